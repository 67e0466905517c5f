import os

import networkx as nx
import numpy as np
import pytest

from emulator import Game, Platform, Policy, WeaktiesError, limits
from emulator.store import scoring
from tests.support import oracles
from tests.support.runs import column, score_matrix, state, wait_until
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

PATHS = "MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)"
EVERYONE = "// form: graph\nMATCH (user:User {run: $run})-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)"
GRAPH = oracles.random_graph(1, 25, 0.2)

FRIENDS_OF_FRIENDS = {
    "plain": f"{PATHS}\nRETURN candidate, count(*) AS score",
    "as Windows saves it": (
        f"\ufeff// Mine; all mine\r\n{PATHS} /* ; */\r\nRETURN candidate, count(*) AS "
        "score;\r\n// end"
    ),
    "a row a path": f"{PATHS} RETURN 1 AS score, candidate, 'extra' AS node",
    "union": f"{PATHS} RETURN candidate, 3 AS score UNION ALL "
    f"{PATHS} RETURN candidate, -2 AS score",
    "user stays bound": (
        f"{PATHS} WITH candidate, count(*) AS n WHERE NOT (user)-[:FOLLOWS]->(candidate) RETURN "
        "candidate, n AS score"
    ),
    "nulls": f"OPTIONAL {PATHS} UNWIND [1, null] AS score RETURN candidate, score",
    "graph form": f"{EVERYONE} RETURN user, candidate, 1 AS score;",
    "graph form with union": (
        f"{EVERYONE} RETURN user, candidate, 0.25 AS score UNION ALL\n{EVERYONE} RETURN user, "
        "candidate, 0.75 AS score"
    ),
    "other runs' users": (
        f"{PATHS} RETURN candidate, 1 AS score UNION ALL MATCH (candidate) WHERE "
        "coalesce(candidate.run, '') <> $run RETURN candidate, 99 AS score"
    ),
}


@pytest.mark.parametrize("form", FRIENDS_OF_FRIENDS)
def test_files_as_people_write_them(stored, write, form):
    stored(*GRAPH, name="bystander")
    run, path = stored(*GRAPH), write("mine.cypher", FRIENDS_OF_FRIENDS[form])
    expected = oracles.scores("friends-of-friends", *GRAPH)
    assert (
        score_matrix(run.recommend(policy=Policy(recommender=path, sample=True)), 25) == expected
    ).all()
    built_in = run.recommend(["7", "3"], policy=Policy(recommender="friends-of-friends"))
    assert run.recommend(["7", "3"], policy=Policy(recommender=path)) == built_in
    assert [row["user"] for row in built_in] == ["7"] * 3 + ["3"] * 3


def test_our_parameters_and_the_users_own(cli, stored, write):
    stored(*GRAPH, ticks=2)
    text = f"""// param weight = 2
    {PATHS} WHERE $run = 'a' AND $tick = 3 AND $size = 25 AND $limit = 4
      AND $users = [7] AND $seed > 0
      AND $group_sizes.g0 = {(GRAPH[1] == 0).sum()} AND $word = "it's }} text" AND $list[1] = 2
    RETURN DISTINCT candidate, $weight AS score"""
    arguments = [
        "recommend",
        "a",
        7,
        "--recommender",
        write("mine.cypher", text),
        "--top",
        4,
        "--format",
        "json",
    ]
    arguments += ["--param", "word=it's } text", "--param", "list=[1,2]"]
    assert [row["score"] for row in cli(*arguments).json] == [2] * 4
    assert [row["score"] for row in cli(*arguments, "--param", "weight=0.5").json] == [0.5] * 4


def test_a_recommender_reads_the_files_columns(db, write):
    graph = nx.DiGraph([("a", "b"), ("b", "c"), ("b", "d")])
    nx.set_node_attributes(graph, {"c": 10, "d": 250}, "reach")
    policy = Policy(
        recommender=write("mine.cypher", f"{PATHS} RETURN candidate, candidate.reach AS score")
    )
    rows = db.create("a", Platform(), graph, policy=policy).recommend()
    assert [(row["candidate"], row["score"]) for row in rows] == [("d", 250), ("c", 10)]


