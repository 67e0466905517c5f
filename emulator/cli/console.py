"""Messages, progress bars and Ctrl-C. All of it goes to standard error."""

import codecs
import gc
import io
import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

from emulator import progress, workers
from emulator.reports.words.wording import printable

INTERRUPTED = 130
_SECONDS_BEFORE_A_BAR = 0.4
_SECONDS_TO_WIND_DOWN = 1.0
interrupted = threading.Event()
_PLAIN = str.maketrans(
    dict.fromkeys("─−–—", "-")
    | {
        "×": "x",
        "→": "->",
        "≥": ">=",
        "≤": "<=",
        "±": "+/-",
        "…": "...",
        "≈": "~",
        "←": "<-",
        "↔": "<->",
        "≠": "!=",
        "√": "sqrt",
        "Σ": "sum",
    }
)

_advice = ""
_leaving = threading.Lock()


def say(message: str) -> None:
    """Print a message on standard error, safe for the terminal."""
    # Our own messages indent their further lines, so any other break is from a user's text.
    print(re.sub(r"\n(?! )", r"\\n", printable(message)), file=sys.stderr, flush=True)


def fail(message: object, code: int = 1) -> int:
    """Print an error, and return the exit code to leave with."""
    say(f"Error: {message}")
    return code


class _Speaker(logging.Handler):
    """Prints the library's log. A command gives each warning only once."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno < logging.WARNING:
            say(record.getMessage())
        elif (warning := record.getMessage()) not in self._given:
            self._given.add(warning)
            say(f"Warning: {warning}")


@contextmanager
def speaking() -> Iterator[None]:
    """Within the block, print the library's messages and show its progress."""
    speaker = _Speaker()
    level = progress.log.level
    progress.log.addHandler(speaker)
    progress.log.setLevel(logging.INFO)
    progress.show_with(_bar if sys.stderr.isatty() else None)
    try:
        yield
    finally:
        progress.show_with(None)
        progress.log.removeHandler(speaker)
        progress.log.setLevel(level)


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[progress.Advance]:
    """Show a progress bar, but only if the work lasts.

    That spares short commands the import of rich.
    """
    done = 0
    bar: Any = None

    def show() -> None:
        nonlocal bar
        from rich import progress as rich
        from rich.console import Console

        counted = [rich.TaskProgressColumn(), rich.TimeRemainingColumn()]
        columns = counted if total else [rich.TimeElapsedColumn()]
        made = rich.Progress(
            description, rich.BarColumn(), *columns, console=Console(stderr=True), transient=True
        )
        made.add_task("", total=total or None, completed=done)
        bar = made  # Only now, since `advance` reads it from another thread.
        bar.start()

    def advance(steps: int) -> None:
        nonlocal done
        done += steps
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    timer = threading.Timer(_SECONDS_BEFORE_A_BAR, show)
    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        if bar is not None:
            bar.stop()


def if_interrupted(advice: str) -> None:
    """Set what to tell the user if Ctrl-C comes from now on."""
    global _advice
    _advice = advice


@contextmanager
def refining_advice(better: Callable[[], str]) -> Iterator[None]:
    """After Ctrl-C, ask the store for more exact advice, if there is time."""
    try:
        yield
    except KeyboardInterrupt:
        with suppress(Exception):
            if_interrupted(better())
        raise


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """Replace characters that a terminal cannot show by plain ones."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_PLAIN)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def take_over() -> None:
    """Set up the whole process for the command, as a program that imports us would not want."""
    workers.is_own_process = True
    codecs.register_error("plainer", _plainer)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before we started.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 whatever the locale; a terminal gets what it can show.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="plainer")
    signal.signal(signal.SIGINT, _on_interrupt)
    # Loading libraries and reading graphs make many objects and little garbage.
    gc.set_threshold(50_000)


def _on_interrupt(*_: object) -> None:
    """Raise KeyboardInterrupt, and leave after a second if the command has not ended by then."""
    interrupted.set()
    # Leaving abruptly is always safe: the server rolls back whatever was not committed.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    timer = threading.Timer(_SECONDS_TO_WIND_DOWN, leave_interrupted)
    timer.daemon = True
    timer.start()
    raise KeyboardInterrupt


def leave_interrupted() -> NoReturn:
    """Say that the command was stopped and what to do, and exit at once."""
    _leaving.acquire()
    show_cursor = "\x1b[?25h" if os.isatty(2) else ""
    message = printable(
        f"Stopped. {_advice or 'Nothing is half done; run the command again to go on.'}"
    )
    os.write(2, f"{show_cursor}{message}\n".encode(errors="backslashreplace"))
    os._exit(INTERRUPTED)
