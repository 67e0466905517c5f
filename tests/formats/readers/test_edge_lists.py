import gzip
import logging

import networkx as nx
import openpyxl
import pytest

from emulator import WeaktiesError, limits, read_graph
from tests.support.graphs import follows_of, groups_of

FOLLOWS = {("ann", "Zoë"), ("Zoë", "ann"), ("007", "ann"), ("ann", "822215679726100480")}
CLEAN = "source,target\nann,Zoë\nZoë,ann\n007,ann\nann,822215679726100480\n"
BODY = CLEAN.partition("\n")[2]


def columns(header, row):
    return (
        header + "\n" + "".join(row.format(*line.split(",")) + "\n" for line in BODY.splitlines())
    )


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons with decimal commas": columns("From;To;Weight", "{};{};0,5"),
    "spaces": CLEAN.replace(",", "   "),
    "space after the comma": CLEAN.replace(",", ", "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n  \n,\n"),
    "columns reversed": columns("Weight,TARGET,Source", "1,{1},{0}"),
    "pandas index": columns(",follower_id,followee_id", "9,{},{}"),
    "a source of data too": columns("source,from,to", "web,{},{}"),
    "ragged": BODY.replace("007,ann", "007,ann,3,x"),
    "title": "Follows in May\n\n" + CLEAN,
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "snap": "# Directed graph\n# FromNodeId\tToNodeId\n" + BODY.replace(",", "\t"),
    "header in a comment": columns("# target source", "{1} {0}"),
    "konect": columns("% asym unweighted\n% 4 4 4", "{} {} "),
    "networkx": columns("", "{} {} {{'weight': 1, 'kind': 'a; b'}}"),
    "comments between": CLEAN.replace("007", "# a note, with a comma\n007"),
    "r": '"from" "to"\n'
    + "".join(
        '"{}" "{}" "{}"\n'.format(n, *line.split(","))
        for n, line in enumerate(BODY.splitlines(), 1)
    ),
    "accents apart": CLEAN.replace("Zoë,", "Zoe\u0308,"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_follows_however_they_were_saved(write, form):
    assert follows_of(read_graph(write("edges.txt", SAME[form]))) == FOLLOWS


def test_a_workbook_with_both_sheets(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.title = "Nodes"
    for row in [
        ("Id", "Party"),
        (1, "left"),
        (2, "left"),
        ("007", "right"),
        (822215679726100480, "right"),
    ]:
        book.active.append(row)
    edges = book.create_sheet("Edges")
    for row in [("Source", "Target"), (1, 2), (2.0, 1), ("007", 1)]:
        edges.append(row)
    book.save(tmp_path / "graph.xlsx")
    graph = read_graph(tmp_path / "graph.xlsx")
    assert follows_of(graph) == {("1", "2"), ("2", "1"), ("007", "1")}
    assert groups_of(graph)["007"] == "right"
    assert "A spreadsheet has turned 1 id into numbers" in caplog.text


def test_hashtags_are_users_and_not_comments(write):
    assert follows_of(read_graph(write("e.csv", "#a,#b\n#b,c\n"))) == {("#a", "#b"), ("#b", "c")}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% sym unweighted\n1 2\n", {("1", "2"), ("2", "1")}),
        ("# Undirected graph: x.txt\n1\t2\n", {("1", "2"), ("2", "1")}),
        (
            "Source,Target,Type\n1,2,Undirected\n2,3,Directed\n",
            {("1", "2"), ("2", "1"), ("2", "3")},
        ),
        ("%%MatrixMarket matrix coordinate pattern general\n9 9 1\n1 2\n", {("1", "2")}),
        ("alpha,beta\n1,2\n", {("1", "2")}),
    ],
)
def test_a_files_own_word_is_honoured(write, text, expected):
    assert follows_of(read_graph(write("edges.txt", text))) == expected


def test_direction_flags_and_the_hint(write, caplog):
    path = write("e.csv", "a,b\nb,c\n")
    assert follows_of(read_graph(path, undirected=True)) == {
        ("a", "b"),
        ("b", "a"),
        ("b", "c"),
        ("c", "b"),
    }
    assert "--undirected" not in caplog.text
    assert follows_of(read_graph(path, reverse=True)) == {("b", "a"), ("c", "b")}
    assert "pass --undirected" in caplog.text


def test_one_summary_says_what_was_dropped_and_ignored(write, caplog):
    caplog.set_level(logging.INFO)
    read_graph(write("e.csv", "from,to,weight\na,b,1\na,b,2\nb,b,1\nb,a,1\n"))
    (summary,) = [message for message in caplog.messages if message.startswith("Read ")]
    for words in (
        "2 users, 2 follows, 0 groups",
        "'from' follows 'to'",
        "1 repeat, 1 self-loop",
        "'weight'",
    ):
        assert words in summary
    assert "--detect-groups" in caplog.text


def test_ambiguous_columns_are_listed_and_can_be_settled(write):
    path = write("e.csv", "year,mentor,pupil\n1990,a,b\n")
    with pytest.raises(WeaktiesError, match="'year', 'mentor', 'pupil' with --from and --to"):
        read_graph(path)
    assert follows_of(read_graph(path, from_column="Pupil", to_column="mentor")) == {("b", "a")}


def test_ids_that_differ_only_by_case_stay_apart_with_a_warning(write, caplog):
    assert read_graph(write("e.csv", "ann,bob\nbob,ANN\n")).ids == ["ann", "bob", "ANN"]
    assert "'ann' and 'ANN' differ only by case" in caplog.text


@pytest.mark.parametrize(
    ("prefix", "extra", "is_stray"),
    [
        *(("", extra, True) for extra in ("n/a", "NaN", "#DIV/0!", "[id]", "\uff11")),
        ("", "-1", False),
        ("user", "#NAME?", True),
        ("user", "nan", False),
    ],
)
def test_a_stray_id_is_kept_with_a_warning(write, caplog, prefix, extra, is_stray):
    ring = "".join(f"{prefix}{n},{prefix}{(n + 1) % 12}\n" for n in range(12))
    assert extra in read_graph(write("e.csv", f"source,target\n{ring}{extra},{prefix}3\n")).ids
    assert (f"1 id unlike the rest, such as {extra!r}" in caplog.text) == is_stray


def test_another_script_needs_its_encoding(write):
    path = write("e.csv", "Иван,Юлия\n", "cp1251")
    with pytest.raises(WeaktiesError, match=r"line 1: .*--encoding"):
        read_graph(path)
    assert read_graph(path, encoding="cp1251").ids == ["Иван", "Юлия"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "bob", "line 6: a follow needs two ids"),
        (CLEAN + ",bob\n", "line 6: a follow needs two ids"),
        (CLEAN.replace("007", '"007'), "line 4: a quote is never closed"),
        (gzip.compress(CLEAN.encode() * 50)[:-12], "line .*cut short"),
        ("# Nodes: 3 Edges: 9\n1 2\n2 3", "line 3: its header promises 9 edges"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        (",a,b,c\na,0,1,0\nb,1,0,0\nc,0,1,0\n", "adjacency matrix"),
        ('{"nodes": [], "links": []}', "no users"),
        ("digraph g { a -> b }", "DOT"),
        ("", "empty"),
        ("target,weight\nbob,1\n", "cannot tell which columns"),
        ("source,target\n", "no users"),
        (bytes(range(256)) * 4 + bytes(500), "not text"),
        (b"PK\x03\x04 and no more", "not an Excel workbook"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_malformed_files_are_refused_with_their_line(write, content, words):
    with pytest.raises(WeaktiesError, match=words):
        read_graph(write("edges.csv", content))


def test_limits_of_size(write, monkeypatch):
    with pytest.raises(WeaktiesError, match="expands past the limit"):
        read_graph(write("e.csv.gz", gzip.compress(b"1,2\n" * 2**20) * 5000))
    with pytest.raises(WeaktiesError, match="line is longer than the limit"):
        read_graph(write("e.csv", "1," * 2**21))
    monkeypatch.setattr(limits, "FOLLOWS", 100)
    with pytest.raises(WeaktiesError, match="more than the limit of 100 follows"):
        read_graph(write("e.csv", "".join(f"{n},{n + 1}\n" for n in range(101))))


@pytest.mark.parametrize(
    "writer", [nx.write_edgelist, nx.write_weighted_edgelist, nx.write_adjlist]
)
def test_networkx_own_lists(tmp_path, writer):
    graph = nx.DiGraph(nx.les_miserables_graph())
    path = tmp_path / ("g.adjlist" if writer is nx.write_adjlist else "g.edges")
    writer(graph, path)
    assert follows_of(read_graph(path)) == set(graph.edges)
