"""Damaged copies of valid files give a graph or a WeaktiesError, and never anything else.

Refusing everything would do that too, so each file is also read undamaged.
"""

import bz2
import gzip
import io
import json
import lzma
import os
import signal
import zipfile
from contextlib import contextmanager, suppress

import networkx as nx
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from emulator import WeaktiesError, read_graph
from emulator.formats.readers.matrix import read_matrix
from emulator.formats.readers.offer_log import read_offer_log
from emulator.models.arrays import pack
from emulator.recommenders import loading
from tests.support.shared import FILES

EXAMPLES = int(os.environ.get("WEAKTIES_TEST_FUZZ", "40"))
FUZZING = settings(max_examples=EXAMPLES, phases=[Phase.generate])
EDGES = b"source,target,date\n1,2,2024-01-31\n2,3,2024-02-01T10:00+02:00\n3,1,2024-03-01\n"
USERS = b'id;group;age;taste\n1;left;1,5;[1, 2]\n2;"right";2;[0, 1]\n3;left;;[3, 4]\n'
NODE_TABLES = [USERS, b"*Vertices 3\n1\n2\n1\n", b"l\t1\t3\nr\t2\n"]
RECOMMENDER_FILES = {"co-follow": "mine.cypher", "embedding": "mine.py"}
OFFER_LOG = b"user,candidate,accepted\n1.0,2,yes\n2,3,0\n"
MATRIX = b"0.5,0.5\n0.25,0.75\n"
PIECES = [
    *(bytes([each]) for each in b"\x00\n\r\t \"',;|#%*<>&[]{}():.-e0\xff\xc3"),
    *(b"9" * 30, b"9" * 5000, b"-1", b"1e999", b"nan", b"null", b"true", b"[" * 3000, b"[[]]"),
    *("²".encode(), "٣".encode(), b"\\ud800", b"&#xd800;", b"&#99999999;", b"\xef\xbb\xbf", b'""'),
]


def written(write, *given):
    write(*given, output := io.BytesIO())
    return output.getvalue()


def zipped(output):
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (("edges.csv", EDGES), ("nodes.csv", USERS)):
            archive.writestr(zipfile.ZipInfo(name), content)


def valid_files():
    graph = nx.DiGraph([(1, 2, {"date": 5}), (2, 3, {"date": 6}), (3, 1, {"date": 7})])
    nx.set_node_attributes(graph, {1: "l", 2: "r", 3: "l"}, "group")
    nx.set_node_attributes(graph, {1: 0.5, 2: 1.5, 3: 2.0}, "age")
    frame = nx.to_pandas_edgelist(graph)
    lists = pd.DataFrame({"follows": [[b"2"], []]}, pd.RangeIndex(1, 3, name="user"))
    ends = {"start": {"id": "1"}, "end": {"id": "2"}, "label": "F", "properties": {"date": 1}}
    apoc = [{"type": "node", "id": n, "labels": ["U"], "properties": {"a": [1]}} for n in "12"]
    apoc.append({"type": "relationship", "id": "3", **ends})
    return {
        "g.csv": EDGES,
        "dates.csv": b"from,to,date,type\n1,2,1 Mar 2024 10:00 EST,follow\n3,2,0001-01-01,a\n"
        b"2,3,20240301093000,block\n3,1,31/03/24 1:00 pm,follow\n"
        b"1,3,2024-03-01T10:00+01:00[Europe/Oslo],\n",
        "times.txt": b"20 1 2 20030417\n40 2 3 1050537600000\n60 3 1 99991231\n",
        "ended.csv": b"source,target,date,gone\n1,2,1 Mar 2024 10:00 GMT +2,\n2,3,20240302,\n"
        b"3,1,1709510400,2024-04-01\n",
        "titled.csv": b'Title,May\n\nuser,followed_by\naa,"bb,cc"\nbb,"aa,cc"\ncc,[]\n',
        "lists.jsonl": b'{"user": "a", "follows": ["b", 1]}\n{"user": "b", "follows": []}\n',
        "lists.parquet": written(pd.DataFrame.to_parquet, lists),
        "g.txt": b"# Undirected graph\n# Nodes: 3 Edges: 2\n1 2 5\n2 3 6\n",
        "g.gml": written(nx.write_gml, graph),
        "g.graphml": written(nx.write_graphml, graph),
        "g.gexf": written(nx.write_gexf, graph),
        "g.paj": b'*Network x\n*Vertices 3\n1 "a" 0.1\n2 b\n3 c\n*Arcs\n1 2 1\n*Edgeslist\n2 3 1\n'
        b"*Matrix\n0 1 0\n0 0 1\n1 0 0\n*Partition p\n*Vertices 3\n1\n2\n1\n",
        "g.json": json.dumps(nx.node_link_data(graph, edges="links")).encode(),
        "g.jsonl": frame.to_json(orient="records", lines=True).encode(),
        "apoc.json": "\n".join(map(json.dumps, apoc)).encode(),
        "g.parquet": written(pd.DataFrame.to_parquet, frame),
        "g.xlsx": written(pd.DataFrame.to_excel, frame),
        "g.csv.gz": gzip.compress(EDGES, mtime=0),
        "g.csv.bz2": bz2.compress(EDGES),
        "g.csv.xz": lzma.compress(EDGES),
        "g.zip": written(zipped),
        **{
            name: (FILES / name).read_bytes()
            for name in (
                *("adjacency.txt", "list-in-cell.csv", "size-line.mtx", "yed-folder.graphml"),
                *("apoc-export.csv", "pajek-with-title.net"),
                *("multiline.adjlist", "trailing-commas.adjlist"),
            )
        },
    }


