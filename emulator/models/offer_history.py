"""How often each candidate has been offered to each user, and declined."""

from typing import Any

import numpy as np

from emulator.models.arrays import Bools, Ints, first_of_each, nothing, sparse_matrix


class OfferHistory:
    """Counts of offers and refusals, by pair.

    It takes room for each pair, however many ticks have offered it. New offers wait until they
    outnumber the known pairs, so that merging costs little for each offer.
    """

    def __init__(self) -> None:
        self._pairs = nothing()
        self._counts = np.zeros((0, 2), np.int32)
        self._waiting: list[tuple[Ints, Bools]] = []
        self._waiting_offers = 0

    def add(self, offers: Ints, taken: Bools) -> None:
        """Note one tick's offers, and which of them were taken."""
        self._waiting.append((offers, taken))
        self._waiting_offers += len(offers) + 1
        if self._waiting_offers > len(self._pairs):
            self._merge()

    def _merge(self) -> None:
        """Add the waiting offers to the counts."""
        new = [np.column_stack([np.ones_like(taken), ~taken]) for _, taken in self._waiting]
        pairs = np.concatenate([self._pairs, *(offers for offers, _ in self._waiting)])
        order = np.argsort(pairs, kind="stable")
        starts = first_of_each(pairs[order])
        counts = np.concatenate([self._counts, *new])[order]
        self._pairs = pairs[order][starts]
        self._counts = np.add.reduceat(counts, starts, dtype=np.int32)
        self._waiting = []
        self._waiting_offers = 0

    def matrices(self, size: int) -> list[Any]:
        """Sparse counts of offers, and of those declined. The row's user was offered the column."""
        self._merge()
        found = []
        for counts in self._counts.T:
            matrix = sparse_matrix(self._pairs[counts > 0], size, size, np.float64)
            matrix.data[:] = counts[counts > 0]
            found.append(matrix)
        return found
