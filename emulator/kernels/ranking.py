"""Scoring candidates by the paths to them, and keeping each user's best.

The order is that of rank.cypher, and of recommenders/ranking.py.
"""

import heapq
import math

import numpy as np

from emulator.kernels.compiling import helper, kernel
from emulator.kernels.inputs import Floats, Formula, Indexes, Ints, Users, Weighted

_PRIME = 2**31 - 1
_ROUNDING = 1e-10
"""No score this share below another can round to the same value."""


@helper
def _rounded(score: float) -> float:
    """Round a score to 12 digits, so that the order of a sum cannot break a tie."""
    if not 1e-290 < score < 1e290:
        return min(score, 1e290)
    scale: float = 10.0 ** (11 - np.floor(math.log10(score)))
    return float(np.floor(score * scale + 0.5) / scale)


@helper
def _squared(value: int) -> int:
    """Square a number modulo the prime, to scramble it. Unsigned remainders are the quicker."""
    reduced = np.uint64(value) % np.uint64(_PRIME)
    return np.int64(reduced * reduced % np.uint64(_PRIME))  # type: ignore[return-value]


@helper
def _best(user: int, candidates: Indexes, scores: Floats, limit: int, seed: int) -> list[int]:
    """Find the places of the best `limit` scores above 0. Ties fall by seeded luck."""
    salt = _squared(user * 1103515245 + seed)
    # The worst of the best is on top. An empty list is written so that Numba sees its type.
    heap = [(0.0, 0, 0, 0) for _ in range(0)]
    floor = 0.0
    last = 0.0
    rounded = 0.0
    for place in range(len(scores)):
        if not scores[place] > floor:
            continue
        if scores[place] != last:  # Ties come in crowds, and rounding is slow.
            last = scores[place]
            rounded = _rounded(scores[place])
        candidate = int(candidates[place])
        luck = _squared(_squared(candidate * 1583458089 + salt) + seed)
        entry = (rounded, -luck, -candidate, place)
        if len(heap) < limit:
            heapq.heappush(heap, entry)
        elif entry > heap[0]:
            heapq.heapreplace(heap, entry)
            floor = heap[0][0] * (1 - _ROUNDING)
    return [entry[3] for entry in heap]


@helper
def _offered(
    user: int,
    candidates: Indexes,
    scores: Floats,
    groups: Ints,
    limit: int,
    by_side: bool,
    seed: int,
) -> list[int]:
    """Find the places of the candidates to keep. With `by_side`, twice as many are kept."""
    if len(scores) <= limit or limit >= len(groups):
        return [place for place in range(len(scores)) if scores[place] > 0]
    if not by_side:
        return _best(user, candidates, scores, limit, seed)
    across = np.zeros(len(scores))
    for place, candidate in enumerate(candidates):
        have_groups = scores[place] > 0 and groups[user] >= 0 and groups[candidate] >= 0
        if have_groups and groups[user] != groups[candidate]:
            across[place] = scores[place]
            scores[place] = 0
    places = _best(user, candidates, scores, limit, seed)
    for place in _best(user, candidates, across, limit, seed):
        scores[place] = across[place]
        places.append(place)
    return places


@helper
def _apply_formula(
    formula: int, bias: float, graph: Users, user: int, candidates: Indexes, scores: Floats
) -> None:
    """Turn the weights of paths into scores."""
    offsets = graph.followees.offsets
    followers = graph.follower_counts
    groups = graph.groups
    followees = offsets[user + 1] - offsets[user]
    for place, candidate in enumerate(candidates):
        if formula == Formula.JACCARD:
            scores[place] /= followees + followers[candidate] - scores[place]
        elif formula == Formula.COSINE:
            scores[place] /= math.sqrt(followees * followers[candidate])
        elif groups[user] == groups[candidate] >= 0:
            scores[place] *= bias


@kernel
def best_candidates(
    users: Ints,
    first: Weighted,
    second: Weighted,
    formula: int,
    bias: float,
    graph: Users,
    limit: int,
    first_barred: int,
    by_side: bool,
    seed: int,
) -> tuple[Ints, Floats]:
    """Packed pairs and their scores, for each user's best `limit` new candidates.

    A path is a hop in the user's row of `first` and then one in `second`, and it weighs their
    product. With `by_side`, as many are kept from other groups as from the rest. No user from the
    index `first_barred` up is a candidate.
    """
    size = len(graph.groups)
    groups = graph.groups
    offsets, followed = graph.followees
    room = 0
    longest = 0
    for row in range(len(users)):
        paths = 0
        for middle in first.targets[first.offsets[row] : first.offsets[row + 1]]:
            paths += second.offsets[middle + 1] - second.offsets[middle]
        room += min(paths, size, 2 * limit)
        longest = max(longest, paths)
    pairs = np.empty(room, np.int64)
    kept_scores = np.empty(room)
    kept = 0
    totals = np.zeros(size)
    reached = np.empty(longest + 1, np.int32)
    scores = np.empty(longest)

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
        totals[user] = 0
        for known in followed[offsets[user] : offsets[user + 1]]:
            totals[known] = 0
        for place in range(count):
            end = np.uint32(reached[place])
            scores[place] = totals[end] if end < first_barred else 0.0
            totals[end] = 0
        candidates = reached[:count]
        own = scores[:count]
        if formula != Formula.SUM:
            _apply_formula(formula, bias, graph, user, candidates, own)

        for place in _offered(user, candidates, own, groups, limit, by_side, seed):
            pairs[kept] = user << 32 | candidates[place]
            kept_scores[kept] = own[place]
            kept += 1
    return pairs[:kept].copy(), kept_scores[:kept].copy()


@kernel
def best_of_rows(
    users: Ints,
    rows: Weighted,
    graph: Users,
    limit: int,
    first_barred: int,
    by_side: bool,
    seed: int,
) -> tuple[Ints, Floats]:
    """Do as `best_candidates`, given a row of scores for each user. It overwrites some scores.

    A row has each target once. Those from `first_barred` up need not be users.
    """
    offsets, followed = graph.followees
    room = min(rows.offsets[len(users)], 2 * limit * len(users))
    pairs = np.empty(room, np.int64)
    kept_scores = np.empty(room)
    kept = 0
    is_new = np.ones(len(graph.groups) + 1, np.bool_)
    is_new[first_barred] = False
    for row, user in enumerate(users):
        candidates = rows.targets[rows.offsets[row] : rows.offsets[row + 1]]
        scores = rows.weights[rows.offsets[row] : rows.offsets[row + 1]]
        known = followed[offsets[user] : offsets[user + 1]]
        is_new[user] = False
        for other in known:
            is_new[other] = False
        for place in range(len(candidates)):
            if not is_new[np.uint32(min(candidates[place], first_barred))]:
                scores[place] = 0
        is_new[user] = user < first_barred
        for other in known:
            is_new[other] = other < first_barred
        for place in _offered(user, candidates, scores, graph.groups, limit, by_side, seed):
            pairs[kept] = user << 32 | candidates[place]
            kept_scores[kept] = scores[place]
            kept += 1
    return pairs[:kept].copy(), kept_scores[:kept].copy()
