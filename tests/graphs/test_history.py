"""A dated graph, cut into ticks."""

from collections import Counter
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.graphs.history import cut, graph_at
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import pack, unpack
from emulator.models.network import Change
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.moves import first_moves
from tests.support.histories import DAY, NEW_YEAR, random_history, read, ticks_of


def named(ids, follows):
    return [(ids[a], ids[b]) for a, b in zip(*unpack(follows), strict=True)]


@settings(max_examples=25)
@given(st.integers(0, 99), st.integers(20, 90), st.integers(1, 23))
def test_each_tick_has_its_real_follows_newcomers_and_first_moves(seed, day, count):
    history, start = random_history(seed, follows=300), NEW_YEAR + day * DAY
    last = max(date for *_, date in history.edges(data="date"))
    follows, users = ticks_of(history, start, Fraction(last - start, count))
    first, timeline = cut(read(history), Calendar(start, last, last - start, count, True))
    graph = MemoryGraph(first)
    assert timeline.calendar.ticks == count
    assert set(named(first.ids, first.network.follows)) == {p for p in follows if follows[p] <= 0}
    for tick in range(1, count + 1):
        scene = timeline.begin(tick, graph)
        now = {pair for pair in follows if follows[pair] == tick}
        assert set(graph.ids) == {user for user in users if users[user] <= tick}
        assert set(np.array(graph.ids)[scene.is_new]) == {u for u in users if users[u] == tick}
        assert dict(zip(named(graph.ids, scene.follows), scene.dates, strict=True)) == {
            pair: history.edges[pair]["date"] for pair in now
        }
        assert scene.moves.sum() == len(set(map(frozenset, now)))
        sure = Counter(
            a
            for a, b in now
            if (b, a) not in now or history.edges[a, b]["date"] < history.edges[b, a]["date"]
        )
        assert all(scene.moves[graph.ids.index(user)] >= sure[user] for user in sure)
        assert graph.network.group_names() == [history.nodes[u]["party"] for u in graph.ids]
        assert graph.user_properties()["age"] == [history.nodes[u]["age"] for u in graph.ids]
        graph.apply(Change(added=scene.follows))
    assert np.array_equal(graph_at(first, timeline, count).network.follows, graph.network.follows)


def test_a_tick_includes_its_end_whatever_the_rounding():
    waves = Calendar(0.1, 0.7, 0.7 - 0.1, 6, False)
    assert waves.ticks_of(np.array([0.1, 0.2, 0.3, 0.7, 0, np.nan])).tolist() == [
        0,
        1,
        2,
        6,
        -1,
        -2,
    ]
    weeks = Calendar(NEW_YEAR, NEW_YEAR + 10 * DAY, 7 * DAY, 1, True)
    assert [weeks.date(tick) - NEW_YEAR for tick in range(3)] == [0, 7 * DAY, 10 * DAY]
    assert weeks.moment(1) == (NEW_YEAR, NEW_YEAR - 14 * DAY)


def test_the_coin_gives_a_tie_to_either_user_and_never_to_both():
    lower = np.arange(2000)
    follows = np.sort(np.append(pack(lower, lower + 1), pack(lower + 1, lower)))
    users, others = unpack(follows[first_moves(follows, np.zeros(4000), np.zeros(4000, int))])
    assert sorted(np.minimum(users, others)) == list(lower)
    assert 930 < (users < others).sum() < 1070
