"""The built-in recommenders of the graph form again, on matrices, with the same offers.

Studies use these, since only queries that serve one user at a time can be compiled. Each file in
cypher/recommenders has the formula and its source.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from emulator.models.arrays import Ints, spans
from emulator.models.network import NO_GROUP
from emulator.models.randomness import PRIME
from emulator.models.replay.calendar import TICKS_LATELY
from emulator.recommenders.path_scores import PathScores
from emulator.user_code.graph import Graph

Sparse = Any


def _ends(scores: Sparse, users: Ints) -> tuple[Ints, Ints]:
    """The user and the candidate of each entry."""
    return np.repeat(users, np.diff(scores.indptr)), scores.indices


def _with_values(matrix: Sparse, values: Any) -> Sparse:
    """A matrix with the same entries filled, but with these values in them."""
    return type(matrix)((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def _degrees(graph: Graph) -> Ints:
    return graph.follower_counts + graph.followee_counts


def _bridges(graph: Graph) -> tuple[Sparse, Sparse]:
    """Each user's followees in its own group, and its ties to other groups over its peers."""
    groups = graph.group_numbers
    everyone = np.arange(graph.size)
    own, theirs = (groups[end] for end in _ends(graph.follows, everyone))
    cross = _with_values(graph.follows, (own != theirs) & (own != NO_GROUP) & (theirs != NO_GROUP))
    cross = cross.astype(float)
    cross.eliminate_zeros()
    contacts = cross + cross.T
    peers = np.maximum(np.bincount(groups + 1)[groups + 1] - 1, 1)
    shares = contacts.data / peers[_ends(contacts, everyone)[0]]
    return _with_values(graph.follows, (own == theirs).astype(float)), _with_values(
        contacts, shares
    )


def _weighted_bridges(graph: Graph) -> tuple[Sparse, Sparse]:
    """As `_bridges`, with each user's ties scaled by its degree over its group's mean."""
    friends, contacts = _bridges(graph)
    groups = graph.group_numbers + 1
    degrees = _degrees(graph)
    mean_degree = np.bincount(groups, degrees)[groups] / np.bincount(groups)[groups]
    middles = _ends(contacts, np.arange(graph.size))[0]
    return friends, _with_values(contacts, contacts.data * degrees[middles] / mean_degree[middles])


def arm(graph: Graph, users: Ints, bridges: tuple[Sparse, Sparse]) -> PathScores:
    """Score candidates of other groups by their ties to the user's own-group followees."""
    friends, contacts = bridges
    return PathScores.through(friends[users], contacts)


# These last read a short stretch of a list for each group, exactly as their Cypher does,
# since which of many equal candidates a user sees decides its offers.


def _lists(graph: Graph, first: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """List all users, group by group. Also return where each group starts, and its size.

    Within a group they are in order of `first`, and then in a seeded order.
    """
    shuffle = ((np.arange(graph.size) * 1583458089 + graph.seed) % PRIME) ** 2 % PRIME
    order = np.lexsort((shuffle, *([] if first is None else [first]), graph.group_numbers))
    sizes = np.unique(graph.group_numbers, return_counts=True)[1]
    return order, np.cumsum(sizes) - sizes, sizes


def _depths(graph: Graph, users: Ints, spare: int) -> Ints:
    """How far down a list each user must read to fill its slate, past those whom it follows."""
    if graph.limit is None:
        return np.full(len(users), graph.size)
    return graph.limit + graph.followee_counts[users] + spare


def _rows(graph: Graph, lengths: Ints, candidates: Ints, scores: Any) -> Sparse:
    """Make a matrix of scores. `lengths` has a row for each user, and a column for each group."""
    offsets = np.append(0, np.cumsum(lengths.sum(axis=1)))
    return type(graph.follows)((scores, candidates, offsets), shape=(len(lengths), graph.size))


def _charts(graph: Graph, scores: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """List each group's users from the highest score down, as `_lists` does, with the scores."""
    return *_lists(graph, -scores), scores


def _lately_gained(graph: Graph) -> Ints:
    """Count the followers that each user has gained in the last few ticks."""
    is_late = graph.ticks >= max(1, graph.tick - TICKS_LATELY)
    if graph.lately is not None:
        is_late = np.where(np.isnan(graph.dates), is_late, graph.dates > graph.lately)
    return np.bincount(graph.follows.indices[is_late], minlength=graph.size)


def from_the_top(graph: Graph, users: Ints, charts: tuple[Ints, Ints, Ints, Ints]) -> Sparse:
    """Score the users at the top of each group's chart."""
    order, starts, sizes, scores = charts
    lengths = np.minimum(_depths(graph, users, 1)[:, None], sizes)
    candidates = order[spans(np.tile(starts, len(users)), lengths.ravel())]
    return _rows(graph, lengths, candidates, scores[candidates])


def random(graph: Graph, users: Ints, rings: tuple[Ints, Ints, Ints]) -> Sparse:
    """Score a stretch of each group's list, from a seeded place, as if all were shuffled."""
    order, starts, sizes = rings
    depths = _depths(graph, users, 30)
    lengths = np.minimum(depths[:, None], sizes)
    row, ring = np.divmod(np.repeat(np.arange(lengths.size), lengths.ravel()), len(sizes))
    step = spans(np.zeros(lengths.size, np.int64), lengths.ravel())
    salt = (
        ((users[row] * 1103515245 + graph.seed) % PRIME) ** 2 + order[starts[ring]] * 1583458089
    ) % PRIME
    start = salt**2 % PRIME
    bands = np.ceil(graph.size / depths[row])
    band = np.floor((step + salt / PRIME) / sizes[ring] * bands)
    luck = ((((start + step * 1103515245) % PRIME) ** 2 + graph.seed) % PRIME) ** 2 % PRIME
    candidates = order[starts[ring] + (start + step) % sizes[ring]]
    return _rows(graph, lengths, candidates, 1 - (band + luck / PRIME) / bands)


TWINS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "arm": (arm, _bridges),
    "arm-weighted": (arm, _weighted_bridges),
    "popular": (from_the_top, lambda graph: _charts(graph, graph.follower_counts)),
    "random": (random, _lists),
    "trending": (from_the_top, lambda graph: _charts(graph, _lately_gained(graph))),
}
"""Each one's `recommend` and `train`."""
