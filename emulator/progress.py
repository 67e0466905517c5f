"""What the library says while it works: warnings, log messages, and progress bars.

Whatever bears on a result goes through `warn`, so that the result can carry it. What concerns only
this process, such as a cache that cannot be written, is simply logged.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

log = logging.getLogger("emulator")

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_display: Display | None = None
_showing = threading.Lock()
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str, *arguments: object) -> None:
    """Log a warning, formatted as `logging` does, unless it has been collected already."""
    if note_warnings([message % arguments if arguments else message]):
        log.warning(message, *arguments)


def note_warnings(warnings: Iterable[str]) -> list[str]:
    """Add warnings to those being collected, without logging them. Return those that are new."""
    collected = _collected.get()
    if collected is None:
        return list(warnings)
    new = [each for each in warnings if each not in collected]
    collected.extend(new)
    return new


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yield a list that gathers this thread's warnings. An enclosing block does not get them."""
    collected: list[str] = []
    before = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(before)


def show_with(display: Display | None) -> None:
    """Choose how progress is shown. With None, as at first, it is not."""
    global _display
    _display = display


@contextmanager
def task(description: str, total: int | None = None) -> Iterator[Advance]:
    """Mark a piece of long work. Only the outermost one is shown."""
    if _display is None or not _showing.acquire(blocking=False):
        yield lambda _: None
        return
    try:
        with _display(description, total) as advance:
            yield advance
    finally:
        _showing.release()
