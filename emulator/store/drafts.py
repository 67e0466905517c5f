"""Making and dropping runs so that none is ever seen half done.

Users that belong to no run carry a reserved name, marked by a (:WeaktiesDraft) node. The process
that owns a draft keeps a transaction open under that name. The server ends it the moment that
process dies, and any later command may then delete the draft.
"""

import math
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress

import numpy as np

from emulator.errors import WeaktiesError
from emulator.progress import log, task
from emulator.store import catalogue
from emulator.store.bolt.connection import Connection, Transaction, retrying
from emulator.store.catalogue import FORMAT

RESERVED_PREFIX = "~"
_FOLLOWS_A_BATCH = 50_000
_NODES_A_BATCH = 10_000
_TICKS_A_BATCH = 100


def reserved_name() -> str:
    return RESERVED_PREFIX + secrets.token_hex(8)


class Draft:
    """A reserved name, and the open transaction that shows it to be in use."""

    def __init__(self, connection: Connection, name: str) -> None:
        self.name = name
        self._connection = connection
        self._lease = ExitStack()
        self._renewed = -math.inf

    def renew(self) -> None:
        """For long work: Neo4j reuses no deleted record while an older transaction is open."""
        if time.monotonic() - self._renewed > 1:
            with self._lease:
                lease = ExitStack()
                self._lease = lease
                lease.enter_context(self._connection.transaction(tag=self.name)).run("ping")
            self._renewed = time.monotonic()

    def release(self) -> None:
        self._lease.close()


@contextmanager
def _leased(connection: Connection, name: str) -> Iterator[Draft]:
    """Hold a reserved name for the block. Whatever still has it at the end is deleted."""
    held = Draft(connection, name)
    try:
        held.renew()
        try:
            yield held
        except Exception:
            with suppress(WeaktiesError):  # The first failure is the one to tell.
                _discard(connection, name)
            raise
        retrying(lambda: _discard(connection, name))
    finally:
        held.release()


@contextmanager
def draft(connection: Connection) -> Iterator[Draft]:
    """Yield a new, empty draft, which is deleted at the end unless it has been published."""
    with _leased(connection, reserved_name()) as held:
        owner = connection.address.username
        connection.run("create_draft", run=held.name, format=FORMAT, owner=owner)
        yield held


def check_free(transaction: Transaction, name: str, replace: bool) -> bool:
    """Lock a name, and refuse it if it is taken. Return whether a run there is to be replaced."""
    # A refusal need not wait for a tick to let go of the lock.
    is_refused = not replace and bool(transaction.run("find_run", run=name))
    if is_refused or catalogue.lock_if_present(transaction, name):
        if replace:
            return True
        raise NameTaken(f"A run named {name!r} exists. Choose another name, or add --replace.")
    if transaction.run("name_in_use", run=name)[0]["used"]:
        raise WeaktiesError(
            f"The database holds :User nodes with run = {name!r} that belong to no weakties run. "
            "They were left alone. Choose another name."
        )
    return False


class NameTaken(WeaktiesError):
    """Another run has the name."""


def publish(connection: Connection, draft_name: str, name: str, uid: str, replace: bool) -> None:
    """Give a draft its name, and retire any run that it replaces, in one transaction."""
    retired = reserved_name()

    def attempt() -> None:
        with connection.transaction(tag=draft_name) as transaction:
            present = transaction.run("lock_run", run=name)
            if present and present[0]["run"].get("uid") == uid:
                return  # An earlier attempt committed, though we never heard.
            if check_free(transaction, name, replace):
                _retire(transaction, name, retired)
            if not transaction.run("publish_draft", draft=draft_name, run=name):
                raise WeaktiesError(
                    f"The server gave up on run {name!r} while it was being built. Try again."
                )
            transaction.run("rename_users", old=draft_name, new=name)
            transaction.commit()

    with _leased(connection, retired) if replace else nullcontext(), task("Naming the run"):
        retrying(attempt)


def drop(connection: Connection, name: str) -> None:
    """Delete a run. It loses its name in one step, and is then deleted in batches."""
    retired = reserved_name()
    with _leased(connection, retired), connection.transaction(tag=retired) as transaction:
        if not catalogue.lock_if_present(transaction, name):
            raise catalogue.unknown_run(transaction, name)
        _retire(transaction, name, retired)
        transaction.commit()


def _retire(transaction: Transaction, name: str, draft_name: str) -> None:
    """Turn a run into a draft, which no command sees."""
    owner = transaction.connection.address.username
    transaction.run("retire_run", run=name, draft=draft_name, owner=owner)
    transaction.run("rename_users", old=name, new=draft_name)


def clear_leftovers(connection: Connection) -> None:
    """Delete dead processes' drafts. Failing to is no reason to fail the command at hand."""
    with suppress(WeaktiesError):
        drafts = connection.run("list_drafts", owner=connection.address.username, format=FORMAT)
        # Read second: a lease is taken before its draft is made.
        leased = connection.run("list_tags")[0]["tags"] if drafts else []
        for name in {row["name"] for row in drafts} - set(leased):
            with _leased(connection, name):
                log.info("Clearing what an interrupted command left behind.")


def _discard(connection: Connection, name: str) -> None:
    """Delete a draft in batches, since one large transaction would exhaust the heap."""
    if not connection.run("abandon_draft", run=name):
        return
    nodes, followees = map(np.array, connection.run("list_users", run=name)[0])
    work = np.cumsum(followees + 1)
    total = int(work[-1]) if len(work) else 0
    with task("Deleting", total + len(nodes)) as advance:
        for batch in np.split(np.arange(len(nodes)), _batch_starts(work)):
            connection.run("delete_follows", run=name, nodes=nodes[batch].tolist())
            advance(int(followees[batch].sum()) + len(batch))
        for start in range(0, len(nodes), _NODES_A_BATCH):
            some = nodes[start : start + _NODES_A_BATCH].tolist()
            connection.run("delete_users", run=name, nodes=some)
            advance(len(some))
    for ticks in tick_batches(connection, name):
        connection.run("delete_ticks", run=name, nodes=ticks)
    connection.run("delete_draft", run=name)


def _batch_starts(work: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(work // _FOLLOWS_A_BATCH)) + 1


def tick_batches(connection: Connection, name: str) -> list[list[int]]:
    """Return the nodes of a run's ticks, in batches."""
    ticks = connection.run("list_ticks", run=name)[0]["nodes"]
    return [ticks[start : start + _TICKS_A_BATCH] for start in range(0, len(ticks), _TICKS_A_BATCH)]
