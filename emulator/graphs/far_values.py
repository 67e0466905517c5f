"""The few values of a column that lie far from all the others, such as a 99 among 1 to 7."""

from typing import NamedTuple

import numpy as np

from emulator.models.arrays import Floats

_FEWEST = 5
_ODDS_BY_CHANCE = 10_000


class Far(NamedTuple):
    first: int
    """The place of the first far value."""
    usual: tuple[float, float]
    """The least and the greatest of the others."""


def far_values(values: Floats, times: float, allow_for_tails: bool = False) -> Far | None:
    """Look for a gap that is some `times` wider than the range of nearly all the values.

    With `allow_for_tails`, a column that thins out gradually, as counts of followers do, needs a
    wider gap. Many different values beyond the gap are a second population, and no slip.
    """
    ordered = np.sort(values[np.isfinite(values)])
    distinct = np.unique(ordered)
    if len(ordered) < _FEWEST or len(distinct) < 3:
        return None
    # Among a few values, a wide gap comes by chance.
    times = max(times, _ODDS_BY_CHANCE ** (1 / (len(ordered) - 2)))
    low, high = _middle(ordered, distinct)
    middle_width = high - low
    while True:
        tails = (high - low) / middle_width / 2 if allow_for_tails else 0
        reach = (high - low) * max(times, tails)
        near = distinct[(distinct >= low - reach) & (distinct <= high + reach)]
        if (near[0], near[-1]) == (low, high):
            break
        low, high = near[0], near[-1]
    if not 0 < len(distinct) - len(near) <= max(3, len(ordered) // 1000):
        return None
    return Far(int(((values < low) | (values > high)).argmax()), (float(low), float(high)))


def _middle(ordered: Floats, distinct: Floats) -> tuple[float, float]:
    """Return the range of the middle three fifths. If it has no width, add the nearest value."""
    trimmed = len(ordered) // 5
    low, high = ordered[trimmed], ordered[-trimmed - 1]
    if low < high:
        return low, high
    others = distinct[distinct != low]
    nearest = others[np.abs(others - low).argmin()]
    return min(low, nearest), max(low, nearest)
