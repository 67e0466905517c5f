"""The one tick loop. A model says what changes, and this applies it to a graph."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.base import State, Turn
from emulator.models.measures.counts import gini, measure
from emulator.models.network import Bools, Change, Ints, Network, among, nothing, union, unpack
from emulator.models.randomness import RandomStreams
from emulator.recommenders.base import Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.runs.settings import Settings
from emulator.store.catalogue import Record

_FOLLOWS_A_RUN_MAY_GROW_TO = 2 * limits.FOLLOWS


@dataclass(frozen=True)
class Outcome:
    state: dict[str, Any]
    """All that the next tick needs, beyond the graph and the settings."""
    record: Record
    """Empty for a tick that was not measured."""
    events: dict[str, Any] | None = None
    offered: Ints = field(default_factory=nothing)
    accepted: Ints = field(default_factory=nothing)


def starting_graph(settings: Settings, given: LabelledGraph | None) -> tuple[LabelledGraph, State]:
    network, state = settings.dynamics.begin(
        RandomStreams(settings.seed, 0), given.network if given else None
    )
    return given or LabelledGraph.drawn(network), state


def open_run(
    settings: Settings, graph: WorkingGraph, model_state: State
) -> tuple[Settings, Outcome]:
    """Tick 0. The settings come back with the defaults that depend on the graph."""
    measures = measure(graph.counts())
    rule = settings.acceptance.tuned(
        lambda steered: settings.dynamics.controller_gains(steered, measures)
    )
    memory = rule.having_measured(rule.first_memory(), measures)
    state = {"acceptance": memory, "model": model_state, "declined": Declined().to_json()}
    idle = _activity(graph.network, nothing(), nothing(), nothing(), nothing())
    return replace(settings, acceptance=rule), Outcome(state, _record(0, state, idle, measures))


def advance(
    settings: Settings,
    maker: OfferMaker | None,
    state: Mapping[str, Any],
    tick: int,
    graph: WorkingGraph,
    measured: bool = True,
) -> Outcome:
    """One tick. Unless it is `measured`, work that no later tick depends on is skipped."""
    model, rule, streams = (
        settings.dynamics,
        settings.acceptance,
        RandomStreams(settings.seed, tick),
    )
    memory = rule.entering(state["acceptance"], tick, streams)
    since = tick if model.dates_follows else None
    before = graph.network
    acted, model_state = model.act(Turn(streams, memory["acceptance"], before, state["model"]))
    graph.apply(acted, since)

    turn = Turn(streams, memory["acceptance"], graph.network, model_state)
    offers, taken, settled, declined = Scored(), np.zeros(0, bool), Change(), Declined()
    measured = measured or bool(rule.ticks_reviewed)
    if maker and (measured or maker.remembers or not model.forgets_offers):
        audience, declined = model.audience(turn), Declined.from_json(state["declined"])
        offers = maker.offers(graph, audience, streams, declined)
        taken = streams("acceptance").random(len(offers)) < model.chances(turn, offers.pairs)
        settled = model.settle(turn, audience, offers.pairs[taken])
        graph.apply(settled, since)
        declined = maker.remembering(declined, offers.pairs[~taken], tick)
    if len(graph.network.follows) > _FOLLOWS_A_RUN_MAY_GROW_TO:
        raise WeaktiesError(
            f"Tick {tick} would pass the limit of {_FOLLOWS_A_RUN_MAY_GROW_TO:,} follows in a run. "
            "Make fewer offers, or run without --grow."
        )

    state = {"acceptance": memory, "model": model_state, "declined": declined.to_json()}
    accepted = offers.pairs[taken]
    if not measured:
        return Outcome(state, {}, None, offers.pairs, accepted)
    measures = measure(graph.counts())
    state["acceptance"] = rule.having_measured(memory, measures)
    removed = union(acted.removed, settled.removed)
    added = union(acted.added, settled.added, settled.recommended)
    activity = _activity(turn.network, offers.pairs, accepted, added, removed)
    if maker:
        activity |= maker.record(turn.network, offers.pairs, accepted)
    events = _events(graph.ids, offers, taken, added, removed) if settings.events else None
    return Outcome(state, _record(tick, state, activity, measures), events, offers.pairs, accepted)


def _record(tick: int, state: Mapping[str, Any], *parts: Mapping[str, Any]) -> Record:
    record = {
        "tick": tick,
        "acceptance": state["acceptance"]["acceptance"],
        "strategy": state["model"].get("strategy"),
    }
    return record | {key: value for part in parts for key, value in part.items()}


def _activity(
    network: Network, offered: Ints, accepted: Ints, added: Ints, removed: Ints
) -> Record:
    users, candidates = unpack(offered)
    return {
        "offered": len(offered),
        "accepted": len(accepted),
        "cross_offered": int(network.crosses(offered).sum()),
        "cross_accepted": int(network.crosses(accepted).sum()),
        "offered_by_group": network.tally(users),
        "accepted_by_group": network.tally(unpack(accepted)[0]),
        "exposure_by_group": network.tally(candidates),
        "offer_gini": gini(np.bincount(candidates, minlength=network.size)),
        "added": len(added),
        "removed": len(removed),
    }


def _events(
    ids: list[str], offers: Scored, taken: Bools, added: Ints, removed: Ints
) -> dict[str, Any]:
    """By id, since indexes move when users are deleted by hand."""

    def named(pairs: Ints) -> list[list[str]]:
        return [[ids[user] for user in end.tolist()] for end in unpack(pairs)]

    return {
        "offer": [*named(offers.pairs), offers.scores.tolist(), taken.tolist()],
        "unfollow": named(removed),
        "follow": [*named(added), among(added, offers.pairs[taken]).tolist()],
    }
