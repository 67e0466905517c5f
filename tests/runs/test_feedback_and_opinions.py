import numpy as np
import pytest

from emulator import Feedback, Game, Opinion, Platform
from tests.support import oracles
from tests.support.runs import column, state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j


@pytest.mark.parametrize(
    ("size", "measure", "target", "tolerance"),
    [
        (20, "segregation", 0.975, 0.003),
        pytest.param(20, "assortativity", 0.9, 0.006, marks=pytest.mark.long),
        pytest.param(20, "modularity", 0.475, 0.003, marks=pytest.mark.long),
        pytest.param(20, "echo_share", 0.7, 0.02, marks=pytest.mark.long),
        pytest.param(50, "segregation", 0.986, 0.001, marks=pytest.mark.long),
    ],
)
def test_feedback_holds_the_game_at_its_target(db, caplog, size, measure, target, tolerance):
    steered = Feedback(measure, target, start=0.55)
    run = db.create("a", Game(size), acceptance=steered, seed=1, ticks=400)
    assert column(run, measure, first=100).mean() == pytest.approx(target, abs=tolerance)
    assert column(run, "acceptance", first=100).std() < 0.08
    assert "stuck" not in caplog.text


@pytest.mark.long
@needs_graphs
@pytest.mark.parametrize(
    ("measure", "target", "tolerance"),
    [
        ("assortativity", 0.7, 0.03),
        ("modularity", 0.35, 0.015),
        ("segregation", 0.9974, 0.0003),
        ("echo_share", 0.3, 0.03),
    ],
)
def test_feedback_gets_polblogs_to_its_target_and_stays(db, measure, target, tolerance):
    graph = real_graph("polblogs", "*.gml", group="value")
    steered = Feedback(measure, target)
    run = db.create("a", Platform(), graph, acceptance=steered, seed=1, ticks=70)
    assert np.abs(column(run, measure, first=30) - target).max() < tolerance


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("game --target segregation=0.9 --ticks 40", "bound of 1, and segregation is still above"),
        (
            "platform example:karate --target assortativity=0.99",
            "bound of 0, and assortativity is still below",
        ),
        ("opinion --target assortativity=-0.9", "bound of 1"),
    ],
)
def test_a_target_out_of_reach_is_said_to_be(cli, arguments, words):
    said = cli("run", *arguments.split(), "--seed", 1)
    assert said.code == 0
    assert words in said.err
    assert "out of reach" in said.err


def test_opinions_groups_and_colours_live_in_the_store(db, cypher):
    run = db.create("a", Opinion(), acceptance=0, seed=1)
    ties, before, _ = state(run)
    run.tick(30)
    follows, after, history = state(run)
    assert follows == ties
    assert sum(before[user]["group"] != after[user]["group"] for user in after) > 10
    for group, red, blue, labels in cypher(
        "MATCH (u:User) RETURN u.group, u.q_red, u.q_blue, labels(u)"
    ):
        assert group == ("red" if red > blue else "blue")
        assert set(labels) == {"User", group.capitalize()}
    expected = oracles.measures(*oracles.from_networkx(run.to_networkx()))
    assert {name: history[-1][name] for name in expected} == pytest.approx(expected)


def test_values_set_by_hand_count_in_the_next_tick(db, cypher):
    run = db.create("a", Opinion(), seed=1)
    cypher("MATCH (u:User) SET u.q_red = 50, u.group = 'red'")
    run.tick()
    last = run.report()["ticks"][-1]
    assert (last["groups"], last["segregation"]) == ({"red": 100, "blue": 0}, None)
