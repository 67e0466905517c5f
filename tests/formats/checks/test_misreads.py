"""Files that could be misread in silence: each is read right, or its doubt is named."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import WeaktiesError, read_graph
from emulator.formats.writing import write as write_graph
from tests.support.graphs import contents, doubts, follows_of, groups_of, pairs
from tests.support.shared import FILES


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "options", "users", "follows", "doubt"),
    [
        ("follower-second.csv", {}, 3, "2>1 3>1 1>2", ""),
        ("bluesky.csv", {}, 3, "aa>bb bb>aa cc>aa", ""),
        ("two-headers.csv", {}, 3, "aa>bb bb>aa cc>aa", "line 4: left out a repeat"),
        ("time-first.txt", {}, 3, "1>2 2>1 2>3", "--from 2 --to 3"),
        ("time-first.txt", {"from_column": "2", "to_column": "3"}, 3, "1>2 2>1 2>3", ""),
        ("adjacency.txt", {}, 4, "aa>bb aa>cc aa>dd bb>aa cc>aa cc>dd", "--no-adjacency"),
        ("adjacency.txt", {"adjacency": False}, 3, "aa>bb bb>aa cc>aa", ""),
        ("list-in-cell.csv", {}, 3, "aa>bb aa>cc bb>aa cc>aa cc>bb", ""),
        ("stray-quote.tsv", {}, 3, "aa>bb bb>aa cc>aa", "line 4: a quote makes one row"),
        ("stray-quote.tsv", {"quotes": False}, 5, "aa>bb bb>aa cc>aa dd>aa ee>aa", ""),
        ("space-quoted.txt", {}, 3, "aa>bb bb>aa cc>aa", ""),
        ("float-ids.csv", {}, 3, "1>2 2>1 2>3", ""),
        ("size-line.mtx", {}, 5, "1>2 2>1 2>3", ""),
        ("cut-short.mtx", {}, 3, "1>2 2>1 2>3", "may be cut short"),
        ("no-banner.mtx", {}, 3, "101>102 102>101 103>101", ""),
        ("tuples.txt", {}, 3, "1>2 2>1 2>3", ""),
        ("yed-folder.graphml", {}, 3, "aa>bb bb>aa cc>aa", ""),
        (
            "packed-edges.csv.bz2",
            {},
            6,
            "ann>bob bob>ann bob>cat cat>dan dan>eve eve>fay fay>dan fay>ann",
            "",
        ),
        ("packed-edges.zip", {}, 3, "aa>bb bb>aa bb>cc", ""),
        ("apoc-export.csv", {}, 4, "0>1 1>0 2>3", ""),
        ("pajek-with-title.net", {}, 3, "aa>bb bb>aa bb>cc", ""),
        ("gbk-encoded.csv", {"encoding": "gbk"}, 2, "李四>bob bob>李四", ""),
        ("hash-ids.txt", {}, 4, "ann>#tea #tea>bob bob>ann #jam>ann", ""),
        ("trailing-commas.adjlist", {}, 3, "a>b a>c b>c", ""),
        ("multiline.adjlist", {}, 3, "1>2 1>3 2>3 3>1", ""),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) and value[2:3] == "-" else "",
)
def test_the_known_cases(caplog, name, options, users, follows, doubt):
    graph = read_graph(FILES / name, **options)
    found = {tuple(end.removeprefix("did:plc:") for end in pair) for pair in follows_of(graph)}
    assert (len(graph.ids), found) == (users, pairs(follows))
    assert doubt in doubts(caplog) if doubt else not doubts(caplog)


@pytest.mark.parametrize(
    ("name", "nodes", "options", "groups", "doubt"),
    [
        ("networkx-labels.gml", "networkx-labels-users.csv", {}, "0>L 3>L 1>R 2>R", "--id label"),
        (
            "networkx-labels.gml",
            "networkx-labels-users.csv",
            {"id": "label"},
            "0>L 3>L 1>R 2>R",
            "",
        ),
        ("row-names-edges.csv", "row-names-users.csv", {}, "1>L 2>L 4>R 9>R 3>None", "--id 1"),
        (
            "thousands-edges.csv",
            "thousands-users.csv",
            {},
            "aa>L bb>L cc>R dd>R",
            "--decimal-mark comma",
        ),
        ("apoc-export.csv", None, {}, "0>L 1>L 2>R 3>R", ""),
        ("circles-edges.txt", "circles.txt", {}, "1>left 2>left 3>right 4>right", ""),
    ],
)
def test_the_known_joins(caplog, name, nodes, options, groups, doubt):
    graph = read_graph(FILES / name, nodes=nodes and FILES / nodes, **options)
    assert {(user, str(group)) for user, group in groups_of(graph).items()} == pairs(groups)
    assert doubt in doubts(caplog) if doubt else not doubts(caplog)
    assert name != "networkx-labels.gml" or not graph.network.crosses(graph.network.follows).any()


def test_the_flag_settles_a_point_that_marks_thousands(caplog):
    graph = read_graph(
        FILES / "thousands-edges.csv", nodes=FILES / "thousands-users.csv", decimal_mark="comma"
    )
    assert graph.properties["followers"] == [1200, 35, 15000, 9]
    assert not doubts(caplog)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("mastodon-following_accounts.csv", "one account's list"),
        ("weighted-matrix.csv", "adjacency matrix"),
        ("lfs-pointer.csv", "Git LFS pointer"),
        ("twitter-following.js", "Twitter archive"),
        ("gbk-encoded.csv", "--encoding: (?=.*gbk reads '李四')(?=.*big5 reads)"),
    ],
)
def test_the_known_refusals(name, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(FILES / name)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_igraph_reads_the_quotes_of_our_gml(tmp_path):
    write_graph(read_graph(FILES / "quotes-in-ids.csv"), tmp_path / "g.gml")
    assert igraph.read(str(tmp_path / "g.gml")).vs["label"] == ["A&B", 'say "hi"']


ROWS = [("aa", "bb"), ("bb", "aa"), ("cc", "aa"), ("cc", "bb")]


def lines(form, header=""):
    return header + "".join(form.format(*row) + "\n" for row in ROWS)


CSV = lines("{},{}", "source,target\n")
ALSO_RIGHT = {
    "followed first": lines("{1},{0}", "followed_handle,handle\n"),
    "mastodon's table": lines("7,{},{}", "id,account_id,target_account_id\n"),
    "neo4j-admin": lines("{},{},FOLLOWS", ":START_ID(Person),:END_ID(Person),:TYPE\n")
    + "aa,cc,BLOCKS\n",
    "a query's result": lines('"{}","{}"', "a.name,b.name\n"),
    "pandas": lines("{},{}", "0,1\n"),
    "pandas with its index": lines("9,{},{}", ",0,1\n"),
    "two files joined": CSV + "\ufeff" + CSV,
    "arrows": lines("{} -> {}"),
    "arrows back": lines("{1} <- {0}"),
    "sif": lines("{}\tpp\t{}"),
    "a date first": lines("2024-01-05,{},{}"),
    "tuples of text": lines("('{}', '{}'),"),
    "python lists in cells": "user,follows\naa,['bb']\nbb,['aa']\ncc,\"['aa', 'bb']\"\n",
    "lists of followers": "user,follower\naa,bb|cc\nbb,aa|cc\n",
    "json lines": lines('{{"from": "{}", "to": "{}", "at": {{"day": 1}}}}'),
    "json pairs": str([list(row) for row in ROWS]).replace("'", '"'),
    "json lines of pairs": lines('["{}", "{}"]'),
    "xz": lzma.compress(CSV.encode()),
    "bz2 of utf-16": bz2.compress(CSV.encode("utf-16")),
    "a mac's zip": zipped(**{"d/e.txt": CSV, "__MACOSX/d/._e.txt": "x", "d/README.md": "x"}),
}


@pytest.mark.parametrize("form", ALSO_RIGHT)
def test_more_of_each_kind_that_are_read_right(write, form):
    graph = read_graph(write("data", ALSO_RIGHT[form]))
    assert (sorted(graph.ids), follows_of(graph)) == (["aa", "bb", "cc"], set(ROWS))


@pytest.mark.parametrize(
    ("text", "follows"),
    [
        ("%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 2 0.5\n", "1>2 2>1"),
        ("1 2 3 4\n2 1\n3\n", "1>2 1>3 1>4 2>1"),
        ("who,whom\nu1,u2\nu2,u3\nu3,u1\n", "u1>u2 u2>u3 u3>u1"),
        ("1 2\n#2 3\n2 1\n", "1>2 2>1"),
    ],
)
def test_numbers_of_each_kind(write, text, follows):
    assert follows_of(read_graph(write("data", text))) == pairs(follows)


@pytest.mark.parametrize(
    "writer", [nx.write_edgelist, nx.write_adjlist, nx.write_multiline_adjlist]
)
def test_networkx_tuples_stay_whole(tmp_path, writer):
    grid, path = (
        nx.DiGraph(nx.grid_2d_graph(3, 3)),
        tmp_path / ("g.txt" if writer is nx.write_edgelist else "g.adjlist"),
    )
    writer(grid, path)
    assert follows_of(read_graph(path)) == {(str(a), str(b)) for a, b in grid.edges}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ann left\nbob left\ncy right\ndi right\n", "as a node table"),
        ("source,target\n1,ann\n2,bob\n1,bob\n", "not the same kind of id"),
        (lines("{},{}", "von,nach\n"), "pass --header"),
        ("4 3\n1 2\n2 3\n3 4\n".replace("4 3", "5 4") + "4 5\n", "may count the users and follows"),
        ("aa bb cc\nbb cc aa\ncc aa bb\n", "column 3 holds users too"),
        ("1 2 3\n2 1\n3 1\n", "pass --adjacency"),
        ("ann bob\n#jam ann\nbob ann\n", "line 2 was skipped as a comment"),
        ('source,target\naa,"x;y"\nbb,"z;w"\n', "look like lists"),
        ('source,target,note\naa,bb,"5 inch\nbb,aa,ok\ncc,aa,7"\n', "--no-quotes"),
    ],
    ids=range(9),
)
def test_more_of_each_kind_whose_doubt_is_named(write, caplog, text, words):
    read_graph(write("data", text))
    assert words in doubts(caplog)


def tarred():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("edges.csv"), io.BytesIO())
    return gzip.compress(content.getvalue())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,side\n1,left\n2,left\n3,right\n", "this is no graph.*node table"),
        ("ann,true\nbob,false\n", "this is no graph"),
        ("0 1.5 0\n1 0 2\n0 3 0\n", "adjacency matrix"),
        ("a,b,c,d\n0,2,0,1\n3,0,0,0\n0,1,0,2\n1,0,5,0\n", "adjacency matrix|cannot tell which"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "not square"),
        ("404: Not Found", "error page"),
        ("<!DOCTYPE html>\n<html><body>Sign in</body></html>", "web page"),
        ("Your session has expired.\nPlease sign in again.\n", "reads like prose"),
        ('{"message": "Bad credentials", "status": "401"}', "cannot tell which columns|no graph"),
        ('// exported\n{"source": "a", "target": "b"}\n', "JSON under a line"),
        ("[(1, 2), (2, 3)]", "as Python prints it"),
        (tarred(), "Unpack it first"),
        (zipped(**{"a.csv": CSV, "b.csv": CSV}), "holds 'a.csv', 'b.csv'. Name the one"),
        (bz2.compress(CSV.encode() * 99)[:-9], "cut short or damaged"),
        ("a," + "b" * (2**20 + 5) + "\nb,a\n", "longer than the limit"),
    ],
    ids=range(15),
)
def test_more_of_each_kind_that_are_refused(write, content, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(write("data", content))


@pytest.mark.parametrize(
    "pack",
    [bz2.compress, lambda text: lzma.compress(text, preset=0), lambda text: zipped(e=text)],
    ids=["bz2", "xz", "zip"],
)
def test_the_limit_on_expansion_holds_for_every_packing(write, monkeypatch, pack):
    monkeypatch.setattr("emulator.formats.text._ALWAYS_HARMLESS_BYTES", 10_000)
    with pytest.raises(WeaktiesError, match="expands past the limit"):
        read_graph(write("data", pack(b"1,2\n" * 2**18)))


def test_a_zip_may_hold_both_tables(write):
    path = write(
        "d.zip",
        zipped(
            **{
                "edges.csv": CSV,
                "nodes.csv": "id,group\naa,x\nbb,x\ncc,y\n",
                "more.csv": "id,group\naa,z\n",
            }
        ),
    )
    assert groups_of(read_graph(path)) == {"aa": "x", "bb": "x", "cc": "y"}
    assert groups_of(read_graph(path / "edges.csv", nodes=path / "more.csv"))["aa"] == "z"


def test_a_user_in_two_circles_is_named(write):
    with pytest.raises(WeaktiesError, match="'2' is in both 'left' and 'right'"):
        read_graph(FILES / "circles-edges.txt", nodes=write("c", "left 1 2\nright 3 4 2\n"))


@pytest.mark.parametrize("writer", [nx.write_gml, nx.write_graphml, nx.write_gexf])
def test_a_table_is_joined_on_the_ids_that_networkx_was_given(write, tmp_path, writer):
    order = np.random.default_rng(1).permutation(34).tolist()
    club = nx.karate_club_graph()
    shuffled = nx.Graph()
    shuffled.add_nodes_from(order)
    shuffled.add_edges_from(club.edges)
    writer(shuffled, tmp_path / "g")
    table = write("n.csv", "id,club\n" + "".join(f"{u},{c}\n" for u, c in club.nodes(data="club")))
    assert contents(read_graph(tmp_path / "g", nodes=table)) == contents(read_graph(club))


ID_FORMS = [
    "{}",
    "10{:02}",
    "u{}",
    "user_{}@host.example",
    "did:plc:x{}",
    "12345678901234{:02}",
    "15000000{:02}",
    "Ann{} Lee",
]


@settings(max_examples=250)
@given(
    st.integers(0, 10**6),
    st.integers(5, 60),
    st.sampled_from(ID_FORMS),
    st.sampled_from([",", "\t", ";", " "]),
    st.sampled_from([None, ("source", "target"), ("follower_id", "followee_id")]),
    st.sampled_from([None, "1", "7", "0.5", "1700000000", "2024-01-05", "friend"]),
)
def test_an_ordinary_edge_list_is_read_as_it_is_and_with_no_doubt(
    tmp_path_factory, caplog, seed, users, form, separator, header, extra
):
    graph = nx.gnm_random_graph(users, 3 * users, seed=seed, directed=True)
    rows = [(form.format(a), form.format(b)) for a, b in graph.edges]
    table = ([(*header, *["more"] * bool(extra))] if header else []) + [
        (*row, *[extra] * bool(extra)) for row in rows
    ]
    path = tmp_path_factory.mktemp("plain") / "edges.txt"
    path.write_text(
        "".join(separator.join(f'"{c}"' if " " in c else c for c in row) + "\n" for row in table)
    )
    caplog.clear()
    assert follows_of(read_graph(path)) == set(rows)
    assert not doubts(caplog)


def test_an_apoc_export_that_a_spreadsheet_has_touched(write):
    text = "_ID, _Labels,_Start,_End,_Type\n0,:U,,,\n1,:U,,,\n,,0,1,FOLLOWS\n,,1,0,FOLLOWS \n"
    assert follows_of(read_graph(write("all.csv", text))) == {("0", "1"), ("1", "0")}
