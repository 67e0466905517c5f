"""Playing a study's runs on every core of this machine."""

import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import NoReturn

from emulator import kernels
from emulator.child import Child, ChildLost, Parent
from emulator.errors import WeaktiesError
from emulator.graphs.working import NeedsStore
from emulator.progress import log
from emulator.runs.working_copy import WorkingCopies
from emulator.store.bolt.connection import retrying
from emulator.studies.executors.progress import Progress
from emulator.studies.grid import Grid, Job
from emulator.studies.playing.replicate import play
from emulator.studies.results import Replicate
from emulator.workers import concurrent_queries, result_of, sharing_cores, workers

_FOLLOWS_FOR_ONE_AT_A_TIME = 200_000
"""A stored graph this large keeps the server's cores busy by itself."""
_SECONDS_BEFORE_CHILDREN = 0.15
"""A study that is over this soon is not worth another process."""
_SECONDS_TO_TELL_A_PACE = 3


def play_here(copies: WorkingCopies, grid: Grid, jobs: list[Job], progress: Progress) -> None:
    """Play jobs on this machine: in other processes where they can be, or else in threads."""
    here = list[Job]()
    anywhere = list[Job]()
    on_server = list[Job]()
    for job in jobs:
        cell = grid.cells[job.cell]
        if cell.has_function:
            here.append(job)
        elif cell.needs_server:
            on_server.append(job)
        else:
            anywhere.append(job)
    pool = _Pool(copies, grid, progress)
    pool.play(here)
    pool.play(anywhere, processes=min(workers(), len(anywhere)) - 1)
    follows = (len(cell.graph.network.follows) for cell in grid.cells.values() if cell.graph)
    is_large = max(follows, default=0) > _FOLLOWS_FOR_ONE_AT_A_TIME
    # Small ones also wait on round trips.
    pool.play(on_server, threads=0 if is_large else concurrent_queries())


class _Pool:
    """A queue of jobs that this thread works through, with some helping threads and processes."""

    def __init__(self, copies: WorkingCopies, grid: Grid, progress: Progress) -> None:
        self._copies = copies
        self._grid = grid
        self._progress = progress
        self._waiting: deque[Job] = deque()
        self._stopping = threading.Event()
        self._at_once = 1
        self._failures: list[BaseException] = []
        self._idle_children: set[Child] = set()
        self._children: list[Child] = []

    def play(self, jobs: list[Job], threads: int = 0, processes: int = 0) -> None:
        """Play the jobs with so many helpers, and raise the first failure of any of them."""
        self._waiting.extend(jobs)
        self._stopping.clear()
        self._at_once = max(1, min(len(jobs), 1 + threads + processes))
        helpers: list[Callable[[], None]] = [self._in_this_process for _ in range(threads)]
        if processes > 0:
            # Playing fills caches inside the grid, so it is packed before any thread plays.
            packed_grid = self._grid.packed()
            helpers += [partial(self._in_another_process, packed_grid) for _ in range(processes)]
        with sharing_cores(1 + max(0, processes)), ThreadPoolExecutor(len(helpers) + 1) as pool:
            try:
                started = [pool.submit(self._stop_all_if_failing, helper) for helper in helpers]
                self._stop_all_if_failing(self._in_this_process)
                for child in list(self._idle_children):  # Too late to be of any help.
                    child.kill()
                for helper in started:
                    result_of(helper)
            finally:
                self._stop()
        if self._failures:
            raise self._failures[0]

    def _stop(self) -> None:
        self._stopping.set()
        for child in self._children:
            child.kill()

    def _stop_all_if_failing(self, worker: Callable[[], None]) -> None:
        try:
            worker()
        except Exception as failure:
            self._failures.append(failure)
            self._stop()

    def _drain(self, run: Callable[[Job], Replicate]) -> None:
        """Take jobs from the queue and run them, until it is empty or the study stops."""
        while not self._stopping.is_set():
            try:
                job = self._waiting.popleft()
            except IndexError:
                return
            began = time.monotonic()
            result = run(job)
            self._progress.ended(job, result, (time.monotonic() - began) / self._at_once)

    def _in_this_process(self) -> None:
        self._drain(lambda job: retrying(lambda: self._play_job(job)))

    def _play_job(self, job: Job) -> Replicate:
        """Play a job in this thread, telling the progress its pace and stopping when asked."""
        ticks = self._grid.cells[job.cell].ticks
        since = 0.0

        def after_tick(tick: int) -> None:
            nonlocal since
            if self._stopping.is_set():
                raise WeaktiesError("The study was stopped.")
            if tick == 1:  # Which is slow while caches are cold.
                since = time.monotonic()
            elif tick > 2 and (seconds := time.monotonic() - since) > _SECONDS_TO_TELL_A_PACE:
                self._progress.pace(job.cell, seconds / (tick - 1) * ticks / self._at_once)

        return play(self._copies, self._grid, job, after_tick)

    def _in_another_process(self, packed_grid: bytes) -> None:
        """Start a child, send it the grid, and then hand it jobs one at a time."""
        if self._stopping.wait(_SECONDS_BEFORE_CHILDREN) or not self._waiting:
            return
        self._children.append(child := Child(_serve, {"WEAKTIES_WORKERS": str(workers())}))
        self._idle_children.add(child)

        def run(job: Job) -> Replicate:
            try:
                child.send(job)
                answer = child.receive()
                if answer is None:  # It turned out to need Neo4j, which only this process has.
                    return retrying(lambda: self._play_job(job))
                return take_answer(answer)
            except ChildLost as lost:
                raise WeaktiesError(
                    f"A process of the study ended ({lost}), perhaps for lack of memory. Set "
                    "WEAKTIES_WORKERS=1 and run the same command again: it resumes."
                ) from None

        try:
            with suppress(ChildLost):  # If it never starts, the others do its share.
                child.send((packed_grid, kernels.are_loaded()))
                child.receive()
                self._idle_children.discard(child)
                self._drain(run)
        finally:
            child.end()


def play_for_another_process(copies: WorkingCopies, grid: Grid, job: Job) -> Replicate | str:
    """Play a job, and return the run; or else the reason that it failed, which can be pickled."""
    try:
        return retrying(lambda: play(copies, grid, job))
    except WeaktiesError as error:
        return str(error)


def take_answer(answer: Replicate | str) -> Replicate:
    """Raise the failure of a run that another process played, or log that run's warnings here."""
    if isinstance(answer, str):
        raise WeaktiesError(answer)
    for warning in answer.warnings or ():
        log.warning("%s", warning)
    return answer


def _no_server() -> NoReturn:
    raise NeedsStore


def _serve(parent: Parent) -> None:
    """In a child, play each job that the parent sends, for ever."""
    log.addHandler(logging.NullHandler())  # Warnings go back with their runs.
    packed_grid, needs_kernels = parent.receive()
    grid = pickle.loads(packed_grid)
    if needs_kernels:
        kernels.load()  # Before it takes a job, or a short study would have to wait for this.
    parent.send(None)
    while True:
        try:
            parent.send(play_for_another_process(WorkingCopies(_no_server), grid, parent.receive()))
        except NeedsStore:
            parent.send(None)
