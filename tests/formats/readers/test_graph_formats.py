import gzip

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import WeaktiesError, read_graph
from emulator.formats.writing import write as write_graph
from emulator.graphs.labelled import OUR_PROPERTIES, LabelledGraph
from emulator.graphs.values import clean
from emulator.models.arrays import distinct, pack
from emulator.models.network import Network
from tests.support.graphs import contents, follows_of, groups_of

WRITERS = {
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "net": nx.write_pajek,
}


def club(kind=nx.Graph):
    graph = kind()
    graph.add_nodes_from([("007", {"side": "a b"}), ("Zoë", {"side": "a b"}), ("x", {"side": "c"})])
    graph.add_edges_from([("007", "Zoë"), ("Zoë", "x")])
    return graph


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("zipped", ["", ".gz"])
def test_files_that_networkx_writes(tmp_path, suffix, kind, zipped):
    path = tmp_path / f"graph.{suffix}{zipped}"
    WRITERS[suffix](club(kind), path)
    graph = read_graph(path, id="label" if suffix == "gml" else None)
    assert follows_of(graph) == set(club(kind).to_directed().edges)
    assert groups_of(graph) == dict(club().nodes(data="side"))


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_file_cut_short_anywhere_is_never_read_as_whole(tmp_path, write, suffix):
    WRITERS[suffix](club(), tmp_path / "whole")
    whole = (tmp_path / "whole").read_bytes().rstrip()
    # Pajek has no closing mark, so only a cut among its vertices can be seen.
    end = whole.rindex(b"\n3 ") if suffix == "net" else len(whole)
    for length in range(25, end, 7):
        with pytest.raises(WeaktiesError, match=r"line \d+"):
            read_graph(write(f"cut.{suffix}", whole[:length]))


def test_gml_as_others_write_it(write):
    text = """# made by hand
    graph [ directed 1
      edge [ source 007 target 2 value 3 ] edge [ source 007 target 2 ]
      node [ id 007 value 0 label "R&amp;D [1] # &copy" graphics [ x 1.0 ] ] node [ id 2 value 1.0 ]
    ]"""
    users, follows = contents(read_graph(write("g.gml", text), group="value"))
    assert users == {"007": {"group": "0", "label": "R&D [1] # &copy"}, "2": {"group": "1"}}
    assert follows == {("007", "2")}


def test_graphml_defaults_mixed_directions_and_a_declared_encoding(write):
    text = """<?xml version="1.0" encoding="Shift_JIS"?><graphml>
      <key id="k" for="node" attr.name="group" attr.type="string"><default>赤</default></key>
      <graph edgedefault="directed"><node id="a"/>
      <node id="b"><data key="k">青</data></node><node id="c"/>
      <edge source="a" target="b"/><edge source="b" target="c" directed="false"/>
      </graph></graphml>"""
    graph = read_graph(write("g.xml", text, "shift-jis"))
    assert groups_of(graph) == {"a": "赤", "b": "青", "c": "赤"}
    assert follows_of(graph) == {("a", "b"), ("b", "c"), ("c", "b")}


def test_a_pajek_project_keeps_its_partition_apart_from_its_edges(write):
    text = """*Network n\n*Vertices 3\n1 "a one"\n2 "b"\n3 "c"\n*Arcslist\n1 2 3\n*Edges\n2 3 0.5
*Partition side.clu\n*Vertices 3\n1\n1\n2\n*Vector size\n*Vertices 3\n0.5\n1.5\n2.5\n"""
    users, follows = contents(read_graph(write("g.paj", text)))
    assert follows == {("a one", "b"), ("a one", "c"), ("b", "c"), ("c", "b")}
    assert users["c"] == {"group": "2", "size": 2.5}


