"""One run of a study, and what is kept of it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import WeaktiesError
from emulator.graphs.partitions import by_group
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools
from emulator.models.measures.catalogue import (
    AT_END,
    IN_COMPARISONS,
    OF_RELEVANCE,
    OF_REPLAYS,
    OPINION_NAMES,
    OVER_A_RUN,
    SCALARS,
    Measure,
    computed,
)
from emulator.models.measures.opinion_measures import OPINION, Opinions
from emulator.models.measures.outcomes import (
    OUTCOMES,
    Gains,
    Outcomes,
    breakdown,
    by_arrival,
    by_popularity,
)
from emulator.models.measures.run_totals import ReplayTotals, RunTotals
from emulator.models.measures.tick_record import TickRecord
from emulator.options.models import Platform
from emulator.recommenders.rollout import Rollout
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.stored import creation, viewing
from emulator.runs.working_copy import WorkingCopies
from emulator.store import drafts
from emulator.store.bolt.connection import Connect, Connection
from emulator.studies.grid import Cell, ComparisonCell, Grid, Job
from emulator.studies.playing.own_measures import Figures, Measuring, OwnMeasures
from emulator.studies.playing.simulation import simulate
from emulator.studies.results import SUMMED_UP, ComparedReplicate, Relevance, Replicate
from emulator.studies.statistics import mean_fields
from emulator.studies.validation import evaluation, hindcast


def _simulated(
    copies: WorkingCopies,
    settings: Settings,
    cell: Cell,
    measured: range,
    quiet: bool,
    after_tick: Callable[[int], None],
) -> tuple[list[TickRecord], RunTotals, list[Figures]]:
    """The last are the user's own measures, from the start and from the end."""
    totals, own, measuring = list[RunTotals](), list[Figures](), Measuring(cell.own, settings)

    def watch(tick: int, graph: WorkingGraph, outcome: engine.Outcome) -> None:
        after_tick(tick)
        network = graph.network
        if tick in (0, cell.ticks):
            own.append(measuring.at(tick, graph))
        if not tick:
            totals.append(settings.dynamics.new_totals(network))
        else:
            totals[0].add(
                network, outcome.audience, outcome.offered, outcome.accepted, outcome.scene
            )

    played = cell.graph, cell.ticks, measured, quiet, watch, cell.utility
    return (
        simulate(copies, replace(settings, is_watched=bool(cell.own.code)), *played),
        totals[0],
        own,
    )


def play(
    copies: WorkingCopies, grid: Grid, job: Job, after_tick: Callable[[int], None] = lambda _: None
) -> Replicate:
    """`after_tick` gets each tick's number, and raises if the study is to stop."""
    cell, name = grid.cells[job.cell], None
    settings = replace(cell.settings, seed=grid.seed + job.replicate)
    if cell.keep is None:
        first = 1 if isinstance(cell, ComparisonCell) else cell.ticks - cell.average_last + 1
        measured = range(first, cell.ticks + 1)
        records, totals, own = _simulated(
            copies, settings, cell, measured, job.replicate > 0, after_tick
        )
    else:
        name = cell.kept_name(job.replicate)
        records, totals = _kept_run(copies.connect, name, grid.mark, settings, cell)
        # A stored run may not have kept its offers, so it is played again to be measured.
        own = (
            _simulated(copies, settings, cell, range(0), True, after_tick)[2]
            if cell.own.code
            else [{}]
        )
    end = computed(AT_END, totals.end)
    if settings.model.takes_graph:  # The game skips the offers of ticks that it does not measure.
        end |= computed(OVER_A_RUN, totals)
    run = Replicate(
        options=cell.options,
        seed=settings.seed,
        name=name,
        record=replace(mean_fields(records[-cell.average_last :]), tick=cell.ticks),
        start={
            measure: records[0][measure]
            for measure in records[0].graph.among([*SCALARS, *OPINION_NAMES])
        }
        | own[0],
        end=end | own[-1],
        relevance=_relevance(copies, settings, cell) if cell.scores_relevance else None,
    )
    if isinstance(cell, ComparisonCell):
        compared = _compared(copies, run, cell, records, totals, after_tick)
        if (before := totals.start.traits.get(OPINION)) is not None:
            return replace(compared, opinions=Opinions(totals.end).drawn(before, not job.replicate))
        return compared
    return run


def _relevance(copies: WorkingCopies, settings: Settings, cell: Cell) -> Relevance | None:
    start = engine.starting_graph(settings, cell.graph)[0]
    if not settings.policy or not len(start.real().network.follows):
        return None
    test = evaluation.hide_at_random(start, settings.seed)
    (found,) = evaluation.evaluate(copies, test, [settings.policy.ranking()], checked=True)
    return Relevance(found.top, found.precision, found.recall, found.coverage, found.cross_share)


