"""Links and things: reading them, storing them, and all that they reach."""

import json

import numpy as np
import pandas as pd
import pytest

from emulator import Platform, Policy, WeaktiesError, connect, read_graph
from emulator.graphs.links import row_of
from tests.support.histories import random_history
from tests.support.shared import GRAPHS, ROOT, needs_graphs, needs_neo4j

EXAMPLE = ROOT / "examples" / "app-query"
FOLLOWS = "source,target,weight,since\na,b,2,2020\nb,a,3,2021\nb,c,,2022\nc,d,5,2023\n"
PLAYS = "user,artist,times\na,Björk,4\nb,Björk,1\nb,=Low,2\nd,=Low,9\n"
EXPECTED = {("a", "Björk", 4), ("b", "Björk", 1), ("b", "=Low", 2), ("d", "=Low", 9)}
SHARED = """
MATCH (user)-[:MEMBER_OF]->(:Club)<-[:MEMBER_OF]-(candidate) RETURN candidate, count(*) AS score
"""


def shared_clubs(graph, users):
    return graph.links["MEMBER_OF"][users] @ graph.links["MEMBER_OF"].T


def plays(graph):
    links = graph.links.among(graph.ids)
    table = links.by_type["PLAYS"]
    ends = zip(table.starts, table.ends, table.properties["times"], strict=True)
    return {(graph.ids[u], links.thing_properties["artist"][-1 - t], n) for u, t, n in ends}


def weights(graph):
    follows = graph.network.follows
    own = graph.links.among(graph.ids).properties_of_follows(follows)
    return {
        graph.ids[pair >> 32] + graph.ids[pair & 0xFFFF]: each
        for pair, each in zip(follows, own, strict=True)
    }


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAYS, "utf-8"),
        (PLAYS.replace(",", ";").replace("\n", "\r\n"), "cp1252"),
        ("Plays as exported\n" + PLAYS.replace(",", "\t"), "utf-16"),
        (PLAYS.replace("=Low", "'=Low").replace("\nd,", "\n D ,"), "utf-8-sig"),
    ],
)
def test_a_table_of_links_as_people_save_it(write, text, encoding):
    table = write("plays.csv", text, encoding)
    assert plays(read_graph(write("f.csv", FOLLOWS), links=[f"PLAYS:Artist={table}"])) == EXPECTED


def test_a_frame_of_links(write):
    frame = pd.read_csv(write("plays.csv", PLAYS))
    assert plays(read_graph(write("f.csv", FOLLOWS), links={"PLAYS:Artist": frame})) == EXPECTED


@pytest.mark.parametrize(
    ("flag", "text", "words"),
    [
        ("PLAYS:Artist=t.csv", "artist,user\nx,1\ny,2\n", "so swap them"),
        ("IN=t.csv", "user,club\n1,2\n2,3\n", "could be users or things"),
        ("PLAYS:Artist=t.csv", "1,x\n2,\n", "line 2"),
        ("PLAYS:Artist=t.csv", "1\n2\n", "needs two columns"),
        ("PLAYS", "", "--links PLAYS:Label=FILE"),
        ("PLAYS:Artist", "", "A label goes with a table"),
        ("=t.csv", "", "names no links"),
    ],
)
def test_a_table_that_is_in_doubt_is_refused(write, monkeypatch, flag, text, words):
    monkeypatch.chdir(write("t.csv", text).parent)
    with pytest.raises(WeaktiesError, match=words):
        read_graph("example:karate", links=[flag])


def test_links_between_users_are_a_square_array(write):
    table = write("blocks.csv", "blocker,blocked\n0,5\n3,1\n")
    matrix = read_graph("example:karate", links=[f"BLOCKED={table}"]).links.matrix("BLOCKED")
    assert (matrix.shape, np.argwhere(matrix.toarray()).tolist()) == ((34, 34), [[0, 5], [3, 1]])


def test_the_properties_of_follows_come_only_if_asked_for(write):
    path = write("f.csv", FOLLOWS)
    assert not read_graph(path).links
    found = weights(read_graph(path, links=["FOLLOWS"], reverse=True))
    assert (found["dc"], found["cb"]) == ({"weight": 5, "file_since": 2023}, {"file_since": 2022})
    assert weights(read_graph(path, links=["FOLLOWS"], undirected=True))["dc"]["weight"] == 5


def test_apocs_export_brings_the_types_that_are_named(write):
    def node(number, label, **properties):
        return {"type": "node", "id": str(number), "labels": [label], "properties": properties}

    def link(kind, start, end, **properties):
        ends = {"start": {"id": str(start)}, "end": {"id": str(end)}}
        return {"type": "relationship", "id": "0", "label": kind, "properties": properties} | ends

    items = [node(9, "Artist", artist="Low"), node(1, "P"), node(2, "P"), node(8, "Other")]
    items += [link("FOLLOWS", 1, 2), link("PLAYS", 2, 9, times=3), link("HAS", 1, 8)]
    graph = read_graph(write("all.json", "\n".join(map(json.dumps, items))), links=["PLAYS"])
    assert (graph.ids, plays(graph)) == (["1", "2"], {("2", "Low", 3)})
    assert list(graph.links.by_type) == ["PLAYS"]


