"""Names, neighbours in the database, and the stored format."""

import json
import sys
from pathlib import Path

import pytest

from emulator import Game, Platform, Policy, WeaktiesError
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("format-*.json"))
EVERYTHING = "MATCH (n) RETURN properties(n), labels(n), COUNT { (n)--() } ORDER BY elementId(n)"


def test_runs_are_listed_and_dropped_without_touching_each_other(cli, db):
    kept = db.create("kept", Game(), seed=1, ticks=3)
    before = state(kept)
    db.create('it\'s {a} "run" $x', Game(), seed=1, ticks=5)
    listed = cli("runs", "--format", "json").json
    assert [(run["name"], run["tick"], run["users"]) for run in listed] == [
        ('it\'s {a} "run" $x', 5, 40),
        ("kept", 3, 40),
    ]
    assert cli("drop", listed[0]["name"], "--yes").code == 0
    assert "kept" in cli("runs").out
    assert state(kept) == before


def test_drop_asks_first(cli, db, monkeypatch):
    db.create("a", Game())

    def answer_no(prompt):
        print("n", file=sys.stderr)  # As a terminal echoes it.
        return "n"

    monkeypatch.setattr("click.termui.visible_prompt_func", answer_no)
    cli("drop", "a").refused("--yes")
    cli("drop", "a", "b", "--yes").refused("no run named 'b'")
    assert len(db.runs()) == 1


@pytest.mark.parametrize(
    "command",
    [
        "tick frist",
        "report frist",
        "fork frist b",
        "drop frist --yes",
        "export frist g.gml",
        "browse frist --print",
        "recommend frist",
        "evaluate frist",
    ],
)
def test_an_unknown_run(cli, db, command):
    db.create("first", Game())
    cli(*command.split()).refused("no run named 'frist'", "Did you mean 'first'?")


def test_a_name_is_taken_only_with_replace(cli, db):
    old = db.create("a", Game(), ticks=1)
    cli("run", "game", "--name", "a").refused("--replace")
    cli("fork", "a", "a").refused("--replace")
    assert cli("run", "game", "--name", "a", "--size", 5, "--replace").code == 0
    assert [(run["users"], run["tick"]) for run in db.runs()] == [(10, 20)]
    with pytest.raises(WeaktiesError, match="replaced by another"):
        old.tick()


def test_replace_keeps_the_old_run_when_the_new_one_fails_late(db, write):
    old = db.create("a", Game(), ticks=1)
    before = state(old)
    policy = Policy(
        recommender=write("late.cypher", "RETURN user AS candidate, 1 / (4 - $tick) AS score")
    )
    with pytest.raises(WeaktiesError, match="by zero"):
        db.create("a", Platform(activity=1), "example:karate", policy=policy, ticks=9, replace=True)
    assert state(old) == before


def test_other_data_is_never_read_changed_or_dropped(cli, db, cypher):
    alone = state(
        db.create(
            "alone",
            Platform(),
            "example:karate",
            policy=Policy(recommender="popular"),
            seed=1,
            ticks=3,
        )
    )
    db.drop("alone")
    cypher(
        """CREATE (a:User:Theirs {id: '0', index: 0, group: 'Officer'}),
                  (b:User:Theirs {run: 'theirs', id: '1'}),
                  (a)-[:FOLLOWS]->(b)-[:FOLLOWS]->(a), (:Theirs {run: 'a', name: 'a'})"""
    )
    before = cypher(EVERYTHING)
    for extra in ([], ["--replace"]):
        cli("run", "game", "--name", "theirs", *extra).refused("belong to no weakties run")
    cli("drop", "theirs", "--yes").refused("no run named")
    run = db.create(
        "a", Platform(), "example:karate", policy=Policy(recommender="popular"), seed=1, ticks=3
    )
    assert state(run) == alone
    db.drop("a")
    assert cypher(EVERYTHING) == before
    cypher("MATCH (n:Theirs) DETACH DELETE n")


def test_a_newer_format_is_refused_untouched(cli, db, cypher):
    db.create("a", Game(4), ticks=1)
    cypher("MATCH (r:WeaktiesRun) SET r.format = 99, r.settings = 7")
    before = cypher(EVERYTHING)
    for command in (
        "tick a",
        "report a",
        "fork a b",
        "drop a --yes",
        "run game --name a --replace",
    ):
        cli(*command.split()).refused("format 99", "Upgrade")
    assert cli("runs", "--format", "json").json[0]["format"] == 99
    assert cypher(EVERYTHING) == before
    cypher("MATCH (r:WeaktiesRun) SET r.format = 1")
    cli("tick", "a").refused("has been edited")


def is_within(old, new):
    """Later releases may add keys, and may change nothing that was there."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return new == pytest.approx(old)


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_runs_stored_by_each_release_open_whole(db, cypher, tmp_path, path):
    frozen, nodes = json.loads(path.read_text()), []
    for labels, properties in frozen["nodes"]:
        properties = {
            k: bytes.fromhex(v["bytes"]) if isinstance(v, dict) else v
            for k, v in properties.items()
        }
        nodes += cypher(
            "CREATE (n:$($labels)) SET n = $given RETURN elementId(n)",
            labels=labels,
            given=properties,
        )[0]
    for start, kind, end, properties in frozen["relationships"]:
        text = (
            "MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b CREATE "
            "(a)-[r:$($kind)]->(b) SET r = $given"
        )
        cypher(text, a=nodes[start], b=nodes[end], kind=kind, given=properties)
    assert len(frozen["reports"]) >= 4
    for report in frozen["reports"]:
        run = db.open(report["name"])
        assert is_within(report, run.report())
        if report["name"] in frozen["events"]:
            assert (
                run.export(tmp_path / "e.csv", events=True)[0].read_text()
                == frozen["events"][run.name]
            )
        trusting = Policy(trust=True) if report["settings"].get("python") else None
        run.fork("copy", replace=True).tick(2, policy=trusting)
        run.tick(2)
        assert state(run) == state(db.open("copy"))


def test_there_is_a_fixture_for_every_format():
    from emulator.store.catalogue import FORMAT

    assert {int(path.stem.split("-")[1]) for path in FIXTURES} == set(range(1, FORMAT + 1))
