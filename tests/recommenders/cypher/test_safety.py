import pytest

from emulator import WeaktiesError
from emulator.recommenders.cypher.recommender import CypherRecommender
from emulator.recommenders.cypher.safety import beyond_the_graph, refuse_unsafe
from emulator.reports.browser import url
from emulator.store.bolt.address import named_address
from emulator.store.inspection import Plan


@pytest.mark.parametrize(
    ("name", "is_refused"),
    [
        *((f"apoc.{name}", True) for name in ("load.json", "export.csv.all", "do.when", "when")),
        *((f"apoc.{name}", True) for name in ("cypher.runFirstColumnSingle", "bolt.load", "new")),
        *((f"gds.graph.{name}", True) for name in ("export.csv", "project.cypher")),
        *((name, True) for name in ("genai.vector.encode", "APOC.Load.Json", "acme.loadUrl")),
        *((f"apoc.{name}", False) for name in ("coll.sum", "path.expand", "meta.cypher.type")),
        *((f"gds.{name}", False) for name in ("graph.project", "pageRank.stream", "graph.drop")),
        *((name, False) for name in ("db.labels", "vector.similarity.cosine")),
    ],
)
def test_what_plugins_may_be_called(name, is_refused):
    quoted = ".".join(f"`{part}`" for part in name.split("."))
    for step in (("ProcedureCall", f"{name}($a) :: (b :: MAP)"), ("Filter", f"1 < {quoted}(a)")):
        assert beyond_the_graph(Plan([], True, [], [step])) == (name if is_refused else None)


@pytest.mark.parametrize(
    "text",
    [
        "COLLECT { load/**/\ncsv FROM $a AS b RETURN b }",
        "COLLECT { \\u004cOAD // x\rCSV FROM $a AS b RETURN b }",
        "COLLECT { WITH 'a\\u0027 AS a LOAD CSV FROM $a AS b RETURN 'b' }",
        "COLLECT { CALL apoc . `load` . json ($a) YIELD value RETURN value }",
    ],
)
def test_what_a_plan_leaves_out_is_found_in_the_text(text):
    with pytest.raises(WeaktiesError, match="--trust"):
        refuse_unsafe(CypherRecommender("a", "RETURN 1"), f"RETURN {text}", Plan([], True, [], []))


@pytest.mark.parametrize(
    "ending",
    ["?password=hunter2", ":7687/?a=b&PWD=hunter2", ":1?password=a@hunter2", ";password=hunter2"],
)
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_password_among_a_uris_options_is_never_echoed(cli, scheme, ending):
    said = cli("--uri", f"{scheme}://127.0.0.1{ending}", "runs")
    said.refused("NEO4J_PASSWORD", code=2)
    assert "hunter2" not in said.err


def test_a_routing_context_is_kept_and_never_shown():
    address = named_address("neo4j://127.0.0.1:1/?policy=hunter2", None, None, None)
    assert address.uri + address.routing == "neo4j://127.0.0.1:1?policy=hunter2"
    assert "hunter2" not in f"{address} {address!r} {url(address, '')}"


def test_aura_is_opened_in_the_hosted_browser():
    address = named_address("neo4j+s://1a2b3c4d.databases.neo4j.io", None, None, None)
    assert url(address, "RETURN 1").startswith(
        "https://browser.neo4j.io/?dbms=neo4j%2Bs%3A%2F%2F1a"
    )
