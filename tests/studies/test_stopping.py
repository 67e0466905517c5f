"""--replicates auto, and the forecast of a long study."""

import numpy as np
import pytest

from emulator import Game, Platform, connect
from emulator.studies.executors import progress
from emulator.studies.playing.journal import Journal
from emulator.studies.playing.stopping import replicates_needed
from emulator.studies.results import AUTO_CAUTION
from emulator.studies.statistics import estimate
from tests.support.shared import needs_graphs, real_graph

pytestmark = pytest.mark.slow

db = connect(lazy=True)


def coverage(truth, spread, caution, trials=3000):
    covered = 0
    for effects in np.random.default_rng(1).normal(truth, spread, (trials, 30)).tolist():
        played = 3
        while (wanted := replicates_needed(effects[:played], played)) > played:
            played = wanted
        low, high = estimate(effects[:played], caution)[1]
        covered += low <= truth <= high
    return covered / trials


@pytest.mark.parametrize(
    ("truth", "spread"), [(0, 0.001), (0, 0.004), (0, 0.007), (0, 0.01), (0, 0.02), (0.2, 0.03)]
)
def test_intervals_cover_the_truth_though_the_runs_stop_early(truth, spread):
    assert coverage(truth, spread, AUTO_CAUTION) >= 0.93


def test_unwidened_they_would_not():
    assert coverage(0, 0.007, 1) < 0.92


def margins(results):
    found = [cell["measures"]["assortativity"] for cell in results["summary"][1:]]
    return [
        (each["difference_interval"][1] - each["difference"], each["difference"]) for each in found
    ]


@pytest.mark.long
@needs_graphs
def test_it_stops_once_each_effect_is_known_whatever_the_workers_or_interruptions(monkeypatch):
    graph = real_graph("polblogs", "*.gml", group="value")

    def compare(replicates="auto"):
        return db.compare(graph, ["arm", "random"], replicates=replicates, seed=1)

    found = compare()
    assert 3 < found["replicates"] < 30
    assert all(margin <= max(0.005, abs(effect) / 10) for margin, effect in margins(found))
    assert "the intervals are widened" in found["verdict"]
    fixed = compare(found["replicates"])
    assert fixed["runs"] == found["runs"]
    assert margins(fixed)[0][0] < 0.9 * margins(found)[0][0]

    save = Journal.save

    def failing(self, job, run):
        if job == (1, 3):
            raise KeyboardInterrupt
        save(self, job, run)

    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "save", failing)
        with pytest.raises(KeyboardInterrupt):
            compare()
    assert compare() == found


@pytest.mark.long
def test_it_plays_from_3_to_30(cli):
    def count(*arguments):
        return cli(*arguments, "--replicates", "AUTO", "--seed", 1, "--format", "json").json[
            "replicates"
        ]

    assert count("compare", "example:karate", "arm", "--ticks", 0) == 3
    assert (
        count("compare", "example:karate", "arm", "--only", "Officer", "--behaviour", "observed")
        == 3
    )
    assert count("compare", "example:karate", "friends-of-friends") == 30
    assert db.sweep(Game(protocol=1), vary={}, replicates="auto")["replicates"] == 3
    cli("compare", "example:karate", "arm", "--replicates", "few").refused("10 or auto", code=2)


@pytest.mark.parametrize(("seconds_a_run", "said"), [(1, ""), (60, "about 20 minutes. It may be")])
def test_a_long_study_says_how_long_and_what_is_quicker(monkeypatch, caplog, seconds_a_run, said):
    pace = progress.Progress.pace
    monkeypatch.setattr(
        progress.Progress, "pace", lambda self, cell, _: pace(self, cell, seconds_a_run)
    )
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    with caplog.at_level("INFO", "emulator"):
        db.sweep(Platform(), "example:karate", vary={}, replicates=22, ticks=1)
    lines = [line for line in caplog.messages if line.startswith("This will take")]
    assert lines == [f"This will take {said} much quicker with --replicates auto."] * bool(said)
