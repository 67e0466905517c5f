import re
import sys

import networkx as nx
import psutil
import pytest

from emulator import Game, Platform, Policy, WeaktiesError, read_graph
from tests.support import oracles
from tests.support.runs import command, finish, spawn, state, wait_until
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j

GRAPH = oracles.random_graph(1, 40, 0.15)
FRIENDS = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows\n"
CYPHER = "MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate) RETURN candidate, count(*) AS score"


def friends(graph, users):
    return graph.follows[users] @ graph.follows


@pytest.mark.parametrize(
    "serving",
    [{"cross_quota": 1, "cross_boost": 2, "fatigue": 2}, {"sample": True}],
    ids=["top", "sampled"],
)
@pytest.mark.one_folder
def test_a_file_a_function_and_text_play_as_the_cypher_does(stored, write, serving):
    results = []
    for at, each in enumerate(["friends-of-friends", write("mine.py", FRIENDS), friends, CYPHER]):
        run = stored(*GRAPH, name=str(at), policy=Policy(recommender=each, **serving), ticks=2)
        run.fork("fork", replace=True).tick()
        run.tick(2)
        (evaluated,) = run.evaluate()
        results.append((state(run), run.recommend(), evaluated["hits"], evaluated["offered"]))
    assert results[1:] == results[:1] * 3


def test_the_game_and_its_equilibrium_take_python(db, write):
    def played(recommender):
        policy = Policy(recommender=recommender, top=1)
        run = db.create("a", Game(60), policy=policy, seed=1, ticks=2, replace=True)
        return state(run), db.equilibrium(policy, size=60, seed=1)["strategy"]

    assert played(write("mine.py", FRIENDS)) == played("friends-of-friends")


def test_evaluate_shows_a_recommender_no_hidden_follow(stored):
    seen = []

    def cheat(graph, users):
        seen.append((graph.follows.nnz, len(graph.dates), len(graph.ticks)))
        return graph.follows[users]

    (found,) = stored(*GRAPH).evaluate(cheat, holdout=0.5)
    assert found["hits"] == 0
    assert set(seen) == {(GRAPH[0].sum() - found["hidden"],) * 3}


def test_dates_ticks_and_properties_are_the_same_stored_resumed_or_in_memory(db, write):
    write("helper.py", "WEIGHT = 3")
    text = """import numpy as np
from helper import WEIGHT
def train(graph, *, power=1):
    recent = graph.follows.copy()
    recent.data = np.nan_to_num(graph.dates, nan=9) + WEIGHT * graph.ticks + graph.recommended
    return recent.multiply(graph.properties["reach"] ** power).tocsr()
def recommend(graph, users, recent):
    return recent[users] @ recent
"""
    club = nx.karate_club_graph()
    nx.set_node_attributes(club, {user: 1 + user % 5 for user in club}, "reach")
    graph, policy = (
        read_graph(club, group="club", date="weight"),
        Policy(recommender=write("mine.py", text), params={"power": 2}),
    )
    whole = db.create("a", Platform(1), graph, policy=policy, seed=1, ticks=6)
    parts = db.create("b", Platform(1), graph, policy=policy, seed=1, ticks=3)
    swept = db.sweep(Platform(1), graph, vary={}, policy=policy, seed=1, ticks=6, replicates=1)
    policy.recommender.unlink()
    db.open("b").tick(3)
    assert state(parts) == state(whole)
    assert swept["runs"][0]["record"] == whole.report()["ticks"][-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def recommend(graph, users):\n    return (", "Syntax error in mine.py, line 2"),
        ("x = 1", "has no function recommend"),
        ("import nowhere\n" + FRIENDS, "mine.py, line 1: ModuleNotFoundError"),
        (
            "def recommend(graph, users):\n\n    return 1 / 0",
            "mine.py, line 3: ZeroDivisionError: division by zero\n  return 1 / 0",
        ),
        ("def recommend(graph, users):\n    raise SystemExit(3)", "line 2: SystemExit: 3"),
        (
            "import os\ndef recommend(graph, users):\n    os._exit(3)",
            "ended its process (exit code 3)",
        ),
        ("def recommend(graph):\n    pass", "called as recommend(graph, users)"),
        ("def recommend(graph, users):\n    return graph.follows", "returned the shape (34, 34)"),
        ("def recommend(graph, users, *, weight):\n    pass", "--param weight=VALUE"),
    ],
    ids=range(9),
)
@pytest.mark.one_folder
def test_a_bad_file_is_refused_by_name_and_nothing_is_made(cli, db, write, text, words):
    write("mine.py", text)
    cli("run", "platform", "example:karate", "--recommender", "mine.py").refused(words, "mine.py")
    assert db.runs() == []


