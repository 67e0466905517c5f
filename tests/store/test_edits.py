"""The store is the truth: edits made by hand are honoured, or refused by name."""

from functools import partial

import numpy as np
import pytest

from emulator import Game, Opinion, Platform, Policy, WeaktiesError
from emulator.models.dynamics import dynamics_of
from emulator.runs import engine
from emulator.runs.stored import ticking, viewing
from emulator.runs.stored.ticking import Ticker
from tests.support import oracles
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

TWO = "MATCH (a:User {run: 'a', id: '0'}), (b:User {run: 'a', id: '25'}) "


def assert_last_record_is_true(run):
    expected = oracles.measures(*oracles.from_networkx(run.to_networkx()))
    assert {name: run.history()[-1][name] for name in expected} == pytest.approx(expected)


def test_a_follow_added_by_plain_cypher_counts(db, cypher):
    run = db.create("a", Game(protocol=1), ticks=2)
    cypher(TWO + "CREATE (a)-[:FOLLOWS]->(b)")
    graph = run.report()["graph"]
    assert (graph["cross_follows"], graph["segregation"]) == (1, 1 - 1 / 800)
    assert len(run.recommend(policy=Policy(recommender="arm"))) == 2 * 19
    run.tick()  # Red acts, and drops it.
    assert run.report()["graph"]["cross_follows"] == 0


@pytest.mark.parametrize("model", [Game(15), Platform(activity=1)])
@pytest.mark.parametrize(
    ("edit", "users"),
    [
        (TWO + "DETACH DELETE a", 29),
        (TWO + "SET a.group = b.group, b.group = 'red'", 30),
        (
            TWO
            + "CREATE (a)-[:FOLLOWS]->(:User {run: 'a', id: 'new', group: 'blue'})-[:FOLLOWS]->(b)",
            31,
        ),
        ("CREATE (:User {run: 'a', id: 'new', group: 'red', index: 3})", 31),
        (TWO + "REMOVE a:Red SET a:Blue, b.index = 'x'", 30),
        (TWO + "MATCH (a)-[f]-() DELETE f", 30),
    ],
    ids=["deleted", "regrouped", "added", "index taken", "recoloured", "unfollowed"],
)
def test_edited_users_are_honoured(db, cypher, model, edit, users):
    graph = db.create("source", Game(15), seed=1).to_networkx() if model.takes_graph else None
    run = db.create("a", model, graph, seed=1, ticks=2)
    cypher(edit)
    assert run.report()["graph"]["users"] == users
    run.tick(2)
    assert_last_record_is_true(run)
    rows = cypher("MATCH (u:User {run: 'a'}) RETURN u.index, u.group, labels(u) ORDER BY u.index")
    assert [index for index, _, _ in rows] == list(range(users))
    assert all(set(labels) == {"User", group.capitalize()} for _, group, labels in rows)


def test_a_new_group_and_a_lost_one_on_the_platform(db, cypher):
    run = db.create("a", Platform(activity=1), "example:karate", ticks=1)
    cypher(TWO + "SET a.group = 'Founder' REMOVE b.group")
    run.tick(2)
    assert run.report()["graph"]["groups"] == {"Mr. Hi": 16, "Officer": 16, "Founder": 1}
    assert_last_record_is_true(run)


def test_fatigue_follows_users_when_indexes_move(stored, cypher):
    follows = np.zeros((30, 30))
    follows[[10, 11, 12], 20] = follows[10, 21] = 1
    policy = Policy(recommender="popular", top=1, fatigue=9)
    run = stored(
        follows,
        np.arange(30) % 2,
        model=Platform(activity=1, rewire=0),
        acceptance=0,
        policy=policy,
        ticks=1,
    )
    cypher(TWO + "DETACH DELETE a")
    assert [row["candidate"] for row in run.recommend(["25"])] == ["21"]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ("CREATE (a)-[:FOLLOWS]->(a)", "user '0' follows itself"),
        ("CREATE (b)-[:FOLLOWS]->(a), (b)-[:FOLLOWS]->(a)", "user '25' follows '0' twice"),
        (
            "MATCH (c:User {run: 'b', id: '1'}) CREATE (a)-[:FOLLOWS]->(c)",
            "user '0' follows a node outside",
        ),
        (
            "MATCH (c:User {run: 'b', id: '1'}) CREATE (c)-[:FOLLOWS]->(b)",
            "outside the run follows user '25'",
        ),
    ],
)
def test_stray_follows_stop_a_tick_and_are_left_out_of_a_report(db, cypher, caplog, edit, words):
    run = db.create("a", Game(protocol=1), ticks=2)
    run.fork("b")
    cypher(TWO + edit)
    with pytest.raises(WeaktiesError, match=words):
        run.tick()
    report = run.report()
    assert (report["tick"], report["graph"]["follows"]) == (2, 760 + ("twice" in words))
    assert words in caplog.text


