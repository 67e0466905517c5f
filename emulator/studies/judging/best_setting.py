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

    If the leader does not pass on those too, the next has its turn.
    """
    defined = [n for n in results.challengers if results.summary[n].measures[asked.measure].runs]
    if not defined:
        raise SettingError(
            f"--best names {asked.measure}, which is undefined in every run here. Measures of "
            "mixing need two groups, and shares of offers need offers. Choose another."
        )
    merits = {
        number: [
            None if value is None else merit(asked.better, value)
            for value in results.values(number, asked.measure)
        ]
        for number in defined
        if results.summary[number].passes and not spoils(cells[number].flaw, asked.measure)
    }
    waiting = sorted(merits, key=lambda number: -(estimate(merits[number])[0] or 0))
    summary = list(results.summary)
    while waiting:
        leader = waiting.pop(0)
        again = _confirm(results, cells, leader, play, required)
        summary[leader] = replace(summary[leader], confirmation=again)
        if summary[leader].passes:
            # Any pair could have been the one furthest apart, so the intervals allow for them all.
            pairs = math.comb(len(merits), 2) * results.caution
            small = MEASURES[asked.measure].negligible if asked.measure in MEASURES else 0
            leads = {n: paired(merits[leader], merits[n], pairs) for n in sorted(waiting)}
            equals = [n for n, lead in leads.items() if not lead.sign or (lead.mean or 0) < small]
            return replace(
                results, summary=summary, choice=replace(asked, cell=leader, equals=equals)
            )
    return replace(results, summary=summary, choice=asked)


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
