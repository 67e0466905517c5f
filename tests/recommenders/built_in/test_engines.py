"""Outside Neo4j, each built-in query gives the offers that it does inside, ties included."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import Game, Platform, Policy
from emulator.graphs.working import MemoryGraph
from emulator.queries import query, query_names
from emulator.recommenders.built_in.twins import TWINS
from emulator.store.bolt.connection import Transaction
from tests.support import oracles
from tests.support.engines import offers
from tests.support.random_queries import awkward_graph
from tests.support.runs import state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j

SERVING = [
    {"top": 1},
    {"top": 3},
    {"top": 3, "cross_quota": 2},
    {"top": 2, "cross_boost": 0.5},
    {"sample": True},
]


QUICK = sorted(set(query_names("recommenders")) - {"co-follow", "pagerank", "none"})


@pytest.mark.parametrize("name", QUICK)
def test_each_needs_no_neo4j_and_only_the_graph_form_has_a_twin(name):
    found, engine = offers(MemoryGraph(awkward_graph(1)), name, "matrix")
    assert found is not None
    assert engine.name == "compiled"
    assert (name in TWINS) == ("// form: graph" in query(name, "recommenders"))


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.integers(3, 120),
    st.floats(0.01, 0.5),
    st.integers(1, 4),
    st.integers(0, 3),
    st.sampled_from(SERVING),
)
def test_both_engines_give_the_same_candidates(
    stored, seed, users, density, groups, ungrouped, serving
):
    run = stored(
        *oracles.random_graph(seed, users, density, groups, ungrouped), seed=seed, replace=True
    )
    for name in QUICK:
        cypher, matrix = (
            run.recommend(policy=Policy(recommender=name, engine=engine, **serving))
            for engine in ("cypher", "matrix")
        )
        assert [(row["user"], row["candidate"]) for row in matrix] == [
            (row["user"], row["candidate"]) for row in cypher
        ], name
        assert [row["score"] for row in matrix] == pytest.approx(
            [row["score"] for row in cypher], rel=2e-11
        )


@pytest.mark.long
@needs_graphs
def test_the_engine_never_changes_a_run(db):
    graph, states = real_graph("polblogs", "*.gml", group="value"), []
    for engine in ("cypher", "matrix"):
        run = db.create(engine, Platform(), graph, policy=Policy(fatigue=3), seed=1)
        for name in QUICK:
            run.tick(2, policy=Policy(recommender=name, engine=engine))
        states.append((state(run), run.settings, run.report()["changes"]))
    assert states[0] == states[1]


def test_who_runs_cypher_unless_told_otherwise(db, write, monkeypatch):
    sent, stream = [], Transaction.stream
    monkeypatch.setattr(
        Transaction,
        "stream",
        lambda self, text, given: sent.append(text) or stream(self, text, given),
    )

    def runs_cypher(work):
        sent.clear()
        work()
        return any("AS score" in text for text in sent)

    def sweep(**options):
        return lambda: db.sweep(Game(5, best_response="formula"), vary={}, replicates=1, **options)

    run = db.create("a", Game(5))
    copy = write("copy.cypher", run.settings["cypher"])
    assert runs_cypher(run.tick)
    assert runs_cypher(run.recommend)
    assert runs_cypher(sweep(keep="kept"))
    assert runs_cypher(sweep(policy=Policy(engine="cypher")))
    assert runs_cypher(sweep(policy=Policy(recommender=copy, engine="matrix")))  # The graph form.
    assert not runs_cypher(lambda: run.tick(policy=Policy(engine="matrix")))
    assert runs_cypher(run.tick)
    assert not runs_cypher(run.evaluate)
    assert not runs_cypher(sweep())
    assert not sent


@pytest.mark.long
def test_the_equilibrium_is_the_same_on_either_engine(db):
    cypher, matrix = (
        db.equilibrium(Policy(engine=engine), size=60, seed=1) for engine in ("cypher", "matrix")
    )
    assert cypher["strategy"] == matrix["strategy"]
    assert cypher["segregation"] == pytest.approx(matrix["segregation"], abs=1e-9)
