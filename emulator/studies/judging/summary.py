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
from emulator.studies.judging.gate import judge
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
from emulator.studies.validation.hindcast import Check, hindcast

Compared = Sequence[ComparedReplicate]
Sets = Mapping[str, SetGains]


def estimate_against(
    values: Sequence[float | None], baseline: Sequence[float | None], caution: int = 1
) -> Estimate:
    """Estimate the mean of some runs' values, and their paired difference from a baseline's."""
    difference = paired(values, baseline, caution)
    interval = None if difference.interval is None else list(difference.interval)
    known = sum(value is not None for value in values)
    return Estimate(*estimate(values, caution), difference.mean, interval, known)


def _without_summary(
    study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]
) -> StudyResults:
    """Gather the runs into results whose summary is still empty."""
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


def summarise_cell(results: StudyResults, number: int, cell: Cell) -> CellSummary:
    """Estimate each measure over one cell's runs, and against its baseline's."""
    measures = {}
    for name in results.measures(number):
        own = results.values(number, name)
        baseline = results.values(cell.baseline, name)
        measures[name] = estimate_against(own, baseline, results.caution)
        if len(own) != results.replicates:  # They are folds of the users, which every run has.
            measures[name] = replace(measures[name], runs=results.replicates)
    settings = {key: value for key, value in cell.settings.options().items() if key != "seed"}
    timeline = cell.settings.timeline
    dates = [timeline.calendar.date(tick) for tick in range(cell.ticks + 1)] if timeline else None
    return CellSummary(
        options=cell.options,
        measures=measures,
        settings=settings,
        engine=cell.engine,
        ticks=cell.ticks,
        dates=dates,
        plain_dates=cell.graph.origin.plain_dates if timeline and cell.graph else None,
    )


def summarise_sweep(
    study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]
) -> StudyResults:
    """Return a sweep's results, given each cell's runs."""
    results = _without_summary(study, cells, runs)
    summary = [summarise_cell(results, number, cell) for number, cell in enumerate(cells)]
    return replace(results, summary=summary)


def summarise_comparison(
    study: Comparison,
    cells: Sequence[ComparisonCell],
    runs: Sequence[Compared],
    required: Sequence[Requirement],
) -> ComparisonResults:
    """Return a comparison's results, with each cell judged by the requirements."""
    baselines = [cell.options["recommender"] for cell in cells if cell.role == "baseline"]
    results = ComparisonResults(
        **vars(_without_summary(study, cells, runs)),
        rollout=study.rollout,
        by_column=study.by,
        graph=_name_of_graph(study, cells[0]),
        against=baselines[0] if baselines else None,
        against_option=dict(study.against_option) if study.against_option else None,
        robust=study.robust or None,
        taken=study.taken,
        could_replay=cells[0].newest is not None or None,
    )
    if study.taken is not None:
        results = replace(
            results,
            taken_from=study.taken_from.number,
            taken_sets="attention" if study.finds_attention else "acceptance",
        )
    summary = []
    for number, cell in enumerate(cells):
        own = runs[number]
        gains = partial(_gains_against, own, runs[cell.baseline], results.caution)
        compared = ComparedCell(
            **vars(summarise_cell(results, number, cell)),
            scenario=cell.scenario,
            contestant=cell.contestant,
            role=cell.role,
            variant_of=cell.variant_of,
            gains=ComparedGains(
                groups=gains(lambda run: run.gains.groups),
                popularity=gains(lambda run: run.gains.popularity),
                arrival=gains(lambda run: run.gains.arrival) or None,
            ),
            by=gains(lambda run: run.by) or None,
            changes_as_it_goes=_changes_unseen(cell) or None,
            flaw=cell.flaw,
            is_yardstick=cell.role == "yardstick" or None,
            unfitted_columns=_unfitted_columns(cell) or None,
            hindcast=_hindcast(cell, own),
            requirements=[judge(results, number, cells, r) for r in required] or None,
        )
        if cell.rollout:
            old = runs[cell.today]
            tests = {name: _test_and_truth(own, old, name, results.caution) for name in OUTCOMES}
            compared = replace(compared, rollout=tests, replaces=cells[cell.today].contestant)
        summary.append(compared)
    return replace(results, summary=summary)


