"""A real Dask scheduler and workers on loopback, each with a folder and a home of its own."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import AbstractContextManager

from distributed import Client

from tests.support.runs import wait_until
from tests.support.shared import ROOT

_ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(AbstractContextManager):
    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self._start("scheduler", ["scheduler", "--port", 0, "--scheduler-file", "address.json"])
        for _ in range(600):
            time.sleep(0.1)
            path = folder / "scheduler" / "address.json"
            if path.exists() and path.read_text().rstrip().endswith("}"):
                break
        self.address = json.loads(path.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def _environment(self, name):
        ours = {key: value for key, value in os.environ.items() if not key.startswith("NEO4J_")}
        return ours | {"PYTHONPATH": str(ROOT), "WEAKTIES_HOME": str(self.folder / name / "home")}

    def _start(self, name, arguments, **environment):
        (self.folder / name).mkdir(parents=True)
        with (self.folder / name / "log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, arguments), *_ON_LOOPBACK],
                cwd=self.folder / name,
                env=self._environment(name) | {k: str(v) for k, v in environment.items()},
                stdout=log,
                stderr=log,
            )

    def add_worker(self, name, **environment):
        before = len(self.client.nthreads())
        arguments = ["worker", self.address, "--name", name, "--nthreads", 1, "--no-nanny"]
        self._start(name, arguments, OMP_NUM_THREADS=1, OPENBLAS_NUM_THREADS=1, **environment)
        self.client.wait_for_workers(before + 1, timeout=60)

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()

    def _end(self, name):
        self.kill(name)
        del self.processes[name]
        if (self.folder / name / "home" / "server.json").exists():
            stop = [sys.executable, "-m", "emulator", "db", "stop"]
            subprocess.run(stop, env=self._environment(name), capture_output=True, check=True)
        shutil.rmtree(self.folder / name)

    def end_workers(self):
        """Leave only the scheduler, for the next test."""
        for name in self.processes.keys() - {"scheduler"}:
            self._end(name)
        wait_until(lambda: not self.client.nthreads())

    def __exit__(self, *_):
        self.client.close()
        for name in list(self.processes):
            self._end(name)