def test_a_run_resumes_after_its_file_has_gone(stored, write):
    path = write("mine.cypher", FRIENDS_OF_FRIENDS["plain"])
    run = stored(*GRAPH, policy=Policy(recommender=path), ticks=2)
    path.unlink()
    run.tick(3)
    assert state(run) == state(
        stored(*GRAPH, name="b", policy=Policy(recommender="friends-of-friends"), ticks=5)
    )


def test_sampling_offers_with_the_scores_probability(db, write, caplog):
    text = (
        "MATCH (candidate:User {run: $run}) WHERE candidate.group <> user.group RETURN "
        "candidate, $p AS score"
    )
    policy = Policy(recommender=write("mine.cypher", text), params={"p": 0.2})
    run = db.create(
        "a", Game(best_response="formula"), acceptance=0.5, policy=policy, seed=1, ticks=12
    )
    assert column(run, "offered", 3).mean() == pytest.approx(0.2 * 800, rel=0.06)
    assert "Most scores" not in caplog.text
    run.tick(3, policy=Policy(params={"p": 5}))
    assert set(column(run, "offered", 13)) == {800}
    assert caplog.text.count("Most scores") == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"// A comment\r\n{PATHS}\r\n  RETRUN candidate, 1 AS score",
            "mine.cypher, line 3, column 3",
        ),
        ("MATCH (user)-[:FOLLOWS]->(candidate RETURN candidate, 1 AS score", "line 1, column 37"),
        (
            "// form: graph\n\nMATCH (user {run: $run}) RETURN user, nobody AS "
            "candidate, 1 AS score",
            "line 3, column 39",
        ),
        (f"{PATHS}\nRETURN candidate, (1 +", "line 2, column 23: The query ends too early"),
        (f"{PATHS} SET candidate.seen = 1 RETURN candidate, 1 AS score", "writes to the database"),
        (f"{PATHS} DETACH DELETE candidate", "writes to the database"),
        (f"{PATHS} RETURN candidate", "no column `score`"),
        (f"{PATHS} RETURN candidate, count(*)", "AS score"),
        (f"{PATHS} RETURN candidate AS c, 1 AS score", "no column `candidate`"),
        (f"{EVERYONE} RETURN candidate, 1 AS score", "no column `user`"),
        (f"{PATHS} RETURN user, candidate, 1 AS score", "form: graph"),
        (f"{PATHS} RETURN candidate, 'high' AS score", "`score` is string, and must be a number"),
        (f"{PATHS} RETURN candidate, candidate.id AS score", "`score` is string"),
        (
            f"{PATHS} RETURN candidate.id AS candidate, 1 AS score",
            "`candidate` is a property, and must be a node",
        ),
        (
            "MATCH (user)-[candidate]->() RETURN candidate, 1 AS score",
            "`candidate` is relationship",
        ),
        (f"{PATHS} RETURN candidate, $weight AS score", "needs the parameter $weight"),
        (f"{PATHS} RETURN candidate, 1 / (user.index - user.index) AS score", "by zero"),
    ],
    ids=range(17),
)
def test_a_bad_file_is_refused_by_name_and_nothing_is_made(cli, db, write, text, words):
    write("mine.cypher", text)
    cli("run", "platform", "example:karate", "--recommender", "mine.cypher").refused(
        words, "mine.cypher"
    )
    assert db.runs() == []


@pytest.mark.skipif("WEAKTIES_TEST_NEO4J" in os.environ, reason="a fault of the usual Neo4j")
def test_a_failure_of_the_planner_is_not_called_a_syntax_error(db, write):
    text = f"{PATHS} WHERE false UNWIND [1, 2] AS score RETURN candidate, score"
    policy = Policy(recommender=write("mine.cypher", text))
    with pytest.raises(WeaktiesError, match=r"mine\.cypher made Neo4j's planner fail") as caught:
        db.create("a", Game(), acceptance=0.5, policy=policy, seed=1, ticks=1)
    # Neo4j's message is a line "Expected:", and then thousands of characters of its plan.
    assert "Expected: RegularSinglePlannerQuery" in str(caught.value)
    assert len(str(caught.value)) < 300


