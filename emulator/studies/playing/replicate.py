"""One run of a study, and what is kept of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
from emulator.models.measures.opinion_measures import OPINION, OpinionPicture, Opinions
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
from emulator.progress import collecting_warnings
from emulator.recommenders.rollout import Rollout
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.stored import creation, viewing
from emulator.runs.working_copy import WorkingCopies, again_in_neo4j_if_needed
from emulator.store import drafts
from emulator.store.bolt.connection import Connection
from emulator.studies.grid import Cell, ComparisonCell, Grid, Job
from emulator.studies.playing.glimpsing import take_glimpse
from emulator.studies.playing.own_measures import Figures, Measuring, OwnMeasures
from emulator.studies.playing.simulation import simulate
from emulator.studies.results import SUMMED_UP, ComparedReplicate, Relevance, Replicate
from emulator.studies.statistics import mean_fields
from emulator.studies.validation import evaluation, hindcast

AfterTick = Callable[[int], None]
"""Gets each tick's number, and raises if the study is to stop."""


@dataclass(frozen=True)
class _Played:
    """What a run leaves behind."""

    records: list[TickRecord]
    """That of tick 0, and those of the ticks that were measured."""
    totals: RunTotals
    own_at_start: Figures = field(default_factory=dict)
    """The user's own measures."""
    own_at_end: Figures = field(default_factory=dict)
    first_tick: engine.Outcome | None = None


@again_in_neo4j_if_needed
def play(
    copies: WorkingCopies, grid: Grid, job: Job, after_tick: AfterTick = lambda _: None
) -> Replicate:
    """Play one run of a study, and return all that is kept of it."""
    cell = grid.cells[job.cell]
    copies = copies.in_neo4j() if cell.engine == "neo4j" else copies
    settings = replace(cell.settings, seed=grid.seed + job.replicate)
    is_first = job.replicate == 0
    with collecting_warnings() as warnings:
        if cell.keep is None:
            name = None
            played = _simulate(copies, settings, cell, _measured_ticks(cell), is_first, after_tick)
        else:
            name = cell.kept_name(job.replicate)
            played = _store_run(copies, name, grid.mark, settings, cell, after_tick)
        run = _summarise(copies, settings, cell, played, name)
        if isinstance(cell, ComparisonCell):
            run = _add_comparison(copies, run, cell, played, after_tick)
            run = replace(run, opinions=_picture_of_opinions(played.totals, is_first))
            if is_first:
                assert played.first_tick
                run = replace(run, glimpse=take_glimpse(played.first_tick, played.totals, run.seed))
    return replace(run, warnings=warnings or None)


def _measured_ticks(cell: Cell) -> range:
    """A comparison plots every tick. A sweep needs only the last few."""
    first = 1 if isinstance(cell, ComparisonCell) else cell.ticks - cell.average_last + 1
    return range(first, cell.ticks + 1)


def _simulate(
    copies: WorkingCopies,
    settings: Settings,
    cell: Cell,
    measured: range,
    warns: bool,
    after_tick: AfterTick,
) -> _Played:
    """Play a run on a throwaway graph. Only one run of each cell `warns` of odd scores."""
    measuring = Measuring(cell.own, settings)
    own: dict[int, Figures] = {}
    totals: RunTotals | None = None
    first_tick: engine.Outcome | None = None

    def watch(tick: int, graph: WorkingGraph, outcome: engine.Outcome) -> None:
        nonlocal totals, first_tick
        after_tick(tick)
        if tick <= 1:
            first_tick = outcome
        if tick in (0, cell.ticks):
            own[tick] = measuring.at(tick, graph)
        if totals is None:
            totals = settings.dynamics.new_totals(graph.network)
        else:
            totals.add(
                graph.network, outcome.audience, outcome.offered, outcome.accepted, outcome.scene
            )
            totals.new_follows += outcome.record.added if outcome.record else 0

    watched = replace(settings, is_watched=bool(cell.own.code))
    records = simulate(
        copies, watched, cell.graph, cell.ticks, measured, not warns, watch, cell.utility
    )
    assert totals
    return _Played(records, totals, own[0], own[cell.ticks], first_tick)


