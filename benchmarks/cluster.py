"""A study on one and two Dask workers, and on this machine's own cores."""

import json
import pickle
from functools import partial

from benchmarks.bench import Bench, agree, lone_row, row, side_by_side, timed
from benchmarks.commands import python
from benchmarks.real_graph import read_musae
from benchmarks.studies import read_polblogs
from emulator import Game
from tests.support.dask_processes import Cluster

REPLICATES = 100


def workers(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    graph = folder.parent / "polblogs" / "polblogs.gml"
    study = [graph, "friends-of-friends", "arm", "--group", "value", "--replicates", REPLICATES]
    compare = partial(python, "-m", "emulator", "compare", *study, "--seed", 1, "--format", "json")
    with Cluster(bench.folder / "one") as one, Cluster(bench.folder / "two") as two:
        for cluster, name in ((one, "a"), (two, "a"), (two, "b")):
            cluster.add_worker(name)
        local, single, double = side_by_side(
            compare,
            partial(compare, "--scheduler", one.address),
            partial(compare, "--scheduler", two.address),
            rounds=1,
            warm=0,
        )
        trivial = partial(bench.db.sweep, Game(2), vary={}, replicates=1000, ticks=0)
        seconds = timed(partial(trivial, client=two.client))[0]
    agree("the comparison", (single[1], double[1]), (local[1], local[1]))
    work = f"`compare` on polblogs, {3 * REPLICATES} runs, two Dask workers"
    row(work, double[0], "one worker", single[0], 1 / 1.6)
    row(work, double[0], "no Dask, on both cores", local[0], 1.2)
    lone_row("A run of no ticks, through Dask", f"{seconds:.2g} ms")
    result = len(pickle.dumps(json.loads(local[1])["runs"][-1]))
    lone_row("A result of that comparison", f"{result / 1e3:.2g} kB")
    for name, read in (("polblogs", read_polblogs), ("musae-github", read_musae)):
        lone_row(f"{name}, as sent to a worker", f"{len(pickle.dumps(read(folder))) / 1e6:.2g} MB")
