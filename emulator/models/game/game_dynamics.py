"""The edge formation game of Luo, Nettasinghe and Krishnamurthy (arXiv:2108.12741)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from emulator import limits
from emulator.models.arrays import Bools, Floats, Ints, among, nothing, pack, union, unpack
from emulator.models.base import Dynamics, State, Turn, cross_pairs
from emulator.models.game import theory, utility
from emulator.models.game.expectations import GROUPS
from emulator.models.game.fitness import FITNESS, chances_by_fitness
from emulator.models.game.foresight import Foresight
from emulator.models.measures.tick_record import Measured
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams
from emulator.options.models import Game

# Acceptance moves each measure by about 0.06 a unit times these, at 20 users a group.
_GAINS = {"segregation": 1.0, "assortativity": 0.3, "modularity": 0.6, "echo_share": 0.1}


@dataclass(frozen=True)
class GameDynamics(Dynamics):
    """Two groups that take turns to choose their strategy p.

    A member follows each other member with probability p, and spreads 1 − p follows over the other
    group.
    """

    forgets_offers: ClassVar[bool] = True

    game: Game
    foresight: Foresight | None = None

    @property
    def traits(self) -> tuple[str, ...]:
        return (FITNESS,) if self.game.fitness else ()

    @property
    def best_response(self) -> str | None:
        return self.game.best_response

    def begin(self, streams: RandomStreams, given: Network | None) -> tuple[Network, State]:
        start = self.game.start or (1 - streams("strategies").random(2)).tolist()
        strategy = dict(zip(GROUPS, start, strict=True))
        network = block_model(self.game.sizes, strategy, streams, self.game.fitness)
        return network, {"strategy": strategy}

    def act(self, turn: Turn) -> tuple[Change, State]:
        """Let one group choose its strategy, and redraw its members' follows to match.

        The follows that the recommender made last tick are dropped.
        """
        acting, waiting = GROUPS if turn.streams.tick % 2 else GROUPS[::-1]
        strategy = turn.state["strategy"]
        network = turn.network
        response = self._respond(turn, acting, strategy[waiting])
        members = network.members(acting)
        held = _held(network, members)
        keep, gain = _moves(
            _follow_chances(network, members, strategy[acting]),
            _follow_chances(network, members, response),
            self.game.churn,
        )
        draws = turn.streams("follows").random(held.shape)
        removed = _pairs(members, held & (draws >= keep))
        added = _pairs(members, ~held & (draws < gain))
        change = Change(removed=union(removed, network.recommended), added=added)
        return change, turn.state | {"strategy": strategy | {acting: response}}

    def _respond(self, turn: Turn, group: str, other: float) -> float:
        """Choose the group's strategy, given the `other` group's."""
        if self.game.protocol == 1:
            return 1.0
        if self.foresight:
            return self.foresight.responses[group](other, turn.acceptance)
        if self.best_response == "measured":
            return utility.best_response(turn.state["utility"][group], turn.acceptance, other)
        return theory.best_response(turn.acceptance, other)

    def controller_gains(self, measure: str, first: Measured) -> tuple[float, float]:
        return controller_gains(measure, first.groups)

    def objection(self, network: Network, ids: list[str]) -> str | None:
        for user, group in zip(ids, network.group_names(), strict=True):
            if group not in GROUPS:
                return f"user {user!r} is in neither red nor blue. Set its group, or delete it"
        for group, size in network.group_sizes().items():
            if not 2 <= size <= limits.GROUP_SIZE:
                return f"group {group} needs 2 to {limits.GROUP_SIZE:,} users, and has {size:,}"
        for values in network.traits.values():
            if len(unfit := np.flatnonzero(~((values > 0) & np.isfinite(values)))):
                user = unfit[0]
                return f"user {ids[user]!r} lacks a fitness above 0. Set one, or delete it"
        return None


def controller_gains(measure: str, sizes: Mapping[str, int]) -> tuple[float, float]:
    """The gains for steering C by a measure: on its error, and on that error's change."""
    # Cross follows grow with the users and all pairs with their square, so the same
    # acceptance moves a larger game less. The share of users with none is the exception.
    scale = cross_pairs(sizes) / sum(sizes.values()) / 20
    return _GAINS[measure] * (1 if measure == "echo_share" else scale), 0.0


def block_model(
    sizes: tuple[int, int],
    strategy: Mapping[str, float],
    streams: RandomStreams,
    fitness: float = 0,
) -> Network:
    """Draw the first graph from the groups' strategies."""
    traits = {FITNESS: streams(FITNESS).lognormal(0, fitness, sum(sizes))} if fitness else {}
    empty = Network(GROUPS, np.repeat(np.arange(2), sizes), nothing(), traits=traits)
    drawn = []
    generator = streams("follows")
    for group in GROUPS:
        members = empty.members(group)
        chances = _follow_chances(empty, members, strategy[group])
        drawn.append(_pairs(members, generator.random((len(members), empty.size)) < chances))
    return replace(empty, follows=np.concatenate(drawn))


def _follow_chances(network: Network, members: Ints, strategy: float) -> Floats:
    """The probability that one of the members follows each user; with fitness, a row for each."""
    if FITNESS in network.traits:
        return chances_by_fitness(network.traits[FITNESS], members, strategy)
    chances = np.full(network.size, (1 - strategy) / (network.size - len(members)))
    chances[members] = strategy
    return chances


def _moves(before: Floats, after: Floats, churn: float) -> tuple[Floats, Floats]:
    """The probabilities that a follow stays and that a missing one appears.

    A pair that is not drawn afresh moves as little as its new probability needs.
    """
    keep = np.divide(after, before, out=np.ones_like(after), where=after < before)
    gain = np.divide(after - before, 1 - before, out=np.zeros_like(after), where=after > before)
    return churn * after + (1 - churn) * keep, churn * after + (1 - churn) * gain


def _held(network: Network, members: Ints) -> Bools:
    """Whom each member follows, as rows of the adjacency matrix, without recommended follows."""
    matrix = np.zeros((network.size, network.size), bool)
    matrix[unpack(network.follows)] = True
    matrix[unpack(network.recommended)] = False
    return matrix[members]


def _pairs(members: Ints, chosen: Bools) -> Ints:
    """Turn the members' rows of an adjacency matrix into packed follows, with none to oneself."""
    rows, others = np.divmod(np.flatnonzero(chosen), chosen.shape[1])
    users = members[rows]
    return np.compress(users != others, pack(users, others))


def redrawn(network: Network, new: Network) -> Change:
    """The least change that turns one drawn graph into another."""
    return Change(
        removed=network.follows[~among(network.follows, new.follows)],
        added=new.follows[~among(new.follows, network.follows)],
        traits=new.traits,
    )
