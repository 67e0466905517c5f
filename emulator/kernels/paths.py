"""Counting two-hop paths."""

import numpy as np

from emulator.kernels.compiling import helper, kernel
from emulator.kernels.inputs import Adjacency, Indexes, Ints


@helper
def row(rows: Adjacency, index: int) -> Indexes:
    return rows.targets[rows.offsets[index] : rows.offsets[index + 1]]


@kernel
def common_targets(
    marked: Adjacency, scanned: Adjacency, firsts: Ints, seconds: Ints, targets: int
) -> Ints:
    """How many targets each first's row of `marked` shares with its second's row of `scanned`.

    A row is marked once for a stretch of equal firsts, so those should come together. All the
    targets are below the number `targets`.
    """
    marks = np.full(targets, -1, np.int32)
    counts = np.zeros(len(firsts), np.int64)
    for pair, first in enumerate(firsts):
        if not pair or first != firsts[pair - 1]:
            for target in row(marked, first):
                marks[np.uint32(target)] = first
        count = 0
        for target in row(scanned, seconds[pair]):
            count += marks[np.uint32(target)] == first
        counts[pair] = count
    return counts
