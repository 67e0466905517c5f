"""The measures of segregation, from each user's counts. docs/measures.md defines them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.models.network import NO_GROUP, Bools, Ints, Network, sparse_matrix, unpack

SCALAR_MEASURES = (
    "segregation",
    "assortativity",
    "ei_index",
    "modularity",
    "echo_share",
    "follower_gini",
)


@dataclass(frozen=True)
class Counts:
    """One entry for each user. The `grouped` counts leave out users with no group."""

    groups: tuple[str, ...]
    membership: Ints
    followees: Ints
    followers: Ints
    inside_followees: Ints
    grouped_followees: Ints
    grouped_followers: Ints

    def by_group(self, values: Ints) -> list[int]:
        sums = np.bincount(self.membership + 1, values, len(self.groups) + 1)
        return [int(total) for total in sums[1:]]


def counted(network: Network) -> Counts:
    """What the store would count."""
    others = network.membership[network.follows & 0xFFFFFFFF]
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
    """By the broker's group: the pairs (fan, stranger) where a fan from that group follows the
    broker, the broker follows a stranger from another, and the fan does not.
    """
    inside, cross = (
        sparse_matrix(network.follows[which(network.follows)], network.size, network.size)
        for which in (network.shares_group, network.crosses)
    )
    paths = inside @ cross
    unmet = (paths - paths.multiply(cross)).sum(axis=1)
    return {group: int(unmet[network.members(group)].sum()) for group in network.groups}


def measure(counts: Counts) -> dict[str, Any]:
    """Sums are Python integers, so the results are exact whatever the order of users."""
    sizes = counts.by_group(np.ones_like(counts.membership))
    insides = counts.by_group(counts.inside_followees)
    outs = counts.by_group(counts.grouped_followees)
    ins = counts.by_group(counts.grouped_followers)
    users, inside, total = sum(sizes), sum(insides), sum(outs)
    cross = total - inside
    cross_pairs = users**2 - sum(size**2 for size in sizes)
    by_chance = sum(out * into for out, into in zip(outs, ins, strict=True))
    following = (counts.membership != NO_GROUP) & (counts.grouped_followees > 0)
    enclosed = following & (counts.inside_followees == counts.grouped_followees)
    return {
        "follows": int(counts.followees.sum()),
        "cross_follows": cross,
        "groups": dict(zip(counts.groups, sizes, strict=True)),
        "segregation": ratio(cross_pairs - cross, cross_pairs),
        "assortativity": ratio(inside * total - by_chance, total**2 - by_chance),
        "ei_index": ratio(cross - inside, total),
        "modularity": ratio(inside * total - by_chance, total**2),
        "coleman": {
            group: _coleman(ratio(within, out), ratio(size - 1, users - 1))
            for group, size, within, out in zip(counts.groups, sizes, insides, outs, strict=True)
        },
        "echo_share": ratio(int(enclosed.sum()), int(following.sum())),
        "follower_gini": gini(counts.followers),
    }


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def _coleman(observed: float | None, expected: float | None) -> float | None:
    if observed is None or expected is None:
        return None
    return ratio(observed - expected, 1 - expected if observed >= expected else expected)


def gini(values: Ints) -> float | None:
    count = len(values)
    weights = 2 * np.arange(count) - count + 1
    return ratio(int(weights @ np.sort(values)), count * int(values.sum()))
