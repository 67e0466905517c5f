"""From Neo4j's node ids to users' indexes.

Ids need no property read, which makes them much the quickest handle. The server may reuse one
after a deletion, so they are never stored, and each tick's count checks them.
"""

import numpy as np
from numpy.typing import ArrayLike

from emulator.models.arrays import Ints

STRANGER = -1


class NodeIndex:
    """Looks up users' indexes by their nodes' ids."""

    def __init__(self, nodes: Ints) -> None:
        self._order = np.argsort(nodes)
        self._sorted = nodes[self._order]
        self._table: Ints | None = None
        # A run's ids are usually close together, and then a table beats a search.
        if len(nodes) and (span := int(self._sorted[-1] - self._sorted[0])) < 20 * len(nodes):
            self._table = np.full(span + 3, STRANGER)
            self._table[nodes - self._sorted[0] + 1] = np.arange(len(nodes))

    def __call__(self, nodes: ArrayLike) -> Ints:
        """Return each node's index, or STRANGER if it is no user of this run."""
        nodes = np.asarray(nodes, np.int64)
        if self._table is not None:
            return np.asarray(self._table.take(nodes - self._sorted[0] + 1, mode="clip"))
        if not len(self._sorted):
            return np.full(len(nodes), STRANGER)
        places = np.minimum(self._sorted.searchsorted(nodes), len(self._sorted) - 1)
        return np.where(self._sorted[places] == nodes, self._order[places], STRANGER)
