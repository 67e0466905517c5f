"""Counting two-hop paths."""

import numpy as np

from emulator.kernels.compiling import helper, kernel
from emulator.kernels.inputs import Adjacency, Floats, Indexes, Ints, Places, Weighted


@helper
def row(rows: Adjacency, index: int) -> Indexes:
    """The targets in one row, such as a user's followees."""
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


@kernel
def product(first: Weighted, second: Weighted, columns: int) -> tuple[Floats, Indexes, Ints]:
    """Multiply two sparse matrices. Returns the values, columns and offsets of a CSR matrix.

    A row is in SciPy's order: the last reached is first.
    """
    rows = len(first.offsets) - 1
    room = 0
    longest = 0
    for at in range(rows):
        paths = 0
        for middle in first.targets[first.offsets[at] : first.offsets[at + 1]]:
            paths += second.offsets[middle + 1] - second.offsets[middle]
        room += min(paths, columns)
        longest = max(longest, paths)
    values = np.empty(room)
    targets = np.empty(room, np.int32)
    offsets = np.zeros(rows + 1, np.int64)
    sums = np.zeros(columns)
    is_reached = np.zeros(columns, np.bool_)
    reached = np.empty(min(longest, columns) + 1, np.int32)
    kept = 0
    for at in range(rows):
        count = 0
        for hop in range(first.offsets[at], first.offsets[at + 1]):
            middle = first.targets[hop]
            weight = first.weights[hop]
            start = second.offsets[middle]
            stop = second.offsets[middle + 1]
            ends = second.targets[start:stop]
            weights = second.weights[start:stop]
            for place in range(len(ends)):
                end = np.uint32(ends[place])
                reached[np.uint64(count)] = end
                count += not is_reached[end]  # Without a branch, which could not be predicted.
                is_reached[end] = True
                sums[end] += weight * weights[place]
        for place in range(count - 1, -1, -1):
            end = np.uint32(reached[np.uint64(place)])
            values[np.uint64(kept)] = sums[end]
            targets[np.uint64(kept)] = end
            kept += sums[end] != 0
            sums[end] = 0
            is_reached[end] = False
        offsets[at + 1] = kept
    return values[:kept], targets[:kept], offsets


@helper
def _starts_of(keys: Places, nodes: int) -> Places:
    """Return where each node's entries would begin, were some keys sorted."""
    starts = np.zeros(nodes + 1, np.uint32)
    for key in keys:
        starts[key + 1] += 1
    for node in range(nodes):
        starts[node + 1] += starts[node]
    return starts


@kernel
def sorted_hops(
    starts: Places, ends: Places, relationships: Places, nodes: int
) -> tuple[Places, Places, Places]:
    """Sort some hops by start and then by end, by counting, and return the parts of a `Hops`."""
    by_end = np.arange(len(ends), dtype=np.uint32)
    if (ends[1:] < ends[:-1]).any():  # Follows that are walked backwards are in order already.
        free = _starts_of(ends, nodes)
        for number, end in enumerate(ends):
            by_end[free[end]] = number
            free[end] += 1
    offsets = _starts_of(starts, nodes)
    free = offsets.copy()
    targets = np.empty(len(ends), np.uint32)
    ordered = np.empty(len(ends), np.uint32)
    for hop in by_end:
        place = free[starts[hop]]
        targets[place] = ends[hop]
        ordered[place] = relationships[hop]
        free[starts[hop]] += 1
    return offsets, targets, ordered