def _on_newest(copies: WorkingCopies, cell: ComparisonCell, seed: int) -> list[float] | None:
    assert cell.settings.policy
    if cell.newest is None:
        return None
    test, policy = replace(cell.newest, seed=seed), cell.settings.policy.ranking()
    return evaluation.held_out_precision(copies, test, policy)


def _compared(
    copies: WorkingCopies,
    run: Replicate,
    cell: ComparisonCell,
    records: list[TickRecord],
    totals: RunTotals,
    after_tick: Callable[[int], None],
) -> ComparedReplicate:
    assert cell.graph
    assert cell.settings.policy
    start, gap, test = cell.graph.network.follows, None, None
    timeline, size = cell.settings.timeline, totals.end.size
    outcomes = replace(
        Outcomes.between(start, totals.end),
        times_offered=totals.times_offered,
        offers_got=totals.offers_got,
        is_newcomer=np.arange(size) >= totals.start.size if timeline else None,
    )
    if cell.share is not None:
        ids = timeline.ids[:size] if timeline else cell.graph.ids
        treated = Rollout(cell.settings.policy, cell.share).treated(ids, run.seed, timeline)
        gap = _between_cohorts(outcomes, treated)
        if cell.rollout:
            mixed = replace(cell.all_settings, seed=run.seed)
            unwatched = replace(cell, own=OwnMeasures())
            shared = _simulated(copies, mixed, unwatched, range(0), True, after_tick)[1]
            test = _between_cohorts(Outcomes.between(start, shared.end), treated)
    compared = ComparedReplicate(
        **vars(replace(run, end=run.end | computed(IN_COMPARISONS, totals))),
        newest=_on_newest(copies, cell, run.seed),
        path={
            name: [record[name] for record in records]
            for name in (*SUMMED_UP, *records[0].graph.among(OPINION_NAMES))
        },
        outcomes=outcomes.means(),
        gains=Gains(
            breakdown(outcomes, by_group(totals.end)), by_popularity(outcomes), by_arrival(outcomes)
        ),
        by=breakdown(outcomes, replace(cell.by, codes=cell.by.codes[:size])) if cell.by else None,
        cohort_gap=gap,
        test=test,
    )
    return _replayed(compared, cell, totals) if isinstance(totals, ReplayTotals) else compared


def _replayed(run: ComparedReplicate, cell: Cell, totals: ReplayTotals) -> ComparedReplicate:
    model, policy = cell.settings.model, cell.settings.policy
    assert isinstance(model, Platform)
    assert policy
    is_hindcast = model.unaided == "fitted" and policy.recommender.same_as("none")
    return replace(
        run,
        end=run.end | computed(OF_REPLAYS, totals),
        newest=totals.real_precision(policy.top),
        checks=hindcast.shares(totals.start, totals.end) if is_hindcast else None,
    )


def _between_cohorts(outcomes: Outcomes, treated: Bools) -> dict[str, float | None]:
    if treated.all() or not treated.any():
        return dict.fromkeys(OUTCOMES)
    new, old = outcomes.means(treated), outcomes.means(~treated)
    return {name: new[name] - old[name] for name in OUTCOMES}


def is_left_over(connection: Connection, name: str, mark: str) -> bool:
    """Whether this sweep has an unfinished run of that name. Anyone else's is refused."""
    rows = connection.run("find_run", run=name)
    if rows and not str(rows[0]["run"].get("uid")).startswith(mark):
        raise WeaktiesError(f"A run named {name!r} exists. Drop it, or choose another --name.")
    return bool(rows)


def _kept_run(
    connect: Connect, name: str, mark: str, settings: Settings, cell: Cell
) -> tuple[list[TickRecord], RunTotals]:
    if is_left_over(connect(), name, mark):
        drafts.drop(connect(), name)
    _, uid = creation.create(connect(), name, settings, cell.graph, cell.ticks, mark=mark)
    view = viewing.view(connect(), name, uid)
    records = view.report.ticks
    offered, accepted = sum(r.offered for r in records), sum(r.accepted for r in records)
    return records, RunTotals.known_in_sum(view.network, offered, accepted)


def measures_of(cell: ComparisonCell) -> list[str]:
    """Those that its summary will have, known before any run is played."""
    model, is_replay = cell.settings.model, cell.settings.is_replay
    assert isinstance(model, Platform)
    declared: tuple[Measure[Any], ...] = (
        *AT_END,
        *OVER_A_RUN,
        *IN_COMPARISONS,
        *(OF_REPLAYS if is_replay else OF_RELEVANCE),
    )
    names = [*SUMMED_UP, *(each.name for each in declared), "assortativity_change", *cell.own.names]
    names += OPINION_NAMES * (model.opinion is not None)
    return names + ["precision"] * is_replay + ["hidden_precision"] * (cell.newest is not None)
