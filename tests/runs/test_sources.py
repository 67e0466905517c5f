"""Graphs read from the user's own Neo4j, and from stored runs."""

import networkx as nx
import pytest

from emulator import Platform, Policy, WeaktiesError, fit, read_graph
from emulator.colours import COLOURS
from emulator.formats.readers.own_neo4j import _with_name
from tests.support.graphs import contents, follows_of
from tests.support.runs import command, state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

AWKWARD = "a:b`) DETACH DELETE node //"


@pytest.fixture
def people(cypher):
    def create(label="Person", kind="FOLLOWS"):
        club = nx.karate_club_graph()
        cypher(
            """UNWIND $users AS user
               CREATE (p:$($label) {name: user[0], club: user[1], born: date('1950-01-02'),
                                    taste: [1.0, toFloat(user[0])]})
               WITH collect(p) AS people CREATE (post:Post) WITH people, post, people[0] AS first
               CREATE (first)-[:$($kind)]->(post), (first)-[:BLOCKS]->(first)
               WITH people UNWIND $ties AS tie
               WITH people[tie[0]] AS a, people[tie[1]] AS b, tie[2] AS day
               CREATE (a)-[:$($kind) {at: datetime({year: 2024, month: 1, day: day,
                                                    timezone: 'Europe/Oslo'})}]->(b)""",
            users=[[str(user), name] for user, name in club.nodes(data="club")],
            ties=list(club.to_directed().edges(data="weight")),
            label=label,
            kind=kind,
        )

    yield create
    cypher("MATCH (n) WHERE n.run IS NULL AND (n:Post OR n.club IS NOT NULL) DETACH DELETE n")


@pytest.mark.parametrize(
    ("label", "kind"), [("Person", "FOLLOWS"), ("User", "FOLLOWS"), (AWKWARD, AWKWARD)]
)
def test_ones_own_graph_is_read_whole_and_left_alone(db, cypher, people, label, kind):
    db.create("bystander", Platform(), "example:karate")
    people(label, kind)
    everything = "MATCH (n) RETURN labels(n), properties(n), [(n)-[r]->() | properties(r)]"
    before = cypher(everything)
    graph = read_graph(f"neo4j:{label}:{kind}", date="at")
    assert cypher(everything) == before
    users, follows = contents(graph)
    assert follows == follows_of(read_graph("example:karate"))
    assert users["33"] == {"group": "Officer", "born": "1950-01-02", "taste": [1.0, 33.0]}
    assert graph.dates.min() == 1704067200 - 3600


def test_only_the_nodes_of_the_label_are_scanned(driver, people):
    people("Real person")
    with driver.session(database="neo4j") as session:
        plan = (
            session.run(f"EXPLAIN {_with_name('own_nodes', 'Real person')}", name="x")
            .consume()
            .plan
        )
    assert "AllNodesScan" not in str(plan)


def test_vectors_reach_cypher_and_python(db, people):
    people()
    run = db.create("a", Platform(), "neo4j:Person:FOLLOWS")
    text = (
        "MATCH (candidate:User {run: $run}) "
        "RETURN candidate, vector.similarity.cosine(user.taste, candidate.taste) AS score"
    )

    def alike(graph, users):
        unit = (
            graph.properties["taste"]
            / (graph.properties["taste"] ** 2).sum(axis=1, keepdims=True) ** 0.5
        )
        return unit[users] @ unit.T

    for recommender in (text, alike):
        assert (
            run.recommend(["4"], policy=Policy(recommender=recommender, top=1))[0]["candidate"]
            == "5"
        )


def test_a_wrong_name_gets_those_that_exist(cli, people):
    people()
    cli("fit", "neo4j:Persn:FOLLOWS").refused("no label 'Persn'. Did you mean 'Person'?", "'Post'")
    cli("fit", "neo4j:Person:KNOWS").refused("no relationship type 'KNOWS'", "'BLOCKS', 'FOLLOWS'")
    cli("fit", "neo4j:Post:FOLLOWS").refused("No 'FOLLOWS' joins two nodes")


