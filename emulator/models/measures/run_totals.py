"""What a run's ticks add up to, and the measures of a recommender that follow from that."""

from typing import Self

import numpy as np

from emulator.models.arrays import Ints, among, unpack
from emulator.models.measures.counts import counted, ratio
from emulator.models.network import Network


class RunTotals:
    def __init__(self, start: Network) -> None:
        self.start = self.end = start
        self.offered = self.accepted = 0
        self.was_active = np.zeros(start.size, bool)
        self.offers_got, self.times_offered, self.times_taken = (
            np.zeros(start.size, np.int64) for _ in range(3)
        )
        """For each user: as the receiver of offers, and twice as the candidate."""

    @classmethod
    def known_in_sum(cls, end: Network, offered: int, accepted: int) -> Self:
        totals = cls(end)
        totals.offered, totals.accepted = offered, accepted
        return totals

    def add(self, network: Network, audience: Ints, offered: Ints, accepted: Ints) -> None:
        """A tick, and the graph that it left."""
        self.end, self.was_active[audience] = network, True
        self.offered += len(offered)
        self.accepted += len(accepted)
        counts = self.offers_got, self.times_offered, self.times_taken
        for count, users in zip(counts, (*unpack(offered), unpack(accepted)[1]), strict=True):
            np.add.at(count, users, 1)

    def reach(self) -> float | None:
        return ratio(int(np.count_nonzero(self.offers_got)), int(self.was_active.sum()))

    def cross_hubs(self) -> int | None:
        new = self.end.follows[~among(self.end.follows, self.start.follows)]
        if not len(followed := unpack(new[self.end.crosses(new)])[1]):
            return None
        received = np.cumsum(np.sort(np.bincount(followed))[::-1])
        return int(received.searchsorted(len(followed) / 2)) + 1

    def dormant_share(self) -> float | None:
        return ratio(int(self.times_taken[self.start.followees == 0].sum()), self.accepted)

    def cut_off(self) -> int:
        before, after = (counted(each).inside_followees for each in (self.start, self.end))
        return int(((before > 0) & (after == 0)).sum())