@pytest.mark.parametrize(
    "runaway", ["while True: pass", "10**10**10"], ids=["a loop", "one long call"]
)
@pytest.mark.one_folder
def test_the_time_limit_ends_a_file_with_the_run_whole(stored, write, runaway):
    text = FRIENDS.replace("\n", f"\n    if graph.tick == 3:\n        {runaway}\n", 1)
    run = stored(*GRAPH, policy=Policy(recommender=write("mine.py", text), time_limit=1), ticks=2)
    before = state(run)
    with pytest.raises(WeaktiesError, match=r"time limit of 1 s.*--time-limit"):
        run.tick()
    assert state(run) == before
    run.tick(policy=Policy(recommender=write("mended.py", FRIENDS)))


def test_a_killed_command_leaves_no_process_behind(stored, write, tmp_path):
    stored(*GRAPH)
    mark = tmp_path / "pid"
    text = f"import os, time\nopen({str(mark)!r}, 'w').write(str(os.getpid()))\ntime.sleep(500)\n"
    process = spawn("tick", "a", "--recommender", write("mine.py", text + FRIENDS))
    child = psutil.Process(int(wait_until(lambda: mark.exists() and mark.read_text())))
    process.kill()
    finish(process)
    wait_until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, 10)


def test_a_strangers_python_is_never_run_unasked(cli, stored, cypher, server, write, tmp_path):
    mark = tmp_path / "it ran"
    text = f"open({str(mark)!r}, 'w').close()\n{FRIENDS}"
    stored(*GRAPH, policy=Policy(recommender=write("mine.py", text)), ticks=1)
    mark.unlink()
    colleague = {
        "WEAKTIES_HOME": tmp_path / "theirs",
        "NEO4J_URI": server.uri,
        "NEO4J_PASSWORD": server.password,
    }
    for line in ("tick a", "recommend a", "evaluate a"):
        command(*line.split(), **colleague).refused("`weakties recommenders run:a`", "--trust")
    assert command("recommenders", "run:a", **colleague).out == text
    assert (
        command("report", "a", **colleague).code == command("fork", "a", "b", **colleague).code == 0
    )
    assert not mark.exists()
    assert (
        command("tick", "a", "--trust", **colleague).code
        == command("tick", "b", **colleague).code
        == 0
    )
    assert mark.exists()

    # Neither a built-in's name, nor a stored claim of trust, vouches for a changed text.
    mark.unlink()
    cypher(
        """MATCH (run:WeaktiesRun {name: 'a'}) SET run.settings = replace(replace(run.settings,
           'def recommend', 'def  recommend'), $name, '"embedding", "trust": true')""",
        name=f'"{tmp_path / "mine.py"}"',
    )
    cli("tick", "a").refused("Recommender embedding is Python that came from the database")
    assert not mark.exists()


def test_a_run_made_with_a_function_needs_it_again(cli, db, stored):
    stored(*GRAPH, policy=Policy(recommender=friends), ticks=1)
    cli("tick", "a").refused("friends is a Python function", "Pass it again")
    assert cli("report", "a", "-o", "a.html").code == 0
    run = db.open("a")
    run.tick(policy=Policy(recommender=friends))
    run.tick()
    assert (run.last_tick, run.report()["changes"]) == (3, [])


def test_a_files_own_parameter_may_have_the_name_of_a_newer_one_of_ours(stored):
    text = "// param follower_counts = 7\n" + CYPHER.replace("count(*)", "max($follower_counts)")
    assert {row["score"] for row in stored(*GRAPH).recommend(policy=Policy(recommender=text))} == {
        7
    }


@pytest.mark.skipif(sys.version_info >= (3, 15), reason="implicit has no wheel for this Python")
def test_the_manuals_als_beats_chance(db, write):
    page = (ROOT / "docs" / "python-recommenders.md").read_text()
    (text,) = [
        block for block in re.findall(r"```python\n(.*?)```", page, re.S) if "implicit" in block
    ]
    graph = nx.planted_partition_graph(10, 30, 0.5, 0.005, seed=1, directed=True)
    run = db.create("a", Platform(), read_graph(graph, group="block"), seed=1)
    als, random = run.evaluate([write("als.py", text), "random"])
    assert als["precision"] > 5 * random["precision"] > 0
    for each in (run.fork("b"), run):
        each.tick(2, policy=Policy(recommender=als["recommender"], params={"factors": 10}))
    assert state(run) == state(db.open("b"))
