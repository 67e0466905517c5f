"""A study's runs, summed up by cell."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from os import PathLike, fspath

import numpy as np

from emulator.graphs.column_terms import Unusable, column_term
from emulator.graphs.history import JOINED
from emulator.models.measures.outcomes import OUTCOMES, Lead, SetGains
from emulator.options.requirements import Requirement
from emulator.options.study import Comparison, Study
from emulator.studies.grid import Cell, ComparisonCell, graph_checksum
from emulator.studies.judging.gate import judged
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
from emulator.studies.validation.hindcast import hindcast

Compared = Sequence[ComparedReplicate]
Sets = Mapping[str, SetGains]


def against(
    values: Sequence[float | None], baseline: Sequence[float | None], caution: int = 1
) -> Estimate:
    difference = paired(values, baseline, caution)
    interval = None if difference.interval is None else list(difference.interval)
    known = sum(value is not None for value in values)
    return Estimate(*estimate(values, caution), difference.mean, interval, known)


def _unsummed(
    study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]
) -> StudyResults:
    return StudyResults(
        model=study.model,
        seed=runs[0][0].seed,
        replicates=len(runs[0]),
        replicates_auto=study.replicates == "auto" or None,
        average_last=cells[0].average_last,
        graph_checksum=graph_checksum(cells),
        own_measures=list(dict.fromkeys(name for cell in cells for name in cell.own.names)) or None,
        measure_code=cells[0].own.texts() or None,
        runs=[run for own in runs for run in own],
        summary=[],
    )


def summed_up(results: StudyResults, number: int, cell: Cell) -> CellSummary:
    measures = {}
    for name in results.measures(number):
        own, baseline = (results.values(each, name) for each in (number, cell.baseline))
        measures[name] = against(own, baseline, results.caution)
        if len(own) != results.replicates:  # They are folds of the users, which every run has.
            measures[name] = replace(measures[name], runs=results.replicates)
    settings = {key: value for key, value in cell.settings.options().items() if key != "seed"}
    timeline = cell.settings.timeline
    dates = [timeline.calendar.date(tick) for tick in range(cell.ticks + 1)] if timeline else None
    return CellSummary(
        options=cell.options, measures=measures, settings=settings, ticks=cell.ticks, dates=dates
    )


def of_sweep(
    study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]
) -> StudyResults:
    results = _unsummed(study, cells, runs)
    return replace(results, summary=[summed_up(results, *each) for each in enumerate(cells)])


def of_comparison(
    study: Comparison,
    cells: Sequence[ComparisonCell],
    runs: Sequence[Compared],
    required: Sequence[Requirement],
) -> ComparisonResults:
    graph, summary = cells[0].graph.origin.graph if cells[0].graph else None, []
    if isinstance(study.graph, PathLike) and graph == fspath(study.graph):
        graph = str(study.graph)  # As a study file names it.
    results = ComparisonResults(
        **vars(_unsummed(study, cells, runs)),
        rollout=study.rollout,
        by_column=study.by,
        graph=graph,
        against=cells[1].options["recommender"] if study.baseline else None,
        taken=study.taken,
        could_replay=cells[0].newest is not None or None,
    )
    for number, (own, cell) in enumerate(zip(runs, cells, strict=True)):
        gains = partial(_gains_against, own, runs[cell.baseline], results.caution)
        compared = ComparedCell(
            **vars(summed_up(results, number, cell)),
            gains=ComparedGains(
                gains(lambda r: r.gains.groups),
                gains(lambda r: r.gains.popularity),
                gains(lambda r: r.gains.arrival) or None,
            ),
            by=gains(lambda run: run.by) or None,
            changes_as_it_goes=any(p.recommender.reads_time for p in cell.settings.policies)
            or None,
            is_yardstick=number % len(study.rivals) >= study.named or None,
            unfitted_columns=_unfitted_columns(cell) or None,
            requirements=[judged(results, number, cell.baseline, r) for r in required] or None,
        )
        if (timeline := cell.settings.timeline) and cell.graph:
            checks = [run.checks for run in own if run.checks]
            compared = replace(
                compared,
                changes_as_it_goes=None,  # A replay tests precision at every tick.
                hindcast=hindcast(cell.graph, timeline, cell.ticks, checks) if checks else None,
            )
        if cell.old is not None:
            tests = {o: _test_and_truth(own, runs[cell.old], o, results.caution) for o in OUTCOMES}
            compared = replace(compared, rollout=tests)
        summary.append(compared)
    return replace(results, summary=summary)


def _unfitted_columns(cell: Cell) -> list[str]:
    policy, taste, found = cell.settings.policy, cell.settings.taste, []
    if not policy or not taste or not cell.graph or policy.recommender.built_in:
        return []
    for name, values in cell.graph.properties.items():
        is_fitted = name in taste.weights or any(c.mentions(name) for c in cell.settings.terms.code)
        is_fitted |= name == JOINED and cell.settings.is_replay
        if not is_fitted and (policy.recommender.mentions(name) or name in policy.params.values()):
            with suppress(Unusable):  # Then --taste-by would not help.
                column_term(name, values)
                found.append(name)
    return found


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
            net_gain_lead=_lead("net_gain_lead", caution, own, theirs),
            **{
                key: _lead(key, caution, own)
                for key in ("offers_lead", "top_lead", "offers_got_lead")
            },
        )
        found[name] = ComparedSet(
            **vars(mean),
            net_gain_difference=gain.difference or 0.0,
            net_gain_difference_interval=gain.difference_interval,
        )
    return found


def _lead(
    key: str, caution: int, own: Sequence[SetGains], baseline: Sequence[SetGains] = ()
) -> Lead | None:
    """Any set of users would lead or trail a little in every run, so that error is kept too."""
    leads: list[Lead] = [getattr(each, key) for each in own]
    if not leads[0]:
        return None
    means = np.array([lead.mean for lead in leads]) - (
        [getattr(b, key).mean for b in baseline] or 0
    )
    of_runs = means.std(ddof=1) / len(means) ** 0.5 if len(means) > 1 else 0
    error = float(np.hypot(of_runs, np.mean([lead.error for lead in leads])))
    return Lead(float(means.mean()), error, estimate(means.tolist(), caution)[1])
