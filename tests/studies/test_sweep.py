import csv
import json
import shutil
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from emulator import Feedback, Game, Opinion, Platform, Policy, WeaktiesError, version
from emulator.runs import sources
from emulator.store import scratch
from emulator.studies.executors import local
from emulator.studies.playing.journal import Journal
from tests.support.runs import command, finish, spawn, wait_until
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j


@pytest.mark.parametrize("place", ["memory", "a transaction", "a draft"])
@pytest.mark.parametrize(
    "model",
    [Game(8, churn=0.4), Platform(activity=0.7), Opinion(30, 0.3)],
    ids=lambda model: model.name,
)
def test_each_run_of_a_sweep_is_the_run_of_that_seed(db, monkeypatch, model, place):
    in_cypher = place != "memory" and model.takes_recommender
    policy = Policy(engine="cypher") if in_cypher else None
    if place == "a draft":
        monkeypatch.setattr(scratch, "_MOST_UNCOMMITTED", 0)
    graph = "example:karate" if model.takes_graph else None
    results = db.sweep(
        model, graph, vary={"acceptance": [0.6, 1]}, replicates=2, ticks=13, seed=40, policy=policy
    )
    assert db.runs() == []
    cells = [(run["options"]["acceptance"], run["seed"]) for run in results["runs"]]
    assert cells == [(0.6, 40), (0.6, 41), (1, 40), (1, 41)]
    for (acceptance, seed), swept in zip(cells, results["runs"], strict=True):
        run = db.create("a", model, graph, acceptance=acceptance, seed=seed, ticks=13, replace=True)
        assert swept["record"] == run.report()["ticks"][-1]


@pytest.mark.parametrize(
    "options",
    [{"policy": Policy(fatigue=4)}, {"acceptance": Feedback("segregation", 0.9)}],
    ids=["fatigue", "feedback"],
)
def test_offers_that_later_ticks_remember_are_never_skipped(db, options):
    game = Game(8, churn=0.1, best_response="formula")
    (swept,) = db.sweep(game, vary={}, replicates=1, ticks=15, seed=3, **options)["runs"]
    assert (
        swept["record"] == db.create("a", game, ticks=15, seed=3, **options).report()["ticks"][-1]
    )


def test_the_summary_has_paired_intervals_and_kept_runs_agree(cli, db):
    grid = [
        "--vary",
        "size=6:4,5",
        "--vary",
        "acceptance=0.6,1",
        "--ticks",
        6,
        "--seed",
        1,
        "--replicates",
        5,
        "--average-last",
        3,
    ]
    results = cli("sweep", "game", *grid, "--keep", "--name", "k", "--format", "json").json
    assert [cell["options"] for cell in results["summary"]][1:3] == [
        {"size": [6, 4], "acceptance": 1},
        {"size": 5, "acceptance": 0.6},
    ]
    assert len(db.runs()) == 20
    values = np.array(
        [
            [
                np.mean([r["segregation"] for r in db.open(f"k-{cell}-{n + 1}").history()[-3:]])
                for n in range(5)
            ]
            for cell in (1, 4)
        ]
    )
    found = results["summary"][3]["measures"]["segregation"]
    assert found["mean"] == pytest.approx(values[1].mean())
    assert found["interval"] == pytest.approx(
        stats.ttest_1samp(values[1], 0).confidence_interval(), abs=1e-6
    )
    assert found["difference_interval"] == pytest.approx(
        stats.ttest_rel(values[1], values[0]).confidence_interval(), abs=1e-6
    )
    rows = list(csv.DictReader(cli("sweep", "game", *grid, "--format", "csv").out.splitlines()))
    assert (
        float([row for row in rows if row["measure"] == "segregation"][3]["mean"]) == found["mean"]
    )
    cli("sweep", "game", *grid, "--keep", "--name", "k").refused("'k-1-1' exists")


@pytest.mark.long
def test_recommenders_files_and_parameters_vary_with_one_read(cli, write, tmp_path, monkeypatch):
    reads, read = [], sources.read
    monkeypatch.setattr(sources, "read", lambda *given: reads.append(given) or read(*given))
    write("mine.cypher", "MATCH (user)-->()-->(candidate) RETURN candidate, count(*) AS score")
    grid = [
        "example:karate",
        "--vary",
        "recommender=mine.cypher,homophily",
        "--vary",
        "param.bias=1,9",
        "--replicates",
        2,
        "--seed",
        1,
    ]
    summary = cli("sweep", "platform", *grid, "--format", "json").json["summary"]
    assert len(reads) == 1
    mine, _, unbiased, biased = (cell["measures"] for cell in summary)
    assert mine == unbiased
    assert biased["assortativity"]["difference"] > 0.1
    assert mine["precision"]["mean"] > 0
    assert cli("sweep", "platform", *grid, "-o", "sweep.html", "--figures", "plots").code == 0
    assert "precision at 3" in (tmp_path / "plots" / "relevance.svg").read_text()
    assert (tmp_path / "sweep.html").read_text().count("<img") == 5


