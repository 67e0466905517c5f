"""No process outlives its command, and none keeps what earlier runs loaded."""

import json
import secrets
import shutil
import signal
from pathlib import Path

import psutil
import pytest

import emulator
from emulator import Platform, Policy
from tests.support.runs import command, finish, spawn, wait_until
from tests.support.shared import ROOT, needs_neo4j

pytestmark = pytest.mark.slow

BUSY = """
import json, os, pathlib, re, subprocess, sys

def recommend(graph, users, *, stuck):
    here = pathlib.Path(__file__).parent
    if not (here / "pids").exists():
        worker = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        (here / "new").write_text(json.dumps([os.getpid(), worker.pid]))
        (here / "new").rename(here / "pids")
    if stuck:
        sum(range(10**12))  # One C call, which never lets another thread run.
    return graph.follows[users] @ graph.follows
"""


def is_running(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("end", ["SIGINT", "SIGTERM", "SIGKILL", "time limit", "normal"])
def test_a_recommender_and_its_workers_end_with_the_command(write, tmp_path, end):
    line = ["sweep", "platform", "example:karate", "--replicates", 1, "--ticks", 1]
    line += ["--recommender", write("busy.py", BUSY), "--param", f"stuck={int(end != 'normal')}"]
    running = spawn(*line, "--vary", "top=1", "--time-limit", 2 if end == "time limit" else 600)
    wait_until((tmp_path / "pids").exists)
    pids = json.loads((tmp_path / "pids").read_text())
    started = [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]
    try:
        if end.startswith("SIG"):
            running.send_signal(getattr(signal, end))
        assert (running.wait(120) == 0) == (end == "normal")
        wait_until(lambda: not any(map(is_running, started)), 20)
    finally:
        for process in filter(is_running, started):
            process.kill()
        finish(running)


HEAVY = """
import gc, pathlib, sys, weakref

class Model: ...

gc.disable()  # A large model is few objects, so the collector would seldom run by itself.
MODEL = Model()
alive = sys.__dict__.setdefault("models", weakref.WeakSet())
alive.add(MODEL)
with open(pathlib.Path(__file__).with_name("counts"), "a") as counts:
    print(len(alive), file=counts)

def recommend(graph, users):
    return graph.follows[users] @ graph.follows
"""


def test_models_that_earlier_runs_loaded_are_let_go(write, tmp_path, monkeypatch):
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    policy = Policy(recommender=write("heavy.py", HEAVY))
    emulator.connect(lazy=True).sweep(
        Platform(), "example:karate", vary={"top": [1]}, replicates=12, ticks=1, policy=policy
    )
    counts = list(map(int, Path(tmp_path / "counts").read_text().split()))
    assert len(counts) > 12
    assert max(counts) <= 4


def test_a_loop_that_numba_caches_works_in_every_command_and_is_compiled_once(tmp_path):
    path = shutil.copy(ROOT / "tests" / "cases" / "recommenders" / "cached_loop.py", tmp_path)
    # A comment makes the text new to the cache, which other tests share.
    Path(path).write_text(f"{Path(path).read_text()}# {secrets.token_hex(8)}\n")
    line = ["compare", "example:karate", path, "--replicates", 2, "--ticks", 2, "--seed", 1]
    first, second = (command(*line, NUMBA_DEBUG_CACHE=1, WEAKTIES_WORKERS=1) for _ in range(2))
    assert (first.code, second.code) == (0, 0), second.err
    assert [said.err.count("data saved") for said in (first, second)] == [1, 0]
    assert first.out.partition("Verdict:")[2] == second.out.partition("Verdict:")[2] != ""


@needs_neo4j
def test_a_cached_loop_is_that_of_the_runs_text_whatever_became_of_the_file(db, tmp_path):
    text = (ROOT / "tests" / "cases" / "recommenders" / "cached_loop.py").read_text()
    path, runs = tmp_path / "mine.py", []
    for factor in ("2.0", "6.0"):
        path.write_text(text.replace("2.0", factor))
        runs.append(
            db.create(factor, Platform(), "example:karate", policy=Policy(recommender=path))
        )

    def best_scores():
        return [run.recommend(["0"])[0]["score"] for run in runs]

    # Users 0 and 33 have four friends in common.
    assert best_scores() == [8, 24]
    path.unlink()
    assert best_scores() == [8, 24]
