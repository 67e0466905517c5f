"""What a recommender returns is used as it was meant, or it is told why not."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

from emulator import Platform, Policy, WeaktiesError, read_graph
from emulator.graphs.working import MemoryGraph
from emulator.models.randomness import RandomStreams
from emulator.recommenders import loading
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from tests.support.shared import ROOT, needs_neo4j

CASES = ROOT / "tests/cases/recommenders"
CLUB = nx.relabel_nodes(nx.karate_club_graph(), "u{}".format)


def offers(recommender, source=CLUB, **options):
    graph = MemoryGraph(read_graph(source))
    policy = ResolvedPolicy.usual("none", 3).under(Policy(recommender=recommender, **options))
    found = OfferMaker(policy).offers(graph, np.arange(1, graph.network.size), RandomStreams(1, 1))
    return found.pairs.tolist(), found.scores.tolist()


def paths(graph, users):
    return (graph.follows[users] @ graph.follows).toarray()


@pytest.mark.parametrize(
    ("recommender", "is_warned"),
    [
        (CASES / "negative.py", True),
        (lambda graph, users: np.log((paths(graph, users) + 1) / 100), True),
        (lambda graph, users: np.where(paths(graph, users) > 3, 1, -np.inf), False),
        (lambda graph, users: np.tile(np.arange(34) - 3, (len(users), 1)), False),
    ],
    ids=["shifted", "logarithms", "masked", "enough above 0"],
)
def test_scores_below_0_that_cost_offers_are_named(caplog, recommender, is_warned):
    offers(recommender)
    assert ("scores below 0" in caplog.text) == is_warned


@needs_neo4j
def test_so_are_those_of_a_query(db, caplog):
    text = "MATCH (user)-->()-->(candidate) RETURN candidate, log(count(*) / 100.0) AS score"
    db.create("a", Platform(), CLUB, policy=Policy(recommender=text))
    assert "scores below 0" in caplog.text


def labelled(graph, users):
    return pd.DataFrame(paths(graph, users), graph.ids[users], graph.ids)


@pytest.mark.parametrize(
    "frame",
    [
        lambda graph, users: labelled(graph, users).sort_index().sort_index(axis=1),
        lambda graph, users: pl.from_pandas(labelled(graph, users).sort_index(axis=1)),
        lambda graph, users: pd.DataFrame(paths(graph, users), users),
        lambda graph, users: pl.DataFrame(paths(graph, users)),
    ],
)
def test_a_frame_is_read_by_its_labels(frame):
    assert offers(frame) == offers(paths)


def test_a_frame_whose_labels_leave_doubt_is_refused():
    with pytest.raises(WeaktiesError, match="frame whose columns are '33', '32'"):
        offers(lambda graph, users: pd.DataFrame(paths(graph, users)).iloc[:, ::-1])


@pytest.mark.parametrize(
    "graph",
    [nx.cycle_graph(200, nx.DiGraph), nx.balanced_tree(3, 4, nx.DiGraph), nx.balanced_tree(2, 6)],
    ids=["ring", "directed tree", "tree"],
)
def test_embedding_repeats_where_the_solver_must_restart(graph):
    assert all(offers("embedding", graph) == offers("embedding", graph) for _ in range(3))


def test_the_released_text_of_embedding_is_still_ours_and_gives_the_same_offers(write):
    text = (CASES / "embedding-4c55fd6.txt").read_text()
    assert loading.restore({"recommender": "embedding", "python": text}).built_in
    graph = nx.gnm_random_graph(300, 3000, seed=1, directed=True)
    assert offers(write("old.py", text), graph) == offers("embedding", graph)


def test_a_built_in_one_keeps_to_its_limits_of_time_and_memory():
    with pytest.raises(WeaktiesError, match="time limit of 1 s"):
        offers("who-to-follow", params={"steps": 2_000_000_000}, time_limit=1)
    with pytest.raises(WeaktiesError, match="embedding cannot run: the limit of rank is 1,250"):
        offers("embedding", nx.path_graph(40_000), params={"rank": 10_000})
