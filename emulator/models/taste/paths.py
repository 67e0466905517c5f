"""Two-hop paths: between given users, and to everyone near a user."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Bools, Ints, among, blocks, flipped, pack, sparse_matrix, unpack
from emulator.models.network import Network

_WORK_AT_ONCE = 1_000_000
# A neighbour's count of paths and its two marks share one number, so that sparse sums keep all.
_FOLLOWS_BACK = 1 << 24
_TAKEN = 1 << 25


def paths_between(network: Network, pairs: Ints) -> Ints:
    """The number of user → m → candidate. Each pair is searched from the end with fewer ties."""
    users, candidates = unpack(pairs)
    forwards = network.followees[users] <= network.followers[candidates]
    paths = np.zeros(len(pairs), np.int64)
    paths[forwards] = _common(network, network.reverse, pairs[forwards])
    paths[~forwards] = _common(network.reverse, network, flipped(pairs[~forwards]))
    return paths


def _common(first: Network, second: Network, pairs: Ints) -> Ints:
    """For each (a, b): how many of a's followees in `first` are b's in `second`."""
    counts = np.zeros(len(pairs), np.int64)
    # In the order of b, so that the searches move through `second` and stay in the cache.
    order = np.argsort(flipped(pairs))
    starts, ends = unpack(pairs[order])
    lengths = first.followees[starts]
    for block in blocks(lengths, _WORK_AT_ONCE):
        which = np.repeat(np.arange(len(lengths[block])), lengths[block])
        middles = unpack(first.follows_of(starts[block]))[1]
        found = among(pack(ends[block][which], middles), second.follows)
        counts[order[block]] = np.bincount(which[found], minlength=len(lengths[block]))
    return counts


@dataclass(frozen=True)
class Neighbours:
    """Everyone near some users: two follows away, following them, or not to be chosen.

    All others differ only by their followers and their group.
    """

    rows: Ints
    """Which of the users each is near, in order."""
    candidates: Ints
    paths: Ints
    follows_back: Bools
    free: Bools
    """Whether the user could choose it."""


def neighbourhoods(
    network: Network,
    users: Ints,
    excluded: Ints,
    hide_excluded: bool = False,
    ordered: bool = False,
) -> Iterator[tuple[slice, Neighbours]]:
    """A block of the users at a time. A user may be listed more than once.

    `excluded` pairs a place in `users` with someone that it cannot choose, beside itself and its
    followees. With `hide_excluded`, no path begins with a follow of those. Unless they are
    `ordered`, each user's neighbours come in SciPy's own order.
    """
    matrix = network.matrix
    bars = sparse_matrix(np.sort(excluded), len(users), network.size)
    selves = sparse_matrix(pack(np.arange(len(users)), users), len(users), network.size)
    two_hops = np.minimum((matrix @ network.followees)[users], network.size)
    for block in blocks(two_hops + network.followers[users] + 1_000, _WORK_AT_ONCE):
        followed = matrix[users[block]]
        first_hops = followed - followed.multiply(bars[block]) if hide_excluded else followed
        marks = network.reverse.matrix[users[block]] * _FOLLOWS_BACK
        marks += (followed + bars[block] + selves[block]) * _TAKEN
        near = first_hops @ matrix + marks
        rows = np.repeat(np.arange(near.shape[0]), np.diff(near.indptr))
        others, codes = near.indices, near.data
        if ordered:  # One sort of plain numbers is much the quickest way.
            keys = np.sort(rows << 48 | others.astype(np.int64) << 27 | codes)
            others, codes = keys >> 27 & (1 << 21) - 1, keys & (1 << 27) - 1
        paths, back = codes & _FOLLOWS_BACK - 1, codes & _FOLLOWS_BACK > 0
        yield block, Neighbours(rows, others, paths, back, codes < _TAKEN)
