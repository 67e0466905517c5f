"""Commands that reach for one run, or for one name, at the same time."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from emulator import Game, WeaktiesError
from emulator.store.bolt.connection import Transaction
from tests.support.runs import finish, spawn, state, wait_until
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

ABOUT_NAMES = {"find_run", "lock_run", "name_in_use", "retire_run", "publish_draft", "read_ticks"}
BLOCKED = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status"
REFUSALS = {"exists": "taken", "no run named 'a'. `": "gone", "has been replaced": "replaced"}

COMMANDS = {
    "unnamed": lambda db, _: db.create(None, Game(2)).name,
    "create": lambda db, _: db.create("b", Game(2)).name,
    "replace": lambda db, _: db.create("a", Game(2), replace=True).name,
    "drop": lambda db, _: db.drop("a") or "dropped",
    "report": lambda _, run: f"{len(run.report()['ticks'])} records",
    "history": lambda _, run: f"{len(run.history())} records",
    "summary": lambda _, run: run.summary() and "summed up",
}


def outcome(command, *given):
    try:
        return COMMANDS[command](*given)
    except WeaktiesError as error:
        return next((short for words, short in REFUSALS.items() if words in str(error)), str(error))


@pytest.fixture
def race(db, cypher, monkeypatch):
    """What two commands come to, if the second starts before the first's query of that number."""
    plain = Transaction.run

    def played(first, second, number):
        given = db, db.create("a", Game(2), ticks=1)
        queries, started = itertools.count(), []

        def run(transaction, query_name, /, **parameters):
            is_first = threading.current_thread() is threading.main_thread()
            if is_first and query_name in ABOUT_NAMES and next(queries) == number:
                started.append(other.submit(outcome, second, *given))
                wait_until(lambda: started[0].done() or cypher(BLOCKED))
            return plain(transaction, query_name, **parameters)

        with monkeypatch.context() as patch, ThreadPoolExecutor(1) as other:
            patch.setattr(Transaction, "run", run)
            ours = outcome(first, *given)
        for left in db.runs():
            assert left["users"] == 4
            db.drop(left["name"])
        return started and (ours, started[0].result())

    return played


@pytest.mark.parametrize(
    ("first", "second", "in_either_order"),
    [
        ("unnamed", "unnamed", {("game-1", "game-2"), ("game-2", "game-1")}),
        ("create", "create", {("b", "taken"), ("taken", "b")}),
        ("replace", "replace", {("a", "a")}),
        ("replace", "report", {("a", "replaced"), ("a", "2 records")}),
        ("drop", "report", {("dropped", "gone"), ("dropped", "2 records")}),
        ("drop", "drop", {("dropped", "gone"), ("gone", "dropped")}),
        ("history", "replace", {("replaced", "a")}),
        ("summary", "drop", {("gone", "dropped")}),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_two_commands_end_as_if_one_came_after_the_other(race, first, second, in_either_order):
    """The first is halted before each of its queries in turn, until the second ends or waits."""
    played = (race(first, second, number) for number in itertools.count())
    assert set(itertools.takewhile(bool, played)) == in_either_order


@pytest.mark.parametrize(
    "half",
    [
        pytest.param(lambda whole: None, id="no node"),
        pytest.param(lambda whole: {"name": "a"}, id="few properties"),
        pytest.param(lambda whole: whole | {"name": "~0123", "uid": "old"}, id="renamed"),
    ],
)
def test_a_look_at_half_a_commit_is_not_believed(db, monkeypatch, half):
    """No query can be timed to fall inside a commit, so answers are spoilt until it locks."""
    db.create("a", Game(2), ticks=1)
    plain, sent = Transaction.run, []

    def run(transaction, query_name, /, **parameters):
        sent.append(query_name)
        rows = plain(transaction, query_name, **parameters)
        if query_name != "find_run" or "lock_run" in sent:
            return rows
        return [{"run": seen} for row in rows if (seen := half(row["run"]))]

    with monkeypatch.context() as patch:
        patch.setattr(Transaction, "run", run)
        opened = db.open("a")
    assert opened.last_tick == 1


def test_a_run_halfway_through_its_drop_is_not_listed(db, cypher):
    cypher("CREATE (:WeaktiesRun {name: '~0123', format: 3})")
    listed = db.runs()
    cypher("MATCH (run:WeaktiesRun) DELETE run")
    assert listed == []


def test_unnamed_runs_made_at_once_get_their_own_names(db):
    processes = [spawn("run", "game", "--size", 100, "--ticks", 1) for _ in range(3)]
    assert [said.err for said in map(finish, processes) if said.code] == []
    assert [(run["name"], run["tick"]) for run in db.runs()] == [(f"game-{n}", 1) for n in "123"]


@pytest.mark.long
def test_two_processes_take_turns_at_one_run_while_another_runs_beside(db):
    for name in ("shared", "beside"):
        db.create(name, Game(), seed=1)
    processes = [
        spawn("tick", *given)
        for given in (("shared", "-n", 100), ("shared", "-n", 80), ("beside", "-n", 180))
    ]
    assert [said.err for said in map(finish, processes) if said.code] == []
    assert state(db.open("shared")) == state(db.open("beside"))


@pytest.mark.long
def test_two_processes_cannot_both_take_a_name(db):
    processes = [spawn("run", "game", "--name", "a", "--size", 150, "--ticks", 0) for _ in range(2)]
    won, lost = sorted(map(finish, processes), key=lambda said: said.code)
    assert won.code == 0
    lost.refused("exists")
    assert [run["users"] for run in db.runs()] == [300]
