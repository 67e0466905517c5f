"""Means and their 95% intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

_ROUNDING = 1e-12
_COARSE = 5
"""Values are coarse if their variance is under this many grains squared."""
_UNSEEN = 4
"""How many runs that differ by a grain are then added to their spread, as Agresti and Coull do."""


def t_quantile(freedom: int, comparisons: int = 1) -> float:
    """Return Student's 97.5th percentile, or Bonferroni's for several comparisons."""
    from scipy.special import stdtrit  # Loads in a fraction of the time of scipy.stats.

    return float(stdtrit(freedom, 1 - 0.025 / comparisons))


def estimate(
    values: Sequence[float | None], comparisons: int = 1
) -> tuple[float | None, list[float] | None]:
    """Return the mean of the values that are defined, and its interval if there are two or more."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return (known[0] if known else None), None
    mean = float(np.mean(known))
    margin = (
        t_quantile(len(known) - 1, comparisons) * float(np.std(known, ddof=1)) / len(known) ** 0.5
    )
    return mean, [mean - margin, mean + margin]


@dataclass(frozen=True)
class Difference:
    """A mean and its 95% interval. Either is None where it cannot be had."""

    mean: float | None
    interval: Sequence[float] | None

    @property
    def margin(self) -> float:
        """Half the interval's width."""
        return (self.interval[1] - self.interval[0]) / 2 if self.interval else 0.0

    @property
    def point(self) -> tuple[float, float]:
        """For a plot: the mean, or NaN, and the margin."""
        return np.nan if self.mean is None else self.mean, self.margin

    @property
    def sign(self) -> int:
        """1 or −1 if the whole interval is on that side of 0, and otherwise 0."""
        if self.interval is None:
            return 0
        return (self.interval[0] > _ROUNDING) - (self.interval[1] < -_ROUNDING)


def _allowance(gaps: Sequence[float], grain: float) -> tuple[float, float]:
    """Return what to add to some gaps' variance, and to their margin, if they are coarse.

    `grain` is the least by which two gaps can differ. A few counts are often equal by luck, and
    Student's interval then has no width.
    """
    count = len(gaps)
    if float(np.var(gaps, ddof=1)) >= _COARSE * grain**2:
        return 0.0, 0.0
    return _UNSEEN * grain**2 / (count - 1), grain / count


def paired(
    values: Sequence[float | None],
    baseline: Sequence[float | None],
    comparisons: int = 1,
    grain: float = 0,
) -> Difference:
    """Estimate the mean of each value minus the baseline's of the same seed.

    With a `grain`, the interval allows for values that move in steps of that size.
    """
    gaps = [
        None if a is None or b is None else a - b for a, b in zip(values, baseline, strict=True)
    ]
    known = [gap for gap in gaps if gap is not None]
    mean, interval = estimate(known, comparisons)
    if mean is None or interval is None:
        return Difference(mean, None)
    more_variance, more_margin = _allowance(known, grain)
    if not more_variance:
        return Difference(mean, interval)
    error = ((float(np.var(known, ddof=1)) + more_variance) / len(known)) ** 0.5
    margin = t_quantile(len(known) - 1, comparisons) * error + more_margin
    return Difference(mean, [mean - margin, mean + margin])


def mean_fields(records: Sequence[Any]) -> Any:
    """Average some records of one kind, or mappings, number by number however deep."""
    if len(records) == 1 or not records:
        return records[0] if records else None
    last = records[-1]
    if isinstance(last, Real):
        return float(np.mean(records))
    parts = [each if isinstance(each, Mapping) else vars(each) for each in records]
    means = {
        key: mean_fields([part[key] for part in parts if part.get(key) is not None])
        for key in parts[-1]
    }
    return means if isinstance(last, Mapping) else type(last)(**means)


def relative(
    values: Sequence[float], baseline: Sequence[float], comparisons: int = 1, grain: float = 0
) -> Difference:
    """Estimate the paired difference as a share of the baseline, with Fieller's interval.

    There is no interval unless the baseline is surely not 0, since the share could be anything.
    """
    level = float(np.mean(baseline)) if len(baseline) else 0.0
    if abs(level) < _ROUNDING:
        return Difference(None, None)
    gaps = np.subtract(values, baseline) / abs(level)
    base = np.divide(baseline, level)
    share = float(gaps.mean())
    count = len(gaps)
    if count < 2:
        return Difference(share, None)
    # The limits are share + x, where the paired test of gaps - (share + x) * base just rejects.
    weight = t_quantile(count - 1, comparisons) ** 2 / count
    (spread, together), (_, of_base) = weight * np.cov(gaps - share * base, base)
    if of_base >= 1:
        return Difference(share, None)
    more_variance, more_margin = _allowance((gaps - share * base).tolist(), grain / abs(level))
    reach = np.sqrt(together**2 + (1 - of_base) * (spread + weight * more_variance))
    low, high = (share + float((each - together) / (1 - of_base)) for each in (-reach, reach))
    return Difference(share, [low - more_margin, high + more_margin])
