import pytest

from emulator import Game, Markov, Opinion, Platform, Policy
from tests.support import oracles
from tests.support.runs import column, command, state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.mark.parametrize("size", [20, (30, 10)])
def test_protocol_1_segregates_at_tick_2(db, size):
    run = db.create("a", Game(size, protocol=1), seed=1, ticks=2)
    first, _, last = run.history()
    assert first["segregation"] < 1
    assert (last["strategy.red"], last["strategy.blue"], last["segregation"]) == (1, 1, 1)
    assert not column(run, "offered").any()


@pytest.mark.parametrize("start", [(1, 1), (0.01, 0.01), None])
def test_protocol_2_converges_by_tick_12(db, start):
    run = db.create("a", Game(start=start), seed=2, ticks=12)
    red, blue = column(run, "strategy.red"), column(run, "strategy.blue")
    assert (red[-1], blue[-1]) == pytest.approx((0.75, 0.75), abs=0.001)
    assert (red[2::2] == red[1::2]).all()
    assert (blue[1::2] == blue[:-1:2]).all()


def test_protocol_3_jumps_on_time_and_tracks_the_equilibrium(cli):
    cli(
        "run",
        "game",
        "--name",
        "a",
        "--seed",
        3,
        "--states",
        "0.4,0.8,1",
        "--hold",
        15,
        "--transitions",
        "0,1,0;0,0,1;1,0,0",
    )
    report = cli("report", "a", "--format", "json").json
    ticks = report["ticks"]
    assert (report["settings"]["protocol"], report["tick"]) == (3, 45)
    assert [record["acceptance"] for record in ticks] == [0.4] * 15 + [0.8] * 15 + [1] * 15 + [0.4]
    for tick, expected in ((14, 1), (29, 0.75), (44, 2 / 3)):
        assert list(ticks[tick]["strategy"].values()) == pytest.approx([expected] * 2, abs=0.001)


@pytest.mark.parametrize("model", [Platform(), Opinion()])
def test_markov_acceptance_works_for_the_other_models(db, model):
    graph = "example:karate" if model.takes_graph else None
    run = db.create("a", model, graph, acceptance=Markov((0.1, 0.9), hold=2), seed=1, ticks=5)
    assert column(run, "acceptance").tolist() == [0.1, 0.1, 0.9, 0.9, 0.1, 0.1]


@pytest.mark.long
@pytest.mark.parametrize(
    ("size", "acceptance", "churn", "segregation", "tolerance", "arm_follows"),
    [
        (20, 2 / 3, 1, 0.98248, 0.0012, 7.35),
        (20, 0.8, 1, 0.97269, 0.0015, 11.85),
        (20, 0.9, 1, 0.96670, 0.0015, 14.79),
        (20, 1, 1, 0.96148, 0.0016, 17.48),
        ((30, 10), 0.8, 1, 0.96367, 0.002, 11.8),
        (20, 0.8, 0.1, 0.97269, 0.003, 11.85),
        (100, 0.8, 1, 0.99451, 0.0003, 59.85),
    ],
)
def test_the_long_run_matches_the_reference(
    db, size, acceptance, churn, segregation, tolerance, arm_follows
):
    # Low churn remembers its start for some twenty ticks, so it gets many short runs.
    ticks, replicates = (20, 4) if size == 100 else (100, 10) if churn == 1 else (30, 70)
    strategy = (1 / acceptance + 1) / 3
    game = Game(size, start=(strategy, strategy), churn=churn)
    results = db.sweep(
        game,
        vary={},
        acceptance=acceptance,
        ticks=ticks,
        average_last=ticks,
        replicates=replicates,
        seed=100,
    )
    found = results["summary"][0]["measures"]
    assert found["segregation"]["mean"] == pytest.approx(segregation, abs=tolerance)
    assert found["accepted"]["mean"] == pytest.approx(arm_follows, rel=0.07 if churn == 1 else 0.11)


