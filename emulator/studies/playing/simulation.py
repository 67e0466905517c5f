"""A whole run on a working graph: the same ticks as a stored run, with nothing kept."""

from collections.abc import Callable, Container

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.base import State
from emulator.models.measures.tick_record import TickRecord
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.working_copy import WorkingCopies


def simulate(
    copies: WorkingCopies,
    settings: Settings,
    given: LabelledGraph | None,
    ticks: int,
    measured: Container[int],
    quiet: bool = True,
    watch: Callable[[int, WorkingGraph, engine.Outcome], None] = lambda *_: None,
    utility: State | None = None,
) -> list[TickRecord]:
    """Play a run, and return the records of tick 0 and of the `measured` ticks.

    `watch` sees the graph after each tick.

    `utility` is what `utility_for` gave, which a game with measured best responses needs.
    """
    start, model_state = engine.starting_graph(settings, given)
    model_state |= utility or {}
    maker = settings.offer_maker(quiet, in_study=True)
    growth = settings.dynamics.follows_to_come
    with copies.of(start, bool(maker and maker.reads_store), ticks, growth) as (graph, done):
        settings, state, opening = engine.open_run(settings, graph, model_state)
        records = [opening]
        outcome = engine.Outcome(state, opening)
        watch(0, graph, outcome)
        for tick in range(1, ticks + 1):
            # A record counts the follows removed, which include those of the tick before.
            in_full = tick in measured or (
                tick + 1 in measured and settings.dynamics.forgets_offers
            )
            outcome = engine.advance(settings, maker, outcome.state, tick, graph, in_full)
            if outcome.record and tick in measured:
                records.append(outcome.record)
            done()
            watch(tick, graph, outcome)
    return records
