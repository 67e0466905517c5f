"""Judging a comparison's cells by what --require asks. docs/decisions.md has the rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from emulator.models.measures.catalogue import MEASURES, OF_RELEVANCE
from emulator.options.requirements import Requirement, measure_named
from emulator.options.study import Comparison
from emulator.studies.grid import ComparisonCell
from emulator.studies.judging.grain import grain
from emulator.studies.results import ComparisonResults, Doubt, Flaw, Judgement
from emulator.studies.statistics import Difference, paired, relative, t_quantile

_MOST_REPLICATES_ADVISED = 1_000
_OF_THE_TEST = {"hidden_precision", *(each.name for each in OF_RELEVANCE)}
"""The measures of offers that are set against held-back follows."""
_OF_OFFERS_ALONE = {
    "hidden_precision",
    "offered",
    *(name for name, each in MEASURES.items() if each.of_offers_alone),
}


def requirements_of(study: Comparison, known: Sequence[str]) -> list[Requirement]:
    """Parse --require, and refuse a measure that is not among those `known`."""
    parsed = map(Requirement.parsed, study.require or ())
    return [replace(r, measure=measure_named(r.measure, known, "--require")) for r in parsed]


def judge(
    results: ComparisonResults,
    number: int,
    cells: Sequence[ComparisonCell],
    requirement: Requirement,
) -> Judgement:
    """Judge the cell of that number by a requirement, against its baseline."""
    cell = cells[number]
    measure = requirement.measure
    own = results.values(number, measure)
    theirs = results.values(cell.baseline, measure)
    # Equal figures are certain only if they come from one policy.
    is_same = own == theirs and cell.plays_like(cells[cell.baseline])
    is_gated = cell.role == "challenger"
    step = grain(results, number, cell.baseline, measure) if is_gated and not is_same else 0
    found = judge_values(own, theirs, requirement, results.caution, step)

    if found.doubt in ("few runs", "on the limit") and results.is_over_users(number, measure):
        return replace(found, doubt="few users", replicates_needed=None)
    doubt = _reason_to_distrust(results, number, cell, measure)
    if found.passes and is_gated and doubt:
        return replace(found, passes=None, doubt=doubt)
    return found


def _reason_to_distrust(
    results: ComparisonResults, number: int, cell: ComparisonCell, measure: str
) -> Doubt | None:
    """Say why a challenger's runs are no evidence on a measure, whatever their figures."""
    taken = [any(results.values(each, "accepted_total")) for each in (number, cell.baseline)]
    if not any(taken) and measure not in _OF_OFFERS_ALONE:
        return "no offer taken"
    return cell.flaw if spoils(cell.flaw, measure) else None


def spoils(flaw: Flaw | None, measure: str) -> bool:
    """Whether a recommender's flaw, if it has one, makes a measure of it worthless."""
    return flaw == "favours the served" or (flaw is not None and measure in _OF_THE_TEST)


def judge_values(
    own: Sequence[float | None],
    theirs: Sequence[float | None],
    requirement: Requirement,
    caution: int = 1,
    step: float = 0,
) -> Judgement:
    """Judge paired values. They pass or fail only if the whole interval agrees.

    `step` is the measure's grain, and `caution` how many comparisons the interval allows for.
    """
    if None in own or None in theirs:  # The runs in which it is defined may be the good ones.
        return Judgement(str(requirement), None, None, None, "undefined")
    compare = relative if requirement.is_relative else paired
    gap = compare(cast(list[float], own), cast(list[float], theirs), caution, step)
    unsure = Judgement(str(requirement), gap.mean, gap.interval, None)
    if gap.interval is None:
        is_alone = len(own) == 1 and gap.mean is not None
        return replace(unsure, doubt="one run" if is_alone else "baseline near 0")
    low, high = map(requirement.allows, gap.interval)
    if low == high:
        return replace(unsure, passes=low)
    needed = _runs_needed(gap, requirement.limit, len(own), caution)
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
