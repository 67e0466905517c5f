import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import Platform, Policy
from emulator.queries import query_names
from emulator.recommenders.loading import built_in_names
from tests.support import oracles
from tests.support.runs import column, score_matrix
from tests.support.shared import ROOT, needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j

SCORED = sorted(set(query_names("recommenders")) - {"random", "trending"})
"""`trending` needs a past, and is tested with replays."""


def twelve_digits(matrix):
    return np.array([float(f"{value:.11e}") for value in matrix.flat]).reshape(matrix.shape)


@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.integers(4, 30),
    st.floats(0.05, 0.8),
    st.integers(2, 4),
    st.integers(0, 2),
)
def test_arm_equals_the_dense_oracle_exactly(stored, seed, users, density, groups, ungrouped):
    graph = oracles.random_graph(seed, users, density, groups, ungrouped)
    rows = stored(*graph, replace=True).recommend(policy=Policy(sample=True))
    assert (score_matrix(rows, users) == twelve_digits(oracles.scores("arm", *graph))).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_four_lines_that_teach_arm_give_its_offers(cli, stored, write, seed):
    header = cli("recommenders", "arm").out.partition("// form:")[0]
    lines = re.findall(r"^//     ([A-Z].*\n)", header, re.M)
    assert len(lines) == 4
    assert "".join(lines) in (ROOT / "docs" / "recommenders.md").read_text()
    run = stored(*oracles.random_graph(seed, 40, 0.2, ungrouped=2))
    plain = write("plain.cypher", "".join(lines))
    for serving in ({"sample": True}, {"top": 2}):
        offers = run.recommend(policy=Policy(recommender=plain, **serving))
        assert offers
        assert offers == run.recommend(policy=Policy(recommender="arm", **serving))


@pytest.mark.parametrize("name", SCORED)
def test_scores_and_top_lists_match_the_oracle(stored, name):
    stored(*oracles.random_graph(9), name="bystander")
    for seed in range(2):
        follows, groups = oracles.random_graph(seed, 40, 0.12, ungrouped=2)
        groups[5] = 3  # A group of one.
        run, expected = stored(follows, groups, replace=True), oracles.scores(name, follows, groups)
        everything = score_matrix(run.recommend(policy=Policy(recommender=name, sample=True)), 40)
        assert everything == pytest.approx(expected, rel=1e-10)
        top = score_matrix(run.recommend(policy=Policy(recommender=name, top=3)), 40)
        assert top == pytest.approx(expected * (top > 0), rel=1e-10)
        assert np.sort(top)[:, -3:] == pytest.approx(np.sort(expected)[:, -3:], rel=1e-10)
        assert (top > 0).sum(axis=1).max() <= 3


@pytest.mark.parametrize("spread", [0, 10**5], ids=["by index", "by node"])
def test_degrees_are_the_same_however_they_are_looked_up(stored, monkeypatch, spread):
    monkeypatch.setattr("emulator.recommenders.cypher.degrees._MOST_NODES_FOR_EACH_USER", spread)
    graph = oracles.random_graph(3)
    rows = stored(*graph).recommend(policy=Policy(recommender="jaccard", sample=True))
    assert score_matrix(rows, 30) == pytest.approx(oracles.scores("jaccard", *graph))


@pytest.mark.parametrize(
    ("name", "params"),
    [("homophily", {"bias": 0.5}), ("pagerank", {"damping": 0.3}), ("bm25", {"k": 5, "b": 0.9})],
)
def test_parameters_reach_the_query(stored, name, params):
    graph = oracles.random_graph(3)
    rows = stored(*graph).recommend(policy=Policy(recommender=name, params=params, top=99))
    assert score_matrix(rows, 30) == pytest.approx(
        oracles.scores(name, *graph, **params), rel=1e-10
    )


def test_bm25_ignores_a_friend_who_follows_half_of_all_users(stored):
    graph = oracles.random_graph(3, 30, 0.5)
    assert 5 < (graph[0].sum(axis=1) >= 15).sum() < 25
    rows = stored(*graph).recommend(policy=Policy(recommender="bm25", top=99))
    assert score_matrix(rows, 30) == pytest.approx(oracles.scores("bm25", *graph), rel=1e-10)


def test_a_file_keeps_its_own_value_of_follow_count(stored, write):
    run = stored(*oracles.random_graph(3))
    text = "MATCH (user)<-[:FOLLOWS]-(candidate) RETURN candidate, $follow_count AS score"
    for engine in ("cypher", "matrix"):
        policy = Policy(
            recommender=write("a.cypher", text), engine=engine, params={"follow_count": 7}
        )
        assert {row["score"] for row in run.recommend(policy=policy)} == {7}


@pytest.mark.parametrize("name", ["co-follow", "pagerank"])
def test_fanout_caps_three_hops_deterministically(stored, name):
    graph = oracles.random_graph(4, 60, 0.3)
    policy = Policy(recommender=name, params={"fanout": 2}, sample=True)
    first, second = (
        score_matrix(stored(*graph, name=n).recommend(policy=policy), 60) for n in "ab"
    )
    assert (first == second).all()
    assert 2 <= (first > 0).sum(axis=1).max() <= 2 * 2 + 2 * 2
    assert (first <= oracles.scores(name, *graph) + 1e-9).all()


def test_random_is_uniform_over_users_whatever_their_group(stored, cypher):
    groups = np.repeat([0, 1, 2, -1], [300, 70, 10, 20])
    run = stored(
        np.zeros((400, 400)), groups, model=Platform(activity=1, rewire=0, grow=True), acceptance=1
    )
    run.tick(25, policy=Policy(recommender="random", top=1))
    assert set(column(run, "offered", first=1)) == {400}
    followers = oracles.from_networkx(run.to_networkx())[0].sum(axis=0)
    shares = [followers[groups == group].sum() / 10_000 for group in (0, 1, 2, -1)]
    assert shares == pytest.approx([0.75, 0.175, 0.025, 0.05], abs=0.012)
    assert shares[2] == pytest.approx(0.025, abs=0.005)
    # Independent draws would make the counts Poisson, with variance 25.
    assert followers.var() == pytest.approx(25, rel=0.25)


def test_ties_fall_in_a_seeded_order_and_not_by_id(stored):
    # Everyone is followed by the last twenty users, so each has twenty equal candidates.
    follows = np.zeros((420, 420))
    follows[400:, :400] = 1
    policy, picks = Policy(recommender="follow-back", top=2), []
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        run = stored(follows, np.arange(420) // 410, name=name, seed=seed)
        picks.append([int(row["candidate"]) for row in run.recommend(policy=policy)])
    assert picks[0] == picks[1] != picks[2]
    assert np.bincount(picks[0])[400:] == pytest.approx([40] * 20, abs=20)
    # Python orders a full list as Cypher orders a short one.
    whole = run.recommend(policy=Policy(recommender="follow-back", sample=True))
    assert [int(row["candidate"]) for at, row in enumerate(whole) if at % 20 < 2] == picks[2]


@pytest.mark.long
@needs_graphs
@pytest.mark.parametrize(
    "files",
    [
        ("congress-follow-barbera", "*edges.csv", "*nodes.csv"),
        ("uk-mps-2022", "*edgelist.csv", "*vertices.csv"),
    ],
)
def test_every_built_in_runs_on_real_graphs(db, files):
    run = db.create("a", Platform(), real_graph(*files, group="party"), seed=1)
    for name in built_in_names():
        run.tick(5, policy=Policy(recommender=name))
        assert column(run, "accepted")[-5:].all() == (name != "none"), name
