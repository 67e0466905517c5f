import os
import signal
import subprocess
import sys
import time

import numpy as np

from emulator.runs.stored.report import Report
from tests.conftest import Said
from tests.support.shared import ROOT


def state(run):
    """All that a run is, but for its name: follows and users with their properties, and records."""
    graph = run.to_networkx()
    follows = {(user, other): details for user, other, details in graph.edges(data=True)}
    return follows, dict(graph.nodes(data=True)), run.history()


def column(run, name, first=0):
    return np.array([record[name] for record in run.history()[first:]], float)


def score_matrix(rows, size):
    matrix = np.zeros((size, size))
    for row in rows:
        assert not matrix[int(row["user"]), int(row["candidate"])], "a pair was listed twice"
        matrix[int(row["user"]), int(row["candidate"])] = row["score"]
    return matrix


def spawn(*arguments, **environment):
    """The command as a process of its own."""
    return subprocess.Popen(
        [sys.executable, "-m", "emulator", *map(str, arguments)],
        env=os.environ
        | {"PYTHONPATH": str(ROOT)}
        | {name: str(value) for name, value in environment.items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A background shell ignores Ctrl-C, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return Said(process.returncode, out, err)


def command(*arguments, **environment):
    return finish(spawn(*arguments, **environment))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


def report_of(**fields):
    """A report with nothing in it but these."""
    blank = {"name": "a", "model": "platform", "settings": {}, "source": {}, "changes": []}
    return Report(**blank | {"tick": 0, "ticks": []} | fields)
