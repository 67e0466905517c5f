"""Which users of a large graph a picture shows."""

import numpy as np

from emulator.models.arrays import Ints
from emulator.models.network import Network


def drawn_users(network: Network, most: int) -> Ints:
    """Return all users; or of too many, each group's best-connected, in proportion to its size.

    Users who have a place in the plane are chosen by their nearness to its centre.
    """
    if network.size <= most:
        return np.arange(network.size)
    if "x" in network.traits:
        off_centre = np.maximum(*(np.abs(network.traits[axis] - 0.5) for axis in "xy"))
        return np.sort(np.argsort(off_centre)[:most])
    degree = network.followers + network.followees
    order = np.lexsort((-degree, network.membership))
    sizes = np.bincount(network.membership + 1)
    ranks = np.arange(network.size) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    depth = (ranks + 0.5) / np.repeat(sizes, sizes)
    return np.sort(order[np.argsort(depth, kind="stable")[:most]])