def _name_of_graph(study: Comparison, cell: Cell) -> str | None:
    name = cell.graph.origin.graph if cell.graph else None
    if isinstance(study.graph, PathLike) and name == fspath(study.graph):
        return str(study.graph)  # As a study file names it.
    return name


def _changes_unseen(cell: Cell) -> bool:
    """Whether its recommender may change after the one tick on which its precision is tested."""
    if cell.settings.is_replay:  # A replay tests precision at every tick.
        return False
    return any(policy.recommender.reads_time for policy in cell.settings.policies)


def _hindcast(cell: Cell, runs: Compared) -> dict[str, Check] | None:
    """Set a replay's simulated follows beside the real ones, if its runs were checked so."""
    checks = [run.checks for run in runs if run.checks]
    if not checks or not cell.graph or not cell.settings.timeline:
        return None
    return hindcast(cell.graph, cell.settings.timeline, cell.ticks, checks)


def _unfitted_columns(cell: Cell) -> list[str]:
    """List the columns and links that a cell's recommender reads, and its taste does not."""
    policy = cell.settings.policy
    taste = cell.settings.taste
    found = []
    if not policy or not taste or not cell.graph or policy.recommender.built_in:
        return []
    for name, values in cell.graph.properties.items():
        is_fitted = name in taste.weights or any(c.mentions(name) for c in cell.settings.terms.code)
        is_fitted |= name == JOINED and cell.settings.is_replay
        if not is_fitted and (policy.recommender.mentions(name) or name in policy.params.values()):
            with suppress(Unusable):  # Then --taste-by would not help.
                column_term(name, values)
                found.append(name)
    to_things = [name for name, each in cell.graph.links.by_type.items() if (each.ends < 0).any()]
    read = policy.recommender.named.types
    return found + [name for name in to_things if name in read and name not in taste.weights]


def _test_and_truth(new: Compared, old: Compared, outcome: str, caution: int) -> TestAndTruth:
    """Estimate what an A/B test reports of an outcome, what shipping does, and the gap."""
    tests = [run.test[outcome] for run in new if run.test]
    truths = [a.outcomes[outcome] - b.outcomes[outcome] for a, b in zip(new, old, strict=True)]
    # The cohorts differ by chance even if nobody is treated, and that is no fault of the test.
    gaps = [run.cohort_gap[outcome] for run in old if run.cohort_gap]
    fair = [None if gap is None else gap + truth for gap, truth in zip(gaps, truths, strict=True)]
    test = estimate_against(tests, fair, caution)
    truth = estimate(truths, caution)
    return TestAndTruth(test.mean, test.interval, *truth, test.difference, test.difference_interval)


def _gains_against(
    runs: Compared,
    baseline: Compared,
    caution: int,
    sets: Callable[[ComparedReplicate], Sets | None],
) -> dict[str, ComparedSet]:
    """Average what each set of users gained over some runs, and set it against a baseline.

    `sets` picks one way of splitting the users out of a run.
    """
    found = {}
    for name in sets(runs[0]) or ():
        own, theirs = ([(sets(run) or {})[name] for run in each] for each in (runs, baseline))
        gain = estimate_against([e.net_gain for e in own], [e.net_gain for e in theirs], caution)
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
    """Average one kind of lead over runs, less any baseline's.

    Any set of users would lead or trail a little in every run, so that error is kept too.
    """
    leads: list[Lead] = [getattr(each, key) for each in own]
    if not leads[0]:
        return None
    means = np.array([lead.mean for lead in leads]) - (
        [getattr(b, key).mean for b in baseline] or 0
    )
    of_runs = means.std(ddof=1) / len(means) ** 0.5 if len(means) > 1 else 0
    error = float(np.hypot(of_runs, np.mean([lead.error for lead in leads])))
    return Lead(float(means.mean()), error, estimate(means.tolist(), caution)[1])
