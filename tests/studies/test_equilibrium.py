import pytest

from emulator import Game, Policy, read_graph
from emulator.models.game import theory
from emulator.recommenders.loading import load
from emulator.store.scratch import uncommitted_copy
from tests.support import oracles
from tests.support.runs import column
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

ARM = load("arm").text
DOUBLED = ARM.replace("share AS score", "2 * share AS score")
HALVED = ARM.replace("share AS score", "0.5 * share AS score")
ONE_WAY = """MATCH (user)-[:FOLLOWS]->(m)-[:FOLLOWS]->(candidate)
WHERE m.group = user.group AND candidate.group <> user.group
RETURN candidate, 1.0 / ($group_sizes[user.group] - 1) AS score"""


@pytest.mark.parametrize("seed", range(3))
def test_brokerage_matches_the_oracle(db, seed):
    follows, groups = oracles.random_graph(seed, 25, 0.3, 2)
    with uncommitted_copy(db._connection, read_graph(oracles.as_networkx(follows, groups))) as (
        graph,
        _,
    ):
        expected = oracles.brokerage(follows, groups)
        assert graph.brokerage() == {
            f"g{group}": expected[groups == group].sum() for group in (0, 1)
        }


@pytest.mark.long
@pytest.mark.parametrize(
    ("text", "expected", "tolerance", "unique"),
    [
        pytest.param(ARM, 0.756, 0.012, True, id="ARM"),
        # Its best responses have slope -1, so the two curves lie along each other.
        pytest.param(DOUBLED, 0.58, 0.02, False, id="twice ARM"),
        pytest.param(ONE_WAY, 1, 0.005, True, id="one way"),
        pytest.param("RETURN null AS candidate, 0 AS score", 1, 0.005, True, id="none"),
    ],
)
def test_the_reference_rows_from_the_queries_alone(
    cli, write, monkeypatch, text, expected, tolerance, unique
):
    closed = theory.segregation(0.8, 20, 20)
    for name in ("best_response", "equilibrium"):
        monkeypatch.delattr(theory, name)
    said = cli(
        "equilibrium",
        "--recommender",
        write("mine.cypher", text),
        "--seed",
        1,
        "--format",
        "json",
        "-o",
        "curves.svg",
    )
    found = said.json
    for group, (low, high) in found["interval"].items():
        assert found["strategy"][group] == pytest.approx(expected, abs=tolerance)
        assert low <= found["strategy"][group] <= high < low + 0.04
    assert (found["unique"], "not unique" in said.err, found["fit"]["poor"]) == (
        unique,
        not unique,
        False,
    )
    if text == ARM:
        assert found["segregation"] == pytest.approx(closed, abs=0.004)


def test_unequal_sizes_and_another_acceptance(db):
    found = db.equilibrium(size=(30, 15), acceptance=1, seed=2)
    assert list(found["strategy"].values()) == pytest.approx([2 / 3] * 2, abs=0.035)


@pytest.mark.long
def test_a_utility_with_a_cliff_is_called_a_poor_fit(db, write, caplog):
    text = """// form: graph
    MATCH (user:User {run: $run}), (candidate:User {run: $run})
    WHERE user.group <> candidate.group
    WITH candidate.group AS group, collect([user, candidate]) AS pairs,
         sum(COUNT { (candidate)-->() }) / 400.0 AS degree
    UNWIND pairs AS pair
    RETURN pair[0] AS user, pair[1] AS candidate, CASE WHEN degree < 10 THEN 0.2 END AS score"""
    assert db.equilibrium(Policy(recommender=write("cliff.cypher", text)), seed=1)["fit"]["poor"]
    assert "The fit is poor" in caplog.text


def test_a_game_plays_measured_responses_and_never_the_formula_in_silence(db, write, caplog):
    policy = Policy(recommender=write("half.cypher", HALVED))
    run = db.create("a", Game(), policy=policy, seed=1, ticks=12)
    assert run.settings["best_response"] == "measured"
    assert column(run, "strategy.blue")[-1] == pytest.approx((1 / 0.8 + 1) / 2.5, abs=0.02)
    run.tick(12, acceptance=1)
    assert column(run, "strategy.blue")[-1] == pytest.approx(2 / 2.5, abs=0.02)
    run.tick(12, policy=Policy(recommender="arm"))
    assert run.settings["best_response"] == "formula"
    run.tick(12, policy=Policy(cross_boost=0))
    assert (run.settings["best_response"], column(run, "strategy.red")[-1]) == (
        "measured",
        pytest.approx(1, abs=0.02),
    )
    assert "formula" not in caplog.text
    db.create("b", Game(best_response="formula"), policy=policy)
    assert "the paper's formula" in caplog.text
