"""Playing a study's runs on the workers of a Dask cluster."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from emulator.errors import SettingError, WeaktiesError
from emulator.progress import log
from emulator.runs.working_copy import WorkingCopies
from emulator.studies.executors.local import play_here, take_answer
from emulator.studies.executors.progress import Executor, Progress
from emulator.studies.grid import Grid, Job
from emulator.version import build

_SECONDS_TO_CONNECT = 5
_SECONDS_BEFORE_A_REMARK = 5
_RESUMING = "The finished runs are saved: run the same command again to resume."


@contextmanager
def executor(copies: WorkingCopies, scheduler: Any) -> Iterator[Executor]:
    """Yield the executor for a Dask client or an address; with None, for this machine."""
    if scheduler is None:
        yield partial(play_here, copies)
        return
    with _connect(scheduler) as client:
        yield partial(_spread, copies, client)


def _spread(
    copies: WorkingCopies, client: Any, grid: Grid, jobs: list[Job], progress: Progress
) -> None:
    """Play jobs on the cluster, but for those that use a function, which are played here."""
    stays_here = {number for number, cell in grid.cells.items() if cell.has_function}
    if here := [job for job in jobs if job.cell in stays_here]:
        log.warning("A function's runs are played here. Put it in a .py file to spread them.")
    if away := [job for job in jobs if job.cell not in stays_here]:
        _play_on(client, grid, away, progress)
    play_here(copies, grid, here, progress)


@contextmanager
def _connect(given: Any) -> Iterator[Any]:
    """Yield a client: the one that was given, or a new one for an address."""
    try:
        from distributed import Client
    except ImportError:
        raise WeaktiesError(
            'A scheduler needs Dask: run `pip install ".[dask]"`, here and on each worker.'
        ) from None
    if isinstance(given, Client) and given.status == "running" and not given.asynchronous:
        yield given
        return
    if not isinstance(given, str):
        raise SettingError(
            "client must be an open, blocking dask.distributed.Client, or an address."
        )
    with _without_dasks_log():
        try:
            client = Client(given, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise WeaktiesError(
                f"Cannot reach a Dask scheduler at {given.rpartition('@')[2]}. Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        with client:
            yield client


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each failure that we put into words."""
    handlers = list(logging.getLogger("distributed").handlers)
    nothing = logging.Filter("-")
    for handler in handlers:
        handler.addFilter(nothing)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(nothing)


def _worker_tasks() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Return the two functions that workers run: one reports its build, and one plays a job.

    They are nested so that they travel as code, since a scheduler or a worker may lack this module.
    """

    def report_build() -> dict[str, str]:
        try:
            from emulator.version import build
        except ImportError:
            return {"weakties": "missing, or too old"}
        return build()

    def play(job: tuple[int, int], study: str, wanted: dict[str, str]) -> Any:
        from distributed import get_worker

        worker = get_worker()
        # A worker may join after the others were checked.
        if (found := report_build()) != wanted:
            return worker.name, found, None, 0.0
        from emulator.studies.executors.dask_worker import play_one

        began = time.monotonic()
        answer = play_one(worker.plugins[study], job)
        return worker.name, found, answer, time.monotonic() - began

    return report_build, play


@contextmanager
def _on_every_worker(client: Any, packed: bytes) -> Iterator[str]:
    """Give the grid to each worker, whenever it joins, as a plugin. Yield the plugin's name."""
    from distributed import WorkerPlugin

    class StudyPlugin(WorkerPlugin):  # type: ignore[misc]
        def __init__(self, packed: bytes) -> None:
            self.packed = packed
            self.opened = None

        def teardown(self, worker: Any) -> None:
            if self.opened:
                self.opened.close()

    def of_killed_clients(dask_scheduler: Any) -> list[str]:
        ours = (name for name in dask_scheduler.worker_plugins if name.startswith("weakties "))
        return [
            name
            for name in ours
            if name.removeprefix("weakties ").rpartition(" ")[0] not in dask_scheduler.clients
        ]

    with suppress(Exception):  # Only tidying, which a scheduler may forbid.
        for name in client.run_on_scheduler(of_killed_clients):
            client.unregister_worker_plugin(name)
    name = f"weakties {client.id} {secrets.token_hex(4)}"
    try:
        client.register_plugin(StudyPlugin(packed), name=name)
        yield name
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.unregister_worker_plugin(name)


def _check_build(worker: object, found: dict[str, str]) -> None:
    """Refuse a worker whose weakties, NumPy or SciPy differs from ours."""
    for name, ours in build().items():
        if found.get(name) != ours:
            raise WeaktiesError(
                f"Worker {worker} would give other results: its {name} is {found.get(name)}, and "
                f"ours is {ours}. Install the same there and restart it, or stop it."
            )


def _remark_if_idle(client: Any) -> None:
    with suppress(Exception):
        if not client.nthreads():
            log.warning("The scheduler has no workers yet. Start some with `dask worker ADDRESS`.")


def _play_on(client: Any, grid: Grid, jobs: list[Job], progress: Progress) -> None:
    """Check the workers, send them the grid, and gather their runs."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    report_build, play = _worker_tasks()
    remark = threading.Timer(_SECONDS_BEFORE_A_REMARK, _remark_if_idle, [client])
    try:
        remark.start()
        workers = client.scheduler_info(n_workers=-1)["workers"]
        for address, found in client.run(report_build, on_error="ignore").items():
            _check_build(workers.get(address, {}).get("name", address), found)
        with _on_every_worker(client, grid.packed()) as study:
            _gather(client, partial(play, study=study, wanted=build()), jobs, progress)
    except KilledWorker:
        raise WeaktiesError(
            "Several workers in turn died on one run, perhaps for lack of memory. Raise their "
            f"--memory-limit. {_RESUMING}"
        ) from None
    except (OSError, CancelledError, ClosedClientError) as error:
        raise WeaktiesError(f"Lost the Dask scheduler. {_RESUMING}") from error
    finally:
        remark.cancel()


def _gather(client: Any, play: Callable[..., Any], jobs: list[Job], progress: Progress) -> None:
    """Submit the jobs, and hand each run to the progress as it comes back."""
    from distributed import as_completed

    # As plain tuples, since the scheduler may lack this package.
    futures = client.map(play, list(map(tuple, jobs)), key="weakties", pure=False)
    job_of = dict(zip(futures, jobs, strict=True))
    at_once = 0
    try:
        for future in as_completed(futures, loop=client.loop):
            worker, found, answer, seconds = future.result()
            _check_build(worker, found)
            try:
                run = take_answer(answer)
            except WeaktiesError as error:
                raise WeaktiesError(f"On worker {worker}: {error}") from None
            # Asked only now, since workers may have joined.
            at_once = at_once or max(1, min(len(jobs), sum(client.nthreads().values())))
            progress.ended(job_of[future], run, seconds / at_once)
            future.release()
    finally:
        for future in futures:
            future.release()
