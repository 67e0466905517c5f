"""Users who accept every offer alike, and keep to their own group as often as it has done."""

from typing import ClassVar

import numpy as np

from emulator.errors import listing, plural
from emulator.models.arrays import Bools, Floats, Ints, among, nothing, pack, unpack
from emulator.models.base import State, Turn
from emulator.models.game import theory
from emulator.models.network import NO_GROUP, Network
from emulator.models.platform.behaviour import Behaviour

_DRAWS_BEFORE_LISTING = 30


class Observed(Behaviour):
    """Users who take any offer with probability C, and drop follows at random.

    Unaided they find people by popularity: inside their own group as often as its follows were at
    the start. The state keeps that share, for each group, as its "strategy".
    """

    def first_state(self, network: Network) -> State:
        return {"strategy": inside_shares(network)}

    def next_state(self, turn: Turn) -> State:
        strategy = turn.state["strategy"]
        if not strategy.keys() >= set(turn.network.groups):  # Someone has added a group by hand.
            strategy = inside_shares(turn.network) | strategy
        return {"strategy": strategy}

    def answers(self, turn: Turn, offers: Ints) -> Floats:
        return np.full(len(offers), turn.acceptance)

    def finds(
        self, turn: Turn, seekers: Ints, accepted: Ints, generator: np.random.Generator
    ) -> Ints:
        network = turn.network
        # The last entry serves users with no group, for whom everyone is outside.
        shares = np.array([turn.state["strategy"][group] for group in network.groups] + [0.0])
        inside = generator.random(len(seekers)) < shares[network.membership[seekers]]
        return _find_unaided(network, accepted, seekers, inside, generator)

    def drops(self, turn: Turn, follows: Ints, generator: np.random.Generator) -> Floats:
        return generator.random(len(follows))


class Strategic(Observed):
    """Observed users whose two groups take turns to move their share by the best response."""

    best_response: ClassVar[str | None] = "formula"

    def objection(self, network: Network) -> str | None:
        if len(network.groups) == 2:
            return None
        return (
            f"strategic behaviour needs two groups, not {plural(len(network.groups), 'group')} "
            f"({listing(network.groups)}). Keep two, as --only A,B does"
        )

    def next_state(self, turn: Turn) -> State:
        strategy = super().next_state(turn)["strategy"]
        groups = turn.network.groups
        acting, waiting = groups if turn.streams.tick % 2 else groups[::-1]
        response = theory.best_response(turn.acceptance, strategy[waiting])
        return {"strategy": strategy | {acting: response}}


def inside_shares(network: Network) -> dict[str, float]:
    """Each group's share of inside follows; for one that follows nobody, its share of users."""
    users, others = unpack(network.follows)
    inside = network.tally(users[network.membership[users] == network.membership[others]])
    total = network.tally(users)
    sizes = network.group_sizes()
    return {
        group: inside[group] / total[group] if total[group] else sizes[group] / network.size
        for group in network.groups
    }


def _find_unaided(
    network: Network, accepted: Ints, seekers: Ints, inside: Bools, generator: np.random.Generator
) -> Ints:
    """Draw one new followee for each seeker that has any left, in proportion to followers + 1.

    `inside` says who looks in its own group. `accepted` are the offers that were just taken.
    """
    weights = network.followers + 1
    order = np.argsort(network.membership, kind="stable")
    reach = np.concatenate([[0], np.cumsum(weights[order])])

    def is_new(pairs: Ints) -> Bools:
        users, others = unpack(pairs)
        new: Bools = (users != others) & ~among(pairs, network.follows) & ~among(pairs, accepted)
        return new

    # Lay the weights along a line, group by group: a group is a span, and outside it the rest.
    own = network.membership[seekers]
    start = reach[network.membership[order].searchsorted(own)]
    span = reach[network.membership[order].searchsorted(own, "right")] - start
    span[own == NO_GROUP] = 0
    room = np.where(inside, span, reach[-1] - span)
    waiting = np.flatnonzero(room)
    found = [nothing()]
    for _ in range(_DRAWS_BEFORE_LISTING):
        if not len(waiting):
            break
        point = generator.integers(room[waiting])
        skipped = np.where(point >= start[waiting], span[waiting], 0)
        point += np.where(inside[waiting], start[waiting], skipped)
        pairs = pack(seekers[waiting], order[reach.searchsorted(point, "right") - 1])
        new = is_new(pairs)
        found.append(pairs[new])
        waiting = waiting[~new]
    for seeker in waiting:  # These already follow nearly everyone they could find.
        ours = (network.membership == own[seeker]) & (own[seeker] != NO_GROUP)
        pairs = pack(seekers[seeker], np.flatnonzero(ours == inside[seeker]))
        pairs = pairs[is_new(pairs)]
        if len(pairs):
            odds = weights[unpack(pairs)[1]]
            found.append(generator.choice(pairs, 1, p=odds / odds.sum()))
    return np.sort(np.concatenate(found))
