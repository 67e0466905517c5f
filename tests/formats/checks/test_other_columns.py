"""Times, row keys and channels that are taken for users get the better pair named."""

import re
import shlex

import networkx as nx
import numpy as np
import pytest

from emulator import read_graph
from tests.support.graphs import doubts, follows_of, pairs
from tests.support.shared import FILES

EDGES = list(nx.gnm_random_graph(75, 900, seed=1, directed=True).edges)


def as_advised(path, caplog):
    """Read a file, and then again with the first flags that its warning gives."""
    first = read_graph(path)
    _, source, _, target = shlex.split(re.search(r"--from .*? --to [^,.]*", doubts(caplog))[0])
    caplog.clear()
    second = read_graph(path, from_column=source, to_column=target)
    assert follows_of(first) != follows_of(second)
    assert not doubts(caplog)
    return follows_of(second)


@pytest.mark.parametrize(
    ("name", "follows"),
    [
        ("contacts-time-first.txt", "701>702 703>701 702>703 702>701 704>701 701>703"),
        ("row-key-first.csv", "2>3 3>2 4>2 2>4 3>4 4>3 2>5"),
        ("roles-and-channels.csv", "odo>pia pia>odo rex>odo sol>rex"),
    ],
)
def test_the_known_files(caplog, name, follows):
    assert as_advised(FILES / name, caplog) == pairs(follows)


def test_the_column_of_dates_is_no_end(caplog):
    graph = read_graph(FILES / "contacts-time-first.txt", date="1")
    assert (graph.ids, doubts(caplog)) == (["701", "702", "703", "704"], "")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", lambda n, a, b: f"{20 * (n // 3)} {a} {b} NUR {'PAT' if n % 2 else 'NUR'}"),
        ("", lambda n, a, b: f"{n // 12} {a} {b}"),
        ("", lambda n, a, b: f"{n + 1},{a},{b}"),
        ("", lambda n, a, b: f"{n * 577 % 907},{a},{b},1"),
        ("", lambda n, a, b: f"k{n:x},{a},{b}"),
        ("", lambda n, a, b: f"{('web', 'ios')[n % 2]},{a},{b}"),
        ("", lambda n, a, b: f"{a},{1000 + n},{b}"),
        ("source,target,who is,whom\n", lambda n, a, b: f"app{n % 3},page{n % 4},{a},{b}"),
    ],
    ids=["seconds", "days", "keys", "shuffled keys", "words", "channel", "in between", "named"],
)
def test_each_kind_on_a_larger_graph(write, caplog, header, row):
    edges = np.random.default_rng(1).permutation(EDGES).tolist()
    path = write("e.txt", header + "".join(f"{row(n, *edge)}\n" for n, edge in enumerate(edges)))
    assert as_advised(path, caplog) == {(str(a), str(b)) for a, b in EDGES}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "edges",
    [
        sorted(EDGES),
        sorted([*EDGES, (1, 1), (7, 7)]),
        [(n, n // 3) for n in range(1, 900)],
        [(n % 9, n) for n in range(9, 900)],
    ],
    ids=["sorted", "with loops", "a tree", "a crawl"],
)
def test_counts_beside_a_real_graph_are_not_taken_for_users(write, caplog, edges, seed):
    counts = np.random.default_rng(seed).geometric(0.3, (len(edges), 2)) + 1
    rows = [
        f"{a} {b} {likes} {replies}" for (a, b), (likes, replies) in zip(edges, counts, strict=True)
    ]
    read_graph(write("e.txt", "\n".join(rows)))
    assert "more like a graph" not in doubts(caplog)


def test_a_row_key_before_a_table_of_links_is_named(write, caplog):
    follows = write("e.csv", "source,target\n1,2\n2,1\n3,1\n4,3\n")
    links = write("l.csv", "id,user,club\n1,2,chess\n2,2,golf\n3,4,golf\n")
    read_graph(follows, links={"IN:Club": links})
    assert "If it is the rows' key" in doubts(caplog)


def test_things_that_are_spelt_nearly_alike_are_named(write, caplog):
    follows = write("e.csv", "source,target\n1,2\n2,1\n")
    read_graph(follows, links={"IN:Club": write("l.csv", "user,club\n1,Chess\n2,chess\n")})
    assert "'Chess' and 'chess' differ only by case or form" in doubts(caplog)
