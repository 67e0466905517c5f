"""The one tick loop. A model says what changes, and this applies it to a graph."""

from dataclasses import dataclass, field, replace

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Floats, Ints, among, nothing, union, unpack
from emulator.models.base import State, Turn
from emulator.models.measures.counts import gini
from emulator.models.measures.tick_record import Measured, TickRecord
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.scene import Scene
from emulator.recommenders.base import Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.runs.settings import Settings
from emulator.store.catalogue import Events, Offers, RunState

_FOLLOWS_A_RUN_MAY_GROW_TO = 2 * limits.FOLLOWS


@dataclass(frozen=True)
class Outcome:
    """What one tick came to. Offers and follows are pairs, as `models/arrays.py` packs them."""

    state: RunState
    """What the next tick starts from."""
    record: TickRecord | None = None
    """None for a tick that was not measured."""
    events: Events | None = None
    audience: Ints = field(default_factory=nothing)
    offered: Ints = field(default_factory=nothing)
    scores: Floats = field(default_factory=lambda: np.empty(0))
    """Those of the offers."""
    accepted: Ints = field(default_factory=nothing)
    scene: Scene | None = None

    def offers(self, ids: list[str]) -> Offers:
        """Return the tick's offers and their answers, in the form that the store keeps."""
        was_accepted = among(self.offered, self.accepted).tolist()
        return Offers(*_pairs_as_ids(ids, self.offered), was_accepted)


@dataclass(frozen=True)
class _Round:
    """The recommender's part of a tick. The defaults are those of a tick that has none."""

    audience: Ints = field(default_factory=nothing)
    offers: Scored = field(default_factory=Scored)
    is_taken: Bools = field(default_factory=lambda: np.zeros(0, bool))
    change: Change = field(default_factory=Change)
    """What users did once they had answered."""
    declined: Declined = field(default_factory=Declined)
    """The offers to withhold in later ticks."""

    @property
    def accepted(self) -> Ints:
        return self.offers.pairs[self.is_taken]


def starting_graph(settings: Settings, given: LabelledGraph | None) -> tuple[LabelledGraph, State]:
    """Return the graph and the model state of tick 0. Given no graph, the model draws one."""
    streams = RandomStreams(settings.seed, 0)
    network, state = settings.dynamics.begin(streams, given.network if given else None)
    return given or LabelledGraph.drawn(network), state


def open_run(
    settings: Settings, graph: WorkingGraph, model_state: State
) -> tuple[Settings, RunState, TickRecord]:
    """Measure tick 0. The settings come back with the defaults that depend on the graph."""
    measures = Measured.of(graph.counts(), graph.network)
    rule = settings.acceptance.tuned(
        lambda steered: settings.dynamics.controller_gains(steered, measures)
    )
    memory = rule.having_measured(rule.first_memory(), measures)
    state = RunState(acceptance=memory, model=model_state, declined=Declined().to_json())
    record = _record(0, state, measures, graph.network, _Round())
    record = settings.dynamics.add_to_first_record(record, graph.network)
    return replace(settings, acceptance=rule), state, record


def advance(
    settings: Settings,
    maker: OfferMaker | None,
    state: RunState,
    tick: int,
    graph: WorkingGraph,
    measured: bool = True,
) -> Outcome:
    """Play one tick: set the acceptance, let users act, make and answer offers, and measure.

    Unless the tick is to be `measured`, work that no later tick depends on is skipped.
    """
    model = settings.dynamics
    rule = settings.acceptance
    streams = RandomStreams(settings.seed, tick)
    measured = measured or bool(rule.ticks_reviewed)
    memory = rule.entering(state["acceptance"], tick, streams)

    turn = Turn(streams, memory["acceptance"], graph.network, state["model"])
    turn = model.open_tick(turn, graph)
    acted, model_state = model.act(turn)
    graph.apply(acted, tick if model.dates_follows else None)
    turn = replace(turn, network=graph.network, state=model_state)
    if settings.term_reader:
        turn = replace(turn, own_terms=settings.term_reader.on(graph, streams))

    served = _Round()
    if maker and (measured or maker.remembers or not model.forgets_offers):
        served = _serve_offers(settings, maker, turn, graph, Declined.from_json(state["declined"]))
    _check_growth(graph, tick)

    state = RunState(acceptance=memory, model=model_state, declined=served.declined.to_json())
    outcome = Outcome(
        state,
        audience=served.audience,
        offered=served.offers.pairs,
        scores=served.offers.scores,
        accepted=served.accepted,
        scene=turn.scene,
    )
    if not measured:
        return outcome

    measures = Measured.of(graph.counts(), graph.network)
    state["acceptance"] = rule.having_measured(memory, measures)
    added = union(acted.added, served.change.added, served.change.recommended)
    removed = union(acted.removed, served.change.removed)
    record = _record(tick, state, measures, turn.network, served)
    record = replace(record, added=len(added), removed=len(removed))
    record = model.add_to_record(record, turn, outcome.audience, outcome.accepted)
    if maker:
        record = maker.add_to_record(record, turn.network, outcome.offered, outcome.accepted)
    events = _events(graph.ids, served, added, removed) if settings.events else None
    return replace(outcome, record=record, events=events)


