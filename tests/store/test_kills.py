"""Real processes, killed at bad moments."""

import os
import random
import signal
import time

import psutil
import pytest

import emulator
from emulator import Game, Platform, Policy
from emulator.server import local
from tests.support.histories import random_history, read
from tests.support.runs import command, finish, spawn, state, wait_until
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j

KILLS = int(os.environ.get("WEAKTIES_TEST_KILLS", "8"))


MUTUAL = """
def recommend(graph, users):
    return graph.follows[users] @ graph.follows.T
"""
TASTE = {"weights": {"followers": 1, "paths": 1, "follows_back": 2, "same_group": 1}, "typical": 1}
APP = ROOT / "examples" / "app-query"


@pytest.mark.long
def test_kills_at_random_moments_leave_whole_ticks(db, own_home, write):
    def create(database):
        def club(name, model, policy):
            graph = "example:karate"
            return database.create(name, model, graph, policy=policy, seed=1, events=True)

        tired = Policy(recommender="friends-of-friends", fatigue=3)
        rollout = club("rollout", Platform(activity=0.9), tired)
        rollout.tick(policy=Policy(recommender="popular"), rollout=0.5)
        replay = Platform(replay="60%", tick_length="1d", taste=TASTE, unaided="fitted")
        clubs = {"MEMBER_OF:Club": APP / "members.csv"}
        town = database.read_graph(APP / "follows.csv", group="town", links=clubs)
        by_club = Policy(recommender=APP / "suggest.cypher")
        return [
            database.create("links", Platform(activity=0.9), town, policy=by_club, seed=1),
            database.create("replay", replay, read(random_history(1, 3000, 6000, 9000)), seed=1),
            database.create("game", Game(40, churn=0.6), seed=1),
            club("platform", Platform(activity=0.9), tired),
            club("fitted", Platform(behaviour="fitted"), Policy()),
            rollout,
            club("python", Platform(activity=0.9), Policy(recommender=write("mine.py", MUTUAL))),
        ]

    twins, chance = create(db), random.Random(1)
    with emulator.connect() as victims:
        create(victims)
    for number in range(KILLS - KILLS // 6):
        # 6 and the number of runs share no factor, so the server's deaths go round all the runs.
        twin, kill_server = twins[number % len(twins)], number % 6 == 1
        process = spawn("tick", twin.name, "-n", 4_000)
        with emulator.connect() as victims:
            run, began = victims.open(twin.name), twin.last_tick
            wait_until(lambda: run.last_tick > began)  # noqa: B023
        time.sleep(chance.uniform(0, 0.4))
        if kill_server:
            psutil.Process(local.status()["pid"]).kill()
            finish(process).refused("Lost the local Neo4j", "No tick is half applied")
        else:
            process.kill()
            finish(process)
        with emulator.connect() as victims:
            run = victims.open(twin.name)
            stopped = state(run)  # This waits for a commit that was under way.
            twin.tick(len(stopped[2]) - 1 - began)
            assert stopped == state(twin)
            assert command("tick", twin.name, "-n", 2).code == 0
            twin.tick(2)
            assert state(run) == state(twin)
        print(
            f"kill {number + 1}: {'server' if kill_server else 'command'}, {twin.name} whole at "
            f"tick {len(stopped[2]) - 1}"
        )


@pytest.mark.long
def test_kills_at_random_moments_leave_a_comparison_to_resume(db, home, write):
    """One recommender runs in Neo4j, one in a process of its own, and one in SciPy."""
    # avg() keeps it in Neo4j, where a kill could leave a copy behind.
    cypher = "MATCH (user)<-[:FOLLOWS]-()-[:FOLLOWS]->(candidate) RETURN candidate, avg(1) AS score"
    rivals = [write("mine.cypher", cypher), write("mine.py", MUTUAL), "popular"]
    size = ["--replicates", 4 + 4 * (KILLS // 6), "--ticks", 15, "--seed", 1]
    compare, chance = (
        ["compare", "example:karate", *rivals, *size, "--format", "json"],
        random.Random(1),
    )

    def saved():
        return sum(path.read_bytes().count(b"\n") for path in home.glob("sweeps/*.jsonl"))

    for number in range(KILLS // 6):
        before, process = saved(), spawn(*compare)
        wait_until(lambda: saved() > before + 1)  # noqa: B023
        time.sleep(chance.uniform(0, 0.03))
        process.kill()
        assert finish(process).code == -signal.SIGKILL
        print(f"kill {number + 1}: compare, with {saved() - 1} runs saved")
    resumed = command(*compare)
    assert "Resuming" in resumed.err
    assert resumed.json == command(*compare).json


@pytest.fixture
def large(cli, tmp_path):
    cli("generate", "large.csv", "--users", 20_000, "--seed", 1)
    return tmp_path / "large.csv"


def kill_while_a_draft_has_users(cypher, *arguments):
    process = spawn(*arguments)
    wait_until(lambda: cypher("MATCH (d:WeaktiesDraft), (u:User {run: d.name}) RETURN 1 LIMIT 1"))
    process.kill()
    assert finish(process).code == -signal.SIGKILL
    assert cypher("MATCH (d:WeaktiesDraft) RETURN d")
    ours = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.weakties IS NOT NULL"
    wait_until(lambda: not cypher(ours))


def assert_only(cli, cypher, runs):
    """The next command sees these runs, and has cleared all else."""
    assert {run["name"]: run["users"] for run in cli("runs", "--format", "json").json} == runs
    assert dict(cypher("MATCH (u:User) RETURN u.run, count(*)")) == runs
    assert not cypher("MATCH (d:WeaktiesDraft) RETURN d")


def test_a_killed_import_or_replace_leaves_the_old_run_and_nothing_else(cli, db, cypher, large):
    old = db.create("a", Game(), ticks=2)
    before = state(old)
    for name in (["--name", "b"], ["--name", "a", "--replace"]):
        kill_while_a_draft_has_users(cypher, "run", "platform", large, *name)
        assert_only(cli, cypher, {"a": 40})
    assert state(old) == before


def test_a_killed_fork_or_drop_leaves_no_half_run(cli, db, cypher, large):
    db.create("a", Platform(), large)
    kill_while_a_draft_has_users(cypher, "fork", "a", "b")
    assert_only(cli, cypher, {"a": 20_000})
    assert db.open("a").report()["graph"]["follows"] == 200_000
    kill_while_a_draft_has_users(cypher, "drop", "a", "--yes")
    assert_only(cli, cypher, {})


@pytest.mark.long
def test_a_live_import_is_not_taken_for_a_leftover(cli, db, cypher, large):
    process = spawn("run", "platform", large, "--name", "a", "--ticks", 0)
    wait_until(lambda: cypher("MATCH (d:WeaktiesDraft) RETURN d"))
    process.send_signal(signal.SIGSTOP)
    try:
        assert cli("runs", "--format", "json").json == []
    finally:
        process.send_signal(signal.SIGCONT)
    assert finish(process).code == 0
    assert db.open("a").report()["graph"]["follows"] == 200_000


def test_ctrl_c_says_how_to_resume(db):
    process = spawn("run", "game", "--name", "my run", "--ticks", 5000, "--seed", 1)
    wait_until(lambda: db.runs() and db.runs()[0]["tick"] > 3)
    process.send_signal(signal.SIGINT)
    said = finish(process)
    stopped = state(db.open("my run"))
    reached = len(stopped[2]) - 1
    assert said.code == 130
    assert "To resume: weakties tick 'my run' -n " in said.err
    assert "Traceback" not in said.err
    assert stopped == state(db.create("twin", Game(), seed=1, ticks=reached))


def test_ctrl_c_ends_a_query_that_would_never_return(db, cypher, write):
    run = db.create("a", Platform(activity=1), "example:karate")
    text = (
        "UNWIND range(1, CASE WHEN size($users) > 0 AND $tick = 2 THEN 1000000000000 ELSE 1 END) "
        "AS runaway RETURN user AS candidate, sum(runaway) AS score"
    )
    run.tick(policy=Policy(recommender=write("slow.cypher", text), time_limit=10_000))
    running = "SHOW TRANSACTIONS WHERE currentQuery =~ '(?s).*AS run[a]way.*'"
    process = spawn("tick", "a")
    wait_until(lambda: cypher(running))
    process.send_signal(signal.SIGINT)
    assert finish(process).code == 130
    wait_until(lambda: not cypher(running))
    assert run.last_tick == 1
