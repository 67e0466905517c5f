"""What the kernels take. They check no bounds, so every index must be in range."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]
Indexes = NDArray[np.int32]
Floats = NDArray[np.float64]


class Adjacency(NamedTuple):
    """Lists of indexes, end to end: row r is targets[offsets[r]:offsets[r + 1]]."""

    offsets: Ints
    targets: Indexes


class Weighted(NamedTuple):
    """The same as `Adjacency`, with a weight for each target."""

    offsets: Ints
    targets: Indexes
    weights: Floats


def weighted(offsets: Any, targets: Any, weights: Any) -> Weighted:
    """Make a `Weighted`, with each array in the type that the kernels were compiled for."""
    types = np.int64, np.int32, np.float64
    parts = zip((offsets, targets, weights), types, strict=True)
    return Weighted(*(np.require(part, kind, ["C", "W"]) for part, kind in parts))


def rows_of(matrix: Any) -> Weighted:
    """Make a `Weighted` of a SciPy CSR array."""
    return weighted(matrix.indptr, matrix.indices, matrix.data)


class Users(NamedTuple):
    """A graph, as the kernels take it."""

    followees: Adjacency
    follower_counts: Ints
    groups: Ints
    """Negative for none."""


class Selection(NamedTuple):
    """Which of a user's candidates to keep."""

    limit: int
    """How many of the best."""
    by_side: bool
    """Whether that many are kept from other groups, and as many again from the rest."""
    first_barred: int
    """No node from this index up is a candidate."""
    seed: int
    """Of the order in which ties fall."""


class Odds(NamedTuple):
    """A candidate's odds of being chosen are the product of those that apply."""

    by_user: Floats
    by_paths: Floats
    follows_back: float
    same_group: float


class Line(NamedTuple):
    """Everyone along a line, group by group, each as long as its odds as a stranger."""

    order: Ints
    ends: Floats
    """From 0, so one longer than `order`."""
    group_ends: Floats
    """Group g spans group_ends[g + 1] to group_ends[g + 2]."""


class Kinds(NamedTuple):
    """A kind's number is 4 × (its level's first + paths) + 2 × follows back + same group.

    Users of a level have as many followers, and are alike in any other term of the candidate alone.
    No candidate has more paths than followers.
    """

    levels: Ints
    """Each user's."""
    firsts: Ints


Places = NDArray[np.uint32]
"""Unsigned, an index needs no check for being negative."""

NULL, INTEGER, FLOAT, BOOLEAN, TEXT, LIST, NODE, RELATIONSHIP, INEXACT = range(9)
"""The kinds of `Value`. INEXACT stands for an error, or for what only Neo4j can work out."""


class Value(NamedTuple):
    """A Cypher value in a compiled query."""

    kind: int
    bits: int
    """The integer itself, a float's bits, 0 or 1, a text's or a node's number, or a list's cell."""


Bytes = NDArray[np.uint8]


class Values(NamedTuple):
    """Many values. With their kinds apart, nearly twice as many stay in the processor's cache."""

    kinds: Bytes
    bits: Ints


CELL = 4
"""A list is a chain of cells of these words: a kind, bits, the next cell, and the length from here.

Cell 0 is the empty list. Its first word says where the next new cell goes.
"""


class Hops(NamedTuple):
    """The relationships of some types, in one direction. Each node's row is sorted by target."""

    offsets: Places
    targets: Places
    relationships: Places


class Numbering(NamedTuple):
    """A hash table that numbers its keys from 0. `slots` has a power of two of places."""

    slots: Places
    entries: Ints
    """Three words for each key."""
    state: Ints
    """How many keys it has, and how many slots it uses."""


class Inexact(Exception):
    """A compiled query has met a value of the kind INEXACT, or one that it cannot order."""


class OutOfRoom(Exception):
    """A compiled query needs larger tables."""


class Stopped(Exception):
    """A compiled query was told to stop."""