def _store_run(
    copies: WorkingCopies,
    name: str,
    mark: str,
    settings: Settings,
    cell: Cell,
    after_tick: AfterTick,
) -> _Played:
    """Play a run that is to be kept, in the database."""
    connection = copies.connect()
    if is_left_over(connection, name, mark):
        drafts.drop(connection, name)
    _, uid = creation.create(connection, name, settings, cell.graph, cell.ticks, mark=mark)
    view = viewing.view(connection, name, uid)
    records = view.report.ticks
    offered = sum(record.offered for record in records)
    accepted = sum(record.accepted for record in records)
    totals = RunTotals.known_in_sum(view.network, offered, accepted)
    if not cell.own.code:
        return _Played(records, totals)
    # A stored run may not have kept its offers, so it is played again for the user's measures.
    again = _simulate(copies, settings, cell, range(0), False, after_tick)
    return replace(again, records=records, totals=totals)


def _summarise(
    copies: WorkingCopies, settings: Settings, cell: Cell, played: _Played, name: str | None
) -> Replicate:
    """Work out what any study keeps of a run."""
    first = played.records[0]
    start = {measure: first[measure] for measure in first.graph.among([*SCALARS, *OPINION_NAMES])}
    end = computed(AT_END, played.totals.end)
    if settings.model.takes_graph:  # The game skips the offers of ticks that it does not measure.
        end |= computed(OVER_A_RUN, played.totals)
    return Replicate(
        options=cell.options,
        seed=settings.seed,
        name=name,
        record=replace(mean_fields(played.records[-cell.average_last :]), tick=cell.ticks),
        start=start | played.own_at_start,
        end=end | played.own_at_end,
        relevance=_relevance(copies, settings, cell) if cell.scores_relevance else None,
    )


def _picture_of_opinions(totals: RunTotals, with_sample: bool) -> OpinionPicture | None:
    before = totals.start.traits.get(OPINION)
    return None if before is None else Opinions(totals.end).drawn(before, with_sample)


def _relevance(copies: WorkingCopies, settings: Settings, cell: Cell) -> Relevance | None:
    """Score a run's policy on follows that are hidden at random from its starting graph."""
    start = engine.starting_graph(settings, cell.graph)[0]
    if not settings.policy or not len(start.real().network.follows):
        return None
    test = evaluation.hide_at_random(start, settings.seed)
    (found,) = evaluation.evaluate(copies, test, [settings.policy.ranking()], checked=True)
    return Relevance(found.top, found.precision, found.recall, found.coverage, found.cross_share)


def _precision_on_newest(
    copies: WorkingCopies, cell: ComparisonCell, seed: int
) -> list[float] | None:
    """Score a cell's policy on the newest real follows, for each fold of the users."""
    assert cell.settings.policy
    if cell.newest is None:
        return None
    test = replace(cell.newest, seed=seed)
    policy = cell.settings.policy.ranking()
    return evaluation.held_out_precision(copies, test, policy)


def _add_comparison(
    copies: WorkingCopies,
    run: Replicate,
    cell: ComparisonCell,
    played: _Played,
    after_tick: AfterTick,
) -> ComparedReplicate:
    """Add what only a comparison keeps: each tick's figures, who gained, and any rollout's test."""
    totals = played.totals
    size = totals.end.size
    outcomes = replace(
        Outcomes.between(totals.start.follows, totals.end),
        times_offered=totals.times_offered,
        offers_got=totals.offers_got,
        is_newcomer=np.arange(size) >= totals.start.size if cell.settings.is_replay else None,
    )
    traced = (*SUMMED_UP, *played.records[0].graph.among(OPINION_NAMES))
    compared = ComparedReplicate(
        **vars(replace(run, end=run.end | computed(IN_COMPARISONS, totals) | played.own_at_end)),
        newest=_precision_on_newest(copies, cell, run.seed),
        path={name: [record[name] for record in played.records] for name in traced},
        outcomes=outcomes.means(),
        gains=Gains(
            breakdown(outcomes, by_group(totals.end)), by_popularity(outcomes), by_arrival(outcomes)
        ),
        by=breakdown(outcomes, replace(cell.by, codes=cell.by.codes[:size])) if cell.by else None,
    )
    if cell.share is not None:
        compared = _add_rollout(copies, compared, cell, outcomes, size, after_tick)
    if isinstance(totals, ReplayTotals):
        compared = _add_replay(compared, cell, totals)
    return compared


