"""Measures of a graph's structure that need more than each user's counts."""

from typing import Any

import numpy as np

from emulator.models.arrays import among, blocks, pack, sparse_matrix, unpack
from emulator.models.measures.counts import ratio
from emulator.models.network import Network

_LARGEST_DENSE = 4_096
_PATHS_AT_ONCE = 4_000_000


def _returned(network: Network) -> int:
    return int(among(network.follows, network.reverse.follows).sum())


def reciprocity(network: Network) -> float | None:
    return ratio(_returned(network), len(network.follows))


def is_mutual(network: Network) -> bool:
    """Whether every follow is returned, as in an undirected graph."""
    return np.array_equal(network.followers, network.followees) and reciprocity(network) == 1


def closure(network: Network) -> float | None:
    """The share of paths u → m → c, with c ≠ u, where u follows c."""
    paths = int(network.followers @ network.followees) - _returned(network)
    is_dense = network.size <= _LARGEST_DENSE and 16 * len(network.follows) > network.size**2
    return ratio(_closed_densely(network) if is_dense else _closed(network), paths)


def _closed_densely(network: Network) -> int:
    follows = network.matrix.astype(np.float32).toarray()
    return int((follows @ follows)[unpack(network.follows)].sum(dtype=np.int64))


def _closed(network: Network) -> int:
    """Each triangle is met once, from its least connected corner, so hubs cost little."""
    rank = np.argsort(np.argsort(network.followers + network.followees, kind="stable"))
    users, others = (rank[end] for end in unpack(network.follows))
    ties = pack(np.minimum(users, others), np.maximum(users, others))
    up, down = (
        sparse_matrix(np.sort(ties[which]), network.size, network.size)
        for which in (users < others, users > others)
    )
    either = up + down

    def closed(one: Any, other: Any, rows: slice) -> int:
        # With a < b < c in rank: the three ways for a-b and b-c to run, given that of a-c.
        paths = one[rows] @ either + other[rows] @ one
        return int(paths.multiply(one[rows]).sum(dtype=np.int64))

    work = either @ np.diff(either.indptr).astype(np.int64)
    parts = blocks(work, _PATHS_AT_ONCE)
    return sum(closed(up, down, rows) + closed(down, up, rows) for rows in parts)
