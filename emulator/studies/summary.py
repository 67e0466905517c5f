"""A study's runs, summed up by cell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from emulator.models.measures.outcomes import OUTCOMES, Lead, SetGains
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


def against(values: Sequence[float | None], baseline: Sequence[float | None]) -> Estimate:
    difference = paired(values, baseline)
    interval = None if difference.interval is None else list(difference.interval)
    known = sum(value is not None for value in values)
    return Estimate(*estimate(values), difference.mean, interval, known)


def of_sweep(cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]) -> StudyResults:
    return StudyResults(
        model=cells[0].settings.model.name,
        seed=runs[0][0].seed,
        replicates=len(runs[0]),
        average_last=cells[0].average_last,
        runs=[run for own in runs for run in own],
        summary=[_summed_up(cell, runs[at], runs[cell.baseline]) for at, cell in enumerate(cells)],
    )


def _summed_up(cell: Cell, own: Sequence[Replicate], baseline: Sequence[Replicate]) -> CellSummary:
    measures = {
        name: against(*([run.figures.get(name) for run in runs] for runs in (own, baseline)))
        for name in own[0].figures
    }
    settings = {key: value for key, value in cell.settings.options().items() if key != "seed"}
    return CellSummary(options=cell.options, measures=measures, settings=settings, ticks=cell.ticks)


def of_comparison(
    cells: Sequence[ComparisonCell], runs: Sequence[Compared], by: str | None
) -> ComparisonResults:
    plain, graph = of_sweep(cells, runs), cells[0].graph.origin.graph if cells[0].graph else None
    summary = [
        _compared(each, own, runs[cell.baseline], None if cell.old is None else runs[cell.old])
        for each, own, cell in zip(plain.summary, runs, cells, strict=True)
    ]
    shared = vars(replace(plain, summary=summary))
    return ComparisonResults(**shared, rollout=cells[0].share, by_column=by, graph=graph)


def _compared(
    plain: CellSummary, own: Compared, baseline: Compared, old: Compared | None
) -> ComparedCell:
    """`old` are the runs of the policy that a rollout of this one would replace."""
    both = own, baseline
    gains = ComparedGains(
        _gains_against(*([run.gains.groups for run in runs] for runs in both)),
        _gains_against(*([run.gains.popularity or {} for run in runs] for runs in both)),
    )
    by = _gains_against(*([run.by or {} for run in runs] for runs in both))
    rollout = {name: _test_and_truth(own, old, name) for name in OUTCOMES} if old else None
    return ComparedCell(**vars(plain), gains=gains, by=by or None, rollout=rollout)


def _test_and_truth(new: Compared, old: Compared, outcome: str) -> TestAndTruth:
    tests = [run.test[outcome] for run in new if run.test]
    truths = [a.outcomes[outcome] - b.outcomes[outcome] for a, b in zip(new, old, strict=True)]
    # The cohorts differ by chance even if nobody is treated, and that is no fault of the test.
    gaps = [run.cohort_gap[outcome] for run in old if run.cohort_gap]
    error = against(
        tests, [None if g is None else g + t for g, t in zip(gaps, truths, strict=True)]
    )
    return TestAndTruth(
        *estimate(tests), *estimate(truths), error.difference, error.difference_interval
    )


def _gains_against(runs: Sequence[Sets], baseline: Sequence[Sets]) -> dict[str, ComparedSet]:
    found = {}
    for name in runs[0]:
        own, theirs = [run[name] for run in runs], [run[name] for run in baseline]
        gain = against([each.net_gain for each in own], [each.net_gain for each in theirs])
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
