"""Users with a taste, learnt from the graph, who decline what does not suit it."""

from functools import cached_property

import numpy as np

from emulator.models.arrays import Floats, Ints, among, nothing, pack, unpack
from emulator.models.base import Turn
from emulator.models.network import NO_GROUP, Network
from emulator.models.platform.behaviour import Behaviour
from emulator.models.taste.appeal import Taste
from emulator.models.taste.paths import Neighbours, neighbourhoods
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
        users, taken = unpack(accepted[among(unpack(accepted)[0], seekers)])
        excluded = pack(seekers.searchsorted(users), taken)
        draws = generator.random((len(seekers), _DRAWS_BEFORE_LISTING + 1, 2))
        search = _Search(turn.network, self.taste)
        found = [
            search.finds(seekers[block], near, draws[block])
            for block, near in neighbourhoods(turn.network, seekers, excluded, ordered=True)
        ]
        return np.concatenate(found)

    def drops(self, turn: Turn, follows: Ints, generator: np.random.Generator) -> Floats:
        # The least of these is drawn in proportion to exp(−appeal), and so is each next one.
        return self.taste.appeal(turn.network, follows) - generator.gumbel(size=len(follows))


class _Search:
    """Draws among everyone in proportion to exp(appeal), at the cost of a user's neighbourhood.

    A draw is either a neighbour, by its true odds, or anyone at all, by the odds of a stranger. A
    neighbour that is drawn as a stranger was counted twice, so that draw is made again.
    """

    def __init__(self, network: Network, taste: Taste) -> None:
        self._network, self._taste = network, taste
        self._popularity_odds = (1.0 + network.followers) ** taste.weight(FOLLOWERS)
        self._same_group_odds = np.exp(taste.weight(SAME_GROUP))
        # Everyone along a line, group by group: a group is a span, and outside it the rest.
        self._order = np.argsort(network.membership, kind="stable")
        self._reach = np.concatenate([[0], np.cumsum(self._popularity_odds[self._order])])
        codes = np.arange(NO_GROUP, len(network.groups) + 1)
        self._bounds = self._reach[network.membership[self._order].searchsorted(codes)]

    def finds(self, users: Ints, near: Neighbours, draws: Floats) -> Ints:
        pairs = pack(users[near.rows], near.candidates)
        network, rows = self._network, near.rows
        odds = ((1.0 + np.arange(near.paths.max() + 1)) ** self._taste.weight(PATHS))[near.paths]
        odds *= self._popularity_odds[near.candidates] * near.free
        odds[near.follows_back] *= np.exp(self._taste.weight(FOLLOWS_BACK))
        odds[network.shares_group(pairs)] *= self._same_group_odds
        near_odds = np.bincount(rows, odds, len(users))
        shares = np.cumsum(odds / np.where(near_odds > 0, near_odds, 1)[rows])
        shares = np.concatenate([[0], shares])
        edges = rows.searchsorted(np.arange(len(users) + 1))

        own = network.membership[users]
        start = self._bounds[own + 1]
        span = np.where(own == NO_GROUP, 0, self._bounds[own + 2] - start)
        outside = self._reach[-1] - span
        found, waiting = np.full(len(users), -1), np.arange(len(users))
        for attempt in range(_DRAWS_BEFORE_LISTING):
            if not len(waiting):
                break
            where, along = draws[:, attempt].T
            where = where * (near_odds + self._same_group_odds * span + outside)
            is_near, is_inside = where < near_odds, where < near_odds + self._same_group_odds * span
            point = along * np.where(is_inside, span, outside)
            point += np.where(is_inside, start, span * (point >= start))
            far = pack(
                users, self._order.take(self._reach.searchsorted(point, "right") - 1, mode="clip")
            )
            share = shares[edges[:-1]] + along * (shares[edges[1:]] - shares[edges[:-1]])
            place = np.minimum(shares.searchsorted(share, "right"), edges[1:]) - 1
            valid = np.where(is_near, odds[place] > 0, ~among(far, pairs))
            found[waiting] = np.where(valid, np.where(is_near, pairs[place], far), -1)[waiting]
            waiting = waiting[found[waiting] < 0]
        for row in waiting:  # These have nearly everyone near them.
            theirs = slice(edges[row], edges[row + 1])
            found[row] = self._among_all(users[row], pairs[theirs], odds[theirs], draws[row, -1, 0])
        return found[found >= 0]

    def _among_all(self, user: int, near: Ints, near_odds: Floats, draw: float) -> int:
        everyone = pack(user, np.arange(self._network.size))
        odds = self._popularity_odds * np.where(
            self._network.shares_group(everyone), self._same_group_odds, 1
        )
        odds[unpack(near)[1]] = near_odds
        reach = np.cumsum(odds)
        return int(everyone[reach.searchsorted(draw * reach[-1], "right")]) if reach[-1] else -1
