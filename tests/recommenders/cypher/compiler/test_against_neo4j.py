"""Neo4j is the truth: a compiled query gives its offers, ties included."""

import pytest

from emulator import Platform, Policy
from emulator.graphs.working import MemoryGraph
from emulator.recommenders.cypher.pooling import sort_lazily
from emulator.recommenders.cypher.syntax.parser import parse
from emulator.recommenders.cypher.ties import cuts, seed_ties
from emulator.store import scratch
from tests.support import oracles
from tests.support.app import QUERIES
from tests.support.engines import compare_engines, leave_loops_uncompiled, offers
from tests.support.random_queries import awkward_graph
from tests.support.shared import ROOT, needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j

SHAPES = sorted((ROOT / "tests" / "cases" / "shapes").glob("*.cypher"))
TWO_HOPS = "MATCH (user)-[:FOLLOWS]->(m)-[:FOLLOWS]->(candidate)"


def on_both(db, graph, text, **policy):
    compiled, engine = offers(MemoryGraph(graph), text, "matrix", **policy)
    assert engine.name == "compiled", engine.cause
    with scratch.uncommitted_copy(db._connection, graph) as (stored, _):
        return compiled, offers(stored, text, "cypher", **policy)[0]


def why_left_to_neo4j(db, graph, text):
    """Check that asking for the compiler still gives Neo4j's offers, and return the cause."""
    with scratch.uncommitted_copy(db._connection, graph) as (stored, _):
        found, engine = offers(stored, text, "matrix", top=20)
        assert found == offers(stored, text, "cypher", top=20)[0]
    return engine.cause


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_queries_on_awkward_graphs(db, monkeypatch, first):
    leave_loops_uncompiled(monkeypatch)
    tally, differing = compare_engines(db._connection, range(first, first + 50))
    assert differing == []
    assert tally["compared"] >= 20, tally


@pytest.mark.long
def test_random_queries_as_machine_code(db):
    tally, differing = compare_engines(db._connection, range(200, 212))
    assert differing == []
    assert tally["compared"] >= 4, tally


@pytest.mark.parametrize(
    "score",
    [
        "7 / -2 + 7 % -2 + 10",
        "2^3^2",
        "CASE WHEN 0 < m.whole < 2 THEN 1 ELSE 2 END",
        "9 + round(-2.5) + round(1.005, 2) + round(-0.125, 2) + round(m.n / 4.0)",
        "CASE WHEN m.mixed <= candidate.mixed THEN 1 WHEN m.mixed IS NULL THEN 2 ELSE 3 END",
        "CASE WHEN m.word < candidate.word THEN 1 ELSE 2 END",
        "CASE WHEN 1.0 / 0 > 5 THEN 1 ELSE 2 END",
        "CASE WHEN m.whole = 0 THEN 9 ELSE 9 + 7 / m.whole END",
    ],
)
def test_where_cypher_surprises(db, monkeypatch, score):
    leave_loops_uncompiled(monkeypatch)
    text = f"{TWO_HOPS} RETURN candidate, {score} AS score"
    compiled, truth = on_both(db, awkward_graph(1, users=14), text, top=20)
    assert compiled == truth != {}


def test_a_later_sort_does_not_change_what_an_earlier_limit_keeps(db, monkeypatch):
    leave_loops_uncompiled(monkeypatch)
    text = """
        MATCH (user)<-[:FOLLOWS]-(fan)
        WITH user, fan, fan.n AS n, count(user.mixed) AS c ORDER BY user.word {} SKIP 1 LIMIT 20
        RETURN fan AS candidate, 1 AS score ORDER BY candidate.mixed DESC LIMIT 1
    """
    graph = awkward_graph(13125)
    compiled, truth = on_both(db, graph, text.format(""), seed=13140, top=2)
    assert compiled == truth != {}
    # Whether Neo4j moves a sort depends on its statistics, so see too that it is given no chance.
    first, *_ = sort_lazily(seed_ties(parse(text.format("")), has_things=False)).branches
    assert next(filter(cuts, first.clauses)).order
    _, engine = offers(MemoryGraph(graph), text.format("WITH fan"), "matrix")
    assert "no ORDER BY of its own" in engine.cause


@pytest.mark.parametrize(
    "has_no_other_group",
    [
        "COUNT {{ {others} }} < 1",
        "size([{others} | 1]) < 1",
        "size(COLLECT {{ MATCH {others} RETURN x }}) < 1",
    ],
)
def test_a_count_inside_an_optional_match_is_left_to_neo4j(db, monkeypatch, has_no_other_group):
    """Neo4j 5.26.30 drops the matches whose count is 0. After a WITH, it keeps them."""
    leave_loops_uncompiled(monkeypatch)
    condition = has_no_other_group.format(others="(m)-[:FOLLOWS]->(x) WHERE x.group <> user.group")
    start = "MATCH (candidate:User {run: $run}) OPTIONAL MATCH (candidate)-[:FOLLOWS]->(m)"
    ending = f"WHERE {condition} RETURN candidate, count(m) AS score"
    graph = awkward_graph(1, users=14)
    assert "inside an OPTIONAL MATCH" in why_left_to_neo4j(db, graph, f"{start} {ending}")
    compiled, truth = on_both(db, graph, f"{start} WITH user, candidate, m {ending}", top=20)
    assert compiled == truth != {}


