"""One run of a sweep, and what is kept of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from emulator.errors import WeaktiesError
from emulator.graphs.partitions import by_group
from emulator.models.measures.catalogue import AT_END, OVER_A_RUN, SCALARS, TRACED, computed
from emulator.models.measures.outcomes import (
    OUTCOMES,
    Outcomes,
    RunTotals,
    breakdown,
    by_popularity,
)
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Bools, Ints, Network, nothing, unpack
from emulator.recommenders.rollout import Rollout
from emulator.records import from_json, to_json
from emulator.runs import creation, engine, viewing
from emulator.runs.settings import Settings
from emulator.store import drafts
from emulator.store.bolt.connection import Connect, Connection
from emulator.studies import evaluation
from emulator.studies.grid import Cell, Grid
from emulator.studies.simulation import simulate
from emulator.studies.statistics import mean_record

RELEVANCE = ("precision", "recall", "coverage", "cross_share")


@dataclass
class _Tally:
    """What a run's ticks add up to."""

    keep_going: Callable[[], None] = lambda: None
    network: Network = field(default_factory=lambda: Network((), nothing(), nothing()))
    times_offered: Ints = field(default_factory=nothing)
    offered: int = 0
    accepted: int = 0

    def watch(self, tick: int, network: Network, outcome: engine.Outcome) -> None:
        self.keep_going()
        shown = np.bincount(unpack(outcome.offered)[1], minlength=network.size)
        self.network, self.times_offered = network, self.times_offered + shown if tick else shown
        self.offered += len(outcome.offered)
        self.accepted += len(outcome.accepted)


def play(
    connect: Connect, grid: Grid, number: int, first_seed: int, keep_going: Callable[[], None]
) -> dict[str, Any]:
    """`keep_going` is called after each tick, and raises if the sweep is to stop."""
    cell, replicate = grid.cells[number // grid.replicates], number % grid.replicates
    settings = replace(cell.settings, seed=first_seed + replicate)
    run: dict[str, Any] = {"options": cell.options, "seed": settings.seed}
    tally = _Tally(keep_going)
    if grid.keep is None:
        first = 1 if grid.is_comparison else cell.ticks - grid.average_last + 1
        measured = range(first, cell.ticks + 1)
        records = simulate(
            connect,
            settings,
            cell.graph,
            cell.ticks,
            measured,
            replicate > 0,
            tally.watch,
            cell.utility,
        )
    else:
        run["name"] = grid.kept_name(number)
        records, tally = _kept_run(connect, run["name"], grid.mark, settings, cell)
    run["record"] = mean_record(to_json(records[-grid.average_last :])) | {"tick": cell.ticks}
    run["start"] = {name: records[0][name] for name in SCALARS}
    run["end"] = computed(AT_END, tally.network)
    if settings.model.takes_graph:  # The game skips the offers of ticks that it does not measure.
        run["end"] |= computed(OVER_A_RUN, RunTotals(tally.offered, tally.accepted))
    if grid.is_comparison:
        run["path"] = {name: [record[name] for record in records] for name in TRACED}
        run |= _who_gains(cell, tally)
    if grid.rollout is not None and cell.graph and settings.policy:
        treated = Rollout(settings.policy, grid.rollout).treated(cell.graph.ids, settings.seed)
        run["cohort_gap"] = _between_cohorts(_outcomes(cell, tally), treated)
        if cell.mixed:
            mixed, shared = replace(cell.mixed, seed=settings.seed), _Tally(keep_going)
            simulate(connect, mixed, cell.graph, cell.ticks, (), True, shared.watch)
            run["test"] = _between_cohorts(_outcomes(cell, shared), treated)
    if grid.compares_policies and settings.policy:
        start = engine.starting_graph(settings, cell.graph)[0]
        if len(start.network.follows) > len(start.network.recommended):
            test = evaluation.hide_at_random(start, settings.seed)
            (found,) = evaluation.evaluate(connect, test, [settings.policy.ranking()], checked=True)
            run["relevance"] = {name: found[name] for name in ("top", *RELEVANCE)}
    return run


def _outcomes(cell: Cell, tally: _Tally) -> Outcomes:
    assert cell.graph
    return Outcomes.between(cell.graph.network.follows, tally.network, tally.times_offered)


def _who_gains(cell: Cell, tally: _Tally) -> dict[str, Any]:
    outcomes = _outcomes(cell, tally)
    gains = {
        "groups": breakdown(outcomes, by_group(tally.network)),
        "popularity": by_popularity(outcomes),
    }
    by = {"by": breakdown(outcomes, cell.by)} if cell.by else {}
    return {"outcomes": outcomes.means(), "gains": gains, **by}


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
    records = from_json(list[TickRecord], view.report["ticks"])
    offered, accepted = sum(r.offered for r in records), sum(r.accepted for r in records)
    return records, _Tally(network=view.network, offered=offered, accepted=accepted)