@needs_neo4j
def test_they_are_part_of_a_run_wherever_it_goes(db, cypher, write, tmp_path):
    links = {"PLAYS:Artist": write("plays.csv", PLAYS), "FOLLOWS": None}
    graph = read_graph(write("f.csv", FOLLOWS), links=links)
    policy = Policy(recommender="random")
    run = db.create("a", Platform(activity=1), graph, policy=policy, acceptance=1, seed=1, ticks=3)
    run.fork("b")
    db.drop("a")
    copy = db.read_graph("run:b")
    assert plays(copy) == EXPECTED
    assert copy.dropped
    assert weights(copy.real()) == weights(graph)
    assert cypher("MATCH ()-[f:FOLLOWS]->() WHERE f.since > 0 RETURN DISTINCT f.weight") == [[None]]
    (exported,) = db.open("b").export(tmp_path / "b.graphml")
    assert (plays(read_graph(exported)), read_graph(exported).ids) == (EXPECTED, graph.ids)


@needs_neo4j
def test_a_node_that_was_added_by_hand_is_kept_in_a_fork(db, cypher):
    run = db.create("a", Platform(), "example:karate")
    cypher(
        "CREATE (c:Club {n: 1}) WITH c MATCH (u:User) WHERE u.index % 11 = 5 CREATE "
        "(u)-[:MEMBER_OF]->(c)"
    )
    policy = Policy(recommender=SHARED)
    assert run.fork("b").recommend(policy=policy) == run.recommend(policy=policy) != []
    assert row_of(db.read_graph("run:b").links.thing_properties, 0)["n"] == 1
    cypher("MATCH (c:Club) DETACH DELETE c")


@needs_neo4j
def test_cypher_in_both_forms_and_python_agree(db):
    options = {"group": "town", "links": {"MEMBER_OF:Club": EXAMPLE / "members.csv"}}
    recommenders = SHARED, EXAMPLE / "suggest.cypher", shared_clubs
    found = db.compare(
        EXAMPLE / "follows.csv", recommenders, options=options, replicates=1, ticks=3, seed=1
    )
    usual, of_the_app, in_python = (run["record"] for run in found["runs"][1:])
    assert usual == of_the_app == in_python
    assert usual["accepted"] > 0
    assert [cell["unfitted_columns"] for cell in found["summary"][1:]] == [["MEMBER_OF"]] * 3


@needs_neo4j
def test_in_a_replay_they_arrive_with_their_users(db, cypher):
    history = random_history(1)
    for user, other in history.edges:
        history.edges[user, other]["weight"] = len(user + other)
    members = pd.DataFrame({"user": list(history), "club": [f"c{n % 7}" for n in range(60)]})
    links = {"MEMBER_OF:Club": members, "FOLLOWS": None}
    graph = read_graph(history, group="party", date="date", links=links)
    model = Platform(replay="50%")
    run = db.create("a", model, graph, policy=Policy(recommender=SHARED), seed=1, ticks=2)
    counts = "RETURN COUNT { (:User) }, COUNT { (:User)-[:MEMBER_OF]->() }"
    ((first, linked),) = cypher(counts)
    assert first == linked
    run.tick(12)
    ((users, linked),) = cypher(counts)
    assert users == linked > first
    real = "MATCH (a)-[f:FOLLOWS]->(b) WHERE f.since IS NULL"
    assert cypher(f"{real} RETURN DISTINCT f.weight = size(a.id + b.id)") == [[True]]
    found = db.compare(graph, [shared_clubs], model=model, replicates=1, ticks=14, seed=1)
    assert found["runs"][1]["record"] == run.report()["ticks"][-1]
    assert any("may learn of the future" in each for each in found["warnings"])


@needs_neo4j
def test_a_study_file_finds_its_table_from_any_folder(cli, tmp_path):
    (tmp_path / "kept").mkdir()
    line = ["compare", EXAMPLE / "follows.csv", "popular", "--group", "town", "--replicates", 2]
    line += ["--links", f"MEMBER_OF:Club={EXAMPLE / 'members.csv'}", "--taste-by", "member_of"]
    first = cli(*line, "--save", "kept/study.toml", "--format", "json").json
    again = cli("study", "kept/study.toml", "--format", "json").json
    assert (again["runs"], again["warnings"]) == (first["runs"], [])
    assert first["taste"]["weights"]["MEMBER_OF"] > 1


@needs_graphs
@pytest.mark.slow
def test_shared_artists_earn_their_credit_under_taste_by():
    def shared_artists(graph, users):
        return graph.links["PLAYS"][users] @ graph.links["PLAYS"].T

    def taken(**taste):
        model = Platform(behaviour="fitted", mutual=True, **taste)
        found = connect(lazy=True).compare(
            graph, [shared_artists], model=model, replicates=2, ticks=5, seed=1
        )
        return found["summary"][1]["measures"]["accepted_share"]["mean"], found["verdict"]

    links = {"PLAYS:Artist": GRAPHS / "lastfm" / "user_artists.dat"}
    graph = read_graph(GRAPHS / "lastfm" / "user_friends.dat", links=links)
    assert (len(graph.links.by_type["PLAYS"]), len(graph.links.thing_labels)) == (92834, 17632)
    (blind, hint), (fitted, verdict) = taken(), taken(taste_by="PLAYS")
    assert fitted > 1.5 * blind
    assert ("try --taste-by PLAYS" in hint, "earns no credit" in verdict) == (True, False)