def test_relevance_is_what_evaluate_reports(db):
    results = db.sweep(
        Platform(),
        "example:karate",
        vary={"recommender": ["jaccard"]},
        policy=Policy(top=5),
        replicates=1,
        seed=8,
        ticks=1,
    )
    (evaluated,) = db.create("a", Platform(), "example:karate", seed=8).evaluate(
        ["jaccard"], policy=Policy(top=5)
    )
    assert results["runs"][0]["relevance"].items() <= evaluated.items()


def test_the_whole_grid_is_checked_before_anything_runs(cli, db, write):
    write("bad.cypher", "MATCH (user)-->(candidate) RETURN candidate, candidate.id AS score")
    cli(
        "sweep", "platform", "example:karate", "--vary", "recommender=arm,bad.cypher", "--keep"
    ).refused("bad.cypher")
    assert db.runs() == []


@pytest.mark.long
@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_an_interrupted_sweep_resumes(home, sent):
    grid = [
        "sweep",
        "game",
        "--vary",
        "acceptance=0.6,0.9",
        "--average-last",
        20,
        "--replicates",
        30,
        "--format",
        "json",
    ]
    process = spawn(*grid)
    wait_until(
        lambda: any(path.read_text().count("\n") > 5 for path in home.glob("sweeps/*.jsonl"))
    )
    process.send_signal(sent)
    assert sent == signal.SIGKILL or "run the same command again" in process.stderr.read()
    assert finish(process).code != 0
    (journal,) = home.glob("sweeps/*.jsonl")
    seed = json.loads(journal.read_text().splitlines()[0])["seed"]
    with journal.open("a") as file:
        file.write('{"job": [1, 29], "ru')
    resumed = command(*grid)
    assert "Resuming" in resumed.err
    assert resumed.json == command(*grid, "--seed", seed).json
    assert not list(home.glob("sweeps/*.jsonl"))


def interrupted(sweep, monkeypatch, after):
    """Stop a sweep as the run of that number is about to be saved."""
    save = Journal.save

    def failing(self, job, run):
        if job.replicate >= after:
            raise KeyboardInterrupt
        save(self, job, run)

    with monkeypatch.context() as patch:
        patch.setattr(local, "concurrent_queries", lambda: 0)
        patch.setenv("WEAKTIES_WORKERS", "1")
        patch.setattr(Journal, "save", failing)
        with pytest.raises(KeyboardInterrupt):
            sweep()


def test_a_resumed_sweep_replaces_only_its_own_runs(db, monkeypatch):
    def sweep(acceptance):
        vary = {"acceptance": [acceptance]}
        return db.sweep(Game(), vary=vary, replicates=3, seed=1, ticks=2, keep="k")

    interrupted(lambda: sweep(0.6), monkeypatch, after=1)
    assert [run["name"] for run in db.runs()] == ["k-1-1", "k-1-2"]
    first = sweep(0.6)
    for run in db.runs():
        db.drop(run["name"])
    interrupted(lambda: sweep(0.6), monkeypatch, after=1)
    for run in db.runs():
        db.drop(run["name"])
    sweep(0.9)  # The same names, and the same seeds.
    with pytest.raises(WeaktiesError, match="'k-1-2' exists"):
        sweep(0.6)
    assert [db.open(run["name"]).settings["acceptance"] for run in db.runs()] == [0.9] * 3
    for run in db.runs():
        db.drop(run["name"])
    assert sweep(0.6) == first


@pytest.mark.parametrize("change", [None, "graph", "settings", "weakties", "NumPy"])
def test_a_sweep_resumes_only_if_nothing_has_changed(db, monkeypatch, caplog, tmp_path, change):
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path))
    club, model = nx.karate_club_graph(), Platform()

    def sweep():
        db.sweep(model, club, vary={"top": [1]}, replicates=3, ticks=1, options={"group": "club"})

    interrupted(sweep, monkeypatch, after=2)
    if change == "graph":
        club.remove_edge(0, 1)
    elif change == "settings":
        model = Platform(activity=0.9)
    elif change:
        monkeypatch.setitem(version.build(), change, "another")
    with caplog.at_level("INFO", "emulator"):
        sweep()
    assert ("Resuming: 2 of 3" in caplog.text) == (change is None)
    monkeypatch.undo()


def test_a_change_to_the_source_makes_another_build(tmp_path):
    def build():
        code = "from emulator.version import build; print(build())"
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)

    for folder in ("emulator", "cypher"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    builds = [build()]
    for path in ("emulator/models/randomness.py", "cypher/store/scoring/rank.cypher"):
        (tmp_path / path).write_text((tmp_path / path).read_text() + "\n")
        builds.append(build())
    assert builds[0] == f"{version.build()}\n"
    assert len(set(builds)) == 3


def test_a_sweep_leads_with_its_users_and_has_totals_and_real_pdfs(cli, tmp_path):
    line = ["sweep", "platform", "example:karate", "--vary", "top=1,2", "--replicates", 2]
    assert cli(*line, "-o", "f.pdf").out.startswith("These users accept every offer alike.")
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    cli(*line, "-o", "f.xlsx").refused("cannot be written", code=2)
    for end in (run["end"] for run in cli(*line, "--format", "json").json["runs"]):
        assert end["accepted_share"] == end["accepted_total"] / end["offered_total"]