def test_the_stored_graph_is_as_the_interface_says(db, cypher):
    run = db.create("a", Game((3, 12)), acceptance=1, seed=4, ticks=9)
    users = cypher("MATCH (u:User {run: 'a'}) RETURN properties(u), labels(u) ORDER BY u.index")
    assert users[2][0] == {"run": "a", "id": "2", "group": "red", "index": 2}
    assert [set(labels) for _, labels in users] == [{"User", "Red"}] * 3 + [{"User", "Blue"}] * 12
    follows = cypher("MATCH (a)-[f:FOLLOWS]->(b) RETURN a.index, b.index, properties(f)")
    assert len({(a, b) for a, b, _ in follows if a != b}) == len(follows)
    made = [details for _, _, details in follows if details]
    assert made == [{"recommended": True}] * run.history()[-1]["accepted"]
    assert made
    expected = oracles.measures(*oracles.from_networkx(run.to_networkx()))
    assert {name: run.history()[-1][name] for name in expected} == pytest.approx(expected)


def test_only_the_follows_that_change_are_written(db, cypher):
    run = db.create("a", Game(40, churn=0.1), seed=5, ticks=14)
    cypher("MATCH ()-[f:FOLLOWS]->() SET f.old = true")
    run.tick()
    new, total = cypher("MATCH ()-[f:FOLLOWS]->() RETURN count(*) - count(f.old), count(*)")[0]
    assert 0 < new == run.history()[-1]["added"] < total / 20


def test_recommendations_last_one_tick_and_come_from_arm(db):
    run = db.create("a", Game(12), acceptance=1, seed=6, ticks=4)
    for _ in range(5):
        run.tick()
        graph = run.to_networkx()
        made = [(u, v) for u, v, recommended in graph.edges(data="recommended") if recommended]
        graph.remove_edges_from(made)
        scores = oracles.scores("arm", *oracles.from_networkx(graph))
        assert len(made) == run.history()[-1]["accepted"]
        assert all(scores[int(user), int(other)] > 0 for user, other in made)


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        "game --size 14,9 --churn 0.3 --states 0.6,1 --hold 3",
        "game --target segregation=0.97 --fatigue 3 --best-response formula",
        "platform example:karate --activity 0.7 --fatigue 4 --recommender adamic-adar "
        "--behaviour strategic",
        "opinion --size 40 --radius 0.3",
    ],
)
def test_20_ticks_equal_7_and_then_13_in_another_process(cli, db, arguments):
    assert cli("run", *arguments.split(), "--name", "whole", "--seed", 7, "--ticks", 20).code == 0
    assert cli("run", *arguments.split(), "--name", "parts", "--seed", 7, "--ticks", 7).code == 0
    assert command("tick", "parts", "-n", 13, WEAKTIES_WORKERS=1).code == 0
    assert state(db.open("parts")) == state(db.open("whole"))


def test_seeds_differ_and_a_drawn_one_is_stored(db):
    drawn = db.create("a", Game(), ticks=3)
    seed = drawn.settings["seed"]
    assert state(db.create("b", Game(), seed=seed, ticks=3)) == state(drawn)
    assert state(db.create("c", Game(), seed=seed + 1, ticks=3))[0] != state(drawn)[0]


def test_a_change_holds_from_then_on_and_is_recorded(db):
    run = db.create("a", Game(), acceptance=Markov(hold=2), seed=1, ticks=3)
    run.tick(2, acceptance=0.9)
    run.tick(3)
    assert set(column(run, "acceptance", first=4)) == {0.9}
    (change,) = run.report()["changes"]
    assert (change["tick"], change["to"]["acceptance"], change["to"]["states"]) == (4, 0.9, None)


def test_arm_can_be_switched_on_after_a_collapse(db):
    run = db.create("a", Game(protocol=1), seed=1, ticks=3)
    run.tick(12, policy=Policy(recommender="arm"))
    assert run.settings["protocol"] == 2
    assert column(run, "strategy.red")[-1] == pytest.approx(0.75, abs=0.001)


def test_the_closing_lines_give_the_theory_and_what_to_try(cli):
    said = cli("run", "game", "--seed", 1)
    for words in (
        "game-1",
        "red 0.7500, blue 0.7500 (theory 0.7500)",
        "theory 0.9727",
        "weakties report game-1",
    ):
        assert words in said.out
    assert "Warning" not in said.err


def test_the_closing_lines_say_when_play_has_not_settled(cli):
    assert "adjusting" not in cli("run", "game", "--name", "a", "--seed", 1).out
    said = cli("tick", "a", "--acceptance", 1).out
    assert "In 21 ticks with a change at tick 21 (acceptance 1.0), the groups" in said
    assert "red 0.6250, blue 0.7500 (theory 0.6667; still adjusting to a new acceptance)" in said
    assert "(theory 0.6667)" in cli("tick", "a", "-n", 5).out
