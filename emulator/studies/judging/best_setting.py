"""The best setting that passes. The best of many is flattered by luck, so it is played again."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from emulator.errors import SettingError
from emulator.models.measures.catalogue import MEASURES, merit
from emulator.options.requirements import Goal, Requirement, measure_named
from emulator.options.study import Comparison
from emulator.studies.grid import ComparisonCell
from emulator.studies.judging.gate import judge, spoils
from emulator.studies.judging.summary import summarise_cell
from emulator.studies.labels import ASSUMPTION
from emulator.studies.results import Choice, ComparedReplicate, ComparisonResults, Confirmation
from emulator.studies.statistics import estimate, paired

PlayAfresh = Callable[[Sequence[int]], list[list[ComparedReplicate]]]
"""Gives those cells' runs on as many seeds again."""


def parse_goal(study: Comparison, known: Sequence[str]) -> Choice | None:
    """Parse --best, as a choice that has no cell yet. Return None if it was not given."""
    if study.best is None:
        return None
    goal = Goal.parsed(study.best)
    name = measure_named(goal.measure, known, "--best")
    if not (better := goal.better or (MEASURES[name].better if name in MEASURES else None)):
        raise SettingError(f"Is more {name} better, or less? Give --best max:{name} or min:{name}.")
    return Choice(name, better, None, [])


def choose_best(
    results: ComparisonResults,
    cells: Sequence[ComparisonCell],
    asked: Choice,
    required: Sequence[Requirement],
    play: PlayAfresh,
) -> ComparisonResults:
    """Return the results with the best passing cell chosen, and confirmed on fresh seeds.

    If the leader does not pass on those too, the next has its turn. Under --robust a cell must
    pass in each of its variants, but is ranked as it was given.
    """
    judged = results.settings_judged
    defined = [number for number in judged if results.summary[number].measures[asked.measure].runs]
    if not defined:
        raise SettingError(
            f"--best names {asked.measure}, which is undefined in every run here. Measures of "
            "mixing need two groups, and shares of offers need offers. Choose another."
        )
    passing = [n for n in defined if judged[n] and not spoils(cells[n].flaw, asked.measure)]
    # Any pair could have been the one furthest apart, so the intervals allow for them all.
    pairs = math.comb(len(passing), 2) * results.caution
    waiting = _best_first(results, passing, asked)
    while waiting:
        leader = waiting.pop(0)
        summary = list(results.summary)
        for number in results.with_variants(leader):
            again = _confirm(results, cells, number, play, required)
            summary[number] = replace(summary[number], confirmation=again)
        results = replace(results, summary=summary)
        if results.settings_judged[leader]:
            equals = [n for n in sorted(waiting) if not _leads(results, leader, n, asked, pairs)]
            overtaken_by = _overtakers(results, leader, waiting, asked, pairs) or None
            choice = replace(asked, cell=leader, equals=equals, overtaken_by=overtaken_by)
            return replace(results, choice=choice)
    return replace(results, choice=asked)


def _merits(results: ComparisonResults, number: int, asked: Choice) -> list[float | None]:
    """Return a cell's values of the goal, on a scale where higher is better."""
    values = results.values(number, asked.measure)
    return [None if value is None else merit(asked.better, value) for value in values]


def _best_first(results: ComparisonResults, numbers: Sequence[int], asked: Choice) -> list[int]:
    means = {number: estimate(_merits(results, number, asked))[0] for number in numbers}
    return sorted(numbers, key=lambda n: math.inf if (mean := means[n]) is None else -mean)


def _leads(results: ComparisonResults, one: int, other: int, asked: Choice, pairs: int) -> bool:
    """Whether one cell is surely better than another, and by enough to matter."""
    lead = paired(_merits(results, one, asked), _merits(results, other, asked), pairs)
    negligible = MEASURES[asked.measure].negligible if asked.measure in MEASURES else 0
    return lead.sign > 0 and (lead.mean or 0) >= negligible


def _overtakers(
    results: ComparisonResults, leader: int, others: Sequence[int], asked: Choice, pairs: int
) -> list[int]:
    """For each of the leader's variants, find the best rival there, if that surely beats it."""
    found = []
    for variant in results.with_variants(leader)[1:]:
        assumption = results.summary[variant].options[ASSUMPTION]
        rivals = [
            number
            for number, cell in enumerate(results.summary)
            if cell.variant_of in others and cell.options[ASSUMPTION] == assumption
        ]
        ahead = [rival for rival in rivals if _leads(results, rival, variant, asked, pairs)]
        found += _best_first(results, ahead, asked)[:1]
    return found


def _confirm(
    results: ComparisonResults,
    cells: Sequence[ComparisonCell],
    number: int,
    play: PlayAfresh,
    required: Sequence[Requirement],
) -> Confirmation:
    """Play a cell and its baseline on fresh seeds, and judge it on those alone."""
    baseline = cells[number].baseline
    runs = [run for own in play([baseline, number]) for run in own]
    pair = [replace(cells[each], baseline=0) for each in (baseline, number)]
    # Their number was fixed before they were played, so no stopping rule widens their intervals.
    fresh = replace(results, runs=runs, replicates_auto=None)
    measures = summarise_cell(fresh, 1, pair[1]).measures
    return Confirmation(runs[0].seed, measures, [judge(fresh, 1, pair, r) for r in required])
