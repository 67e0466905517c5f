"""The command as a process."""

import os
import subprocess
import sys
import time

from benchmarks.bench import Bench, agree, row, side_by_side
from emulator import Game


def python(*arguments: object) -> tuple[float, float]:
    """The seconds that it took, and its peak memory in GB."""
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    )
    errors = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(errors.decode())
    return time.perf_counter() - began, usage.ru_maxrss / 1024 ** (
        3 if sys.platform == "darwin" else 2
    )


def weakties(*arguments: object) -> tuple[float, float]:
    return python("-m", "emulator", *arguments)


def start_up(bench: Bench) -> None:
    run = bench.db.create("small", Game(), seed=1)
    # The driver loads pandas and pyarrow if they are there, which the command spares it.
    plain = "import sys; sys.modules.update(pandas=None, pyarrow=None); "
    ours, theirs = side_by_side(
        lambda: weakties("tick", "small"),
        lambda: python("-c", plain + "import neo4j, numpy"),
        rounds=11,
        warm=3,
    )
    agree("the ticks done", run.last_tick, 14)
    row(
        "`weakties tick` on a small run", ours[0], '`python -c "import neo4j, numpy"`', theirs[0], 2
    )