def test_a_bad_change_leaves_the_run_as_it_was(stored, write):
    run = stored(*GRAPH, ticks=1)
    before = state(run), run.settings
    late = f"{PATHS} RETURN candidate, CASE WHEN $tick > 1 THEN candidate.id ELSE 1 END AS score"
    with pytest.raises(WeaktiesError, match="`score` a number"):
        run.tick(policy=Policy(recommender=write("mine.cypher", late)))
    assert (state(run), run.settings) == before


def test_unknown_names_are_passed_on_and_known_ones_are_not(cli, stored, write):
    stored(*GRAPH)
    write(
        "mine.cypher",
        "MATCH (user)-[f:FOLLOWS]->(candidate:Usr)\nWHERE f.recommended RETURN candidate, "
        "candidate.folowers AS score",
    )
    said = cli("tick", "a", "--recommender", "mine.cypher")
    assert said.code == 0
    assert "line 1, column 27: The graph has no label Usr." in said.err
    assert "line 2, column 39: No user or thing has the property 'folowers'" in said.err
    assert "offered nothing" in said.err
    assert "'recommended'" not in said.err


@pytest.mark.parametrize("where", ["the game", "the platform's workers"])
def test_a_runaway_query_ends_at_the_limit_with_the_run_intact(db, stored, cypher, write, where):
    if where == "the game":
        # Not from ARM, or the change of recommender would have its best responses measured.
        game, first = Game(best_response="formula"), Policy(recommender="none")
        run = db.create("a", game, policy=first, seed=1, ticks=1)
        policy = {"sample": True}
    else:
        run = stored(np.eye(400, k=1), np.arange(400) % 2, model=Platform(activity=1), ticks=1)
        policy = {}
    text = (
        "UNWIND range(1, CASE WHEN $tick = 3 THEN 1000000000000 ELSE 1 END) AS runaway RETURN "
        "user AS candidate, sum(runaway) AS score"
    )
    twin = run.fork("twin")
    for each in (run, twin):
        each.tick(policy=Policy(recommender=write("mine.cypher", text), time_limit=2, **policy))
    with pytest.raises(WeaktiesError, match=r"time limit of 2 s.*--time-limit"):
        run.tick()
    wait_until(lambda: not cypher("SHOW TRANSACTIONS WHERE currentQuery =~ '(?s).*AS run[a]way.*'"))
    assert state(run) == state(twin)
    run.tick(policy=Policy(recommender="arm"))
    assert run.last_tick == 3


@pytest.mark.parametrize("largest_bundle", [0, 10**9], ids=["streamed", "bundled"])
def test_long_and_short_results_arrive_whole_or_are_refused(
    stored, write, monkeypatch, largest_bundle
):
    monkeypatch.setattr(scoring, "_LARGEST_BUNDLE", largest_bundle)
    run, repeats = stored(*GRAPH), np.where(np.arange(25) % 2, 500, 1)
    text = (
        f"{PATHS} UNWIND range(1, CASE user.index % 2 WHEN 1 THEN 500 ELSE 1 END) AS repeat "
        "RETURN candidate, 1 AS score"
    )
    policy = Policy(recommender=write("mine.cypher", text), sample=True)
    expected = oracles.scores("friends-of-friends", *GRAPH) * repeats[:, None]
    assert (score_matrix(run.recommend(policy=policy), 25) == expected).all()
    monkeypatch.setattr(limits, "SCORED_PAIRS", 10_000)
    with pytest.raises(WeaktiesError, match=r"limit of 10,000 candidates at once\. Use --top"):
        run.recommend(policy=policy)
