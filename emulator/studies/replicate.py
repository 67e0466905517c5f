"""One run of a study, and what is kept of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from emulator.errors import WeaktiesError
from emulator.graphs.partitions import by_group
from emulator.models.arrays import Bools, Ints, nothing, unpack
from emulator.models.measures.catalogue import AT_END, OVER_A_RUN, SCALARS, TRACED, computed
from emulator.models.measures.outcomes import (
    OUTCOMES,
    Gains,
    Outcomes,
    RunTotals,
    breakdown,
    by_popularity,
)
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Network
from emulator.recommenders.rollout import Rollout
from emulator.runs import creation, engine, viewing
from emulator.runs.settings import Settings
from emulator.runs.working_copy import WorkingCopies
from emulator.store import drafts
from emulator.store.bolt.connection import Connect, Connection
from emulator.studies import evaluation
from emulator.studies.grid import Cell, ComparisonCell, Grid, Job
from emulator.studies.results import ComparedReplicate, Relevance, Replicate
from emulator.studies.simulation import simulate
from emulator.studies.statistics import mean_fields


@dataclass
class _Tally:
    """What a run's ticks add up to."""

    after_tick: Callable[[int], None] = lambda _: None
    network: Network = field(default_factory=lambda: Network((), nothing(), nothing()))
    times_offered: Ints = field(default_factory=nothing)
    offered: int = 0
    accepted: int = 0

    def watch(self, tick: int, network: Network, outcome: engine.Outcome) -> None:
        self.after_tick(tick)
        shown = np.bincount(unpack(outcome.offered)[1], minlength=network.size)
        self.network, self.times_offered = network, self.times_offered + shown if tick else shown
        self.offered += len(outcome.offered)
        self.accepted += len(outcome.accepted)


def play(
    copies: WorkingCopies, grid: Grid, job: Job, after_tick: Callable[[int], None] = lambda _: None
) -> Replicate:
    """`after_tick` gets each tick's number, and raises if the study is to stop."""
    cell, tally, name = grid.cells[job.cell], _Tally(after_tick), None
    settings = replace(cell.settings, seed=grid.seed + job.replicate)
    if cell.keep is None:
        first = 1 if isinstance(cell, ComparisonCell) else cell.ticks - cell.average_last + 1
        played = cell.graph, cell.ticks, range(first, cell.ticks + 1)
        records = simulate(copies, settings, *played, job.replicate > 0, tally.watch, cell.utility)
    else:
        name = cell.kept_name(job.replicate)
        records, tally = _kept_run(copies.connect, name, grid.mark, settings, cell)
    end = computed(AT_END, tally.network)
    if settings.model.takes_graph:  # The game skips the offers of ticks that it does not measure.
        end |= computed(OVER_A_RUN, RunTotals(tally.offered, tally.accepted))
    run = Replicate(
        options=cell.options,
        seed=settings.seed,
        name=name,
        record=replace(mean_fields(records[-cell.average_last :]), tick=cell.ticks),
        start={measure: records[0][measure] for measure in SCALARS},
        end=end,
        relevance=_relevance(copies, settings, cell) if cell.scores_relevance else None,
    )
    if isinstance(cell, ComparisonCell):
        return _compared(copies, run, cell, records, tally)
    return run


def _relevance(copies: WorkingCopies, settings: Settings, cell: Cell) -> Relevance | None:
    start = engine.starting_graph(settings, cell.graph)[0]
    if not settings.policy or len(start.network.follows) <= len(start.network.recommended):
        return None
    test = evaluation.hide_at_random(start, settings.seed)
    (found,) = evaluation.evaluate(copies, test, [settings.policy.ranking()], checked=True)
    return Relevance(found.top, found.precision, found.recall, found.coverage, found.cross_share)


def _compared(
    copies: WorkingCopies,
    run: Replicate,
    cell: ComparisonCell,
    records: list[TickRecord],
    tally: _Tally,
) -> ComparedReplicate:
    assert cell.graph
    assert cell.settings.policy
    start, gap, test = cell.graph.network.follows, None, None
    outcomes = Outcomes.between(start, tally.network, tally.times_offered)
    if cell.share is not None:
        treated = Rollout(cell.settings.policy, cell.share).treated(cell.graph.ids, run.seed)
        gap = _between_cohorts(outcomes, treated)
        if cell.rollout:
            mixed, shared = replace(cell.all_settings, seed=run.seed), _Tally(tally.after_tick)
            simulate(copies, mixed, cell.graph, cell.ticks, (), True, shared.watch)
            test = _between_cohorts(Outcomes.between(start, shared.network, None), treated)
    return ComparedReplicate(
        **vars(run),
        path={name: [record[name] for record in records] for name in TRACED},
        outcomes=outcomes.means(),
        gains=Gains(breakdown(outcomes, by_group(tally.network)), by_popularity(outcomes)),
        by=breakdown(outcomes, cell.by) if cell.by else None,
        cohort_gap=gap,
        test=test,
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
) -> tuple[list[TickRecord], _Tally]:
    if is_left_over(connect(), name, mark):
        drafts.drop(connect(), name)
    _, uid = creation.create(connect(), name, settings, cell.graph, cell.ticks, mark=mark)
    view = viewing.view(connect(), name, uid)
    records = view.report.ticks
    offered, accepted = sum(r.offered for r in records), sum(r.accepted for r in records)
    return records, _Tally(network=view.network, offered=offered, accepted=accepted)
