"""Random-walk controversy (Garimella, De Francisci Morales, Gionis and Mathioudakis, 2016)."""

import numpy as np

from emulator.models.arrays import Floats, Ints, distinct, pack, unpack
from emulator.models.network import NO_GROUP, Network


def controversy(network: Network) -> float | None:
    """Measure how much more often a random walk ends on its own side than on the other.

    It is P(A|A)·P(B|B) − P(A|B)·P(B|A), where P(X|Y) is "began in X, given that it ended in Y". A
    walk begins at a random user of a random group, crosses follows in either direction, and ends at
    one of either group's hubs. None unless there are two groups whose hubs are reached.
    """
    sides = [network.members(group) for group, size in network.group_sizes().items() if size]
    if len(sides) != 2:
        return None
    users, others = unpack(network.follows)
    grouped = (network.membership[users] != NO_GROUP) & (network.membership[others] != NO_GROUP)
    ties = distinct(pack(np.minimum(users, others), np.maximum(users, others))[grouped])
    ends = unpack(ties)
    degree = np.bincount(np.concatenate(ends), minlength=network.size)
    hubs = [_hubs(side, degree) for side in sides]
    walking = degree > 0
    walking[np.concatenate(hubs)] = False
    starts = [side[walking[side]] for side in sides]
    if not all(map(len, starts)):
        return None
    arrivals = (_chance_of_ending_at(own, ends, degree, walking) for own in hubs)
    joint = np.array([[chance[start].mean() for start in starts] for chance in arrivals])
    if joint.sum(axis=1).min() < 1e-12:
        return None
    given_end = joint / joint.sum(axis=1, keepdims=True)
    return round(float(given_end[0, 0] * given_end[1, 1] - given_end[0, 1] * given_end[1, 0]), 6)


def _hubs(side: Ints, degree: Ints) -> Ints:
    """The twentieth of a group's users who have the most ties."""
    # A share and not a number, or walks in a larger graph would lose their way before they end.
    count = max(1, len(side) // 20)
    return side[np.argsort(-degree[side], kind="stable")[:count]]


def _chance_of_ending_at(
    hubs: Ints, ends: tuple[Ints, Ints], degree: Ints, walking: np.ndarray
) -> Floats:
    """For a walk from each user, the chance that it ends at one of these hubs.

    It is solved exactly, by conjugate gradients on the graph's Laplacian.
    """
    from scipy import sparse
    from scipy.sparse.linalg import cg

    ties = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(degree),) * 2)
    ties = (ties + ties.T)[walking]
    degrees = degree[walking].astype(float)
    laplacian = sparse.diags_array(degrees) - ties[:, walking]
    chance = np.zeros(len(degree))
    chance[walking], _ = cg(
        laplacian, ties[:, hubs].sum(axis=1), rtol=1e-11, M=sparse.diags_array(1 / degrees)
    )
    return chance
