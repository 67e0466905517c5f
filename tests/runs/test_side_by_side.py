"""recommend --against."""

import networkx as nx
import pytest

from emulator import Game, Platform, Policy
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


def _query(scores):
    return f"""MATCH (candidate:User {{run: $run}}) WHERE user.id = 'a' OR candidate.id = 'q'
    RETURN candidate, {scores}[candidate.id] AS score"""


@pytest.fixture
def club(db, write):
    graph = nx.DiGraph([("b", "a"), ("a", "b")])
    graph.add_nodes_from("pqrs")
    nx.set_node_attributes(graph, {"a": "Ann", "s": "Sue"}, "name")
    write("old.cypher", _query("{p: 3, q: 2, r: 1}"))
    write("new.cypher", _query("{q: 9, p: 8, s: 7}"))
    return db.create("club", Platform(), graph, seed=1)


def test_the_table_marks_what_is_new_dropped_and_moved(cli, club):
    before = state(club), club.settings
    said = cli("recommend", "club", "--recommender", "new.cypher", "--against", "old.cypher")
    assert [" ".join(line.split()) for line in said.out.splitlines()[2:6]] == [
        "a Ann p 3 ↑ q 9",
        "q 2 ↓ p 8",
        "− r 1 + s Sue 7",
        "",  # Everyone else is offered q by both.
    ]
    assert "new.cypher replaces 14% of the offers of old.cypher." in said.err
    assert (state(club), club.settings) == before


def test_the_rows_have_both_ranks_and_named_users_are_shown_though_nothing_changes(cli, club):
    both = "--recommender", "new.cypher", "--against", "old.cypher"
    rows = cli("recommend", "club", "b", "a", *both, "--format", "json").json
    keys = "user", "candidate", "score", "rank", "against_score", "against_rank"
    assert [tuple(row[key] for key in keys) for row in rows] == [
        ("b", "q", 9, 1, 2, 1),
        ("a", "q", 9, 1, 2, 2),
        ("a", "p", 8, 2, 3, 1),
        ("a", "s", 7, 3, None, None),
        ("a", "r", None, None, 1, 3),
    ]
    cli("recommend", "club", "zed", *both).refused("no user 'zed'")
    cli("recommend", "club", "--against", "jacard").refused("jaccard", code=2)


def test_each_side_is_what_recommend_gives_alone_and_equal_policies_do_not_differ(cli, db):
    run = db.create("a", Platform(), "example:karate", policy=Policy(recommender="jaccard"), seed=3)
    users = [str(user) for user in range(34)]
    rows = run.recommend(users, against="popular", policy=Policy(top=4))
    for rank, name in (("rank", "jaccard"), ("against_rank", "popular")):
        listed = sorted(
            (int(row["user"]), row[rank], row["candidate"]) for row in rows if row[rank]
        )
        alone = run.recommend(users, policy=Policy(recommender=name, top=4))
        assert [each[2] for each in listed] == [row["candidate"] for row in alone]
    assert len({row["user"] for row in run.recommend(against="popular")}) == 5
    said = cli("recommend", "a", "--against", "jaccard")
    assert said.out == "jaccard and jaccard give every user the same list.\n"


def test_a_run_that_samples_is_ranked_and_a_function_may_be_the_baseline(db):
    def by_followers(graph, users):
        return [graph.follows.sum(axis=0)] * len(users)

    rows = db.create("a", Game(), seed=1, ticks=2).recommend(against=by_followers)
    assert {row["against_rank"] for row in rows} - {None} == {1, 2, 3}


def test_trust_beside_a_baseline_does_not_cover_the_runs_own_code(cli, db, write, monkeypatch):
    mine = write("mine.py", "def recommend(graph, users):\n    return graph.follows.T[users]\n")
    db.create("a", Platform(), "example:karate", policy=Policy(recommender=mine))
    monkeypatch.setattr("emulator.user_code.trust.trusted_at", lambda *_: None)
    said = cli("recommend", "a", "--against", "popular", "--trust")
    said.refused("run `weakties recommend a --trust` first")
