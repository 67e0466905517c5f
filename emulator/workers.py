"""How much work is done at once, and waiting for it."""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

from emulator.errors import SettingError

if TYPE_CHECKING:
    from concurrent.futures import Future

T = TypeVar("T")

_SECONDS_A_STEP = 0.2
is_own_process = False
"""Set in the command and its children, where no other program shares what is imported."""

_sharers = 1
_one_core = ContextVar("one_core", default=False)


def workers() -> int:
    """Return how many queries or runs to work on at once. Each uses a single core."""
    chosen = os.environ.get("WEAKTIES_WORKERS", "").strip()
    if not chosen:
        return 1 if _one_core.get() else max(1, _cores() // _sharers)
    if not chosen.isdecimal() or not 1 <= int(chosen) <= 32:
        raise SettingError(f"WEAKTIES_WORKERS must be a whole number from 1 to 32, not {chosen!r}.")
    return max(1, int(chosen) // _sharers)


def concurrent_queries() -> int:
    """Return how many queries to send at once: by default no more than any server can take."""
    return workers() if os.environ.get("WEAKTIES_WORKERS", "").strip() else min(8, workers())


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def sharing_cores(processes: int) -> Iterator[None]:
    """Within the block, let each of several processes take only its share of the cores."""
    global _sharers
    before = _sharers
    _sharers = processes
    try:
        yield
    finally:
        _sharers = before


@contextmanager
def on_one_core() -> Iterator[None]:
    """Within the block, keep this thread to one core. Its scheduler has work for the others."""
    before = _one_core.set(True)
    try:
        yield
    finally:
        _one_core.reset(before)


def wait_for(event: threading.Event, seconds: float) -> bool:
    """Wait for an event, in short steps, since on Windows Ctrl-C cannot interrupt one long wait."""
    until = time.monotonic() + seconds
    while not event.wait(min(_SECONDS_A_STEP, max(0.0, until - time.monotonic()))):
        if time.monotonic() >= until:
            return False
    return True


def is_done_within(future: "Future[T]", seconds: float) -> bool:
    """Wait some time for a future, in a way that Ctrl-C can interrupt."""
    done = threading.Event()
    future.add_done_callback(lambda _: done.set())
    return wait_for(done, seconds)


def result_of(future: "Future[T]") -> T:
    """Wait for a future's result, in a way that Ctrl-C can interrupt."""
    is_done_within(future, math.inf)
    return future.result()