def test_a_pajek_matrix_with_its_clu(write):
    path = write("g.net", "*Vertices 3\n*Matrix\n0 1 0\n0 0 1\n0 0 0\n")
    write("g.clu", "*Vertices 3\n1\n2\n2\n")
    assert contents(read_graph(path)) == (
        {"1": {"group": "1"}, "2": {"group": "2"}, "3": {"group": "2"}},
        {("1", "2"), ("2", "3")},
    )
    with pytest.raises(WeaktiesError, match="2 values for 3 vertices"):
        read_graph(path, nodes=write("short.clu", "*Vertices 2\n1\n2\n"))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "g.gml",
            "graph [\nnode [ id 1 ]\nedge [ source 1 target 9 ]\n]",
            "line 3: an edge names the node '9'",
        ),
        ("g.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "line 3: a second node"),
        ("g.gml", "graph [ " + "a [ " * 5000, "nested too deeply"),
        ("g.net", "*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not the number of a vertex"),
        ("g.net", "*Vertices 99999999999\n", "more than the limit"),
        ("g.gexf", "<html>\n</html>", "neither GraphML nor GEXF"),
    ],
    ids=range(6),
)
def test_malformed_files(write, name, text, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(write(name, text))


def test_xml_never_loads_an_entity(write):
    private = write("private.txt", "kept to itself")
    body = '<graphml><graph><node id="a"><data key="k">&x;</data></node></graph></graphml>'
    outside = write("outside.dtd", '<!ENTITY x "kept to itself">')
    for doctype in (f'[<!ENTITY x SYSTEM "{private.as_uri()}">]', f'SYSTEM "{outside.as_uri()}"'):
        with pytest.raises(WeaktiesError, match="never loaded"):
            read_graph(write("g.graphml", f"<!DOCTYPE graphml {doctype}>{body}"))


AWKWARD = [
    "007",
    "7",
    "=1+1",
    "'=1",
    "-1",
    "@a",
    "#tag",
    "% x",
    "a,b",
    'a"b',
    "<&>",
    "&amp;",
    "NA",
    "1.0",
    "source",
    "id",
    "Total",
    "a\nb",
    "sep=;",
]
TEXT = (
    (
        st.sampled_from(AWKWARD)
        | st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=6)
    )
    .map(clean)
    .filter(bool)
)
WORDS = TEXT.map(
    lambda text: f"{text}_"
)  # CSV has no types, so its text must not look like a number.
VALUES = [
    st.integers(-(2**62), 2**62),
    st.floats(allow_nan=False, allow_infinity=False),
    st.booleans(),
    WORDS,
]


@st.composite
def graphs(draw):
    ids = draw(st.lists(TEXT, min_size=1, max_size=7, unique=True))
    users = st.integers(0, len(ids) - 1)

    def column(values):
        return draw(st.lists(st.none() | values, min_size=len(ids), max_size=len(ids)))

    groups = column(st.sampled_from(draw(st.lists(TEXT, min_size=1, max_size=3))))
    names = tuple(dict.fromkeys(filter(None, groups)))
    pairs = [
        pair for pair in draw(st.lists(st.tuples(users, users), max_size=12)) if pair[0] != pair[1]
    ]
    follows = distinct(pack(*np.array(pairs, int).reshape(-1, 2).T))
    keys = draw(
        st.sets((TEXT | st.just("label")).filter(lambda key: key not in OUR_PROPERTIES), max_size=3)
    )
    properties = {key: column(draw(st.sampled_from(VALUES))) for key in sorted(keys)}
    membership = np.array([names.index(group) if group else -1 for group in groups])
    made = [({"recommended": True, "since": 3}, follows[::2])]
    return LabelledGraph(ids, Network(names, membership, follows), properties, made)


@pytest.mark.parametrize("suffix", ["gexf", "graphml", "gml", "csv", "csv.gz"])
@given(graphs())
def test_export_then_import_gives_the_same_graph(tmp_path_factory, suffix, graph):
    path = tmp_path_factory.mktemp("graph") / f"graph.{suffix}"
    write_graph(graph, path)
    again = read_graph(path)
    assert again.ids == graph.ids
    assert contents(again) == contents(graph)


def test_an_export_reads_back_though_its_ids_look_like_no_users(tmp_path):
    write_graph(read_graph(nx.DiGraph([("007", ":", {})])), tmp_path / "g.csv")
    (tmp_path / "g.csv").write_text("source,target,recommended,since\n007,:,true,3\n")
    assert follows_of(read_graph(tmp_path / "g.csv")) == {("007", ":")}


@pytest.mark.parametrize(
    ("suffix", "reader"),
    [("gexf", nx.read_gexf), ("graphml", nx.read_graphml), ("gml", nx.read_gml)],
)
def test_networkx_reads_what_we_write(tmp_path, suffix, reader):
    write_graph(read_graph(club(nx.DiGraph)), path := tmp_path / f"g.{suffix}")
    theirs = reader(path)
    assert set(theirs.edges) == set(club(nx.DiGraph).edges)
    assert dict(theirs.nodes(data="group")) == dict(club().nodes(data="side"))
    if suffix == "gexf":
        red, blue = (theirs.nodes[user]["viz"]["color"] for user in ("007", "x"))
        assert red["r"] > 2 * red["b"]
        assert blue["b"] > 2 * blue["r"]


def test_a_formula_stays_text_in_csv(tmp_path):
    graph = nx.DiGraph([("=1+1", "@me")])
    graph.nodes["@me"].update(name="+cmd", age=-3)
    edges, nodes = write_graph(read_graph(graph), tmp_path / "g.csv.gz")
    assert gzip.decompress(edges.read_bytes()).decode() == 'source,target\n"\'=1+1","\'@me"\n'
    assert gzip.decompress(nodes.read_bytes()).decode().endswith('"\'@me",,"\'+cmd",-3\n')


def test_a_failed_export_leaves_the_old_file(write, tmp_path):
    path = write("g.gexf", "the old one")
    with pytest.raises(WeaktiesError, match="control character"):
        write_graph(read_graph(nx.DiGraph([("a\x01", "b")])), path)
    assert path.read_text() == "the old one"
    assert list(tmp_path.iterdir()) == [path]
