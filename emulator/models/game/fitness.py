"""Users who differ: each is followed in proportion to its fitness."""

import numpy as np

from emulator.models.arrays import Floats, Ints

FITNESS = "fitness"


def chances_by_fitness(fitness: Floats, members: Ints, strategy: float) -> Floats:
    """The chance that each member of a group follows each user.

    A member's row sums to what it would among users who are all alike.
    """
    outside = fitness.copy()
    outside[members] = 0
    chances = np.tile((1 - strategy) * outside / outside.sum(), (len(members), 1))
    own = fitness[members]
    chances[:, members] = np.minimum(1, _scales(own, strategy * (len(own) - 1))[:, None] * own)
    chances[np.arange(len(members)), members] = 0
    return chances


def _scales(fitness: Floats, follows: float) -> Floats:
    """For each user, the t at which min(1, t × fitness) sums to `follows` over the others.

    Each round shares out the excess of those who have reached 1, and so lets more reach it.
    """
    ordered = np.sort(fitness)
    scales = np.zeros(len(fitness))
    below = np.append(0, np.cumsum(ordered))
    for _ in fitness:
        with np.errstate(all="ignore"):
            open_count = ordered.searchsorted(1 / scales)
            is_open = fitness < 1 / scales
            full = len(fitness) - open_count - ~is_open
            wanted = (follows - full) / (below[open_count] - fitness * is_open)
        grows = (open_count > is_open) & (wanted > scales)
        if not grows.any():
            break
        scales = np.where(grows, wanted, scales)
    return scales
