"""Both rules and the measures, against dense algebra and plain loops."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.models.measures.opinion_measures import Opinions
from emulator.models.platform.influence import anchored, bounded
from tests.support import oracles
from tests.support.graphs import network_of


def drawn(seed, density):
    follows, groups = oracles.random_graph(seed, 25, density)
    views = np.random.default_rng(seed).normal(1990, 7, 25)
    return follows, replace(network_of(follows, groups), traits={"opinion": views}), views


@given(st.integers(0, 999), st.floats(0, 0.4), st.floats(0.01, 1))
def test_anchored_opinions_solve_the_linear_system(seed, density, stubbornness):
    follows, network, views = drawn(seed, density)
    expected = oracles.anchored(follows, views, stubbornness)
    assert anchored(network, views, stubbornness) == pytest.approx(expected, abs=1e-6)


@given(st.integers(0, 999), st.floats(0, 0.4), st.floats(0, 20))
def test_bounded_opinions_move_as_a_plain_loop_moves_them(seed, density, reach):
    follows, network, views = drawn(seed, density)
    active, expected = np.arange(0, 25, 2), views.copy()
    for user, luck in list(enumerate(np.random.default_rng(1).random((25, 2))))[::2]:
        followees = np.flatnonzero(follows[user])
        for each in luck if len(followees) else ():
            heard = views[followees[int(each * len(followees))]]
            if abs(heard - expected[user]) <= reach:
                expected[user] += (heard - expected[user]) / 5
    found = bounded(network, active, reach, np.random.default_rng(1))
    assert found == pytest.approx(expected, abs=1e-9)


@given(st.integers(0, 999), st.floats(0.05, 0.4))
def test_the_measures(seed, density):
    follows, network, views = drawn(seed, density)
    users, others = np.nonzero(follows)
    heard = [views[others[users == user]].mean() for user in np.unique(users)]
    found = Opinions(network)
    assert (found.polarisation(), found.neighbour_correlation(), found.disagreement()) == (
        pytest.approx(np.var(views)),
        pytest.approx(np.corrcoef(views[np.unique(users)], heard)[0, 1]),
        pytest.approx(np.mean((views[users] - views[others]) ** 2)),
    )


def test_a_measure_with_nothing_to_measure_is_undefined():
    alone = Opinions(drawn(1, 0)[1])
    agreed = Opinions(replace(drawn(1, 0.3)[1], traits={"opinion": np.full(25, 0.1)}))
    assert (alone.disagreement(), alone.neighbour_correlation()) == (None, None)
    assert agreed.neighbour_correlation() is None
