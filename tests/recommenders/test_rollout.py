import csv

import networkx as nx
import numpy as np
import pytest

from emulator import Game, Platform, Policy, SettingError, read_graph
from tests.support import oracles
from tests.support.runs import column, state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

GRAPH = oracles.random_graph(1, 60, 0.1)
MODEL = Platform(activity=0.7, rewire=0.3)
OLD = Policy(recommender="jaccard", sample=True, fatigue=2)
NEW = Policy(recommender="popular", top=2, fatigue=4)


def treated(run, name="cohort"):
    return {user for user, cohort in run.to_networkx().nodes(data=name) if cohort == "treated"}


@pytest.mark.parametrize(
    ("share", "new", "plain"), [(0, NEW, None), (1, NEW, NEW), (0.5, OLD, None)]
)
def test_a_rollout_to_nobody_to_everyone_or_of_nothing_is_the_plain_run(stored, share, new, plain):
    run = stored(*GRAPH, model=MODEL, policy=OLD, ticks=2)
    twin = run.fork("b")
    run.tick(5, policy=new, rollout=share)
    twin.tick(5, policy=plain)
    assert state(run)[0] == state(twin)[0]
    assert twin.history()[-1].items() <= run.history()[-1].items()


def test_each_cohort_gets_its_own_policy_and_its_own_counts(stored, write, tmp_path):
    def only(index):
        return f"MATCH (candidate:User {{run: $run, index: {index}}}) RETURN candidate, 1 AS score"

    text = (
        "import numpy as np\ndef recommend(g, users):\n    return np.eye(g.size)[[1] * len(users)]"
    )
    policy = Policy(recommender=only(2))
    run = stored(*GRAPH, model=Platform(1, 0), policy=policy, acceptance=0.5, events=True)
    run.tick(policy=Policy(recommender=write("new.py", text)), rollout=0.25)
    chosen, record = treated(run), run.report()["ticks"][-1]
    assert record["cohorts"] == {"control": 45, "treated": len(chosen)}
    with run.export(tmp_path / "e.csv", events=True)[0].open() as file:
        offers = [row for row in csv.DictReader(file) if row["event"] == "offer"]
    assert {(row["user"] in chosen, row["target"]) for row in offers} == {(True, "1"), (False, "2")}
    theirs = [row["accepted"] == "true" for row in offers if row["user"] in chosen]
    assert (record["offered_by_cohort"]["treated"], record["accepted_by_cohort"]["treated"]) == (
        len(theirs),
        sum(theirs),
    )
    assert sum(record["offered_by_cohort"].values()) == record["offered"]
    assert {(row["user"] in chosen, row["candidate"]) for row in run.recommend()} == {
        (True, "1"),
        (False, "2"),
    }


def test_raising_the_share_keeps_the_treated_and_one_completes_the_change(cli, db, stored, cypher):
    run = stored(*GRAPH, policy=OLD)
    assert (
        "Treated: 6 users on arm" in cli("tick", "a", "--recommender", "arm", "--rollout", 0.1).out
    )
    first = treated(run)
    cypher("MATCH (u:User {cohort: 'control'}) WITH u ORDER BY u.index LIMIT 1 DETACH DELETE u")
    cli("tick", "a", "--rollout", 0.5)
    assert first < treated(run) == {row[0] for row in cypher("MATCH (u:Treated) RETURN u.id")}
    cli("tick", "a", "--rollout", 1)
    assert (run.settings["recommender"], run.settings.get("rollout")) == ("arm", None)
    assert not cypher("MATCH (u) WHERE u:Treated OR u.cohort IS NOT NULL RETURN u")
    run.tick(policy=NEW, rollout=0.1)
    assert run.settings["rollout"]["old"]["recommender"] == "arm"
    assert treated(run) != first


def test_a_rollout_resumes_and_forks_exactly(db, stored):
    whole, parts = (stored(*GRAPH, name=name, model=MODEL, policy=OLD, ticks=1) for name in "ab")
    whole.tick(6, policy=NEW, rollout=0.4)
    parts.tick(2, policy=NEW, rollout=0.4)
    db.open("b").tick()
    db.open("b").fork("c").tick(3)
    assert state(db.open("c")) == state(whole)
    assert column(whole, "accepted").sum() > 30


def test_the_users_own_cohort_column_is_left_alone(db):
    club = nx.karate_club_graph()
    nx.set_node_attributes(club, "1977", "cohort")
    run = db.create("a", Platform(), read_graph(club, group="club"))
    run.tick(policy=NEW, rollout=0.5)
    assert len(treated(run, "rollout_cohort")) == 17
    run.tick(rollout=1)
    assert {cohort for _, cohort in run.to_networkx().nodes(data="cohort")} == {"1977"}


def test_the_game_has_no_rollouts(db):
    with pytest.raises(SettingError, match="needs the platform"):
        db.create("a", Game()).tick(policy=NEW, rollout=0.5)


def test_the_test_of_a_comparison_is_that_of_the_stored_rollout(db):
    found = db.compare(
        "example:karate", ["popular", "co-follow"], rollout=0.5, replicates=1, ticks=6, seed=3
    )
    run = db.create(
        "a",
        Platform(behaviour="fitted"),
        "example:karate",
        policy=Policy(recommender="popular"),
        seed=3,
    )
    run.tick(6, policy=Policy(recommender="co-follow"), rollout=0.5)
    for name, figures in found["summary"][2]["rollout"].items():
        new, old = (
            np.mean([row[name] for row in run.users() if row["cohort"] == c])
            for c in ("treated", "control")
        )
        assert figures["test"] == pytest.approx(new - old)
