"""recommend, evaluate, fork and events."""

import csv

import networkx as nx
import numpy as np
import pytest

from emulator import Game, Platform, Policy, read_graph
from tests.support import oracles
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


def test_the_preview_table_explains_and_changes_nothing(cli, db):
    graph = nx.DiGraph([("a", "m"), ("m", "c")])
    for user, name, group in (
        ("a", "Ann", "left"),
        ("m", "[bold]Mo\x1b[2J", "left"),
        ("c", "Cy", "right"),
    ):
        graph.nodes[user].update(name=name, group=group)
    run = db.create("a", Platform(), graph)
    before = state(run), run.settings
    row = cli("recommend", "a", "a", "--top", 9).out.splitlines()[-1]
    assert row.split() == ["a", "(Ann,", "left)", "c", "Cy", "right", "1", "[bold]Mo\\x1b[2J"]
    assert cli("recommend", "a", "--format", "json").json == [
        {"user": "a", "candidate": "c", "score": 1}
    ]
    cli("recommend", "a", "zed").refused("no user 'zed'")
    assert (state(run), run.settings) == before


def test_evaluate_on_graphs_whose_answer_is_known(stored):
    # In a clique every missing follow is a hidden one.
    groups = np.arange(40) // 10
    run = stored(oracles.same_group(groups) & ~np.eye(40, dtype=bool), groups)
    before = state(run)
    friends, none, random = run.evaluate(
        ["friends-of-friends", "none", "random"], policy=Policy(top=9)
    )
    assert (friends["hidden"], friends["hits"], friends["recall"], friends["cross_share"]) == (
        36,
        36,
        1,
        0,
    )
    assert friends["precision"] == 36 / (9 * friends["users"])
    assert 0 < friends["coverage"] <= 36 / 40
    assert (none["precision"], none["recall"], none["coverage"], none["cross_share"]) == (
        0,
        0,
        0,
        None,
    )
    assert random["cross_share"] > 0.9
    assert random["recall"] < 0.6
    assert state(run) == before


def test_evaluate_hides_the_follows_and_is_seeded(cli, stored):
    stored(*oracles.random_graph(1, 80, 0.1))

    def result(*more):
        common = [
            "--recommender",
            "follow-back",
            "--recommender",
            "homophily",
            "--param",
            "bias=2",
            "--top",
            50,
        ]
        rows = cli("evaluate", "a", *common, "--holdout", 0.3, "--format", "json", *more).json
        return [{key: value for key, value in row.items() if key != "seconds"} for row in rows]

    found = result()
    assert found[0]["hidden"] == round(0.3 * oracles.random_graph(1, 80, 0.1)[0].sum())
    assert 0 < found[0]["hits"] < found[1]["hits"]
    assert found == result() != result("--seed", 2)
    assert "precision@3" in cli("evaluate", "a").out


def test_recall_is_the_mean_over_users_and_hidden_follows_are_gone(db, cypher, write):
    # Two users, who lose all of their one and three follows. Only the first's can be found.
    graph = nx.DiGraph([("a", "x"), ("b", "p"), ("b", "q"), ("b", "r")])
    nx.set_edge_attributes(graph, 1, "wave")
    run = db.create("a", Platform(), read_graph(graph, date="wave"))
    cypher("MATCH ()-[f:FOLLOWS]->() SET f.note = 1")
    mine = write(
        "mine.cypher", "MATCH (candidate:User {run: $run, id: 'x'}) RETURN candidate, 1 AS score"
    )
    (found,) = run.evaluate([mine], holdout=0.99)
    assert (found["hidden"], found["hits"], found["recall"]) == (4, 1, 0.5)


def test_a_fork_is_whole_paired_and_independent(db, tmp_path):
    policy = Policy(recommender="popular", fatigue=5)
    run = db.create(
        "a", Platform(activity=0.8), "example:karate", policy=policy, events=True, ticks=4
    )
    fork = run.fork("b")
    assert state(fork) == state(run)
    before = state(run)
    fork.tick(3)
    assert state(run) == before
    run.tick(3)
    assert state(fork) == state(run)
    files = [each.export(tmp_path / f"{each.name}.csv", events=True)[0] for each in (run, fork)]
    assert files[0].read_text() == files[1].read_text()
    db.drop("a")
    fork.tick()


def test_dates_labels_and_other_links_reach_recommenders_forks_and_evaluation(db, cypher, write):
    graph = nx.complete_graph(12, nx.DiGraph)
    nx.set_edge_attributes(graph, {edge: sum(edge) for edge in graph.edges}, "wave")
    run = db.create("a", Platform(), read_graph(graph, date="wave"), seed=1, ticks=2)
    cypher("MATCH (a:User {id: '1'}), (b:User) SET b:Verified CREATE (b)-[:KNOWS {well: 2}]->(a)")
    fork = run.fork("b")
    assert state(fork) == state(run)
    assert state(fork)[0]["3", "4"] == {"date": 7}
    text = (
        "MATCH (user)-[:KNOWS {well: 2}]->()-[f:FOLLOWS]->(candidate:Verified) WHERE $tick = 3 "
        "RETURN candidate, f.date AS score"
    )
    assert fork.evaluate([write("mine.cypher", text)])[0]["hits"] > 5


@pytest.mark.parametrize("model", [Game(10, churn=0.5), Platform(activity=0.6, rewire=0.5)])
def test_events_replay_the_run_and_agree_with_its_records(cli, db, model):
    run = db.create(
        "a", model, "example:karate" if model.takes_graph else None, seed=2, events=True
    )
    follows, users, _ = state(run)
    follows = set(follows)
    run.tick(6)
    cli("export", "a", "events.csv", "--events")
    with open("events.csv") as file:  # noqa: PTH123
        events = list(csv.DictReader(file))
    for event in events:
        pair = event["user"], event["target"]
        if event["event"] != "offer":
            assert (pair in follows) == (event["event"] == "unfollow")
            follows ^= {pair}
    assert follows == set(state(run)[0])
    record = run.report()["ticks"][6]
    offers = [event for event in events if (event["tick"], event["event"]) == ("6", "offer")]
    assert offers
    for group in record["groups"]:
        own = [offer for offer in offers if users[offer["user"]]["group"] == group]
        assert record["offered_by_group"][group] == len(own)
        assert record["accepted_by_group"][group] == sum(
            offer["accepted"] == "true" for offer in own
        )
    shown = np.bincount([int(offer["target"]) for offer in offers], minlength=len(users))
    assert record["offer_gini"] == pytest.approx(
        np.abs(shown[:, None] - shown).mean() / 2 / shown.mean()
    )


def test_events_must_have_been_asked_for(cli, db, tmp_path):
    db.create("a", Game())
    cli("export", "a", "events.csv", "--events").refused("--events")
    assert not list(tmp_path.iterdir())
