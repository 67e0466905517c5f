"""Recommenders that score well by what a test gives away, and not by what they know."""

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, Policy, connect, read_graph
from tests.support.histories import DAY, NEW_YEAR
from tests.support.shared import CASES, needs_neo4j

NEWCOMERS_FIRST = """
MATCH (candidate:User {run: $run})
RETURN candidate, CASE WHEN candidate.joined >= $now THEN 9 ELSE 1 END AS score
"""


def newcomers_first(graph, users):
    return np.tile(np.where(graph.properties["joined"] >= graph.now, 9, 1), (len(users), 1))


def noise(users, follows):
    """A dated graph in which anyone is as likely to follow anyone."""
    random = np.random.default_rng(1)
    graph = nx.DiGraph()
    for day, (user, other) in enumerate(random.integers(users, size=(follows, 2)).tolist()):
        if user != other:
            graph.add_edge(user, other, date=NEW_YEAR + day * DAY // 10)
    return read_graph(graph, date="date")


def replayed(graph, *recommenders, start="20%", db=None, **options):
    given = {"replicates": 2, "seed": 1, "model": Platform(replay=start)} | options
    return (db or connect(lazy=True)).compare(graph, recommenders, **given)


@pytest.mark.slow
def test_those_who_just_joined_are_no_better_a_guess_than_random_users():
    found = replayed(noise(5000, 8000), CASES / "just_joined.py", "random", start="50%")
    _, peeking, blind = (cell["measures"]["precision"]["mean"] for cell in found["summary"])
    assert peeking <= blind < 0.002


@needs_neo4j
@pytest.mark.parametrize("policy", [Policy(top=2), Policy(sample=True)], ids=["top", "sample"])
def test_a_newcomer_is_no_candidate_as_it_joins_and_takes_no_slot(db, policy):
    given = {"policy": policy, "ticks": 1, "replicates": 1, "start": "50%", "db": db}
    found = replayed(noise(300, 400), NEWCOMERS_FIRST, newcomers_first, **given)
    _, by_cypher, by_python = found["runs"]
    record = by_cypher["record"]
    assert record["joined"] > 0
    assert by_cypher["end"]["newcomer_share"] == by_python["end"]["newcomer_share"] == 0
    assert record["offered"] == by_python["record"]["offered"] >= 2 * record["active"]
