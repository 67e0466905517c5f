import networkx as nx
import pandas as pd
import pytest

import emulator
from emulator import Game, Platform, Policy, reports
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


def test_the_public_names_are_these():
    assert emulator.__all__ == [
        "Database", "Feedback", "Game", "LocalServer", "Markov", "Opinion", "Platform", "Policy",
        "Run", "SettingError", "WeaktiesError", "__version__", "connect", "fit",
        "generate", "list_recommenders", "read_graph",
    ]  # fmt: skip
    assert all(getattr(emulator, name).__doc__ for name in emulator.__all__)


def test_the_api_does_what_the_command_does(cli, db):
    cli("run", "platform", "example:karate", "--name", "a", "--seed", 3, "--ticks", 4, "--top", 2)
    run = db.create("b", Platform(), nx.karate_club_graph(), policy=Policy(top=2), seed=3)
    run.tick(4)
    assert state(run) == state(db.open("a"))


@pytest.mark.parametrize("kind", ["table", "json", "csv", "html"])
def test_python_gets_every_report_that_the_command_prints(cli, db, kind):
    run = db.create(None, Game(5), options={"fatigue": 2, "best_response": "formula"}, ticks=2)
    assert (run.name, run.settings["fatigue"]) == ("game-1", 2)
    assert reports.of_runs([run]).text(kind) == cli("report", "game-1", "--format", kind).out


def test_history_is_a_table_for_pandas(db):
    frame = pd.DataFrame(db.create("a", Game(), seed=1, ticks=12).history())
    assert frame["tick"].tolist() == list(range(13))
    assert frame["strategy.red"].iloc[-1] == pytest.approx(0.75, abs=0.001)
    assert all(map(pd.api.types.is_numeric_dtype, frame.dtypes))


@pytest.mark.parametrize("suffix", ["gexf", "graphml", "gml.gz", "csv"])
def test_a_stored_run_exports_and_imports_as_the_same_graph(cli, db, suffix):
    graph = nx.relabel_nodes(nx.karate_club_graph(), {0: "007", 1: "=1+1", 2: 822215679726100480})
    nx.set_node_attributes(graph, {3: 1.5, 4: 2.0}, "Nature of it:")
    nx.set_node_attributes(graph, {3: "theirs", 4: "}) DETACH DELETE n //"}, "index")
    follows, users, _ = state(db.create("a", Platform(), graph, seed=1, ticks=5))
    assert users["4"] == {
        "group": "Mr. Hi",
        "Nature of it:": 2,
        "file_index": "}) DETACH DELETE n //",
    }
    assert cli("export", "a", f"out.{suffix}").code == 0
    assert cli("run", "platform", f"out.{suffix}", "--name", "b", "--ticks", 0).code == 0
    again = state(db.open("b"))
    assert (set(again[0]), again[1]) == (set(follows), users)


def test_py2neo_sees_this_run_and_can_write_to_it(db):
    db.create("other", Game(), seed=1)
    run = db.create("a", Game(5, protocol=1), seed=1, ticks=2)
    graph, User = run.py2neo()
    try:
        assert (
            graph.evaluate("MATCH (u:User {run: 'a'}) RETURN count(u)")
            == len(User.match(graph))
            == 10
        )
        user = User.match(graph, "0").first()
        assert (user.run, user.group, user.index) == ("a", "red", 0)
        assert sorted(other.id for other in user.follows) == ["1", "2", "3", "4"]
        assert len(user.followers) == 4
        user.follows.add(User.match(graph, "7").first())
        graph.push(user)
    finally:
        graph.service.connector.close()
    assert (run.report()["graph"]["follows"], run.report()["graph"]["cross_follows"]) == (41, 1)
