"""What a query's loop is made of, how it is kept, and how it ends."""

import _thread
import signal
import threading

import pytest

from emulator import WeaktiesError
from emulator.graphs.working import MemoryGraph
from emulator.kernels import cache
from emulator.recommenders.cypher.compiler import serving
from emulator.recommenders.cypher.compiler.plan import Outside
from emulator.recommenders.cypher.compiler.scorer import compile_query
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.preparing import prepare
from tests.support.engines import offers
from tests.support.random_queries import awkward_graph
from tests.support.shared import ROOT

CASES = ROOT / "tests" / "cases"
TWO_HOPS = "MATCH (user)-[:FOLLOWS]->(m)-[:FOLLOWS]->(candidate)"
ENDLESS = " ".join(f"MATCH (v{n}:User {{run: $run}})" for n in range(12))
ENDLESS += " RETURN v11 AS candidate, count(*) AS score"


def source_of(text):
    file = CypherFile(text)
    return compile_query(file, prepare(file, frozenset(), None)).source


def test_every_shape_is_in_the_subset():
    paths = sorted((CASES / "shapes").glob("*.cypher"))
    assert [path.name for path in paths if "def serve" not in source_of(path.read_text())] == []
    assert len(paths) == 17


def test_queries_that_differ_only_in_names_and_values_have_one_loop():
    query = (
        "MATCH (user)-[:{type}]->({node})<-[:{type}]-(candidate) WHERE {node}.{key} <> {value} "
        "RETURN candidate, count(*) * {factor} AS score LIMIT {limit}"
    )
    plain = query.format(type="IN", node="m", key="a", value="1", factor="2", limit="5")
    odd = query.format(
        type="`x\"'); import os #`",
        node="`__import__('os')`",
        key="`{0}\n`",
        value='\'\\n""" + exit()\'',
        factor="$weight",
        limit="987654321",
    )
    assert source_of(odd) == source_of(plain)


@pytest.mark.parametrize(
    ("text", "construct"),
    [
        (f"{TWO_HOPS} RETURN candidate, rand() AS score", "rand()"),
        ("MATCH (user)-[:FOLLOWS*2..]->(candidate) RETURN candidate, 1 AS score", "longer than 4"),
        ("MATCH (candidate:User) RETURN candidate, 1 AS score", "no known node"),
        (f"{TWO_HOPS} RETURN candidate, collect(m.index)[0] AS score", "an element of a list"),
        (f"{TWO_HOPS} " * 12 + "RETURN candidate, 1 AS score", "nested this deeply"),
    ],
)
def test_what_is_outside_is_named(text, construct):
    with pytest.raises(Outside) as outside:
        source_of(text)
    assert construct in outside.value.construct


def test_a_column_that_decides_nothing_may_be_anything():
    counted = f"{TWO_HOPS} WITH candidate, count(*) AS score{{}} RETURN candidate, score"
    assert source_of(counted.format(", avg(rand()) AS unread")) == source_of(counted.format(""))


def test_tables_grow_as_they_are_needed(monkeypatch):
    text = f"""
        {TWO_HOPS} OPTIONAL MATCH (m)-[:FOLLOWS]-(other)
        WITH candidate, m, size(collect(DISTINCT other)) AS others ORDER BY others LIMIT 900
        RETURN candidate, others AS score
    """
    graph = awkward_graph(1, users=20)
    roomy = offers(MemoryGraph(graph), text, "matrix")[0]
    monkeypatch.setattr(serving, "_LEAST_ROOM", 64)
    assert offers(MemoryGraph(graph), text, "matrix")[0] == roomy != {}
    monkeypatch.setattr(serving, "_MOST_WORDS", 2_000)
    assert "more rows for one user" in offers(MemoryGraph(graph), text, "matrix")[1].cause


def test_texts_that_sort_otherwise_in_utf16_are_left_to_neo4j():
    text = f"{TWO_HOPS} WHERE m.word < '\uff5e' RETURN candidate, count(*) AS score"
    graph = awkward_graph(1, users=20)
    assert "\U0001f600" in graph.properties["word"]
    assert "encoding" in offers(MemoryGraph(graph), text, "matrix")[1].cause


def test_the_time_limit_and_ctrl_c_end_a_loop():
    graph = MemoryGraph(awkward_graph(1, users=20))
    before = threading.active_count()
    with pytest.raises(WeaktiesError, match="--time-limit"):
        offers(graph, ENDLESS, "matrix", time_limit=0.2)
    interrupter = threading.Timer(0.5, _thread.interrupt_main)
    # A shell starts its background jobs with Ctrl-C ignored.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        offers(graph, ENDLESS, "matrix")
    interrupter.join()
    signal.signal(signal.SIGINT, usual)
    assert threading.active_count() <= before


def test_only_the_loops_used_last_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "kernels_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_MOST_LOOPS", 3)
    for number in range(6):
        cache.loop_folder(str(number))
    assert len(list((tmp_path / "loops").iterdir())) == 3
