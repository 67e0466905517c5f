"""Pairs of users as arrays. A pair is one integer, so that a set of follows is a sorted array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def nothing() -> Ints:
    """An empty array of users or pairs."""
    return np.empty(0, np.int64)


def pack(users: ArrayLike, others: ArrayLike) -> Ints:
    """Join each user and its other into one integer. Sorting these sorts by user, then other."""
    pairs: Ints = (np.asarray(users, np.int64) << 32) | np.asarray(others, np.int64)
    return pairs


def unpack(pairs: Ints) -> tuple[Ints, Ints]:
    """Split packed pairs into their users and their others."""
    return pairs >> 32, pairs & 0xFFFFFFFF


def flipped(pairs: Ints) -> Ints:
    """The same pairs, each with its two users swapped."""
    users, others = unpack(pairs)
    return pack(others, users)


def among(values: Ints, ordered: Ints) -> Bools:
    """Which values are in a sorted array."""
    if not len(ordered):
        return np.zeros(len(values), bool)
    found: Bools = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def distinct(values: Ints) -> Ints:
    """The values sorted, without repeats. Much quicker than np.unique, which hashes."""
    ordered = np.sort(values)
    return ordered[first_of_each(ordered)]


def union(*parts: Ints) -> Ints:
    """Merge sorted arrays that share no value."""
    return np.sort(np.concatenate(parts), kind="stable")


def first_of_each(values: Ints) -> Ints:
    """Where each stretch of equal values begins."""
    first = np.ones(len(values), bool)
    first[1:] = values[1:] != values[:-1]
    return np.flatnonzero(first)


def rank_among_equals(values: Ints) -> Ints:
    """Count 0, 1, 2, ... along each stretch of equal values."""
    starts = first_of_each(values)
    return np.arange(len(values)) - np.repeat(starts, np.diff(starts, append=len(values)))


def spans(starts: Ints, lengths: Ints) -> Ints:
    """Lay range(start, start + length) for each start and length end to end."""
    ends = np.cumsum(lengths)
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - ends + lengths, lengths))


def sparse_matrix(pairs: Ints, rows: int, columns: int, dtype: Any = np.int32) -> Any:
    """Sorted pairs as a SciPy CSR array of ones."""
    from scipy import sparse

    offsets = pairs.searchsorted(np.arange(rows + 1) << 32).astype(np.int32)
    parts = np.ones(len(pairs), dtype), pairs.astype(np.int32), offsets
    return sparse.csr_array(parts, shape=(rows, columns))
