"""Studies and engines, as whole commands against the scripts that one would write instead."""

import json
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks import scripts, sparse_script
from benchmarks.bench import Bench, agree, row, side_by_side, stepper
from benchmarks.commands import python
from benchmarks.real_graph import read_musae
from emulator import Platform, Policy, read_graph
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import unpack
from emulator.models.attachment import grow
from emulator.models.randomness import RandomStreams
from emulator.runs.settings import Settings

FRIENDS = "friends-of-friends"


def swept(*arguments: object, measure: str = "assortativity") -> float:
    results = json.loads(python("-m", "emulator", "sweep", *arguments, "--format", "json"))
    return results["summary"][0]["measures"][measure]["mean"]


def plain_files(bench: Bench, graph: Any) -> tuple[Path, Path]:
    """Both sides read the same two tables of numbers."""
    edges, users = bench.folder / "plain.csv", bench.folder / "plain-nodes.csv"
    network, form = graph.network, {"fmt": "%d", "delimiter": ",", "comments": ""}
    np.savetxt(edges, np.column_stack(unpack(network.follows)), header="source,target", **form)
    np.savetxt(
        users,
        np.column_stack([np.arange(network.size), network.membership]),
        header="id,group",
        **form,
    )
    return edges, users


def read_polblogs(musae: Path) -> Any:
    return read_graph(musae.parent / "polblogs" / "polblogs.gml", group="value")


def _against_script(
    bench: Bench, name: str, graph: Any, runs: int, ticks: int, most: float
) -> None:
    edges, users = plain_files(bench, graph)
    grid = ["--recommender", FRIENDS, "--replicates", runs, "--ticks", ticks, "--seed", 1]
    ours, theirs = side_by_side(
        lambda: swept("platform", edges, *grid),
        lambda: fmean(
            map(float, python(sparse_script.__file__, edges, users, runs, ticks).split())
        ),
        warm=0,
    )
    agree("the mean assortativity", abs(ours[1] - theirs[1]) < 0.003, True)
    work = f"Sweep of {FRIENDS} on {name}, {runs} runs of {ticks} ticks"
    row(work, ours[0], "a sparse SciPy script", theirs[0], most)


def sweeps(bench: Bench) -> None:
    if folder := bench.musae:
        _against_script(bench, "polblogs", read_polblogs(folder), 20, 20, 1.5)
        _against_script(bench, "musae-github", read_musae(folder), 2, 4, 1)


def game_sweep(bench: Bench) -> None:
    runs, ticks = 2, 12
    grid = ["--size", 500, "--start", 0.75, "--replicates", runs, "--ticks", ticks, "--seed", 1]
    ours, theirs = side_by_side(
        lambda: swept("game", *grid, "--average-last", ticks, measure="segregation"),
        lambda: float(python(scripts.__file__, 500, runs, ticks)),
        rounds=1,
        warm=0,
    )
    agree("segregation", abs(ours[1] - theirs[1]) < 0.0002, True)
    work = "A game tick in a sweep, 500 a group, every tick measured"
    row(work, ours[0] / runs / ticks, "the NetworkX script", theirs[0] / runs / ticks, 0.3)


def engines(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    run = bench.db.create(
        "engines", Platform(), read_musae(folder), policy=Policy(recommender=FRIENDS), seed=1
    )
    twin = run.fork("twin")
    steps = stepper(run, Policy(engine="matrix")), stepper(twin)
    matrix, cypher = side_by_side(*steps, rounds=2)
    agree("the tick", matrix[1], cypher[1])
    row("A stored tick of musae-github, `--engine matrix`", matrix[0], "in Cypher", cypher[0], 0.25)
    matrix, cypher = side_by_side(
        lambda: python("-m", "emulator", "tick", "engines", "--engine", "matrix"),
        lambda: python("-m", "emulator", "tick", "twin"),
        rounds=1,
        warm=0,
    )
    row("The same as one command, which first reads the graph", matrix[0], "in Cypher", cypher[0])


def matrix_growth(bench: Bench) -> None:
    def microseconds_a_path(users: int) -> float:
        graph = MemoryGraph(LabelledGraph.drawn(grow(users, 10, 0.8, 0.3, 0.5, seed=1)))
        policy, audience = Policy(recommender=FRIENDS), np.arange(0, users, 5)
        maker = Settings.of(Platform(), policy=policy).offer_maker(in_study=True)
        ((seconds, _),) = side_by_side(lambda: maker.offers(graph, audience, RandomStreams(1, 1)))
        network = graph.network
        return 1e6 * seconds / network.followees[unpack(network.follows_of(audience))[1]].sum()

    work = "Friends-of-friends compiled, for each path, at 6 million"
    row(work, microseconds_a_path(600_000), "at 600,000", microseconds_a_path(60_000), 1.5, "µs")
