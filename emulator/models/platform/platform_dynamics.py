"""The platform: a real graph whose follows persist, and whose users keep up with only so many."""

from typing import ClassVar

import numpy as np

from emulator.errors import WeaktiesError
from emulator.models.arrays import (
    Floats,
    Ints,
    among,
    distinct,
    flipped,
    nothing,
    rank_among_equals,
    union,
    unpack,
)
from emulator.models.base import Dynamics, State, Turn, cross_pairs
from emulator.models.measures.opinion_measures import INNER_VIEW, OPINION
from emulator.models.measures.tick_record import Measured
from emulator.models.network import Change, Network
from emulator.models.platform.behaviour import Behaviour
from emulator.models.platform.fitted import Fitted
from emulator.models.platform.influence import anchored, bounded
from emulator.models.platform.observed import Observed, Strategic
from emulator.models.randomness import RandomStreams
from emulator.models.taste.appeal import Taste
from emulator.options.models import Platform

_BEHAVIOURS: dict[str, type[Behaviour]] = {
    "observed": Observed,
    "strategic": Strategic,
    "fitted": Fitted,
}


def returns(follows: Ints, *standing: Ints) -> Ints:
    """Return the reverse of each follow, sorted, unless that stands already."""
    reverse = np.sort(flipped(follows))
    for each in standing:
        reverse = reverse[~among(reverse, each)]
    return reverse


class PlatformDynamics(Dynamics):
    dates_follows: ClassVar[bool] = True

    def __init__(self, platform: Platform, taste: Taste | None) -> None:
        self.platform = platform
        self.behaviour = _BEHAVIOURS[platform.behaviour](platform, taste)

    @property
    def best_response(self) -> str | None:
        return self.behaviour.best_response

    @property
    def traits(self) -> tuple[str, ...]:
        return () if self.platform.opinion is None else (OPINION, INNER_VIEW)

    def begin(self, streams: RandomStreams, given: Network | None) -> tuple[Network, State]:
        assert given is not None
        if objection := self.behaviour.objection(given):
            raise WeaktiesError(f"Cannot run on this graph: {objection}.")
        state = self.behaviour.first_state(given)
        if self.platform.confidence is not None:
            state["opinion_range"] = float(np.ptp(given.traits[INNER_VIEW]))
        return given, state

    def objection(self, network: Network, ids: list[str]) -> str | None:
        return self.behaviour.objection(network)

    def act(self, turn: Turn) -> tuple[Change, State]:
        return Change(), turn.state | self.behaviour.next_state(turn)

    def audience(self, turn: Turn) -> Ints:
        draws = turn.streams("activity").random(turn.network.size)
        return np.flatnonzero(draws < self.platform.activity)

    def chances(self, turn: Turn, offers: Ints) -> Floats:
        cross_factor = np.where(turn.network.crosses(offers), self.platform.cross_acceptance, 1.0)
        if_noticed = np.minimum(1.0, self.behaviour.answers(turn, offers) * cross_factor)
        attention = self.platform.attention
        assert attention != "auto"
        return if_noticed if attention is None else attention * if_noticed

    def settle(self, turn: Turn, audience: Ints, accepted: Ints) -> Change:
        generator = turn.streams("unaided")
        seeking = generator.random(len(audience)) < self.platform.rewire
        seekers = audience[seeking & (turn.network.followees[audience] > 0)]
        found = self.behaviour.finds(turn, seekers, accepted, generator)
        new = union(found, accepted)
        removed = nothing() if self.platform.grow else self._displaced(turn, new)
        if self.platform.mutual:
            found = union(found, returns(new, turn.network.follows, new))
            removed = distinct(np.append(removed, flipped(removed)))
            removed = removed[among(removed, turn.network.follows)]  # One may be gone, by hand.
        return Change(removed=removed, added=found, recommended=accepted)

    def conclude(self, turn: Turn, audience: Ints) -> Change:
        network = turn.network
        stubbornness = self.platform.stubbornness
        if stubbornness is not None:
            return Change(
                traits={OPINION: anchored(network, network.traits[INNER_VIEW], stubbornness)}
            )
        if self.platform.confidence is None:
            return Change()
        reach = self.platform.confidence * turn.state["opinion_range"]
        return Change(traits={OPINION: bounded(network, audience, reach, turn.streams("voices"))})

    def _displaced(self, turn: Turn, new: Ints) -> Ints:
        """Choose as many old follows of each user to drop as it has new ones."""
        network = turn.network
        gained = np.bincount(unpack(new)[0], minlength=network.size)
        old = network.follows_of(np.flatnonzero(gained))
        users = unpack(old)[0]
        in_turn = old[
            np.lexsort((self.behaviour.drops(turn, old, turn.streams("attention")), users))
        ]
        return np.sort(in_turn[rank_among_equals(users) < gained[users]])

    def controller_gains(self, measure: str, first: Measured) -> tuple[float, float]:
        # Follows persist, so the measure integrates acceptance and overshoots unless damped.
        # Each gain makes its measure respond as assortativity does to a gain of 1.
        per_follow = 2 * cross_pairs(first.groups) / max(1, first.follows)
        gain = {"segregation": per_follow, "modularity": 2.0}.get(measure, 1.0)
        return gain, 8 * gain
