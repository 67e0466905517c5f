"""Measures of a graph's structure that need more than each user's counts."""

import numpy as np

from emulator.models.arrays import among
from emulator.models.measures.counts import ratio
from emulator.models.network import Network
from emulator.models.paths import paths_between


def _returned(network: Network) -> int:
    """Count the follows whose reverse is there too."""
    return int(among(network.follows, network.reverse.follows).sum())


def reciprocity(network: Network) -> float | None:
    """The share of follows that are returned."""
    return ratio(_returned(network), len(network.follows))


def is_mutual(network: Network) -> bool:
    """Whether every follow is returned, as in an undirected graph."""
    return np.array_equal(network.followers, network.followees) and reciprocity(network) == 1


def closure(network: Network) -> float | None:
    """The share of paths u → m → c, with c ≠ u, where u follows c."""
    paths = int(network.followers @ network.followees) - _returned(network)
    return ratio(int(paths_between(network, network.follows).sum()), paths)
