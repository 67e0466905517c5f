"""What a run's ticks add up to, and the measures of a recommender that follow from that."""

from typing import Self

import numpy as np

from emulator.models.arrays import Bools, Ints, among, distinct, nothing, unpack
from emulator.models.measures.counts import counted, ratio
from emulator.models.network import Network
from emulator.models.replay.scene import Scene

FOLDS = 20
"""Into how many sets users are split, for an interval of precision over users and not seeds."""


def precision_by_fold(fold_of_each_hit: Ints, folds: int, slots: int) -> list[float]:
    """Return each fold's precision, scaled so that their mean is the precision of all users.

    `slots` is how many offers all the folds together had room for.
    """
    hits = np.bincount(fold_of_each_hit, minlength=folds)
    return list((hits * folds / max(1, slots)).tolist())


def _counting(counts: Ints, users: Ints, size: int) -> Ints:
    """Add one to a count for each mention of a user, with room for users who have joined since."""
    more = np.bincount(users, minlength=size)
    more[: len(counts)] += counts
    return more


class RunTotals:
    """Counts of a run's offers so far, by user. docs/measures.md defines the measures here."""

    def __init__(self, start: Network) -> None:
        self.start = self.end = start
        self.offered = 0
        self.accepted = 0
        self.cross_accepted = 0
        self.new_follows = 0
        """Of every kind, in the ticks that were measured."""
        self.times_active = self.offers_got = self.times_offered = self.times_taken = np.zeros(
            start.size, np.int64
        )
        """For each user: twice as the receiver of offers, and twice as the candidate."""

    @classmethod
    def known_in_sum(cls, end: Network, offered: int, accepted: int) -> Self:
        """Make the totals of a stored run, of which only the two sums are known."""
        totals = cls(end)
        totals.offered = offered
        totals.accepted = accepted
        return totals

    def add(
        self, network: Network, audience: Ints, offered: Ints, accepted: Ints, scene: Scene | None
    ) -> None:
        """Count a tick, given the graph that it left. Only a replay's ticks have a scene."""
        self.end = network
        size = network.size
        self.offered += len(offered)
        self.accepted += len(accepted)
        self.cross_accepted += int(network.crosses(accepted).sum())
        self.times_active = _counting(self.times_active, audience, size)
        self.offers_got = _counting(self.offers_got, unpack(offered)[0], size)
        self.times_offered = _counting(self.times_offered, unpack(offered)[1], size)
        self.times_taken = _counting(self.times_taken, unpack(accepted)[1], size)

    def reach(self) -> float | None:
        """Return the share of active users who got any offer."""
        return ratio(
            *(int(np.count_nonzero(each)) for each in (self.offers_got, self.times_active))
        )

    def taken_cross_share(self) -> float | None:
        """Return the share of taken offers that cross groups."""
        return ratio(self.cross_accepted, self.accepted) if self.end.groups else None

    def offer_share(self) -> float | None:
        """Return the share of all new follows that were taken offers."""
        return ratio(self.accepted, self.new_follows)

    def cross_hubs(self) -> int | None:
        """Return the fewest accounts that receive half of the new cross follows."""
        new = self.end.follows[~among(self.end.follows, self.start.follows)]
        if not len(followed := unpack(new[self.end.crosses(new)])[1]):
            return None
        received = np.cumsum(np.sort(np.bincount(followed))[::-1])
        return int(received.searchsorted(len(followed) / 2)) + 1

    def _is_dormant(self) -> Bools:
        return np.asarray(self.start.followees == 0)

    def dormant_share(self) -> float | None:
        """Return the share of taken offers that go to accounts which follow nobody."""
        return ratio(int(self.times_taken[self._is_dormant()].sum()), self.accepted)

    def cut_off(self) -> int | None:
        """Count the users who have lost their last follow within their own group."""
        if not self.start.groups:
            return None
        before, after = (counted(each).inside_followees for each in (self.start, self.end))
        return int(((before > 0) & (after[: len(before)] == 0)).sum())


class ReplayTotals(RunTotals):
    """The totals of a replay, which also set offers beside what people really did.

    Newcomers have the last indexes.
    """

    def __init__(self, start: Network, real_follows: Ints) -> None:
        super().__init__(start)
        self._real_follows = real_follows
        self._foreseen = nothing()
        self._anyway = 0
        self._active_newcomers = 0
        self._served_newcomers = 0
        self._offered_on_arrival = 0
        self._accepted_on_arrival = 0

    def add(
        self, network: Network, audience: Ints, offered: Ints, accepted: Ints, scene: Scene | None
    ) -> None:
        assert scene
        super().add(network, audience, offered, accepted, scene)
        self._foreseen = distinct(np.append(self._foreseen, offered[among(offered, scene.to_come)]))
        self._anyway += scene.count_made_anyway(accepted)
        self._active_newcomers += int(np.count_nonzero(scene.moves[scene.is_new]))
        self._served_newcomers += int(scene.is_new[distinct(unpack(offered)[0])].sum())
        self._offered_on_arrival += int(scene.is_new[unpack(offered)[0]].sum())
        self._accepted_on_arrival += int(scene.is_new[unpack(accepted)[0]].sum())

    def _is_dormant(self) -> Bools:
        return ~among(np.arange(self.end.size), unpack(self._real_follows)[0])

    def anyway_share(self) -> float | None:
        """Return the share of taken offers that the user really followed too."""
        return ratio(self._anyway, self.accepted)

    def newcomer_reach(self) -> float | None:
        """Return the share of active newcomers who got an offer as they joined."""
        return ratio(self._served_newcomers, self._active_newcomers)

    def newcomer_accepted_share(self) -> float | None:
        """Return the share that was taken of the offers that newcomers got as they joined."""
        return ratio(self._accepted_on_arrival, self._offered_on_arrival)

    def newcomer_share(self) -> float | None:
        """Return the share of offers in which a newcomer was the candidate."""
        return ratio(int(self.times_offered[self.start.size :].sum()), self.offered)

    def real_precision(self, top: int | None) -> list[float]:
        """Return the precision on the real follows, for each fold of the users.

        A real follow counts once, however often it was offered.
        """
        slots = top * int(self.times_active.sum()) if top else self.offered
        folds = np.random.default_rng(0).permutation(self.end.size) % FOLDS
        return precision_by_fold(folds[unpack(self._foreseen)[0]], FOLDS, slots)
