"""Comparisons as whole commands, against the last release."""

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

RELEASE = "a025db5"
ROOT = Path(__file__).parents[1]
OTHER_BUILT_INS = [
    *("adamic-adar", "resource-allocation", "cosine", "jaccard", "homophily", "follow-back"),
    *("arm-weighted", "popular", "random"),
]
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


def _checkout(bench: Bench) -> Path:
    folder = bench.folder / RELEASE
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        _compare(bench, folder, "example:karate", "arm")  # Which compiles its kernels.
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


def _seconds(bench: Bench, *arguments: object) -> float:
    return timed(partial(_compare, bench, ROOT, *arguments))[0]


def _polblogs(musae: Path) -> list[object]:
    return [musae.parent / "polblogs" / "polblogs.gml", "--group", "value"]


def _musae(folder: Path) -> list[object]:
    return [folder / "git_edges.csv", "--nodes", folder / "git_target.csv", "--undirected"]


def _time_and_memory(bench: Bench, work: str, *arguments: object, rounds: int = 1) -> float:
    """Print the rows of one comparison, and return the release's seconds."""
    ours, theirs = _both(bench, *arguments, rounds=rounds)
    row(work, ours[0], f"release {RELEASE}", theirs[0], 1)
    row("Its peak memory, all processes", ours[1], "the same", theirs[1], 1, "GB")
    return theirs[0]


def small_comparisons(bench: Bench) -> None:
    """Default comparisons that are mostly start-up, and so need more rounds."""
    friends = "friends-of-friends"
    _time_and_memory(bench, "`compare` on karate", "example:karate", friends, rounds=5)
    if folder := bench.musae:
        _time_and_memory(bench, "`compare` on polblogs", *_polblogs(folder), friends, rounds=5)


def comparisons(bench: Bench) -> None:
    """Default comparisons of built-in recommenders, and of users' own Cypher.

    The machine's speed drifts, so each query is timed soon after its baseline.
    """
    friends = "friends-of-friends"
    if not (folder := bench.musae):
        return
    queries_by_baseline = {
        friends: [
            ("The README's query", OF_AN_APP, 1.3),
            ("The tutorial's `new.cypher`", BRIDGING, 2),
        ],
        "arm": [("ARM in four lines", ARM, 2)],
    }
    for name, queries in queries_by_baseline.items():
        _seconds(bench, "example:karate", name)  # Which compiles it, once for this machine.
        work = f"`compare` of {name} on musae-github"
        theirs = _time_and_memory(bench, work, *_musae(folder), name)
        for work, text, most in queries:
            ours = _seconds_with_compiling(bench, _musae(folder), text)
            row(f"{work} on musae-github", ours, f"release {RELEASE}'s `{name}`", theirs, most)
    ours = _seconds_with_compiling(bench, _polblogs(folder), BRIDGING)
    _seconds(bench, "example:karate", friends)
    theirs = _seconds(bench, *_polblogs(folder), friends)
    row("A query of a new shape on polblogs", ours, f"`{friends}`", theirs, 1 + 5 / theirs)


def _seconds_with_compiling(bench: Bench, graph: list[object], query: str) -> float:
    shutil.rmtree(kernels_folder() / "loops", ignore_errors=True)
    (bench.folder / "mine.cypher").write_text(query)
    return _seconds(bench, *graph, "mine.cypher")


def python_comparison(bench: Bench) -> None:
    if folder := bench.musae:
        (bench.folder / "mine.py").write_text(IN_PYTHON)
        _time_and_memory(bench, "`compare` of mine.py on musae-github", *_musae(folder), "mine.py")


def built_ins(bench: Bench) -> None:
    """The other built-in recommenders that the release ran outside Neo4j, with two runs each."""
    if not (folder := bench.musae):
        return
    for name in OTHER_BUILT_INS:
        _seconds(bench, "example:karate", name)  # Which compiles it, once for this machine.
        work = f"`{name}` on musae-github, 2 runs"
        _time_and_memory(bench, work, *_musae(folder), name, "--replicates", 2)


def memory(bench: Bench) -> None:
    path = bench.folder / "largest.csv"
    invoke(["generate", str(path), "--users", str(limits.USERS), "--seed", "1"])
    work = "`compare` at 1 million users and 10 million follows, 2 runs of 2 ticks"
    _time_and_memory(bench, work, path, "friends-of-friends", "--ticks", 2, "--replicates", 2)
