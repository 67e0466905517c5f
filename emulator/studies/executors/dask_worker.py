"""A Dask worker's side of a study. It reads only its own environment to find a Neo4j."""

import pickle
import threading
from contextlib import closing, suppress
from typing import Any

from emulator.errors import WeaktiesError
from emulator.runs.working_copy import WorkingCopies
from emulator.server.opening import open_connection
from emulator.store.bolt.address import named_address
from emulator.store.bolt.connection import Connection
from emulator.store.schema import ensure_schema
from emulator.studies.executors.local import play_for_another_process
from emulator.studies.grid import Grid, Job
from emulator.studies.results import Replicate
from emulator.workers import on_one_core


class _Study:
    """A study as one worker holds it, with the connection that its threads share."""

    def __init__(self, packed: bytes) -> None:
        self.grid: Grid = pickle.loads(packed)
        self._connection: Connection | None = None
        self._opening = threading.Lock()
        self.copies = WorkingCopies(self.connect)

    def connect(self) -> Connection:
        with self._opening:
            if self._connection is None:
                connection = open_connection(named_address(None, None, None, None))
                ensure_schema(connection)
                self._connection = connection
        return self._connection

    def close(self) -> None:
        if self._connection:
            with closing(self._connection), suppress(WeaktiesError):
                self.copies.__exit__(None, None, None)


_unpacking = threading.Lock()


def play_one(plugin: Any, job: tuple[int, int]) -> Replicate | str:
    """Play a job of the study that a plugin carries, unpacking that on first use."""
    with _unpacking:
        study = plugin.opened = plugin.opened or _Study(plugin.packed)
    with on_one_core():
        return play_for_another_process(study.copies, study.grid, Job(*job))
