"""Users with a taste, learnt from the graph, who decline what does not suit it."""

from functools import cached_property

import numpy as np

from emulator import kernels
from emulator.kernels.inputs import Adjacency, Line, Odds
from emulator.models.arrays import Floats, Ints, among, nothing, pack, unpack
from emulator.models.base import Turn
from emulator.models.network import NO_GROUP, Network
from emulator.models.platform.behaviour import Behaviour
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import FOLLOWERS, FOLLOWS_BACK, PATHS, SAME_GROUP
from emulator.records import from_json

_DRAWS_BEFORE_LISTING = 12


class Fitted(Behaviour):
    @cached_property
    def taste(self) -> Taste:
        assert isinstance(self.platform.taste, dict)
        return from_json(Taste, self.platform.taste)

    def answers(self, turn: Turn, offers: Ints) -> Floats:
        assert self.platform.selectivity is not None
        excess = self.taste.appeal(turn.network, offers) - self.taste.typical
        odds_ratio = np.exp(np.clip(self.platform.selectivity * excess, -600, 600))
        return turn.acceptance * odds_ratio / (1 - turn.acceptance + turn.acceptance * odds_ratio)

    def finds(
        self, turn: Turn, seekers: Ints, accepted: Ints, generator: np.random.Generator
    ) -> Ints:
        if not len(seekers):
            return nothing()
        network, taste = turn.network, self.taste
        users, others = unpack(accepted[among(unpack(accepted)[0], seekers)])
        taken = Adjacency(
            np.append(users.searchsorted(seekers), len(users)), others.astype(np.int32)
        )
        draws = generator.random(len(seekers) * 2 * (_DRAWS_BEFORE_LISTING + 1))
        odds = Odds(
            (1.0 + network.followers) ** taste.weight(FOLLOWERS),
            (1.0 + np.arange(network.followees[seekers].max() + 1)) ** taste.weight(PATHS),
            float(np.exp(taste.weight(FOLLOWS_BACK))),
            float(np.exp(taste.weight(SAME_GROUP))),
        )
        graph = network.for_kernels, network.reverse.adjacency
        found = kernels.unaided_finds(seekers, taken, draws, *graph, odds, _line(network, odds))
        return pack(seekers, found)[found >= 0]

    def drops(self, turn: Turn, follows: Ints, generator: np.random.Generator) -> Floats:
        # The least of these is drawn in proportion to exp(−appeal), and so is each next one.
        return self.taste.appeal(turn.network, follows) - generator.gumbel(size=len(follows))


def _line(network: Network, odds: Odds) -> Line:
    order = np.argsort(network.membership, kind="stable")
    ends = np.append(0, np.cumsum(odds.by_user[order]))
    codes = np.arange(NO_GROUP, len(network.groups) + 1)
    return Line(order, ends, ends[network.membership[order].searchsorted(codes)])
