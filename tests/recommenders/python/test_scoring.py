"""From a Python recommender's scores to offers, with no server."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from emulator import Platform, Policy, WeaktiesError, connect, read_graph
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import nothing, pack, unpack
from emulator.models.attachment import grow
from emulator.models.measures.counts import brokerage
from emulator.models.randomness import RandomStreams
from emulator.recommenders.base import Scored
from emulator.recommenders.python import scoring as python_scoring
from emulator.recommenders.shortlist import shortlist
from emulator.runs.settings import Settings
from tests.support import oracles
from tests.support.graphs import network_of

STREAMS = RandomStreams(1, 1)


def maker(recommender, **policy):
    return Settings.of(Platform(), policy=Policy(recommender=recommender, **policy)).offer_maker()


def offered(network, recommender, **policy):
    graph = MemoryGraph(LabelledGraph.drawn(network))
    found = maker(recommender, **policy).candidates(graph, np.arange(network.size), STREAMS)
    scores = np.zeros((network.size, network.size))
    scores[unpack(found.pairs)] = found.scores
    return scores


@given(
    st.integers(0, 10**6),
    st.integers(1, 5),
    st.sampled_from([2, 5, 10**6]),
    st.sampled_from([np.asarray, sparse.csr_array, sparse.coo_matrix]),
    st.sampled_from([{}, {"cross_quota": 1}, {"cross_boost": 3}]),
)
def test_the_quick_cut_keeps_what_sorting_every_score_would(seed, top, levels, form, intervention):
    generator, network = (
        np.random.default_rng(seed),
        network_of(*oracles.random_graph(seed, 90, ungrouped=5)),
    )
    scores = generator.integers(-1, levels, (90, 90)) * (
        generator.random((90, 90)) < generator.random((90, 1))
    )
    scores = scores * (1 + 1e-15 * generator.integers(3, size=(90, 90)))  # Ties, but for rounding.
    scores[generator.random((90, 90)) < 0.02] = np.nan
    policy = maker("none", top=top, **intervention).policy
    everything = Scored(pack(*np.divmod(np.arange(8100), 90)), scores.ravel())
    expected = shortlist(everything, policy, network, nothing(), STREAMS.integer("ties"))
    found = offered(network, lambda graph, users: form(scores[users]), top=top, **intervention)
    assert pack(*np.nonzero(found)).tolist() == expected.pairs.tolist()


def test_repeated_entries_add_up():
    def twice(graph, users):
        parts = (
            np.tile([1.0, 1.5, 1.0], len(users)),
            np.tile([1, 2, 1], len(users)),
            3 * np.arange(len(users) + 1),
        )
        return sparse.csr_array(parts, shape=(len(users), graph.size))

    assert offered(network_of(np.zeros((4, 4)), [0] * 4), twice, top=1)[0].tolist() == [0, 2, 0, 0]


@pytest.mark.parametrize("users", [30, 200], ids=["dense solver", "sparse solver"])
def test_embedding_is_the_truncated_svd(users):
    follows, groups = oracles.random_graph(1, users, 0.2)
    expected = oracles.embedding(follows, 8).clip(0) * (1 - follows) * (1 - np.eye(users))
    found = offered(network_of(follows, groups), "embedding", sample=True, params={"rank": 8})
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("circle", [1, 6, 40])
def test_who_to_follow_is_salsa_over_the_circle_of_trust(circle):
    follows, groups = oracles.random_graph(2, 40, 0.1)
    params = {"circle": circle, "damping": 0.7, "steps": 4, "rounds": 3}
    expected = np.array([oracles.who_to_follow(follows, user, **params) for user in range(40)])
    found = offered(network_of(follows, groups), "who-to-follow", sample=True, params=params)
    assert found == pytest.approx(expected * (1 - follows) * (1 - np.eye(40)))
    assert found.any() == (circle > 1)


@pytest.mark.parametrize("name", ["embedding", "who-to-follow"])
@pytest.mark.parametrize("users", [1, 100])
def test_built_ins_on_a_graph_with_no_follows(name, users):
    assert not offered(network_of(np.zeros((users, users)), [0] * users), name).any()


def test_brokerage_in_memory_matches_the_oracle():
    follows, groups = oracles.random_graph(3, ungrouped=3)
    expected = np.bincount(groups + 1, oracles.brokerage(follows, groups))[1:]
    assert list(brokerage(network_of(follows, groups)).values()) == expected.tolist()


def test_dense_scores_take_bounded_memory():
    graph = MemoryGraph(LabelledGraph.drawn(grow(8000, 2, 0.8, 0.3, 0, seed=1)))
    dense = maker(lambda graph, users: np.add.outer(users, np.arange(graph.size)) % 1001)
    tracemalloc.start()
    found = dense.candidates(graph, np.arange(8000), STREAMS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 3 * 8000
    assert peak < 8000 * 8000 * 8 / 8


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (lambda users: None, "returned None"),
        (lambda users: {0: 1}, "returned a dict"),
        (lambda users: np.ones(30), r"returned the shape \(30,\), and must return \(30, 30\)"),
        (lambda users: sparse.eye_array(30, 29), r"shape \(30, 29\)"),
        (lambda users: sparse.csr_array(([1], [99], [0] + [1] * 30), (30, 30)), "must be < 30"),
        (lambda users: np.full((30, 30), "high"), "scores of the type <U4"),
        (lambda users: np.full((30, 30), 1j), "scores of the type complex128"),
    ],
)
def test_a_wrong_result_is_refused_by_name(result, words):
    def mine(graph, users):
        return result(users)

    with pytest.raises(WeaktiesError, match=f"Recommender mine .*{words}"):
        offered(network_of(*oracles.random_graph(1)), mine)


def test_a_functions_exception_shows_its_file_and_line():
    def mine(graph, users):
        return graph.properties["reach"]

    line = mine.__code__.co_firstlineno + 1
    with pytest.raises(
        WeaktiesError, match=rf"test_scoring.py, line {line}: KeyError: 'reach'\n  return"
    ):
        offered(network_of(*oracles.random_graph(1)), mine)


def test_what_a_recommender_sees_and_that_changing_it_changes_nothing(monkeypatch):
    monkeypatch.setattr(python_scoring, "_SCORES_AT_ONCE", 100)
    club, seen = nx.karate_club_graph(), []
    nx.set_node_attributes(club, {0: 7}, "reach")

    class Vandal:
        @staticmethod
        def train(graph, *, note):
            seen.append((graph.tick, note[:], graph.ids[33], graph.groups[33], graph.follows.nnz))
            assert np.array_equal(graph.properties["reach"][:2], [7, np.nan], equal_nan=True)
            assert np.array_equal(np.isnan(graph.dates), graph.ticks > 0)
            assert graph.ticks.max() == graph.tick - 1
            paths = graph.follows @ graph.follows
            for array in (
                graph.follows.data,
                graph.follows.indices,
                graph.ids,
                graph.dates,
                graph.ticks,
            ):
                array[:] = 0
            graph.properties["reach"][:] = graph.group_numbers[:] = graph.follower_counts[:] = 0
            note.clear()
            return paths

        @staticmethod
        def recommend(graph, users, paths):
            scores, users[:] = paths[users], 0
            return scores

    def final(recommender, **policy):
        graph, policy = read_graph(club, date="weight"), Policy(recommender=recommender, **policy)
        results = connect(lazy=True).sweep(
            Platform(1), graph, vary={}, policy=policy, replicates=1, seed=1, ticks=3
        )
        return results["runs"][0]["record"]

    assert final(Vandal, params={"note": [1]}) == final("friends-of-friends")
    assert [each[:4] for each in seen] == [(tick, [1], "33", "Officer") for tick in (1, 2, 3)]


@pytest.mark.long
def test_a_comparison_of_twins_and_files_needs_no_server_and_no_number_of_workers(
    cli, write, tmp_path, monkeypatch
):
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("emulator.studies.executors.local._SECONDS_BEFORE_CHILDREN", 0)
    write(
        "mine.py",
        "def recommend(g, users):\n    print('noise')\n    return g.follows[users] @ g.follows",
    )
    found = []
    for workers in ("1", "3"):
        monkeypatch.setenv("WEAKTIES_WORKERS", workers)
        found.append(
            cli(
                *[
                    "compare",
                    "example:karate",
                    "mine.py",
                    "friends-of-friends",
                    "arm",
                    "--seed",
                    "1",
                    "--format",
                    "json",
                ]
            ).json
        )
    assert found[0] == found[1]
    assert found[0]["summary"][1]["measures"] == found[0]["summary"][2]["measures"]
    assert not (tmp_path / "home" / "neo4j").exists()
