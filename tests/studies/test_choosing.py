"""--best: the choice, its confirmation on fresh seeds, and attempts to fool both."""

import numpy as np
import pytest

import emulator
from emulator import reports
from emulator.studies.executors import local

pytestmark = pytest.mark.slow

DICE = """import numpy as np
def recommend(graph, users, *, w=0):
    return np.random.default_rng([graph.seed, w, users[0]]).random((len(users), graph.size))
"""
BIASES = {"param.bias": [0, 0.5, 1, 4]}


def compared(recommender="homophily", vary=BIASES, **more):
    given = {"vary": vary, "seed": 1, "replicates": 6, "ticks": 10} | more
    return emulator.connect(lazy=True).compare("example:karate", [recommender], **given)


def test_the_best_that_passes_is_named_marked_and_reported_from_fresh_seeds():
    found = compared(require="assortativity <= -0.03", best="taken_per_user")
    cells = found["summary"][1::2]
    assert [cell["passes"] for cell in cells][:2] == [True, True]
    assert max(cells, key=lambda c: c["measures"]["taken_per_user"]["mean"])["passes"] is not True
    assert (found["best"], found["passes"]) == (cells[1]["options"], True)
    fresh = compared(vary={"param.bias": [0.5]}, seed=7)["summary"][1]["measures"]
    assert cells[1]["confirmation"]["measures"] == fresh != cells[1]["measures"]
    assert f"has taken_per_user {fresh['taken_per_user']['mean']:.2f} ±" in found["decision"]
    (ring,) = (line for line in found.plot("trade-off").axes[0].lines if line.get_label() == "best")
    assert ring.get_xdata() == [cells[1]["measures"]["taken_per_user"]["mean"]]
    assert "Best: homophily with param.bias=0.5" in reports.of_comparison(found).text("html")


@pytest.mark.parametrize(
    ("goal", "bias"), [("assortativity", 0), ("MAX: assortativity", 4), ("min:taken-per-user", 0)]
)
def test_which_way_is_better(goal, bias):
    assert compared(vary={"param.bias": [0, 4]}, best=goal)["best"]["param.bias"] == bias


def test_settings_that_change_nothing_but_the_luck_are_equal_and_gain_nothing_afresh(write):
    dice, flattery = str(write("dice.py", DICE)), []
    for seed in range(0, 400, 100):
        given = {"seed": seed, "ticks": 3, "replicates": 4, "best": "taken_per_user"}
        found = compared(dice, {"param.w": range(6)}, **given)
        assert (len(found["choice"]["equals"]), found["decision"][:10]) == (5, "Equal best")
        means = [cell["measures"]["taken_per_user"]["mean"] for cell in found["summary"][1::2]]
        again = found["summary"][found["choice"]["cell"]]["confirmation"]["measures"]
        flattery.append([max(means), again["taken_per_user"]["mean"]] - np.mean(means))
    first, fresh = np.mean(flattery, axis=0)
    assert abs(fresh) < first


def test_a_leader_that_passed_by_luck_gives_way(monkeypatch):
    def play(copies, grid, job, *more):
        run = real(copies, grid, job, *more)
        if job.replicate >= 6 and run.options == {"param.bias": 0.5, "recommender": "homophily"}:
            run.record.graph.measures["assortativity"] += 0.5
        return run

    real = local.play
    monkeypatch.setattr(local, "play", play)
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    found = compared(require="assortativity <= -0.03", best="taken_per_user")
    assert (found["best"]["param.bias"], found["summary"][3]["passes"]) == (0, False)
    assert "bias=0.5, on fresh seeds: assortativity <= -0.03 fails" in found["decision"]


def test_the_exit_code_is_3_only_if_none_passes(cli):
    line = "compare example:karate homophily --vary param.bias=0,4 --seed 1 --ticks 8 --best reach"
    assert cli(*line.split(), "--require", "assortativity<=-0.05").code == 0
    said = cli(*line.split(), "--require", "assortativity<=-0.9", "--format", "json")
    assert (said.code, '"best": null' in said.out) == (3, True)
    assert "No setting passes, so none is best." in said.err
    cli(*line.split(), "--best", "closure").refused("max:closure or min:closure", code=2)


@pytest.mark.parametrize(
    ("vary", "runs"), [({"param.bias": [0, 4]}, 4), ({"selectivity": [0.5, 1]}, 6)]
)
def test_a_baseline_that_no_varied_option_reaches_is_played_once(monkeypatch, vary, runs):
    real, played = local.play, []
    monkeypatch.setattr(local, "play", lambda *given: played.append(given) or real(*given))
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    found = compared(vary=vary, against="popular", replicates=1)
    assert len(played) == runs
    last = {name: values[1:] for name, values in vary.items()}
    assert found["runs"][3:] == compared(vary=last, against="popular", replicates=1)["runs"]


def test_a_measure_that_is_undefined_chooses_nothing(cli, write):
    write(
        "no-groups.csv",
        "source,target\n" + "".join(f"{n},{n * n % 31}\n{n},{n + 1}\n" for n in range(2, 40)),
    )
    line = "compare no-groups.csv popular jaccard --replicates 2 --ticks 2 --best assortativity"
    cli(*line.split()).refused("assortativity, which is undefined in every run", code=2)
