"""A replay's taste: its three further terms, fitted and drawn tick by tick."""

from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp

from emulator.graphs.history import cut
from emulator.models.arrays import nothing, pack, unpack
from emulator.models.network import Network
from emulator.models.replay.calendar import Calendar
from emulator.models.taste.appeal import Taste
from emulator.models.taste.drawing import several_finds
from emulator.models.taste.fitting import Fitting
from emulator.models.taste.terms import NAMES, no_own_terms, standing
from tests.support.histories import DAY, NEW_YEAR, random_history, read, ticks_of

START, LENGTH = NEW_YEAR + 80 * DAY, 4 * DAY


def dense_choices(history):
    """For each recent first move: every candidate's terms, the chosen one's first."""
    follows, users = ticks_of(history, START, LENGTH)
    past = sorted(tick for tick in follows.values() if tick <= 0)
    date, party = nx.get_edge_attributes(history, "date"), dict(history.nodes(data="party"))
    tables, returned = [], []
    for tick in range(past[int(np.ceil(0.9 * (len(past) - 1)))], 1):
        before = nx.DiGraph(pair for pair in follows if follows[pair] < tick)
        before.add_nodes_from(user for user in users if users[user] <= tick)
        now = {pair for pair in follows if follows[pair] == tick}
        moves = [p for p in now if p[::-1] not in now or date[p] < date[p[::-1]]]
        made = Counter(user for user, _ in moves)
        gained = Counter(b for (_, b), when in follows.items() if tick - 2 <= when < tick)
        for user, chosen in moves:
            others = set(before) - {user, chosen, *before[user]}
            rows = [
                [
                    np.log1p(before.in_degree(each)),
                    np.log1p(len(set(before[user]) & set(before.pred[each]))),
                    before.has_edge(each, user),
                    party[each] == party[user],
                    np.log1p(made[each]),
                    users[each] == tick,
                    np.log1p(gained[each]),
                ]
                for each in [chosen, *others]
            ]
            tables.append(np.array(rows, float))
            returned += [(chosen, user) in now] * (not before.has_edge(chosen, user))
    return tables, np.mean(returned)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_fit_is_that_of_a_dense_logit_over_those_who_had_joined(seed):
    history = random_history(seed, follows=1200)
    for number, (*_, details) in enumerate(history.edges(data=True)):
        details["date"] += number  # So that no coin is needed.
    calendar = Calendar(START, NEW_YEAR + 101 * DAY, LENGTH, 1, True)
    first, _ = cut(read(history), calendar)
    taste = Fitting(first.network, first.dates, calendar=calendar).usual
    tables, follow_back = dense_choices(history)
    best = minimize(
        lambda w: w @ w / 2 + sum(logsumexp(t @ w) - t[0] @ w for t in tables), np.zeros(7)
    ).x
    assert list(taste.weights) == [*NAMES, "active", "new", "trending"]
    assert (taste.follows, taste.follow_back) == (len(tables), pytest.approx(follow_back, abs=1e-4))
    assert list(taste.weights.values()) == pytest.approx(best, abs=1e-3)
    assert taste.typical == pytest.approx(np.mean([t[0] @ best for t in tables]), abs=2e-3)


def test_several_finds_are_drawn_one_after_another_without_replacement():
    traits = standing(np.array([0, 3, 0, 0, 0]), np.arange(5) == 2, np.array([0, 0, 0, 1, 0]))
    network = Network((), np.full(5, -1), pack([1], [4]), traits=traits)
    weights = dict.fromkeys(NAMES, 0) | {"active": 1, "new": np.log(3), "trending": 1}
    taste, generator = Taste(weights=weights, typical=0), np.random.default_rng(1)

    def drawn(wanted, taken):
        wanted = np.array([wanted, 0, 0, 0, 0])
        found = several_finds(network, taste, no_own_terms, wanted, taken, generator)
        return frozenset(unpack(found)[1].tolist())

    odds, expected = {1: 4, 2: 3, 3: 2, 4: 1}, Counter()
    for first, second in permutations(odds, 2):
        expected[frozenset((first, second))] += odds[first] / 10 * odds[second] / (10 - odds[first])
    seen = Counter(drawn(2, nothing()) for _ in range(3000))
    assert {pair: count / 3000 for pair, count in seen.items()} == pytest.approx(
        expected, abs=0.025
    )
    assert drawn(100, pack([0], [2])) == {1, 3, 4}
