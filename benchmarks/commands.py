"""The command as a process."""

import subprocess
import sys

from benchmarks.bench import Bench, agree, row, side_by_side, timed
from emulator import Game

# A process's peak memory starts at its parent's, so the parent must be a small one.
_PRINT_PEAK = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(code)
"""


def python(*arguments: object) -> str:
    """Run Python, and return what it printed."""
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def weakties(*arguments: object) -> tuple[float, float]:
    """Run a command, and return the seconds that it took and its peak memory in GB."""
    command = [sys.executable, "-m", "emulator", *arguments]
    seconds, peak = timed(lambda: python("-c", _PRINT_PEAK, *command))
    return seconds, int(peak) / 1024 ** (3 if sys.platform == "darwin" else 2)


def start_up(bench: Bench) -> None:
    run = bench.db.create("small", Game(), seed=1)
    # The driver loads pandas and pyarrow if they are there, which the command spares it.
    plain = "import sys; sys.modules.update(pandas=None, pyarrow=None); "
    ours, theirs = side_by_side(
        lambda: python("-m", "emulator", "tick", "small"),
        lambda: python("-c", plain + "import neo4j, numpy"),
        rounds=11,
        warm=3,
    )
    agree("the ticks done", run.last_tick, 14)
    row(
        "`weakties tick` on a small run", ours[0], '`python -c "import neo4j, numpy"`', theirs[0], 2
    )
