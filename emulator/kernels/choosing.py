"""Whom a user could choose. Only its neighbours are visited; strangers are dealt with in bulk.

A neighbour is two follows away, follows the user, or is not to be chosen.
"""

import heapq

import numpy as np

from emulator.kernels.compiling import helper, kernel
from emulator.kernels.inputs import Adjacency, Floats, Indexes, Ints, Kinds, Line, Odds, Users
from emulator.kernels.paths import row

_BUCKETS = 64


@helper
def _count_paths(
    followees: Adjacency,
    followers: Adjacency,
    user: int,
    hidden: int,
    paths: Indexes,
    near: Indexes,
) -> int:
    """List those who follow the user or are two follows away, and return how many they are.

    `paths` comes as zeros, and is left with 1 + the paths to each. None goes by `hidden`.
    """
    count = 0
    for follower in row(followers, user):
        near[count], paths[follower] = follower, 1
        count += 1
    for middle in row(followees, user):
        for end in row(followees, middle)[: len(paths) * (middle != hidden)]:
            # Without a branch, which could not be predicted.
            is_new = paths[np.uint32(end)] == 0
            near[np.uint64(count)] = end
            count += is_new
            paths[np.uint32(end)] += 1 + is_new
    return count


@helper
def _drawn(candidates: Indexes, odds: Floats, point: float) -> int:
    """Lay them along a line by index, each as long as its `odds[index]`. Who is at that point?

    Only the bucket that holds the point is sorted.
    """
    shift = 0
    while len(odds) >> shift >= _BUCKETS:
        shift += 1
    lengths = np.zeros(_BUCKETS)
    for candidate in candidates:
        lengths[candidate >> shift] += odds[candidate]
    for bucket in range(_BUCKETS):
        if point < lengths[bucket]:
            inside = [each for each in candidates if each >> shift == bucket]
            heapq.heapify(inside)
            while inside:
                candidate = heapq.heappop(inside)
                point -= odds[candidate]
                if point < 0:
                    return int(candidate)
            break
        point -= lengths[bucket]
    return -1


@helper
def _stranger(line: Line, start: float, span: float, is_inside: bool, along: float) -> int:
    """Whoever is that share of the way along a span of the line, or along the rest of it."""
    point = along * (span if is_inside else line.ends[-1] - span)
    point += start if is_inside else span * (point >= start)
    low, high = 0, len(line.order) - 1
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if line.ends[middle] <= point else (low, middle - 1)
    return int(line.order[low])


@kernel
def unaided_finds(
    seekers: Ints,
    taken: Adjacency,
    draws: Floats,
    graph: Users,
    followers: Adjacency,
    odds: Odds,
    line: Line,
) -> Ints:
    """For each seeker, someone new, drawn in proportion to the odds; or -1 if nobody is left.

    A draw is either a neighbour, by its true odds, or anyone at all, by the odds of a stranger. A
    neighbour that is drawn as a stranger was counted twice, so that draw is made again. Each seeker
    has an equal stretch of `draws`, two for each try, and a row of `taken` that it cannot choose.
    """
    size, groups, (by_user, by_paths, follows_back, same_group) = (
        len(graph.groups),
        graph.groups,
        odds,
    )
    paths, near, true_odds = np.zeros(size, np.int32), np.empty(size + 1, np.int32), np.zeros(size)
    found, each = np.full(len(seekers), -1), len(draws) // max(1, len(seekers))
    for at, user in enumerate(seekers):
        count, group = _count_paths(graph.followees, followers, user, -1, paths, near), groups[user]
        for other in near[:count]:
            true_odds[other] = by_paths[paths[other] - 1] * by_user[other]
        for other in row(followers, user):
            true_odds[other] *= follows_back
        for known in (row(graph.followees, user), row(taken, at), np.full(1, user, np.int32)):
            for other in known:
                near[count] = other
                count += paths[other] == 0
                paths[other], true_odds[other] = 1, 0
        near_odds = 0.0
        for other in near[:count]:
            true_odds[other] *= same_group if groups[other] == group >= 0 else 1.0
            near_odds += true_odds[other]

        start = line.group_ends[group + 1]
        span = line.group_ends[group + 2] - start if group >= 0 else 0.0
        inside = near_odds + same_group * span
        for draw in range(at * each, (at + 1) * each - 2, 2):
            where, along = draws[draw] * (inside + (line.ends[-1] - span)), draws[draw + 1]
            if where < near_odds:
                found[at] = _drawn(near[:count], true_odds, along * near_odds)
            else:
                stranger = _stranger(line, start, span, where < inside, along)
                found[at] = -1 if paths[stranger] else stranger
            if found[at] >= 0:
                break
        if found[at] < 0:  # Nearly everyone is near it, so list the strangers too.
            for other in range(size):
                if not paths[other]:
                    near[count], count = other, count + 1
                    true_odds[other] = by_user[other] * (
                        same_group if groups[other] == group >= 0 else 1
                    )
                    near_odds += true_odds[other]
            found[at] = _drawn(near[:count], true_odds, draws[(at + 1) * each - 2] * near_odds)
        for other in near[:count]:
            paths[other] = 0
    return found


@kernel
def kinds_of_candidates(
    user: int,
    chosen: int,
    graph: Users,
    followers: Adjacency,
    kinds: Kinds,
    strangers: Ints,
    paths: Indexes,
    tally: Indexes,
) -> tuple[Indexes, Indexes]:
    """The kinds of neighbour that a user could have chosen instead, and how many each has.

    `strangers` counts everyone by (level of followers, whether in the user's group), and its
    neighbours are taken out of that. `paths` and `tally` come as zeros, and are left so.
    """
    groups, (levels, firsts) = graph.groups, kinds
    near, seen = np.empty(len(groups) + 1, np.int32), np.empty(len(groups), np.int32)
    count, distinct = _count_paths(graph.followees, followers, user, chosen, paths, near), 0
    for known in (row(graph.followees, user), np.array([user, chosen], np.int32)):
        for other in known:
            near[count] = other
            count += paths[other] == 0
            paths[other] = -1
    fans = len(row(followers, user))  # They are listed first.
    for place, other in enumerate(near[:count]):
        same_group = int(groups[other] == groups[user] >= 0)
        strangers[2 * levels[other] + same_group] -= 1
        if paths[other] > 0:
            kind = 4 * (firsts[levels[other]] + paths[other] - 1) + 2 * (place < fans) + same_group
            seen[distinct] = kind
            distinct += tally[kind] == 0
            tally[kind] += 1
        paths[other] = 0
    counts = np.empty(distinct, np.int32)
    for place, kind in enumerate(seen[:distinct]):
        counts[place], tally[kind] = tally[kind], 0
    return seen[:distinct].copy(), counts
