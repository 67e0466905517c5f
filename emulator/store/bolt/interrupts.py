"""Keeping Ctrl-C out of the Neo4j driver.

Python raises a signal's exception in the main thread, wherever that is. If it is halfway through a
message, the driver's own clean-up waits for bytes that never come. So the main thread leaves each
call of the driver to another thread, and only waits for it.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from emulator.workers import wait_for

T = TypeVar("T")


def call_away_from_signals(function: Callable[[], T], seconds: float = math.inf) -> T:
    """Call a function where no signal can reach it, and return its result.

    If the wait is interrupted, or raises TimeoutError after `seconds`, the function goes on alone.
    """
    if threading.current_thread() is not threading.main_thread():
        return function()
    outcome: Future[T] = Future()
    ended = threading.Event()

    def work() -> None:
        try:
            outcome.set_result(function())
        except BaseException as failure:
            outcome.set_exception(failure)
        ended.set()

    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:  # Python is exiting, and starts no more threads.
        return function()
    if not wait_for(ended, seconds):
        raise TimeoutError
    return outcome.result()