def test_another_server_is_read_with_no_server_of_our_own(server, people, tmp_path):
    people()
    source = {"NEO4J_SOURCE_URI": server.uri, "WEAKTIES_HOME": tmp_path / "home"}
    line = ["compare", "neo4j:Person:FOLLOWS", "arm", "--replicates", 2, "--format", "json"]
    command(*line, **source, NEO4J_SOURCE_PASSWORD="wrong").refused("NEO4J_SOURCE_PASSWORD")
    assert command(*line, **source, NEO4J_SOURCE_PASSWORD=server.password).json["taste"] == fit(
        "example:karate"
    )
    assert not (tmp_path / "home" / "neo4j").exists()


def test_a_run_is_read_as_it_stands(cli, db):
    first = db.create("a", Platform(), read_graph("example:karate", date="weight"), seed=1, ticks=4)
    assert cli("run", "platform", "run:a", "--name", "b", "--ticks", 0).code == 0
    follows, users, _ = state(first)
    undated = {
        pair: {k: v for k, v in details.items() if k != "since"}
        | ({"simulated": True} if "since" in details else {})
        for pair, details in follows.items()
    }
    assert state(db.open("b"))[:2] == (undated, users)
    part = db.create("c", Platform(), read_graph("run:a", only=["Officer"], rename={"Mr. Hi": "x"}))
    officers = {user for user in users if users[user]["group"] == "Officer"}
    assert state(part)[0] == {pair: each for pair, each in undated.items() if set(pair) <= officers}
    with pytest.raises(WeaktiesError, match="no run named 'z'"):
        read_graph("run:z")


@pytest.mark.parametrize("reading", [{}, {"rename": {"Officer": "x"}}], ids=["plain", "regrouped"])
def test_a_graph_that_began_mutual_is_still_known_to_after_two_runs(db, reading):
    db.create("a", Platform(), "example:karate", seed=1, ticks=1)
    db.create("b", Platform(), read_graph("run:a", **reading), seed=1)
    last = db.create("c", Platform(), "run:b", seed=1)
    assert last.report()["source"]["mutual"]
    # Its reverse would give a hidden follow away.
    assert last.evaluate(["follow-back"], holdout=0.3)[0]["recall"] == 0


def test_an_earlier_runs_follows_are_not_taken_for_the_oldest_real_ones(db):
    club, model = read_graph("example:karate", date="weight"), Platform(1, grow=True)
    first = db.create("a", model, club, seed=1, ticks=4)
    second = db.create("b", model, "run:a", seed=1)
    left_out = {"seconds": 0, "ndcg": 0}  # Each tick orders its ties in its own way.
    direct, through = (
        run.evaluate(["friends-of-friends"], policy=Policy(top=34), split=3)[0] | left_out
        for run in (first, second)
    )
    assert direct == through


def test_chosen_colours_hold_in_the_store_the_plots_and_the_exports(cli, db, cypher, tmp_path):
    cli(
        "run",
        "platform",
        "example:karate",
        "--name",
        "a",
        "--rename",
        "Mr. Hi=hi",
        "--colours",
        "hi=blue,Officer=teal",
    )
    cli("fork", "a", "b")
    assert "colour" not in cli("tick", "b").err
    labels = cypher(
        "MATCH (u:User {run: 'b'}) RETURN DISTINCT u.group, [l IN labels(u) WHERE l <> 'User']"
    )
    assert dict(labels) == {"hi": ["Blue"], "Officer": ["Teal"]}
    assert "Blue is 'hi'" in cli("browse", "b", "--print").out
    assert (
        "--colours hi=blue,Officer=teal"
        in cli("report", "b", "--format", "html", "--figures", "plots").out
    )
    picture = (tmp_path / "plots" / "network.svg").read_text()
    assert (COLOURS["Teal"] in picture, COLOURS["Red"] in picture) == (True, False)
