"""Rows that are no follow, or several."""

import json

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest

from emulator import WeaktiesError, read_graph
from tests.support.graphs import doubts, follows_of, pairs
from tests.support.shared import FILES

LISTED = pairs("orla>pim orla>quill pim>orla quill>orla quill>pim")


@pytest.mark.parametrize(
    ("name", "options", "users", "follows"),
    [
        (
            "first-row-like-a-header.csv",
            {"header": False},
            6,
            "sia>fantine pim>orla quill>orla orla>pim rafe>quill",
        ),
        ("followed-by.csv", {}, 4, "pim>orla quill>orla orla>pim rafe>quill"),
        ("start-and-end-columns.csv", {}, 4, "11>12 12>11 13>11 14>11"),
        ("name-with-a-space.csv", {}, 5, "Orla>Pim Pim>Orla Mary>Orla Lou>Pim Orla>Mary_Lou"),
        ("true-or-false-follows.csv", {"where": {"Follows": True}}, 3, "orla>pim pim>orla"),
        ("lists-of-follows.jsonl", {}, 3, "orla>pim orla>quill pim>orla quill>orla quill>pim"),
    ],
)
def test_the_known_files(caplog, name, options, users, follows):
    graph = read_graph(FILES / name, **options)
    found = {(user, other.replace(" ", "_")) for user, other in follows_of(graph)}
    assert (len(graph.ids), found, doubts(caplog)) == (users, pairs(follows), "")


@pytest.mark.parametrize(
    ("column", "yes", "no"),
    [
        ("follows", "True", "False"),
        ("ok", "1", "0"),
        ("sign", "1", "-1"),
        ("type", "follow", "block"),
        ("Relation", "knows", "hates"),
        ("what", "follow", "unfollow"),
    ],
)
def test_a_column_that_tells_of_other_kinds_is_named_however_late(write, caplog, column, yes, no):
    rows = "".join(f"u{n},u{n // 2 + 1},{yes}\n" for n in range(3, 400))
    path = write("e.csv", f"source,target,{column}\n{rows}u3,u9,{no}\n")
    read_graph(path)
    advice = f"--where '{column}>0'" if no == "-1" else f"--where {column}=VALUE"
    assert advice in doubts(caplog)
    caplog.clear()
    assert len(follows_of(read_graph(path, where={column: yes.upper()}))) == 397
    assert len(follows_of(read_graph(path, where={column: f"{yes}|{no}"}))) == 398
    assert ("undid nothing" in doubts(caplog)) if no == "unfollow" else not doubts(caplog)


@pytest.mark.parametrize("form", ["csv", "gml", "graphml", "gexf", "json", "object"])
def test_blocks_are_left_out_of_any_format_with_their_dates(write, tmp_path, caplog, form):
    source = graph = nx.DiGraph()
    graph.add_edges_from([(0, 1), (1, 0)], relation="follow", wave=1)
    graph.add_edge(1, 2, relation="block", wave=2)
    if form == "csv":
        source = write("g.csv", nx.to_pandas_edgelist(graph).to_csv(index=False))
    elif form == "json":
        source = write("g.json", json.dumps(nx.node_link_data(graph, edges="links")))
    elif form != "object":
        getattr(nx, f"write_{form}")(graph, source := tmp_path / "g")
    read_graph(source)
    assert "'relation' holds 'follow' (2), 'block' (1)" in doubts(caplog)
    for options in ({"relationship": "FOLLOW"}, {"where": {"relation": "follow"}}):
        found = read_graph(source, date="wave", **options)
        assert (follows_of(found), len(found.ids)) == (pairs("0>1 1>0"), 3)
        assert found.dates.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("where", "words"),
    [({"folows": "true"}, "no column 'folows'.*'follows'"), ({"follows": "ja"}, "holds .*'false'")],
)
def test_a_filter_that_fits_nothing_is_refused(where, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(FILES / "true-or-false-follows.csv", where=where)


def test_a_row_with_an_empty_end_has_a_way_on(write):
    path = write("e.csv", "source,target\nann,bob\ncy,\n,di\neve\n")
    with pytest.raises(WeaktiesError, match=r"line 3: .*--skip-incomplete"):
        read_graph(path)
    graph = read_graph(path, skip_incomplete=True)
    assert (graph.ids, follows_of(graph)) == (["ann", "bob", "cy", "di", "eve"], pairs("ann>bob"))


@pytest.mark.parametrize("frame", [pd.DataFrame, pa.table])
@pytest.mark.parametrize("kind", [str, str.encode])
def test_native_lists_and_binary_ids(frame, kind):
    lists = {"orla": ["pim", "quill"], "pim": ["orla"], "quill": ["orla", "pim"], "Mary Lou": []}
    follows = [list(map(kind, each)) for each in lists.values()]
    graph = read_graph(frame({"user": list(map(kind, lists)), "follows": follows}))
    assert (set(graph.ids), follows_of(graph)) == (set(lists), LISTED)


def test_ids_that_are_not_text_are_spelt_in_hexadecimal():
    assert read_graph(pa.table({"source": [b"\xff\x00"], "target": [b"a"]})).ids == ["ff00", "a"]


@pytest.mark.parametrize("name", ["Mary Lou", "Lou, Mary", "Mary|Lou"])
def test_one_name_that_could_be_a_list_is_asked_about(write, caplog, name):
    path = write("e.csv", f'follower,followed\nMary,Lou\nLou,Mary\nOrla,"{name}"\n')
    assert name in read_graph(path).ids
    assert "pass --lists" in doubts(caplog)
    assert follows_of(read_graph(path, lists=True)) == pairs("Mary>Lou Lou>Mary Orla>Mary Orla>Lou")


def test_a_no_break_space_is_part_of_a_name(write, caplog):
    graph = read_graph(write("e.txt", "Mary\xa0Lou pim\npim Mary\xa0Lou\n"))
    assert graph.ids == ["Mary\xa0Lou", "pim"]
    for other in ("Mary\xa0Lou", "Mary  Lou", "Mary Lou\u200b"):
        caplog.clear()
        read_graph(write("e.csv", f"source,target\nMary Lou,pim\npim,{other}\n"))
        assert "differ only by case or form" in doubts(caplog)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ann,bob\n#jam fans,ann\nbob,ann\n", "line 2 was skipped"),
        ("a|b,c|d\nc|d,a|b\n", "--separator"),
    ],
)
def test_other_names_that_a_plain_list_cannot_hold_are_named(write, caplog, text, words):
    read_graph(write("e.csv", text))
    assert words in doubts(caplog)