VALID = valid_files()
USERS_AND_FOLLOWS = {
    "dates.csv": (3, 5),
    "times.txt": (6, 3),
    "titled.csv": (3, 4),
    "lists.jsonl": (3, 2),
    "lists.parquet": (2, 1),
    "g.txt": (3, 4),
    "g.paj": (3, 5),
    "apoc.json": (2, 1),
    "adjacency.txt": (4, 6),
    "list-in-cell.csv": (3, 5),
    "size-line.mtx": (5, 3),
    "apoc-export.csv": (4, 3),
    "multiline.adjlist": (3, 4),
}
"""The other valid files have three of each."""
OPTIONS = [
    *[{}, {"date": "date"}] * 2,
    {"date": "date", "date_format": "excel", "skip_incomplete": True},
    {"where": {"type": "follow"}, "lists": True},
    {"where": "type!=block", "unfollow": "type=a", "date": "date"},
    {"date": "date", "date_format": "number"},
]
_place = st.integers(0, 2**16)
DAMAGE = st.lists(
    st.tuples(
        _place, st.sampled_from([0, 0, 1, 1, 2, 5, 20, 10**6]), st.sampled_from(PIECES) | _place
    ),
    min_size=1,
    max_size=4,
)


def damaged(content, damage):
    """Each step cuts some bytes, and puts in a piece or some other part of the file."""
    for place, length, piece in damage:
        at = place % (len(content) + 1)
        if isinstance(piece, int):
            piece = content[piece % (len(content) + 1) :][: piece % 13]
        content = content[:at] + piece + content[at + length :]
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@contextmanager
def ending():
    """Turns an endless loop into a failure that shows its input. Only work counts as time."""
    signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("it never ended"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 10)
    try:
        with suppress(WeaktiesError):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def check(path, **options):
    with ending():
        graph = read_graph(path, **options)
        assert len(set(graph.ids)) == graph.network.size > 0
        # Whatever was read must be fit to send to Neo4j.
        json.dumps([graph.ids, graph.network.groups, graph.properties], ensure_ascii=False).encode()


@pytest.mark.parametrize("name", VALID)
def test_an_undamaged_graph_is_read(write, name):
    network = read_graph(write(name, VALID[name])).network
    assert (network.size, len(network.follows)) == USERS_AND_FOLLOWS.get(name, (3, 3))


