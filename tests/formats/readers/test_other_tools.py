"""Graphs as other tools hold and save them, and groups that are named, coloured or found."""

import json
import logging

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy import sparse

from emulator import Policy, WeaktiesError, read_graph
from emulator.formats.writing import write as write_graph
from tests.support.graphs import contents, follows_of, groups_of
from tests.support.shared import needs_graphs, real_graph

EDGES = {"wave": [1, 2, 3], "target": ["b", "007", "007"], "source": ["007", "b", "c"]}
USERS = {
    "id": ["007", "b", "c", "d"],
    "party": ["left", "left", "right", None],
    "zip": ["01", "2", "3", "4"],
    "taste": [[0.5, 1.0], [1.0, 0.0], [0.0, 2.0], None],
}
EXPECTED = (
    {
        "007": {"group": "left", "zip": "01", "taste": [0.5, 1.0]},
        "b": {"group": "left", "zip": "2", "taste": [1.0, 0.0]},
        "c": {"group": "right", "zip": "3", "taste": [0.0, 2.0]},
        "d": {"zip": "4"},
    },
    {("007", "b"), ("b", "007"), ("c", "007")},
)


def assert_right(source, **options):
    graph = read_graph(source, date="wave", **options)
    assert contents(graph) == EXPECTED
    assert sorted(graph.dates) == [1, 2, 3]


def as_networkx():
    graph = nx.DiGraph()
    for row in pl.DataFrame(USERS).to_dicts():
        graph.add_node(row.pop("id"), **{key: value for key, value in row.items() if value})
    graph.add_weighted_edges_from(
        zip(EDGES["source"], EDGES["target"], EDGES["wave"], strict=True), "wave"
    )
    return graph


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pl.DataFrame, pa.table, lambda d: pd.DataFrame(d).convert_dtypes()]
)
def test_frames(frame):
    assert_right(frame(EDGES), nodes=frame(USERS))


def test_pandas_indexes_arrays_and_columns_with_no_names():
    users = pd.DataFrame(USERS).set_index("id").rename_axis(None)
    users["taste"] = [
        None if each is None else np.array(each, np.float32) for each in users["taste"]
    ]
    assert_right(pd.DataFrame(EDGES).set_index(["source", "target"]), nodes=users)
    graph = read_graph(pd.DataFrame([(0, 1), (1, 2)]), nodes=pd.DataFrame({"side": list("aab")}))
    assert contents(graph) == (
        {"0": {"group": "a"}, "1": {"group": "a"}, "2": {"group": "b"}},
        {("0", "1"), ("1", "2")},
    )


def test_parquet(tmp_path):
    parquet.write_table(pa.table(EDGES), tmp_path / "g.parquet")
    pd.DataFrame(USERS).to_parquet(tmp_path / "g-nodes.parquet")
    assert_right(tmp_path / "g.parquet")


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("form", ["links", "edges", "cytoscape"])
def test_node_link_json(write, form, indent):
    graph = as_networkx()
    data = nx.cytoscape_data(graph) if form == "cytoscape" else nx.node_link_data(graph, edges=form)
    for node in data["elements"]["nodes"] if form == "cytoscape" else ():
        del node["data"]["value"], node["data"]["name"]
    assert_right(write("g.json", json.dumps(data, indent=indent)))


def test_d3_names_nodes_by_their_place_and_networkx_states_direction(write):
    d3 = {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}
    assert follows_of(read_graph(write("g.json", json.dumps(d3)))) == {("b", "a")}
    both = write("g.json", json.dumps(d3 | {"directed": False}))
    assert follows_of(read_graph(both)) == {("a", "b"), ("b", "a")}


def test_json_lines(tmp_path):
    pl.DataFrame(EDGES).write_ndjson(tmp_path / "e.jsonl")
    pl.DataFrame(USERS).write_ndjson(tmp_path / "n.jsonl")
    assert_right(tmp_path / "e.jsonl", nodes=tmp_path / "n.jsonl")


def test_apoc_keeps_the_nodes_that_follow_and_asks_which_type(write):
    graph = as_networkx()
    place = {user: str(at) for at, user in enumerate(graph)}
    items = [
        *(
            {"type": "node", "id": place[u], "labels": ["P"], "properties": {"id": u, **d}}
            for u, d in graph.nodes(data=True)
        ),
        {"type": "node", "id": "9", "labels": ["Post"]},
        *(
            {
                "type": "relationship",
                "id": "1",
                "label": kind,
                "start": {"id": a},
                "end": {"id": b},
                "properties": d,
            }
            for kind, a, b, d in [
                *(("KNOWS", place[a], place[b], d) for a, b, d in graph.edges(data=True)),
                ("WROTE", "0", "9", {}),
            ]
        ),
    ]
    path = write("all.json", "\n".join(map(json.dumps, items)))
    with pytest.raises(WeaktiesError, match=r"'KNOWS', 'WROTE'.*--relationship"):
        read_graph(path)
    assert_right(path, relationship="knows", id="id")


