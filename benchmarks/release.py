"""Comparisons as whole commands: against a release, and against their own queries."""

import json
import os
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from functools import partial
from io import BytesIO
from pathlib import Path
from unittest.mock import patch

import psutil

from benchmarks.bench import Bench, agree, row, side_by_side, timed
from emulator import kernels, limits
from emulator.cli import invoke
from emulator.store import scoring

RELEASE = "4c55fd6"
ROOT = Path(__file__).parents[1]
IN_PYTHON = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows\n"
IN_CYPHER = (
    "MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)\nRETURN candidate, count(*) AS score"
)


def _checkout(bench: Bench) -> Path:
    folder = bench.folder / RELEASE
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    return folder


def _compare(bench: Bench, source: Path, *arguments: object) -> tuple[list[object], float]:
    """Each run's record, and the peak GB of the command and its children together."""
    line = ["compare", *arguments, "--seed", 1, "--format", "json", "-o", "compared.json"]
    process = psutil.Popen(
        [sys.executable, "-m", "emulator", *map(str, line)],
        cwd=bench.folder,
        env=os.environ | {"PYTHONPATH": str(source)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    peak = 0
    while process.returncode is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        with suppress(psutil.TimeoutExpired):
            process.wait(0.1)
    agree("success", process.returncode, 0)
    runs = json.loads((bench.folder / "compared.json").read_text())["runs"]
    return [run["record"] for run in runs], peak / 1024**3


def _both(bench: Bench, *arguments: object, rounds: int = 1) -> list[tuple[float, float]]:
    """Today's seconds and peak, and the release's."""
    kernels.compile_once()
    commands = (partial(_compare, bench, source, *arguments) for source in (ROOT, _checkout(bench)))
    ours, theirs = side_by_side(*commands, rounds=rounds, warm=int(rounds > 1))
    agree("the runs", ours[1][0], theirs[1][0])
    return [(seconds, peak) for seconds, (_, peak) in (ours, theirs)]


def _musae(folder: Path) -> list[object]:
    return [folder / "git_edges.csv", "--nodes", folder / "git_target.csv", "--undirected"]


def comparisons(bench: Bench) -> None:
    baseline = f"release {RELEASE}"
    (ours, _), (theirs, _) = _both(bench, "example:karate", "friends-of-friends", rounds=5)
    row("`compare` on karate", ours, baseline, theirs, 1 + 0.5 / theirs)
    if not (folder := bench.musae):
        return
    polblogs = folder.parent / "polblogs" / "polblogs.gml"
    (ours, _), (theirs, _) = _both(
        bench, polblogs, "friends-of-friends", "--group", "value", rounds=3
    )
    row("`compare` on polblogs", ours, baseline, theirs, 1)
    (bench.folder / "mine.py").write_text(IN_PYTHON)
    most = {"friends-of-friends": 0.2, "arm": 0.3, "adamic-adar": 0.3, "mine.py": 0.5}
    for name, target in most.items():
        (ours, _), (theirs, _) = _both(bench, *_musae(folder), name)
        row(f"`compare` of {name} on musae-github", ours, baseline, theirs, target)


def memory(bench: Bench) -> None:
    path = bench.folder / "largest.csv"
    invoke(["generate", str(path), "--users", str(limits.USERS), "--seed", "1"])
    ours, theirs = _both(bench, path, "friends-of-friends", "--ticks", 2, "--replicates", 2)
    work = "`compare` at 1 million users and 10 million follows, 2 runs of 2 ticks"
    row(work, ours[0], f"release {RELEASE}", theirs[0])
    row("Its peak memory, all processes", ours[1], f"release {RELEASE}", theirs[1], 1, "GB")


def own_cypher(bench: Bench) -> None:
    """In this process, to time the queries too. They are sent one run at a time."""
    if not (folder := bench.musae):
        return
    (query := bench.folder / "mine.cypher").write_text(IN_CYPHER)
    querying, score = [], scoring.score

    def timing(graph, request):
        graph.flush()
        began = time.perf_counter()
        found = score(graph, request)
        querying.append(time.perf_counter() - began)
        return found

    line = ["compare", *_musae(folder), query, "--replicates", 2, "--seed", 1, "--format", "json"]
    line += ["-o", bench.folder / "compared.json"]
    with patch.object(scoring, "score", timing), patch("sys.stdout"):
        seconds, code = timed(lambda: invoke(list(map(str, line))))
    agree("success", code, 0)
    work = "`compare` of friends-of-friends in own Cypher on musae-github, 2 runs"
    row(work, seconds, "its queries alone", sum(querying), 1.15)
