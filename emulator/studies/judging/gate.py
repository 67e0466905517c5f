"""Judging a comparison's cells by what --require asks. docs/decisions.md has the rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from emulator.options.requirements import Requirement, measure_named
from emulator.options.study import Comparison
from emulator.studies.results import ComparisonResults, Judgement
from emulator.studies.statistics import Difference, paired, relative, t_quantile

_MOST_REPLICATES_ADVISED = 1_000


def requirements_of(study: Comparison, known: Sequence[str]) -> list[Requirement]:
    """Parse --require, and refuse a measure that is not among those `known`."""
    parsed = map(Requirement.parsed, study.require or ())
    return [replace(r, measure=measure_named(r.measure, known, "--require")) for r in parsed]


def judge(
    results: ComparisonResults, cell: int, baseline: int, requirement: Requirement
) -> Judgement:
    """Judge a cell by a requirement. It passes or fails only if the whole interval agrees."""
    own, theirs = (results.values(each, requirement.measure) for each in (cell, baseline))
    if None in own or None in theirs:  # The runs in which it is defined may be the good ones.
        return Judgement(str(requirement), None, None, None, "undefined")
    compare = relative if requirement.is_relative else paired
    gap = compare(cast(list[float], own), cast(list[float], theirs), results.caution)
    unsure = Judgement(str(requirement), gap.mean, gap.interval, None)
    if gap.interval is None:
        is_alone = len(own) == 1 and gap.mean is not None
        return replace(unsure, doubt="one run" if is_alone else "baseline near 0")
    low, high = map(requirement.allows, gap.interval)
    if low == high:
        return replace(unsure, passes=low)
    if results.is_over_users(cell, requirement.measure):
        return replace(unsure, doubt="few users")
    needed = _runs_needed(gap, requirement.limit, len(own), results.caution)
    return replace(unsure, doubt="few runs" if needed else "on the limit", replicates_needed=needed)


def _runs_needed(gap: Difference, limit: float, runs: int, caution: int) -> int | None:
    """Estimate how many runs would settle a requirement four times in five, or None if too many."""
    assert gap.mean is not None
    spread = gap.margin * runs**0.5 / t_quantile(runs - 1, caution)
    four_in_five = 0.84  # The normal quantile for a power of 80%.
    for count in range(runs + 1, _MOST_REPLICATES_ADVISED + 1):
        if (t_quantile(count - 1) + four_in_five) * spread / count**0.5 < abs(gap.mean - limit):
            return count
    return None
