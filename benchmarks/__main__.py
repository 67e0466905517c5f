"""Run the benchmarks on a server of their own, and print a Markdown table for each."""

import argparse
import os
import platform
from pathlib import Path

import psutil

from benchmarks import (
    app_form,
    cluster,
    commands,
    fitted,
    game,
    growth,
    real_graph,
    release,
    replay,
    shapes,
    studies,
)
from benchmarks.bench import own_server

SUITES = {
    "store": growth.store_size,
    "game": game.ticks,
    "sweep": game.sweep,
    "import": real_graph.importing,
    "ranking": real_graph.ranking,
    "platform": real_graph.platform_tick,
    "fitted": fitted.on_musae,
    "taste-by": fitted.with_columns,
    "opinions": fitted.with_opinions,
    "sweeps": studies.sweeps,
    "release-small": release.small_comparisons,
    "release": release.comparisons,
    "release-python": release.python_comparison,
    "release-memory": release.memory,
    "release-built-ins": release.built_ins,
    "shapes": shapes.against_neo4j,
    "app-form": app_form.against_the_usual_form,
    "links": app_form.links,
    "replay": replay.on_bitcoin,
    "replay-growth": replay.at_ten_times,
    "game-sweep": studies.game_sweep,
    "engines": studies.engines,
    "matrix-growth": studies.matrix_growth,
    "dask": cluster.workers,
    "command": commands.start_up,
    "growth": growth.at_ten_times,
}
ON_REQUEST = {
    "built-ins": real_graph.built_ins,
    "limits": growth.at_the_limit,
    "fitted-limits": fitted.at_the_limit,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES | ON_REQUEST)}")
    parser.add_argument("--musae", type=Path, help="the folder of git_edges.csv and git_target.csv")
    given = parser.parse_args()
    if unknown := set(given.suites) - {*SUITES, *ON_REQUEST}:
        parser.error(f"unknown suite {unknown.pop()}")
    memory = psutil.virtual_memory().total / 1024**3
    print(f"{os.cpu_count()} cores, {memory:.0f} GB, Python {platform.python_version()}\n")
    print("| Work | weakties | Baseline | Its figure | Ratio | Target |\n|---|--:|---|--:|--:|---|")
    with own_server(given.musae) as bench:
        for name in given.suites or SUITES:
            (SUITES | ON_REQUEST)[name](bench)


main()
