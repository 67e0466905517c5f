"""Waiting for queries no longer than a time limit.

Neo4j cannot interrupt every query, such as one inside a long `reduce`. So queries run on threads
of their own, which can be left behind.
"""

import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from emulator.workers import wait_for

T = TypeVar("T")

_SECONDS_TO_STOP = 2.0


class OutOfTime(Exception):
    def __init__(self, still_running: bool) -> None:
        self.still_running = still_running


def run_jobs(
    jobs: Sequence[Callable[[], T]], workers: int, seconds: float, stop: Callable[[], None]
) -> list[T]:
    """Run jobs on threads, and return their results in order.

    At a failure or at the time limit, `stop` is called, and must end their queries.
    """
    waiting = list(enumerate(jobs))[::-1]
    results: dict[int, T] = {}
    failures: list[BaseException] = []
    settled = threading.Event()

    def work() -> None:
        while not settled.is_set():
            try:
                number, job = waiting.pop()
            except IndexError:
                return
            try:
                results[number] = job()
            except BaseException as failure:
                failures.append(failure)
            if failures or len(results) == len(jobs):
                settled.set()

    threads = [threading.Thread(target=work, daemon=True) for _ in jobs[:workers]]
    for thread in threads:
        thread.start()
    try:
        in_time = wait_for(settled, seconds)
        failure = failures[0] if failures else None
    finally:
        settled.set()
        if len(results) < len(jobs):
            stop()
            until = time.monotonic() + _SECONDS_TO_STOP
            for thread in threads:
                thread.join(max(0.0, until - time.monotonic()))
    if failure:
        raise failure
    if not in_time:
        raise OutOfTime(any(thread.is_alive() for thread in threads))
    return [results[number] for number in range(len(jobs))]
