"""Whom a user could choose. Only its neighbours are visited; strangers are dealt with in bulk.

A neighbour is two follows away, follows the user, or is not to be chosen.
"""

import heapq

import numpy as np

from emulator.kernels.compiling import helper, kernel
from emulator.kernels.inputs import Adjacency, Floats, Indexes, Ints, Kinds, Line, Odds, Users
from emulator.kernels.paths import row

_BUCKETS = 64
_MOST_TRIES = 12
_NEAR = -2

Scratch = tuple[Indexes, Indexes, Floats]
"""By user, whether it is a neighbour; the list of those; and by user, its true odds."""


@helper
def _new_scratch(size: int) -> Scratch:
    """Make the working arrays for a graph of so many users."""
    return np.zeros(size, np.int32), np.empty(size + 1, np.int32), np.zeros(size)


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
        near[count] = follower
        paths[follower] = 1
        count += 1
    for middle in row(followees, user):
        if middle == hidden:
            continue
        for end in row(followees, middle):
            # Without a branch, which could not be predicted.
            is_new = paths[np.uint32(end)] == 0
            near[np.uint64(count)] = end
            count += is_new
            paths[np.uint32(end)] += 1 + is_new
    return count


@helper
def _drawn(candidates: Indexes, odds: Floats, point: float) -> int:
    """Find who is at that point of a line on which each candidate is as long as its odds.

    They lie in order of index.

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
def _last_at_most(rising: Floats, value: float) -> int:
    """Find the last place whose entry is at most that value, by bisection."""
    low = 0
    length = len(rising)
    while length > 1:
        half = length // 2
        low += half * (rising[low + half] <= value)
        length -= half
    return low


@helper
def _stranger(line: Line, start: float, span: float, is_inside: bool, along: float) -> int:
    """Whoever is that share of the way along a span of the line, or along the rest of it."""
    point = along * (span if is_inside else line.ends[-1] - span)
    if is_inside:
        point += start
    elif point >= start:
        point += span
    return int(line.order[_last_at_most(line.ends[:-1], point)])


@helper
def _weigh_neighbours(
    user: int, taken: Indexes, graph: Users, followers: Adjacency, odds: Odds, scratch: Scratch
) -> tuple[int, float]:
    """List the user's neighbours with their true odds. Returns how many, and the sum of those."""
    by_user, by_paths, follows_back, same_group = odds
    paths, near, true_odds = scratch
    count = _count_paths(graph.followees, followers, user, -1, paths, near)
    groups = graph.groups
    for other in near[:count]:
        true_odds[other] = by_paths[paths[other] - 1] * by_user[other]
    for other in row(followers, user):
        true_odds[other] *= follows_back
    for known in (row(graph.followees, user), taken, np.full(1, user, np.int32)):
        for other in known:
            near[count] = other
            count += paths[other] == 0
            paths[other] = 1
            true_odds[other] = 0
    total = 0.0
    group = groups[user]
    for other in near[:count]:
        true_odds[other] *= same_group if groups[other] == group >= 0 else 1.0
        total += true_odds[other]
    return count, total


@helper
def _weigh_strangers(user: int, count: int, groups: Ints, odds: Odds, scratch: Scratch) -> float:
    """For a user with nearly everyone near it: list all the others too, after those `count`."""
    paths, near, true_odds = scratch
    total = 0.0
    for other in range(len(groups)):
        if not paths[other]:
            near[count] = other
            count += 1
            is_alike = groups[other] == groups[user] >= 0
            true_odds[other] = odds.by_user[other] * (odds.same_group if is_alike else 1.0)
            total += true_odds[other]
    return total


@helper
def _tried(group: int, near_odds: float, odds: Odds, line: Line, where: float, along: float) -> int:
    """Try once to draw someone: _NEAR for a neighbour, by true odds; else anyone, by a stranger's.

    A neighbour that is drawn as a stranger was counted twice, so the caller must try again.
    """
    start = line.group_ends[group + 1]
    span = line.group_ends[group + 2] - start if group >= 0 else 0.0
    inside = near_odds + odds.same_group * span
    where *= inside + (line.ends[-1] - span)
    if where < near_odds:
        return _NEAR
    return _stranger(line, start, span, where < inside, along)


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
    """Draw someone new for each seeker, in proportion to the odds; or -1 if nobody is left.

    Each has an equal stretch of `draws`, two for each try, and a row of `taken` to leave out.
    """
    size = len(graph.groups)
    groups = graph.groups
    scratch = _new_scratch(size)
    paths, near, true_odds = scratch
    found = np.full(len(seekers), -1)
    each = len(draws) // max(1, len(seekers))
    for at, user in enumerate(seekers):
        count, total = _weigh_neighbours(user, row(taken, at), graph, followers, odds, scratch)
        for draw in range(at * each, (at + 1) * each - 2, 2):
            other = _tried(groups[user], total, odds, line, draws[draw], draws[draw + 1])
            if other == _NEAR:
                found[at] = _drawn(near[:count], true_odds, draws[draw + 1] * total)
            elif not paths[other]:
                found[at] = other
            if found[at] >= 0:
                break
        if found[at] < 0:
            total = total + _weigh_strangers(user, count, groups, odds, scratch)
            count = size
            found[at] = _drawn(near[:count], true_odds, draws[(at + 1) * each - 2] * total)
        for other in near[:count]:
            paths[other] = 0
    return found


@kernel
def many_finds(
    seekers: Ints,
    taken: Adjacency,
    each: int,
    generator: np.random.Generator,
    graph: Users,
    followers: Adjacency,
    odds: Odds,
    line: Line,
) -> Ints:
    """Draw as `unaided_finds` does, but `each` times for every seeker, end to end."""
    size = len(graph.groups)
    groups = graph.groups
    scratch = _new_scratch(size)
    paths, near, true_odds = scratch
    found = np.full(len(seekers) * each, -1)
    ends = np.zeros(size + 1)
    for at, user in enumerate(seekers):
        count, total = _weigh_neighbours(user, row(taken, at), graph, followers, odds, scratch)
        done = 0
        tries = 0
        summed = 0
        while done < each:
            if tries == _MOST_TRIES * each and count < size:
                total = total + _weigh_strangers(user, count, groups, odds, scratch)
                count = size
            if count == size and total == 0:
                break
            for place in range(summed, count):
                ends[place + 1] = ends[place] + true_odds[near[place]]
            summed = count
            tries += 1
            where = generator.random()
            along = generator.random()
            other = (
                _NEAR if count == size else _tried(groups[user], total, odds, line, where, along)
            )
            if other == _NEAR:
                found[at * each + done] = near[_last_at_most(ends[:count], along * ends[count])]
                done += 1
            elif not paths[other]:
                found[at * each + done] = other
                done += 1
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
    groups = graph.groups
    levels, firsts = kinds
    near = np.empty(len(groups) + 1, np.int32)
    seen = np.empty(len(groups), np.int32)
    count = _count_paths(graph.followees, followers, user, chosen, paths, near)
    distinct = 0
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
        counts[place] = tally[kind]
        tally[kind] = 0
    return seen[:distinct].copy(), counts