def test_neo4j_admin(write):
    edges = write(
        "r.csv", ":START_ID(P),wave:int,:END_ID(P),:TYPE\n007,1,b,F\nb,2,007,F\nc,3,007,F\n"
    )
    header = "personId:ID(P),party,zip:string,taste:float[],:LABEL\n"
    nodes = write(
        "n.csv", header + "007,left,01,0.5;1,P\nb,left,2,1.0;0,P\nc,right,3,0;2.0,P\nd,,4,,P\n"
    )
    assert contents(read_graph(edges, nodes=nodes)) == EXPECTED


def test_igraph_and_scipy():
    graph = igraph.Graph.from_networkx(as_networkx(), vertex_attr_hashable="name")
    assert_right(graph)
    assert len(follows_of(read_graph(igraph.Graph.Ring(4)))) == 8
    matrix = sparse.csr_array(([1, 0, 2.5], ([0, 1, 2], [1, 0, 0])), shape=(4, 4))
    found = read_graph(matrix, nodes=pd.DataFrame({"side": list("aabb")}))
    assert (follows_of(found), groups_of(found)["3"]) == ({("0", "1"), ("2", "0")}, "b")


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (sparse.eye_array(2, 3), {}, "must be square"),
        ([(1, 2)], {}, "not list"),
        (pl.LazyFrame(EDGES), {}, "Collect it first"),
        (
            pd.DataFrame({"source": ["a", "b"], "target": ["b", pd.NA]}),
            {},
            "a follow needs two ids",
        ),
        (nx.to_pandas_adjacency(nx.karate_club_graph()), {}, "adjacency matrix"),
        ("example:karate", {"nodes": {"0": "a"}}, "nodes is a path or a frame"),
        (
            "example:karate",
            {"rename": {"Mr Hi": "x"}},
            "no group 'Mr Hi' for --rename. Did you mean",
        ),
        ("example:karate", {"colours": {"Officer": "mauve"}}, "Choose from red, blue"),
    ],
    ids=range(8),
)
def test_what_cannot_be_used_is_named(source, options, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(source, **options)


@pytest.mark.parametrize("suffix", ["csv", "gml", "graphml", "gexf"])
def test_vectors_survive_an_export(tmp_path, suffix):
    write_graph(read_graph(as_networkx()), tmp_path / f"g.{suffix}")
    assert contents(read_graph(tmp_path / f"g.{suffix}")) == EXPECTED


def test_numpy_values_are_plain_parameters():
    assert (
        json.dumps(Policy(params={"k": np.int64(3), "v": np.ones(1)}).params)
        == '{"k": 3, "v": [1.0]}'
    )


def test_the_summary_shows_follows_with_their_renamed_groups(caplog):
    caplog.set_level(logging.INFO)
    graph = read_graph(
        as_networkx(),
        rename={"LEFT": "liberal"},
        colours={"liberal": "Blue"},
        only=["liberal", "right"],
    )
    assert (
        "Such as: '007' (liberal) follows 'b' (liberal); 'c' (right) follows '007'" in caplog.text
    )
    assert graph.network.colours == {"liberal": "Blue"}


@pytest.mark.parametrize("way", ["detect_groups", "detect_sides"])
def test_detected_groups_do_not_depend_on_the_order_of_the_rows(way):
    edges = pd.DataFrame(nx.gnm_random_graph(80, 200, seed=1).edges)
    first, second = (
        read_graph(each, **{way: True}) for each in (edges, edges.sample(frac=1, random_state=1))
    )
    assert groups_of(first) == groups_of(second)


def agreement(known, found):
    main = known.network.groups[:2]
    sides = groups_of(found)
    both = [(main.index(g), sides[u]) for u, g in groups_of(known).items() if g in main]
    share = np.mean([(group == 0) == (side == "1") for group, side in both if side])
    return max(share, 1 - share)


def test_the_sides_of_the_karate_club(caplog):
    found = read_graph("example:karate", detect_sides=True)
    assert agreement(read_graph("example:karate"), found) == pytest.approx(32 / 34)
    assert "segregated by construction" in caplog.text


@needs_graphs
@pytest.mark.parametrize(
    ("files", "group", "expected"),
    [
        (("polblogs", "*.gml"), "value", 0.94),
        (("congress-follow-barbera", "*edges.csv", "*nodes.csv"), "party", 0.99),
        (("uk-mps-2022", "*list.csv", "*ices.csv"), "party", 0.99),
    ],
)
def test_detected_sides_are_the_real_ones(files, group, expected):
    found = real_graph(*files, detect_sides=True)
    assert agreement(real_graph(*files, group=group), found) == pytest.approx(expected, abs=0.01)
