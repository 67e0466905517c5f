"""Starting, finding and stopping the local server."""

import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from emulator.errors import WeaktiesError
from emulator.folders import home, made
from emulator.progress import log, task
from emulator.server import process
from emulator.server.home import Launch, log_file, stored_password
from emulator.store.bolt.address import Address
from emulator.store.bolt.connection import Connection
from emulator.store.bolt.failures import SignInRefused

_SECONDS_TO_START = 300
_SECONDS_ONCE_STARTED = 20


def connect() -> Connection:
    """Connect to the local server, and start it first, the way it last ran, if it is down."""
    last = Launch.load()
    whereabouts = partial(_whereabouts, home())
    if last and _is_alive(last):
        with suppress(WeaktiesError):
            return Connection(last.address(), whereabouts)
    return Connection(start(docker=bool(last and last.container)).address(), whereabouts)


def _whereabouts(folder: Path, known: Address) -> Address | None:
    """Where the server of the home `folder` listens now, or None if it is down."""
    if home() != folder:  # The program has since turned to another home.
        return known
    last = Launch.load()
    is_up = last and _is_alive(last) and (last.container or process.listens(last))
    return last.address() if last and is_up else None


def running() -> Launch | None:
    """Describe the local server if it runs, and else return None."""
    last = Launch.load()
    if last and last.container:
        return last if _is_alive(last) else None
    found = process.find(last) or process.find(None)
    return process.adopt(found) if found else None


def start(docker: bool = False) -> Launch:
    """Start the server unless it runs, and return once it answers a query.

    Commands that race here start one server.
    """
    from filelock import FileLock

    with FileLock(made(home()) / "server.lock"):
        try:
            current = running()
        except WeaktiesError:
            if docker:
                raise
            current = None  # The last server was a container, and its engine is gone.
        if current and docker and not current.container:
            raise WeaktiesError("Neo4j already runs without Docker. Run `weakties db stop` first.")
        if current and _wait_for_answer(current):
            current.save()
            return current
        started = _launch_container() if docker else _launch_process()
    log.info(
        "Started Neo4j at %s. It stays up between commands; `weakties db stop` stops it.",
        started.address().uri,
    )
    return started


def _launch_process() -> Launch:
    if stored_password() is None and (process.neo4j_home() / "data" / "databases").exists():
        raise WeaktiesError(
            f"The local server's password file is gone. Restore {home() / 'password'}, "
            "or set WEAKTIES_HOME to a new folder to start afresh."
        )
    for _ in range(3):
        started = process.launch()
        if _wait_for_answer(started):
            return started
        if not process.lost_a_race():
            break
    raise process.failure()


def _launch_container() -> Launch:
    from emulator.server import container

    started = container.launch()
    if not _wait_for_answer(started):
        raise container.failure()
    return started


def _is_alive(launch: Launch) -> bool:
    if launch.container:
        from emulator.server import container

        return container.is_running()
    return process.find(launch) is not None


def _wait_for_answer(launch: Launch) -> bool:
    """Wait until the server answers a query. Return False if it dies first.

    Its port opens some time before it can answer.
    """
    deadline = time.monotonic() + _SECONDS_TO_START
    with task("Starting Neo4j"):
        while time.monotonic() < deadline:
            time.sleep(0.15)
            if not _is_alive(launch):
                return False
            if not (launch.container or process.listens(launch)):
                continue
            try:
                Connection(launch.address()).close()
                return True
            except SignInRefused:
                raise
            except WeaktiesError:
                # After a full disk the server stays up with its database down, and never answers.
                process.check_disk(needed=1024**2)
                if not launch.container and process.has_started():
                    deadline = min(deadline, time.monotonic() + _SECONDS_ONCE_STARTED)
    raise WeaktiesError(
        "Neo4j is running but does not answer, as happens after a full disk. "
        f"Run `weakties db stop` and try again, or read {log_file()}."
    )


def stop() -> bool:
    """Stop the local server. Returns whether there was one to stop."""
    from filelock import FileLock

    if not home().exists():
        return False
    with FileLock(home() / "server.lock"):
        current = running()
        if current and current.container:
            from emulator.server import container

            container.stop()
        elif current and (found := process.find(current)):
            process.stop(found)
    return current is not None


def status() -> dict[str, Any]:
    current = running()
    return {
        "running": current is not None,
        "pid": current and current.pid,
        "uri": current and current.address().uri,
        "username": "neo4j",
        "password": stored_password(),
        "browser": current and current.browser,
        "container": current and current.container,
        "home": str(home()),
    }
