"""A study's runs, summed up by cell."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from emulator.models.measures.outcomes import OUTCOMES, Lead, SetGains
from emulator.options.study import Comparison, Study
from emulator.studies.grid import Cell, ComparisonCell
from emulator.studies.results import (
    CellSummary,
    ComparedCell,
    ComparedGains,
    ComparedReplicate,
    ComparedSet,
    ComparisonResults,
    Estimate,
    Replicate,
    StudyResults,
    TestAndTruth,
)
from emulator.studies.statistics import estimate, mean_fields, paired

Compared = Sequence[ComparedReplicate]
Sets = Mapping[str, SetGains]


def against(
    values: Sequence[float | None], baseline: Sequence[float | None], caution: int = 1
) -> Estimate:
    difference = paired(values, baseline, caution)
    interval = None if difference.interval is None else list(difference.interval)
    known = sum(value is not None for value in values)
    return Estimate(*estimate(values, caution), difference.mean, interval, known)


def of_sweep(
    study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]
) -> StudyResults:
    results = StudyResults(
        model=study.model,
        seed=runs[0][0].seed,
        replicates=len(runs[0]),
        replicates_auto=study.replicates == "auto" or None,
        average_last=cells[0].average_last,
        runs=[run for own in runs for run in own],
        summary=[],
    )
    return replace(results, summary=[_summed_up(results, *each) for each in enumerate(cells)])


def _summed_up(results: StudyResults, number: int, cell: Cell) -> CellSummary:
    measures = {
        name: against(
            results.values(number, name), results.values(cell.baseline, name), results.caution
        )
        for name in results.runs[results.span(number).start].figures
    }
    settings = {key: value for key, value in cell.settings.options().items() if key != "seed"}
    return CellSummary(options=cell.options, measures=measures, settings=settings, ticks=cell.ticks)


def of_comparison(
    study: Comparison, cells: Sequence[ComparisonCell], runs: Sequence[Compared]
) -> ComparisonResults:
    plain, graph = of_sweep(study, cells, runs), cells[0].graph
    summary = []
    for each, own, cell in zip(plain.summary, runs, cells, strict=True):
        gains = partial(_gains_against, own, runs[cell.baseline], plain.caution)
        groups, tenths = (
            gains(lambda run: run.gains.groups),
            gains(lambda run: run.gains.popularity),
        )
        compared = ComparedCell(
            **vars(each), gains=ComparedGains(groups, tenths), by=gains(lambda run: run.by) or None
        )
        if cell.old is not None:
            tests = {o: _test_and_truth(own, runs[cell.old], o, plain.caution) for o in OUTCOMES}
            compared = replace(compared, rollout=tests)
        summary.append(compared)
    return ComparisonResults(
        **vars(replace(plain, summary=summary)),
        rollout=study.rollout,
        by_column=study.by,
        graph=graph.origin.graph if graph else None,
    )


def _test_and_truth(new: Compared, old: Compared, outcome: str, caution: int) -> TestAndTruth:
    tests = [run.test[outcome] for run in new if run.test]
    truths = [a.outcomes[outcome] - b.outcomes[outcome] for a, b in zip(new, old, strict=True)]
    # The cohorts differ by chance even if nobody is treated, and that is no fault of the test.
    gaps = [run.cohort_gap[outcome] for run in old if run.cohort_gap]
    fair = [None if gap is None else gap + truth for gap, truth in zip(gaps, truths, strict=True)]
    test = against(tests, fair, caution)
    truth = estimate(truths, caution)
    return TestAndTruth(test.mean, test.interval, *truth, test.difference, test.difference_interval)


def _gains_against(
    runs: Compared,
    baseline: Compared,
    caution: int,
    sets: Callable[[ComparedReplicate], Sets | None],
) -> dict[str, ComparedSet]:
    found = {}
    for name in sets(runs[0]) or ():
        own, theirs = ([(sets(run) or {})[name] for run in each] for each in (runs, baseline))
        gain = against([e.net_gain for e in own], [e.net_gain for e in theirs], caution)
        mean = replace(
            mean_fields(own),
            users=own[0].users,
            net_gain_lead=_lead([e.net_gain_lead for e in own], [e.net_gain_lead for e in theirs]),
            offers_lead=_lead([each.offers_lead for each in own]),
            top_lead=_lead([each.top_lead for each in own]),
        )
        found[name] = ComparedSet(
            **vars(mean),
            net_gain_difference=gain.difference or 0.0,
            net_gain_difference_interval=gain.difference_interval,
        )
    return found


def _lead(leads: Sequence[Lead | None], baseline: Sequence[Lead | None] = ()) -> Lead | None:
    """Any set of users would lead or trail a little in every run, so that error is kept."""
    if not (known := list(filter(None, leads))):
        return None
    means = np.array([lead.mean for lead in known]) - ([b.mean for b in baseline if b] or 0)
    of_runs = means.std(ddof=1) / len(means) ** 0.5 if len(means) > 1 else 0
    of_users = np.mean([lead.error for lead in known])
    return Lead(float(means.mean()), float(np.hypot(of_runs, of_users)))
