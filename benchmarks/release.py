"""Comparisons as whole commands, against earlier releases."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from contextlib import suppress
from functools import partial
from io import BytesIO
from pathlib import Path

import psutil

from benchmarks.bench import Bench, agree, row, side_by_side, timed
from emulator import kernels, limits
from emulator.cli import invoke
from emulator.kernels.cache import kernels_folder

RELEASE = "4c55fd6"
BEFORE_THE_COMPILER = "a025db5"
ROOT = Path(__file__).parents[1]
IN_PYTHON = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows\n"
OF_AN_APP = """
MATCH (me:Person {id: $id})-[:FOLLOWS]->()-[:FOLLOWS]->(other)
RETURN other.id, count(*) AS mutuals ORDER BY mutuals DESC
"""
BRIDGING = """
MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)
WITH user, candidate, count(*) AS paths
RETURN candidate, paths * CASE WHEN candidate.group = user.group THEN 1 ELSE 2 END AS score
"""
ARM = """
MATCH (user)-[:FOLLOWS]->(m) WHERE m.group = user.group
MATCH (m)-[:FOLLOWS]-(candidate) WHERE candidate.group <> user.group
WITH candidate, count(*) AS ties
RETURN candidate, ties / ($group_sizes[user.group] - 1.0) AS score
"""


def _checkout(bench: Bench, commit: str = RELEASE) -> Path:
    folder = bench.folder / commit
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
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


def compiled(bench: Bench) -> None:
    """Users' own Cypher, with its compiling, against the built-in ones of the release before."""
    if not (folder := bench.musae):
        return
    kernels.compile_once()
    shutil.rmtree(kernels_folder() / "loops", ignore_errors=True)
    before = _checkout(bench, BEFORE_THE_COMPILER)
    _compare(bench, before, "example:karate", "arm")  # Which compiles its kernels.

    def seconds(source: Path, *arguments: object) -> float:
        return timed(partial(_compare, bench, source, *arguments))[0]

    built_in = {
        name: seconds(before, *_musae(folder), name) for name in ("friends-of-friends", "arm")
    }
    for work, text, name, most in (
        ("The README's query", OF_AN_APP, "friends-of-friends", 1.3),
        ("The tutorial's `new.cypher`", BRIDGING, "friends-of-friends", 2),
        ("ARM in four lines", ARM, "arm", 2),
    ):
        (bench.folder / "mine.cypher").write_text(text)
        ours = seconds(ROOT, *_musae(folder), "mine.cypher")
        row(
            f"{work} on musae-github",
            ours,
            f"release {BEFORE_THE_COMPILER}'s `{name}`",
            built_in[name],
            most,
        )
    polblogs = [folder.parent / "polblogs" / "polblogs.gml", "--group", "value"]
    (bench.folder / "mine.cypher").write_text(BRIDGING.replace("THEN 1", "THEN sqrt(paths)"))
    ours, theirs = (seconds(ROOT, *polblogs, name) for name in ("mine.cypher", "homophily"))
    row("A query of a new shape on polblogs", ours, "`homophily`", theirs, 1 + 5 / theirs)