def _add_rollout(
    copies: WorkingCopies,
    run: ComparedReplicate,
    cell: ComparisonCell,
    outcomes: Outcomes,
    size: int,
    after_tick: AfterTick,
) -> ComparedReplicate:
    """Add the gap between the cohorts; for a new policy, also in a run where only one has it."""
    assert cell.graph
    assert cell.settings.policy
    assert cell.share is not None
    timeline = cell.settings.timeline
    ids = timeline.ids[:size] if timeline else cell.graph.ids
    treated = Rollout(cell.settings.policy, cell.share).treated(ids, run.seed, timeline)
    run = replace(run, cohort_gap=_between_cohorts(outcomes, treated))
    if not cell.rollout:
        return run
    mixed = replace(cell.all_settings, seed=run.seed)
    unwatched = replace(cell, own=OwnMeasures())
    shared = _simulate(copies, mixed, unwatched, range(0), False, after_tick).totals
    tested = Outcomes.between(shared.start.follows, shared.end)
    return replace(run, test=_between_cohorts(tested, treated))


def _add_replay(run: ComparedReplicate, cell: Cell, totals: ReplayTotals) -> ComparedReplicate:
    """Add how the run's offers and follows stand to what people really did."""
    model = cell.settings.model
    policy = cell.settings.policy
    assert isinstance(model, Platform)
    assert policy
    is_hindcast = model.unaided == "fitted" and policy.recommender.same_as("none")
    return replace(
        run,
        end=computed(OF_REPLAYS, totals) | run.end,
        newest=totals.real_precision(policy.top),
        checks=hindcast.shares(totals.start, totals.end) if is_hindcast else None,
    )


def _between_cohorts(outcomes: Outcomes, treated: Bools) -> dict[str, float | None]:
    """Return each outcome's mean among the treated users, minus that among the others."""
    if treated.all() or not treated.any():
        return dict.fromkeys(OUTCOMES)
    new = outcomes.means(treated)
    old = outcomes.means(~treated)
    return {name: new[name] - old[name] for name in OUTCOMES}


def is_left_over(connection: Connection, name: str, mark: str) -> bool:
    """Whether this sweep left an unfinished run of that name. Anyone else's run is refused."""
    rows = connection.run("find_run", run=name)
    if rows and not str(rows[0]["run"].get("uid")).startswith(mark):
        raise WeaktiesError(f"A run named {name!r} exists. Drop it, or choose another --name.")
    return bool(rows)


def measures_of(cell: ComparisonCell) -> list[str]:
    """List the measures that a cell's summary will have, before any run is played."""
    model = cell.settings.model
    is_replay = cell.settings.is_replay
    assert isinstance(model, Platform)
    declared: tuple[Measure[Any], ...] = (
        *AT_END,
        *OVER_A_RUN,
        *IN_COMPARISONS,
        *(OF_REPLAYS if is_replay else OF_RELEVANCE),
    )
    names = [*SUMMED_UP, *(each.name for each in declared), "assortativity_change", *cell.own.names]
    if model.opinion is not None:
        names += OPINION_NAMES
    if is_replay:
        names.append("precision")
    if cell.newest is not None:
        names.append("hidden_precision")
    return names
