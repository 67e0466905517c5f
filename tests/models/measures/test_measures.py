import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.models.arrays import distinct, pack
from emulator.models.measures.catalogue import AT_END, computed
from emulator.models.measures.controversy import controversy
from emulator.models.network import Network
from tests.support import oracles
from tests.support.graphs import measures_of, network_of
from tests.support.shared import needs_graphs, real_graph


@given(
    st.integers(0, 10**6),
    st.integers(4, 25),
    st.floats(0, 0.6),
    st.integers(1, 4),
    st.integers(0, 2),
)
def test_measures_match_their_definitions(seed, users, density, groups, ungrouped):
    follows, membership = oracles.random_graph(seed, users, density, groups, ungrouped)
    found = measures_of(network_of(follows, membership))
    expected = oracles.measures(follows, membership)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-9)


@given(st.integers(0, 10**6), st.integers(3, 60), st.sampled_from([0, 0.02, 0.05, 0.5]))
def test_reciprocity_and_closure_match_their_definitions(seed, users, density):
    follows, groups = oracles.random_graph(seed, users, density)
    follows[2] = follows[:, 2] = np.arange(users) % 2 * (density > 0)
    assert computed(AT_END, network_of(follows, groups)) == pytest.approx(oracles.shape(follows))


@pytest.mark.parametrize("users", [400, 20_000])
def test_controversy_does_not_shrink_with_size(users):
    generator, groups = np.random.default_rng(1), np.arange(users) % 2
    followers = np.repeat(np.arange(users), 10)
    side = groups[followers] ^ (generator.random(10 * users) < 0.05)
    followed = 2 * generator.integers(users // 2, size=10 * users) + side
    follows = distinct(pack(followers, followed)[followers != followed])
    assert controversy(Network(("a", "b"), groups, follows)) == pytest.approx(0.38, abs=0.04)


@needs_graphs
def test_the_shape_and_controversy_of_polblogs():
    network = real_graph("polblogs", "*.gml", group="value").network
    assert computed(AT_END, network) == pytest.approx(
        {"reciprocity": 0.242561, "closure": 0.276091}, abs=1e-6
    )
    assert controversy(network) == pytest.approx(0.688, abs=0.001)


def test_coleman_on_paper():
    # g0 keeps 2 of 3 follows inside, where chance is 1/2. g1 keeps none of 2, where it is 1/4.
    follows = np.zeros((5, 5))
    follows[[0, 1, 2, 3, 4], [1, 2, 3, 0, 0]] = 1
    found = measures_of(network_of(follows, [0, 0, 0, 1, 1]))
    assert found["coleman"] == pytest.approx({"g0": 1 / 3, "g1": -1})


def test_what_is_undefined_is_null():
    found = measures_of(network_of(np.zeros((3, 3)), [0, 0, 0]))
    undefined = [
        "segregation",
        "assortativity",
        "ei_index",
        "modularity",
        "echo_share",
        "follower_gini",
    ]
    assert [found[name] for name in undefined] == [None] * 6
    assert found["coleman"] == {"g0": None}


@pytest.mark.parametrize("seed", range(5))
def test_controversy_matches_a_dense_walk(seed):
    follows, _ = oracles.random_graph(seed, users=90, density=0.06)
    groups = np.arange(90) % 2
    follows[oracles.other_group(groups) & (np.random.default_rng(seed).random((90, 90)) < 0.7)] = 0
    expected = oracles.controversy(follows, groups, hubs_a_side=2)
    assert controversy(network_of(follows, groups)) == pytest.approx(expected, abs=2e-6)


def test_controversy_is_one_for_separate_groups_and_null_unless_there_are_two():
    groups = np.arange(12) % 2
    follows = oracles.same_group(groups) & ~np.eye(12, dtype=bool)
    assert controversy(network_of(follows, groups)) == 1
    assert controversy(network_of(follows, np.arange(12) % 3)) is None
