"""The order of a user's candidates. rank.cypher and kernels/ranking.py order the same way."""

import numpy as np

from emulator.models.arrays import Floats, Ints, unpack
from emulator.models.randomness import PRIME
from emulator.recommenders.base import Scored


def rounded(scores: Floats) -> Floats:
    """Round scores to 12 significant digits, so that the order of summation cannot change a run."""
    usual = (scores > 1e-290) & (scores < 1e290)
    tame = np.where(usual, scores, 1.0)
    scale = 10.0 ** (11 - np.floor(np.log10(tame)))
    return np.where(usual, np.floor(tame * scale + 0.5) / scale, np.minimum(scores, 1e290))


def tie_order(pairs: Ints, seed: int) -> Ints:
    """Return a hash of each pair, which shuffles each user's tied candidates differently."""

    def squared(values: Ints) -> Ints:
        return (values % PRIME) ** 2 % PRIME

    users, candidates = unpack(pairs)
    return squared(squared(candidates * 1583458089 + squared(users * 1103515245 + seed)) + seed)


def best_first(scored: Scored, seed: int) -> Scored:
    """Sort by user, and then by score from the highest down."""
    users = unpack(scored.pairs)[0]
    return scored[np.lexsort((scored.pairs, tie_order(scored.pairs, seed), -scored.scores, users))]
