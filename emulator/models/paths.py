"""Two-hop paths between given users."""

import numpy as np

from emulator import kernels
from emulator.models.arrays import Ints, flipped, unpack
from emulator.models.network import Network

_PAIRS_AT_ONCE = 1_000_000


def paths_between(network: Network, pairs: Ints) -> Ints:
    """Count the paths user → m → candidate for each pair.

    Each pair is searched from the end with fewer ties.
    """
    paths = np.zeros(len(pairs), np.int64)
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        some = pairs[start : start + _PAIRS_AT_ONCE]
        counts = paths[start : start + _PAIRS_AT_ONCE]
        users, candidates = unpack(some)
        forwards = network.followees[users] <= network.followers[candidates]
        counts[forwards] = _common(network.reverse, network, flipped(some[forwards]))
        counts[~forwards] = _common(network, network.reverse, some[~forwards])
    return paths


def _common(first: Network, second: Network, pairs: Ints) -> Ints:
    """For each (a, b): how many of a's followees in `first` are b's in `second`."""
    order = np.argsort(pairs)
    counts = np.empty(len(pairs), np.int64)
    rows = first.adjacency, second.adjacency
    counts[order] = kernels.common_targets(*rows, *unpack(pairs[order]), first.size)
    return counts