def test_an_aggregate_inside_a_subquery_expression_is_left_to_neo4j(db, monkeypatch):
    """Neo4j 5.26.30 gives this WITH no row for a candidate who knows nobody."""
    leave_loops_uncompiled(monkeypatch)
    rows = "COUNT { MATCH (candidate)-[:KNOWS]->() WITH count(*) AS known RETURN known }"
    text = f"{TWO_HOPS} RETURN candidate, 1 + {rows} AS score"
    cause = why_left_to_neo4j(db, awkward_graph(1, users=14), text)
    assert cause == "an aggregate inside COUNT { } at line 1"


@pytest.mark.parametrize(
    "reach",
    [
        "MATCH (user)-[:FOLLOWS*1..2]->(x)",
        "MATCH (user)-[:FOLLOWS*0..2]-(y) WITH y AS x",
        "CALL (user) { MATCH (user)-[:FOLLOWS*..3]->(x) RETURN x }",
    ],
)
def test_distinct_values_after_a_hop_of_varying_length_are_left_to_neo4j(db, monkeypatch, reach):
    """Neo4j 5.26.30 skips that DISTINCT. One that keeps the node is right, and is compiled."""
    leave_loops_uncompiled(monkeypatch)
    graph = awkward_graph(1, users=14)
    ending = "MATCH (user)<-[:FOLLOWS]-(candidate) RETURN candidate, count(*) AS score"
    cause = why_left_to_neo4j(db, graph, f"{reach} WITH DISTINCT x.group AS g {ending}")
    assert "a DISTINCT on values" in cause
    compiled, truth = on_both(db, graph, f"{reach} WITH DISTINCT x, x.group AS g {ending}", top=20)
    assert compiled == truth != {}


def test_an_apps_distinct_ids_after_a_hop_of_varying_length_are_compiled(db, monkeypatch):
    leave_loops_uncompiled(monkeypatch)
    text = """
        MATCH (me:User {id: $id})-[:FOLLOWS*1..2]->(other)
        RETURN DISTINCT other.id AS id, other.n AS n ORDER BY n LIMIT 9
    """
    compiled, truth = on_both(db, awkward_graph(1, users=14), text, top=20)
    assert compiled == truth != {}


@pytest.mark.long
@needs_graphs
@pytest.mark.parametrize("path", SHAPES, ids=lambda path: path.stem)
def test_each_shape_on_a_part_of_polblogs(db, path):
    whole = real_graph("polblogs", "*.gml", group="value")
    follows = whole.network.follows
    graph = whole.without(follows[(follows >> 32 > 250) | (follows & 0xFFFFFFFF > 250)])
    users = range(0, 250, 10)
    compiled, truth = on_both(db, graph, path.read_text(), audience=users)
    assert compiled == truth != {}


@pytest.mark.long
def test_each_apps_query(db, app, monkeypatch):
    leave_loops_uncompiled(monkeypatch)
    for path in QUERIES:
        text = path.read_text()
        follows = "KNOWS" if "KNOWS" in text else "FOLLOWS"
        links = [follows, "MEMBER_OF", "BLOCKED"]
        reading = {"group": "city", "undirected": follows == "KNOWS", "links": links}
        graph = db.read_graph(f"neo4j:Person:{follows}", **reading)
        compiled, truth = on_both(db, graph, text, audience=[3, 50, 151], top=30)
        assert compiled == truth != {}, path.name


def test_a_replay_gives_one_verdict_on_either_engine(db, write, tmp_path):
    follows, groups = oracles.random_graph(1, 80, 0.15, 2, 0)
    pairs = sorted(zip(*follows.nonzero(), strict=True), key=max)
    rows = [f"u{a},u{b},{day}" for day, (a, b) in enumerate(pairs)]
    write("follows.csv", "\n".join(["source,target,day", *rows]))
    write("users.csv", "\n".join(["id,group", *(f"u{n},g{g}" for n, g in enumerate(groups))]))
    text = """
        MATCH (user)-[a:FOLLOWS]->()-[b:FOLLOWS]-(candidate)
        RETURN candidate, sum(coalesce(a.since, 1) + b.date / 7 + CASE WHEN b.recommended THEN 50
                              ELSE 0 END) AS score
        ORDER BY score DESC LIMIT 6
    """
    mine = write("mine.cypher", text)
    results = [
        db.compare(
            tmp_path / "follows.csv",
            [mine],
            model=Platform(replay="30%"),
            policy=Policy(engine=engine),
            options={"date": "day", "nodes": tmp_path / "users.csv"},
            replicates=2,
            seed=1,
        )
        for engine in ("auto", "cypher")
    ]
    compiled, truth = (each["summary"][1] for each in results)
    assert (compiled["engine"], truth["engine"]) == ("compiled", "neo4j")
    assert compiled["measures"] == truth["measures"]
    assert truth["measures"]["taken_per_user"]["mean"] > 0