def _serve_offers(
    settings: Settings, maker: OfferMaker, turn: Turn, graph: WorkingGraph, declined: Declined
) -> _Round:
    """Make the tick's offers, draw the users' answers, and apply all that follows from them."""
    model = settings.dynamics
    tick = turn.streams.tick
    audience = model.audience(turn)
    joined = turn.scene.joined if turn.scene else 0
    offers = maker.offers(graph, audience, turn.streams, declined, joined)
    luck = turn.streams("acceptance").random(len(offers))
    is_taken = luck < model.chances(turn, offers.pairs)

    change = model.settle(turn, audience, offers.pairs[is_taken])
    graph.apply(change, tick if model.dates_follows else None)
    graph.apply(model.conclude(replace(turn, network=graph.network), audience))

    # Only users' Python can read earlier offers, so they are kept only for that.
    may_be_read = maker.may_learn or settings.terms.code or settings.is_watched
    if may_be_read and not model.forgets_offers:
        graph.note_offers(tick, offers.pairs, is_taken)
    declined = maker.remember_declined(declined, offers.pairs[~is_taken], tick)
    return _Round(audience, offers, is_taken, change, declined)


def _check_growth(graph: WorkingGraph, tick: int) -> None:
    if len(graph.network.follows) > _FOLLOWS_A_RUN_MAY_GROW_TO:
        raise WeaktiesError(
            f"Tick {tick} would pass the limit of {_FOLLOWS_A_RUN_MAY_GROW_TO:,} follows in a run. "
            "Make fewer offers, or run without --grow."
        )


def _record(
    tick: int, state: RunState, measures: Measured, network: Network, served: _Round
) -> TickRecord:
    """Count a tick's offers, by the groups of `network`: the graph on which they were made."""
    offered = served.offers.pairs
    accepted = served.accepted
    users, candidates = unpack(offered)
    return TickRecord(
        tick=tick,
        acceptance=state["acceptance"]["acceptance"],
        strategy=state["model"].get("strategy"),
        offered=len(offered),
        accepted=len(accepted),
        cross_offered=int(network.crosses(offered).sum()),
        cross_accepted=int(network.crosses(accepted).sum()),
        offered_by_group=network.tally(users),
        accepted_by_group=network.tally(unpack(accepted)[0]),
        exposure_by_group=network.tally(candidates),
        offer_gini=gini(np.bincount(candidates, minlength=network.size)),
        added=0,
        removed=0,
        graph=measures,
    )


def _pairs_as_ids(ids: list[str], pairs: Ints) -> tuple[list[str], list[str]]:
    """Return both ends of each pair as ids. Indexes go stale if users are deleted by hand."""
    users, others = unpack(pairs)
    return [ids[user] for user in users.tolist()], [ids[other] for other in others.tolist()]


def _events(ids: list[str], served: _Round, added: Ints, removed: Ints) -> Events:
    """Return what --events keeps of a tick, as columns."""
    offers = served.offers
    was_recommended = among(added, served.accepted)
    return {
        "offer": (
            *_pairs_as_ids(ids, offers.pairs),
            offers.scores.tolist(),
            served.is_taken.tolist(),
        ),
        "unfollow": _pairs_as_ids(ids, removed),
        "follow": (*_pairs_as_ids(ids, added), was_recommended.tolist()),
    }