@pytest.mark.parametrize("options", OPTIONS, ids=range(len(OPTIONS)))
def test_each_set_of_options_reads_an_undamaged_graph(write, options):
    name = "dates.csv" if "where" in options else "g.gml"
    graph = read_graph(write(name, VALID[name]), **options)
    assert len(graph.network.follows) == (2 if "lists" in options else 3)
    assert (graph.dates is not None) == ("date" in options)


@pytest.mark.parametrize("name", VALID)
@FUZZING
@given(DAMAGE, st.sampled_from(OPTIONS))
def test_a_graph(folder, name, damage, options):
    (folder / name).write_bytes(damaged(VALID[name], damage))
    check(folder / name, **options)


@pytest.mark.parametrize("users", NODE_TABLES, ids=range(3))
def test_an_undamaged_node_table_is_read(write, users):
    graph = read_graph(write("edges", EDGES), nodes=write("users", users))
    groups = dict(zip(graph.ids, graph.network.group_names(), strict=True))
    assert groups["1"] == groups["3"] != groups["2"]


@pytest.mark.parametrize("users", NODE_TABLES, ids=range(3))
@FUZZING
@given(DAMAGE)
def test_a_node_table(folder, users, damage):
    (folder / "edges").write_bytes(EDGES)
    (folder / "users").write_bytes(damaged(users, damage))
    check(folder / "edges", nodes=folder / "users")


@pytest.mark.parametrize("name", RECOMMENDER_FILES)
def test_an_undamaged_recommender_is_read(write, name):
    built_in = loading.load(name)
    recommender = loading.load(write(RECOMMENDER_FILES[name], built_in.text))
    assert recommender.parameters.defaults == built_in.parameters.defaults != {}


@pytest.mark.parametrize("name", RECOMMENDER_FILES)
@FUZZING
@given(DAMAGE)
def test_a_recommender(folder, name, damage):
    path = folder / RECOMMENDER_FILES[name]
    path.write_bytes(damaged(loading.load(name).text.encode(), damage))
    with ending():
        recommender = loading.load(path)
        assert recommender.parameters.required <= recommender.parameters.names


def test_an_undamaged_log_of_offers_is_read(write):
    offers, answers = read_offer_log(write("log", OFFER_LOG), ["1", "2", "3"])
    assert (offers.tolist(), answers.tolist()) == (pack([0, 1], [1, 2]).tolist(), [True, False])


@FUZZING
@given(DAMAGE)
def test_a_log_of_offers(folder, damage):
    (folder / "log").write_bytes(damaged(OFFER_LOG, damage))
    with ending():
        offers, answers = read_offer_log(folder / "log", ["1", "2", "3"])
        assert len(offers) == len(answers)


def test_an_undamaged_matrix_is_read(write):
    assert read_matrix(write("matrix", MATRIX), float) == [[0.5, 0.5], [0.25, 0.75]]


@FUZZING
@given(DAMAGE)
def test_a_matrix(folder, damage):
    (folder / "matrix").write_bytes(damaged(MATRIX, damage))
    with ending():
        assert all(
            type(cell) is float for row in read_matrix(folder / "matrix", float) for cell in row
        )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g.csv", b"source,target,date\n1,2," + b"9" * 400 + b"\n"),
        ("g.txt", b"1 2\n2 " + b"9" * 200_000 + b"x\n"),
        ("g.adjlist", b'1 2 3\n""\n'),
        ("g.txt", b'a b ""\nc d ""\n'),
        ("g.jsonl", b'{"source": "a\\ud800", "target": "b"}\n{"source": "b", "target": "c"}\n'),
        ("g.json", b'{"nodes": [{"id": 1, "a": ["\\ud800"]}], "links": []}'),
    ],
    ids=range(6),
)
def test_what_chance_seldom_finds(write, name, content):
    check(write(name, content), date="date" if b"date" in content else None)


def test_a_table_whose_rows_are_all_left_out_is_refused(write):
    users = b'"0",":User","L",,,\n"1",":User","L",,,\n"2",":User","R",,,\n"3",":User","R",,,\xff'
    path = write("g.csv", b'\xff_id","_labels","party","_start","_end","_type"\n' + users)
    with pytest.raises(WeaktiesError):
        read_graph(path, where={"type": "follow"}, lists=True)
