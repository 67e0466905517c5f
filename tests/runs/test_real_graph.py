"""Whatever a run has done, and whoever has edited it, its start and its real follows are known."""

import json

import pytest

from emulator import Platform, Policy, fit, read_graph
from tests.support.histories import random_history, read
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

HISTORY = random_history(1)
BUSY = Platform(activity=1, rewire=0.5)


def scores(run, **method):
    # Each tick breaks ties in its own way. So all are offered, and their order is left out.
    everyone = Policy(top=60)
    rows = run.evaluate(["arm", "follow-back"], policy=everyone, seed=1, **method)
    return [row | {"seconds": 0, "ndcg": 0} for row in rows]


@pytest.mark.parametrize("method", [{"holdout": 0.3}, {"split": "2024-03-01"}], ids=str)
def test_a_run_is_evaluated_as_it_began_by_every_route(db, method):
    run = db.create("a", BUSY, read(HISTORY), seed=1)
    before = scores(run, **method)
    run.tick(8)
    assert sum(record["removed"] for record in run.history()) > 200
    again = db.create("b", BUSY, read_graph("run:a", rename={"a": "x"}), seed=2, ticks=2)
    third = db.create("c", BUSY, "run:b", seed=3)
    assert [scores(each, **method) for each in (run, run.fork("d"), again, third)] == [before] * 4


def test_fits_comparisons_and_replays_of_a_run_see_its_real_follows(db):
    graph = read(HISTORY)
    db.create("a", BUSY, graph, seed=1, ticks=8)
    for split in (None, "2024-03-01"):
        assert fit(db.read_graph("run:a"), split=split) == fit(graph, split=split)
    direct, through = (
        db.compare(each, ["arm"], replicates=2, ticks=1, seed=1)["summary"][1]["measures"]
        for each in (graph, "run:a")
    )
    for measure in ("precision", "hidden_precision"):
        assert direct[measure] == through[measure]
    replays = [
        db.create(name, Platform(replay="30%"), each, seed=1, ticks=3)
        for name, each in (("b", graph), ("c", "run:a"))
    ]
    assert state(replays[0]) == state(replays[1])


def test_a_replay_is_evaluated_on_the_history_so_far(db):
    left_alone, helped = (
        db.create(name, Platform(replay="50%"), read(HISTORY), policy=policy, seed=1, ticks=8)
        for name, policy in (
            ("a", Policy(recommender="none")),
            ("b", Policy(recommender="popular")),
        )
    )
    assert scores(left_alone) == scores(helped)


def test_an_export_that_is_read_again_says_that_its_follows_are_not_all_real(db, tmp_path, caplog):
    db.create("a", BUSY, "example:karate", seed=1, ticks=2).export(tmp_path / "g.csv")
    read_graph(tmp_path / "g.csv")
    assert "Follows that a run made count as real ones here" in caplog.text


def test_a_replay_of_a_run_keeps_the_labels_of_those_who_are_there(db, cypher, caplog):
    db.create("a", Platform(), read(HISTORY))
    cypher("MATCH (u:User {run: 'a'}) WHERE u.id IN ['u1', 'u50'] SET u:Verified")
    db.create("b", Platform(replay="50%"), "run:a")
    assert cypher("MATCH (u:Verified {run: 'b'}) RETURN u.id") == [["u1"]]
    assert "Newcomers join without their other labels" in caplog.text


def cohorts(run):
    return {row["id"]: row["cohort"] for row in run.users()}


def rename(cypher, old, new):
    cypher("MATCH (u:User {run: 'a', id: $old}) SET u.id = $new", old=old, new=new)


@pytest.mark.parametrize("model", [BUSY, Platform(replay="50%")], ids=["snapshot", "replay"])
def test_nobody_changes_cohort_when_others_are_deleted_or_it_is_renamed(db, cypher, model):
    run = db.create("a", model, read(HISTORY), seed=1)
    run.tick(policy=Policy(recommender="popular"), rollout=0.5)
    first = cohorts(run)
    gone = [user for user, cohort in first.items() if cohort == "control"][:12]
    cypher("MATCH (u:User {run: 'a'}) WHERE u.id IN $gone DETACH DELETE u", gone=gone)
    for user in list(first)[-10:]:
        rename(cypher, user, f"new {user}")
    expected = {user: cohort for user, cohort in first.items() if user not in gone}
    for each in (run.fork("b"), run, run):
        each.tick()
        now = {user.removeprefix("new "): cohort for user, cohort in cohorts(each).items()}
        assert expected.items() <= now.items()
    run.tick(rollout=0.51)
    treated = {user.removeprefix("new ") for user, c in cohorts(run).items() if c == "treated"}
    assert treated >= {user for user, cohort in expected.items() if cohort == "treated"}


def test_a_rollout_of_format_2_gets_its_line_at_the_next_tick(db, cypher):
    run = db.create("a", BUSY, read(HISTORY), seed=1)
    run.tick(policy=Policy(recommender="popular"), rollout=0.5)
    settings = run.settings
    line = settings["rollout"].pop("line")
    cypher("MATCH (r:WeaktiesRun) SET r.settings = $new", new=json.dumps(settings))
    run.tick()
    assert run.settings["rollout"]["line"] == line


@pytest.mark.parametrize("model", [BUSY, Platform(replay="50%")], ids=["snapshot", "replay"])
def test_a_renamed_user_keeps_its_past_and_its_future(db, cypher, model):
    run = db.create("a", model, read(HISTORY), seed=1, ticks=3)
    twin = run.fork("b")
    rename(cypher, "u0", "hub")
    for name in "ab":
        cypher("MATCH (u:User {run: $run, id: 'u7'}) DETACH DELETE u", run=name)
    for _ in range(2):
        assert [row | {"id": row["id"].replace("hub", "u0")} for row in run.users()] == twin.users()
        for each in (run, twin):
            each.tick(2)


def test_deleting_a_hub_leaves_the_others_start_and_offers_as_they_were(db, cypher):
    def past(run):
        return {row["id"]: (row["followers_at_start"], row["times_offered"]) for row in run.users()}

    run = db.create("a", BUSY, "example:karate", seed=1, ticks=3)
    before = past(run)
    cypher("MATCH (u:User {run: 'a', id: '33'}) DETACH DELETE u")
    assert past(run).items() < before.items()


def test_a_run_with_no_user_left_is_refused_by_name(cli, db, cypher):
    db.create("a", BUSY, "example:karate", ticks=1)
    cypher("MATCH (u:User {run: 'a'}) DETACH DELETE u")
    for line in ("report a", "compare run:a arm", "fit run:a", "evaluate a", "tick a"):
        cli(*line.split()).refused("no user is left")
    assert cli("export", "a", "users.csv", "--users").code == 0
