"""Scoring candidates by the paths to them, and keeping each user's best.

The order is that of rank.cypher, and of recommenders/ranking.py.
"""

import heapq
import math

import numpy as np

from emulator.kernels.compiling import helper, inlined, kernel
from emulator.kernels.inputs import Bools, Floats, Indexes, Ints, Selection, Users, Weighted
from emulator.kernels.tables import tie_luck

_EITHER_SIDE, _ACROSS, _NOT_ACROSS = range(3)
_ROUNDING = 1e-10
"""No score this share below another can round to the same value."""


@helper
def _rounded(score: float) -> float:
    """Round a score to 12 digits, so that the order of a sum cannot break a tie."""
    if not 1e-290 < score < 1e290:
        return min(score, 1e290)
    scale: float = 10.0 ** (11 - np.floor(math.log10(score)))
    return float(np.floor(score * scale + 0.5) / scale)


@inlined
def _is_in_the_running(
    user: int, candidate: int, is_new: Bools, groups: Ints, side: int, first_barred: int
) -> bool:
    if candidate >= first_barred or not is_new[candidate]:
        return False
    if side == _EITHER_SIDE:
        return True
    have_groups = groups[user] >= 0 and groups[candidate] >= 0
    return bool(have_groups and groups[user] != groups[candidate]) == (side == _ACROSS)


@inlined
def _next_above(scores: Floats, floor: float, start: int) -> int:
    """Find the first score above a floor, from some place on. With none, return their number."""
    for place in range(start, len(scores)):
        if scores[np.uint64(place)] > floor:
            return place
    return len(scores)


@helper
def _best(
    user: int,
    candidates: Indexes,
    scores: Floats,
    is_new: Bools,
    groups: Ints,
    side: int,
    selection: Selection,
) -> list[int]:
    """Find the places of the best scores above 0, among the new candidates of one side."""
    limit, _, first_barred, seed = selection
    # Breaking a tie is slow, so first find the lowest score that will be kept.
    highest = [0.0] * limit
    place = _next_above(scores, 0.0, 0)
    while place < len(scores):
        if _is_in_the_running(user, candidates[place], is_new, groups, side, first_barred):
            heapq.heapreplace(highest, scores[place])
        place = _next_above(scores, highest[0], place + 1)
    floor = min(highest[0], 1e290) * (1 - _ROUNDING) if highest[0] > 1e-290 else 0.0

    best = [(0.0, 0, 0, -1)] * limit  # A heap, with the worst of them on top.
    last = 0.0
    rounded = 0.0
    place = _next_above(scores, floor, 0)
    while place < len(scores):
        candidate = int(candidates[place])
        if _is_in_the_running(user, candidate, is_new, groups, side, first_barred):
            if scores[place] != last:  # Ties come in crowds, and rounding is slow.
                last = scores[place]
                rounded = _rounded(last)
            entry = (rounded, -tie_luck(user, candidate, seed), -candidate, place)
            if entry > best[0]:
                heapq.heapreplace(best, entry)
        place = _next_above(scores, floor, place + 1)
    return [entry[3] for entry in best if entry[3] >= 0]


@helper
def _selected(
    user: int,
    candidates: Indexes,
    scores: Floats,
    is_new: Bools,
    groups: Ints,
    selection: Selection,
) -> list[int]:
    """Find the places of the candidates to keep."""
    if len(scores) <= selection.limit or selection.limit >= len(groups):
        return [
            place
            for place, candidate in enumerate(candidates)
            if scores[place] > 0 and candidate < selection.first_barred and is_new[candidate]
        ]
    places = [0 for _ in range(0)]
    for side in (_EITHER_SIDE, _NOT_ACROSS, _ACROSS):
        if selection.by_side != (side == _EITHER_SIDE):
            places.extend(_best(user, candidates, scores, is_new, groups, side, selection))
    return places


@helper
def _keep_best(
    user: int,
    candidates: Indexes,
    scores: Floats,
    graph: Users,
    selection: Selection,
    is_new: Bools,
    kept_pairs: Ints,
    kept_scores: Floats,
) -> int:
    """Write a user's best new candidates at the start of the last two arrays, and count them.

    `is_new` is true for every user, before and after.
    """
    offsets, followed = graph.followees
    known = followed[offsets[user] : offsets[user + 1]]
    is_new[user] = False
    for other in known:
        is_new[other] = False
    places = _selected(user, candidates, scores, is_new, graph.groups, selection)
    is_new[user] = True
    for other in known:
        is_new[other] = True
    for at, place in enumerate(places):
        kept_pairs[at] = user << 32 | candidates[place]
        kept_scores[at] = scores[place]
    return len(places)


@kernel
def best_of_rows(
    users: Ints, rows: Weighted, graph: Users, selection: Selection
) -> tuple[Ints, Floats]:
    """Return packed pairs and their scores, for the best new candidates in each user's row.

    A row has each target once. Barred ones need not be users.
    """
    room = min(rows.offsets[len(users)], 2 * selection.limit * len(users))
    pairs = np.empty(room, np.int64)
    scores = np.empty(room)
    kept = 0
    is_new = np.ones(len(graph.groups), np.bool_)
    for row, user in enumerate(users):
        candidates = rows.targets[rows.offsets[row] : rows.offsets[row + 1]]
        own = rows.weights[rows.offsets[row] : rows.offsets[row + 1]]
        kept += _keep_best(
            user, candidates, own, graph, selection, is_new, pairs[kept:], scores[kept:]
        )
    return pairs[:kept].copy(), scores[:kept].copy()


@kernel
def best_of_paths(
    users: Ints, first: Weighted, second: Weighted, graph: Users, selection: Selection
) -> tuple[Ints, Floats]:
    """Do as `best_of_rows`, where a candidate's score is the weight of the paths to it.

    A path is a hop in the user's row of `first` and then one in `second`, and it weighs their
    product.
    """
    size = len(graph.groups)
    room = 0
    longest = 0
    for row in range(len(users)):
        paths = 0
        for middle in first.targets[first.offsets[row] : first.offsets[row + 1]]:
            paths += second.offsets[middle + 1] - second.offsets[middle]
        room += min(paths, size, 2 * selection.limit)
        longest = max(longest, paths)
    pairs = np.empty(room, np.int64)
    scores = np.empty(room)
    kept = 0
    is_new = np.ones(size, np.bool_)
    totals = np.zeros(size)
    reached = np.empty(longest + 1, np.int32)
    own = np.empty(longest)

    for row, user in enumerate(users):
        count = 0
        for hop in range(first.offsets[row], first.offsets[row + 1]):
            middle = first.targets[hop]
            weight = first.weights[hop]
            start = second.offsets[middle]
            stop = second.offsets[middle + 1]
            ends = second.targets[start:stop]
            weights = second.weights[start:stop]
            for at in range(len(ends) if weight else 0):
                end = np.uint32(ends[at])  # Unsigned, an index needs no check for being negative.
                reached[np.uint64(count)] = end
                count += totals[end] == 0  # Without a branch, which could not be predicted.
                totals[end] += weight * weights[at]
        for place in range(count):
            end = np.uint32(reached[place])
            own[place] = totals[end]
            totals[end] = 0
        kept += _keep_best(
            user,
            reached[:count],
            own[:count],
            graph,
            selection,
            is_new,
            pairs[kept:],
            scores[kept:],
        )
    return pairs[:kept].copy(), scores[:kept].copy()
