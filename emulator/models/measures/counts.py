"""Each user's counts of follows, and their sums by group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.models.arrays import Bools, Ints, sparse_matrix, unpack
from emulator.models.network import NO_GROUP, Network


@dataclass(frozen=True)
class Counts:
    """Counts of follows, with one entry for each user.

    The `grouped` counts leave out users with no group.
    """

    groups: tuple[str, ...]
    membership: Ints
    followees: Ints
    followers: Ints
    inside_followees: Ints
    grouped_followees: Ints
    grouped_followers: Ints

    def by_group(self, values: Ints) -> list[int]:
        """Add up a value over each group's users."""
        sums = np.bincount(self.membership + 1, values, len(self.groups) + 1)
        return [int(total) for total in sums[1:]]

    # Sums are Python integers, so that measures are exact whatever the order of users.

    @cached_property
    def sizes(self) -> list[int]:
        return self.by_group(np.ones_like(self.membership))

    @cached_property
    def total(self) -> int:
        """The follows between users who have groups."""
        return sum(self.by_group(self.grouped_followees))

    @cached_property
    def inside(self) -> int:
        return sum(self.by_group(self.inside_followees))

    @property
    def cross(self) -> int:
        return self.total - self.inside

    @cached_property
    def by_chance(self) -> int:
        """`total` times the inside follows that there would be if follows ignored groups."""
        ends = map(self.by_group, (self.grouped_followees, self.grouped_followers))
        return sum(out * into for out, into in zip(*ends, strict=True))


def counted(network: Network) -> Counts:
    """Count a graph in memory, as the store counts one in Neo4j."""
    others = network.membership[network.follows & 0xFFFFFFFF]  # Half of `unpack`, for speed.
    own = np.repeat(network.membership, network.followees)

    def followees(which: Bools) -> Ints:
        return np.diff(np.flatnonzero(which).searchsorted(network.offsets))

    grouped = network.followees, network.followers
    if NO_GROUP in network.membership:
        followed = unpack(network.follows[own != NO_GROUP])[1]
        grouped = followees(others != NO_GROUP), np.bincount(followed, minlength=network.size)
    inside = (network.followees - followees(own != others)) * (network.membership != NO_GROUP)
    return Counts(
        network.groups, network.membership, network.followees, network.followers, inside, *grouped
    )


def brokerage(network: Network) -> dict[str, int]:
    """Count the pairs that each group's members broker.

    A pair is (fan, stranger): a fan from the broker's group follows the broker, the broker follows
    a stranger from another group, and the fan does not.
    """
    inside, cross = (
        sparse_matrix(network.follows[which(network.follows)], network.size, network.size)
        for which in (network.shares_group, network.crosses)
    )
    paths = inside @ cross
    unmet = (paths - paths.multiply(cross)).sum(axis=1)
    return {group: int(unmet[network.members(group)].sum()) for group in network.groups}


def ratio(part: float, whole: float) -> float | None:
    """part / whole, or None if the whole is 0."""
    return part / whole if whole else None


def gini(values: Ints) -> float | None:
    """The Gini coefficient: 0 when all values are equal, and near 1 when one has everything."""
    count = len(values)
    weights = 2 * np.arange(count) - count + 1
    return ratio(int(weights @ np.sort(values)), count * int(values.sum()))
