"""--measure: what it is shown, where its figures go, and what is refused."""

import time

import networkx as nx
import pytest

import emulator
from emulator import Game, Opinion, Platform, Policy, WeaktiesError, reports
from tests.support.histories import random_history, read
from tests.support.shared import needs_neo4j

pytestmark = pytest.mark.slow

LONERS = "def measure(graph):\n    return {'loners': (graph.follower_counts == 0).mean()}\n"
QUICK = ("--seed", 1, "--replicates", 3, "--ticks", 10)


def everything(graph):
    return {
        "size": graph.size,
        "at": graph.tick,
        "now": graph.now,
        "made": (graph.ticks > 0).sum(),
        "offers": graph.offered.sum(),
        "age": graph.properties["age"].mean(),
        "spread": graph.properties["opinion"].var(),
    }


@needs_neo4j
def test_it_is_of_the_graphs_that_a_stored_run_has(db, write):
    given = {"vary": {}, "replicates": 2, "seed": 1, "measure": write("loners.py", LONERS)}
    given |= {"policy": Policy(recommender="popular"), "graph": "example:karate"}
    kept, dropped = db.sweep(Platform(), keep="k", **given), db.sweep(Platform(), **given)
    for run in kept["runs"]:
        degrees = dict(db.open(run["name"]).to_networkx().in_degree).values()
        assert (run["start"]["loners"], run["end"]["loners"]) == (0, list(degrees).count(0) / 34)
    assert kept["summary"] == [cell | {"engine": "neo4j"} for cell in dropped["summary"]]
    assert kept["summary"][0]["measures"]["loners"]["mean"] > 0


@needs_neo4j
@pytest.mark.parametrize("engine", ["matrix", "cypher", "cypher, on a copy that is used again"])
def test_it_sees_all_that_a_recommender_does(db, monkeypatch, engine):
    if "," in engine:
        monkeypatch.setattr("emulator.store.scratch._MOST_UNCOMMITTED", 0)
    model, policy = Platform(replay="50%", opinion="age"), Policy(recommender="popular")
    graph, given = read(random_history(1)), {"policy": policy, "seed": 1, "ticks": 3}
    more = {"vary": {"engine": [engine[:6]]}, "replicates": 2, "measure": everything}
    found = db.sweep(model, graph, **given, **more)["runs"][1]
    run = db.create("a", model, graph, **given | {"seed": 2})
    first, *_, last = history = run.history()
    stored = run.to_networkx()
    assert {name: found["end"][name] for name in ("size", "at", "now", "made", "offers")} == {
        "size": last["users"],
        "at": 3,
        "now": last["date"],
        "made": len(nx.get_edge_attributes(stored, "since")),
        "offers": sum(each["offered"] for each in history),
    }
    assert found["end"]["spread"] == pytest.approx(last["polarisation"])
    start = [found["start"][name] for name in ("size", "now", "made", "offers")]
    assert start == [first["users"], first["date"], 0, 0]


@pytest.mark.parametrize("model", [Game(), Opinion()])
def test_it_works_in_the_other_models(model):
    def count(graph):
        return {"edges": graph.follows.nnz, "never": float("nan"), "yes": graph.size > 0}

    found = emulator.connect(lazy=True).sweep(model, vary={}, replicates=2, ticks=4, measure=count)
    for run in found["runs"]:
        assert run["end"].items() >= {"edges": run["record"]["follows"], "never": None}.items()
    assert "edges" in reports.of_sweep(found).text()
    assert found.plot("measure-edges").axes[0].get_title("left") == "Edges"


def test_it_is_in_tables_plots_rows_and_the_gate_and_changes_nothing_else(cli, write, tmp_path):
    write("loners.py", LONERS)
    write("odd.py", "def measure(graph):\n    return {'../a b': graph.tick, '../A B': 2}\n")
    line = ("compare", "example:karate", "popular", *QUICK)
    own = (*line, "--measure", "loners.py", "--measure", "odd.py")
    said = cli(*own, "--require", "loners > 0.5", "--figures", "f", "--figure-format", "svg")
    assert (said.code, "loners > +0.5 fails" in said.out, "\nloners  " in said.out) == (
        3,
        True,
        True,
    )
    assert len(list((tmp_path / "f").glob("measure-*.svg"))) == 3
    assert "loners" in cli(*own, "--vary", "top=1,2").out.splitlines()[0]
    rows = cli(*own, "--rows", "ticks", "--format", "csv").out.splitlines()
    assert [row.split(",")[-2] for row in rows[1:12]] == ["0.0", *[""] * 9, "10.0"]
    plain, measured = (cli(*each, "--format", "json").json for each in (line, own))
    assert plain["summary"][1]["measures"].items() < measured["summary"][1]["measures"].items()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 0.5", "must return 1 to 50 named figures"),
        ("return {'a': graph.follower_counts}", "gave 'a' a ndarray"),
        ("return {'a': '1'}", "gave 'a' a str"),
        ("return {'a': float('inf')}", "too large"),
        ("return {1: 1}", "A name is text"),
        ("return {'reach': 1}", "'reach', which is in use"),
        ("return {f'a{graph.tick}': 1}", "'a0', 'a10' only at times"),
        ("return {'a': 1 / graph.tick}", "line 2: ZeroDivisionError"),
        ("while graph.tick: pass\n    return {'a': 1}", "within the time limit of 2 s"),
    ],
)
@pytest.mark.one_folder
def test_a_faulty_one_is_named(cli, write, body, words):
    write("m.py", f"def measure(graph):\n    {body}\n")
    line = ("sweep", "platform", "example:karate", *QUICK, "--time-limit", 2)
    cli(*line, "--measure", "m.py").refused("Measure m.py", words)


def test_a_slow_function_is_refused_once_it_returns():
    def slow(graph):
        return {"a": time.sleep(0.02)}

    with pytest.raises(WeaktiesError, match=r"Measure slow did not finish .* 0\.01 s"):
        emulator.connect(lazy=True).sweep(
            Game(), vary={}, policy=Policy(time_limit=0.01), measure=slow
        )
