import csv

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, Policy, read_graph
from tests.support import oracles
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.fixture
def audited(db):
    follows, groups = oracles.random_graph(1, 60, 0.2, ungrouped=2)
    graph = oracles.as_networkx(follows, groups)
    nx.set_node_attributes(
        graph, {user: ("f", "m", "=m")[user % 3] for user in range(59)}, "Gender"
    )

    def create(**options):
        model, policy = Platform(1, 1), Policy(recommender="popular")
        return follows, db.create("a", model, graph, policy=policy, seed=1, ticks=12, **options)

    return create


def test_each_users_row_and_each_sets_figures_match_the_two_graphs(cli, audited, tmp_path):
    start, run = audited(events=True)
    end, groups = oracles.from_networkx(run.to_networkx())
    new, rows = end * (1 - start), run.users()
    # Some follows were dropped and made again, and those are no gain.
    assert new.sum() < sum("since" in details for *_, details in run.to_networkx().edges(data=True))
    expected = {
        "followers_at_start": start.sum(axis=0),
        "followers_gained": new.sum(axis=0),
        "followers_lost": (start * (1 - end)).sum(axis=0),
        "follows_made": new.sum(axis=1),
        "cross_follows_made": (new * oracles.other_group(groups)).sum(axis=1),
    }
    for name, values in expected.items():
        assert [row[name] for row in rows] == values.tolist(), name
    report = cli("report", "a", "--by", "gender", "--format", "json").json
    women, offered = np.arange(60) % 3 == 0, np.array([row["times_offered"] for row in rows])
    assert list(report["by"]) == ["f", "m", "=m", "(none)"]
    assert report["by"]["f"]["followers_gained"] == new[:, women].sum()
    assert report["by"]["f"]["offer_share"] == offered[women].sum() / sum(
        r["offered"] for r in report["ticks"]
    )
    assert sum(each["top_share"] for each in report["by"].values()) == pytest.approx(1)
    top = np.argsort(start.sum(axis=0))[-6:]
    assert report["gains"]["popularity"]["10"]["net_gain"] == pytest.approx(
        (end - start)[:, top].sum() / 6
    )
    cli("export", "a", "users.csv", "--users")
    with (tmp_path / "users.csv").open() as file:
        assert list(csv.DictReader(file))[2]["Gender"] == "'=m"


def test_what_was_not_recorded_is_said_and_what_was_agrees(cli, audited, cypher):
    with_events = audited(events=True)[1].report()["gains"]["groups"]
    _, run = audited(replace=True)
    assert run.report()["gains"]["groups"] == with_events
    cypher("MATCH (t:WeaktiesTick) REMOVE t.offers")  # As an older release left them.
    for name, figures in run.fork("b").report(by="group")["by"].items():
        assert figures["offer_share"] == with_events[name]["offer_share"]
    said = cli("report", "a", "--by", "gender").out
    assert "Offers by gender are not known: an older release" in said
    assert "Too small to tell: (none) (1 user)" in said
    cli("report", "a", "--by", "gendre").refused("Did you mean 'Gender'")


def test_gains_survive_deleting_users_and_an_older_format(cli, audited, cypher):
    _, run = audited()
    before = {row["id"]: row["follows_made"] for row in run.users()}
    followers = {row[0] for row in cypher("MATCH (u)-[:FOLLOWS]->({id: '5'}) RETURN u.id")}
    cypher("MATCH (u:User {id: '5'}) DETACH DELETE u")
    assert all(
        row["follows_made"] == before[row["id"]]
        for row in run.users()
        if row["id"] not in followers
    )
    cypher("MATCH (t:WeaktiesTick) REMOVE t.start_ids, t.start_follows")
    assert "did not keep its starting graph" in cli("report", "a").out
    assert cli("report", "a", "--by", "gender", "-o", "a.html").code == 0


def test_a_comparisons_gains_are_those_of_the_stored_run(db):
    graph = read_graph("example:karate")
    (_, swept) = db.compare(graph, ["arm"], by="club", replicates=1, seed=2)["runs"]
    report = db.create(
        "a", Platform(behaviour="fitted"), graph, seed=2, ticks=20, events=True
    ).report(by="club")
    assert (swept["gains"], swept["by"]) == (report["gains"], report["by"])