@pytest.mark.parametrize(
    ("model", "edit", "words"),
    [
        (Game(), "SET a.group = 'green'", "user '0' is in neither red nor blue"),
        (Game(), "SET a.group = 1", "User '0' of run 'a' has the group 1"),
        (Game(), "SET a.id = '25'", "Two users of run 'a' have the id '25'"),
        (Game(), "REMOVE a.id", "has the id None"),
        (Game((2, 30)), "DETACH DELETE a", "group red needs 2"),
        (Opinion(), "REMOVE a.q_red", "user '0' lacks a number"),
        (Opinion(), "SET a.group = 'red', a.q_blue = 9", "group of user '0' is not the larger"),
    ],
)
def test_what_a_model_cannot_take_is_refused_by_name(db, cypher, model, edit, words):
    run = db.create("a", model, seed=1, ticks=1)
    cypher(TWO + edit)
    with pytest.raises(WeaktiesError, match=words):
        run.tick()
    assert run.last_tick == 1


def test_an_edit_in_the_middle_of_a_command_is_noticed(db, cypher):
    edit = "MATCH (a:User {run: $run, id: '0'}) DETACH DELETE a"
    run, twin = (db.create(name, Platform(activity=1), "example:karate", seed=1) for name in "ab")
    Ticker(*run._key).run(3, after_each=lambda: cypher(edit, run="a"))
    twin.tick()
    cypher(edit, run="b")
    twin.tick(2)
    assert state(run) == state(twin)


SWAP = """
MATCH (a:User {run: $run})-[f:FOLLOWS]->(b), (c:User {run: $run})-[g:FOLLOWS]->(d)
WHERE a.group = b.group AND c.group = d.group AND a.group <> c.group
  AND NOT (a)-[:FOLLOWS]->(d) AND NOT (c)-[:FOLLOWS]->(b)
WITH * ORDER BY a.index, b.index, c.index, d.index LIMIT 1
DELETE f, g CREATE (a)-[:FOLLOWS]->(d), (c)-[:FOLLOWS]->(b)"""


def once(edit):
    waiting = [edit]
    return lambda *_: waiting and waiting.pop()()


@pytest.mark.parametrize(
    ("model", "edit"),
    [
        (Platform(activity=0.1), SWAP),
        (Platform(activity=1), "MATCH (a:User {run: $run, id: '0'}) SET a.id = 'renamed'"),
        (Platform(activity=0.1), "MATCH (a:User {run: $run, id: '0'}) SET a.group = 'Officer'"),
        (Platform(activity=0.1), "MATCH (a:User {run: $run, id: '0'})-[f]->() DELETE f"),
        (Opinion(30, 0.3), "MATCH (a:User {run: $run}) SET a.TRAIT = a.TRAIT * 0.9999"),
    ],
    ids=["swap", "id", "group", "degree", "opinion"],
)
def test_any_edit_between_two_ticks_of_a_command_counts_at_once(db, cypher, model, edit):
    options = {"graph": "example:karate", "events": True} if model.takes_graph else {}
    run, twin = (db.create(name, model, seed=1, **options) for name in "ab")
    edit = edit.replace("TRAIT", next(iter(dynamics_of(model).traits), ""))
    Ticker(*run._key).run(4, after_each=once(lambda: cypher(edit, run="a")))
    twin.tick()
    cypher(edit, run="b")
    twin.tick(3)
    assert state(run) == state(twin)
    assert not options or list(viewing.events(*run._key)) == list(viewing.events(*twin._key))


def test_an_opinion_edited_within_a_tick_is_not_overwritten(db, cypher, monkeypatch):
    model = Opinion(30, 0.3)
    trait = dynamics_of(model).traits[0]
    edit = f"MATCH (a:User {{run: $run}}) SET a.{trait} = a.{trait} * 0.9999"
    run, twin = (db.create(name, model, seed=1) for name in "ab")
    cypher(edit, run="b")
    twin.tick()
    meddle, advance = once(lambda: cypher(edit, run="a")), engine.advance
    monkeypatch.setattr(engine, "advance", lambda *given: (meddle(), advance(*given))[1])
    run.tick()
    assert state(run) == state(twin)


def test_on_a_large_graph_a_hidden_edit_is_found_by_the_end_and_named(
    db, cypher, monkeypatch, caplog
):
    monkeypatch.setattr(ticking, "_FOLLOWS_CHECKED_EACH_TICK", 0)
    run = db.create("a", Platform(activity=0), "example:karate", seed=1)
    Ticker(*run._key).run(5, after_each=once(lambda: cypher(SWAP, run="a")))
    assert_last_record_is_true(run)
    assert "those of ticks 2 to 4 may not" in caplog.text
    caplog.clear()
    run.tick(25)
    assert "edited" not in caplog.text


def test_on_a_large_graph_degrees_and_groups_are_checked_each_tick(db, cypher, monkeypatch):
    monkeypatch.setattr(ticking, "_FOLLOWS_CHECKED_EACH_TICK", 0)
    for edit in (" SET a.group = 'Officer'", "-[f]->() DELETE f"):
        text = "MATCH (a:User {run: $run, id: '0'})" + edit
        run, twin = (
            db.create(name, Platform(activity=0.2), "example:karate", seed=1, replace=True)
            for name in "ab"
        )
        Ticker(*run._key).run(4, after_each=once(partial(cypher, text, run="a")))
        twin.tick()
        cypher(text, run="b")
        twin.tick(3)
        assert state(run) == state(twin)
