"""The declined offers that are being withheld."""

from dataclasses import dataclass, field

import numpy as np

from emulator.models.arrays import Bools, Ints, nothing, pack, unpack


@dataclass(frozen=True)
class Declined:
    """Offers that were declined, each with its tick."""

    pairs: Ints = field(default_factory=nothing)
    ticks: Ints = field(default_factory=nothing)
    """When each was declined."""

    def since(self, tick: int) -> "Declined":
        """Return those that were declined in that tick or later."""
        return self[self.ticks >= tick]

    def __getitem__(self, which: Bools) -> "Declined":
        return Declined(self.pairs[which], self.ticks[which])

    def __add__(self, other: "Declined") -> "Declined":
        return Declined(np.append(self.pairs, other.pairs), np.append(self.ticks, other.ticks))

    def adding(self, pairs: Ints, tick: int) -> "Declined":
        """Return these, and some more that were declined in one tick."""
        return self + Declined(pairs, np.full(len(pairs), tick))

    def renumbered(self, old_indexes: Ints) -> "Declined":
        """Return them under new indexes, after users were added or deleted by hand.

        User i had the index `old_indexes[i]`, or −1 if it is new.
        """
        new = {old: index for index, old in enumerate(old_indexes.tolist())}
        users, others = (
            np.array([new.get(old, -1) for old in end.tolist()], np.int64)
            for end in unpack(self.pairs)
        )
        kept = (users >= 0) & (others >= 0)
        return Declined(pack(users[kept], others[kept]), self.ticks[kept])

    def to_json(self) -> list[list[int]]:
        return [part.astype(np.int64).tolist() for part in (*unpack(self.pairs), self.ticks)]

    @classmethod
    def from_json(cls, stored: list[list[int]]) -> "Declined":
        users, others, ticks = stored
        return cls(pack(users, others), np.array(ticks, np.int64))
