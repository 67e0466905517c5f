"""Scores as the product of two sparse matrices, of which only each user's best are ever held."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from emulator import kernels
from emulator.kernels.inputs import Selection, Weighted, rows_of, weighted
from emulator.models.arrays import Ints
from emulator.models.network import Network
from emulator.recommenders.base import Scored

_PATHS_AS_DEAR_AS_A_SCORE = 16


@dataclass(frozen=True)
class PathScores:
    """Scores that are sums over two-hop paths, not yet worked out.

    `first` has a row for each user who is served, and `second` a column for every candidate.
    """

    first: Weighted
    second: Weighted
    cost: int
    """Of working them out, in scores held."""

    @classmethod
    def through(cls, first: Any, second: Any) -> Self:
        """Describe the paths through two CSR arrays."""
        paths = second.indptr[first.indices + 1] - second.indptr[first.indices]
        cost = int(paths.sum(dtype=np.int64)) // _PATHS_AS_DEAR_AS_A_SCORE
        return cls(rows_of(first), rows_of(second), cost)

    @classmethod
    def given(cls, scores: Weighted, cost: int) -> Self:
        """Wrap scores that are worked out already. Each user's one hop is to its own row."""
        steps = np.arange(len(scores.offsets))
        return cls(weighted(steps, steps[:-1], np.ones(len(steps) - 1)), scores, cost)

    def best(self, users: Ints, network: Network, selection: Selection) -> Scored:
        """Work out the scores, and keep each user's best new candidates."""
        graph = network.for_kernels
        return Scored(*kernels.best_of_paths(users, self.first, self.second, graph, selection))
