"""A connection to one database, and its transactions."""

import logging
import re
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from emulator.errors import ConnectionLost, WeaktiesError
from emulator.queries import query
from emulator.store.bolt.address import Address
from emulator.store.bolt.drivers import Drivers
from emulator.store.bolt.failures import SignInRefused, driver_errors, explained, unreachable
from emulator.store.bolt.interrupts import call_away_from_signals
from emulator.store.bolt.loading import load_driver

if TYPE_CHECKING:
    import neo4j  # Loaded with the first connection, which many studies never make.

OLDEST_SERVER = (5, 26)
_RETRY_PAUSES = (0.1, 0.3, 0.6, 1.0, 2.0)
_SECONDS_A_BATCH = 0.02

Row = Any
"""One of the driver's records."""
T = TypeVar("T")

# The driver logs each failure that it also raises.
logging.getLogger("neo4j").addHandler(logging.NullHandler())
# It also logs each notification. We put ours into words, and leave the program's own alone.
_explaining = ContextVar("explaining", default=False)
logging.getLogger("neo4j.notifications").addFilter(lambda _: not _explaining.get())


class Transaction:
    """A transaction, on a driver that it has to itself. `Connection.transaction` makes one."""

    def __init__(self, connection: "Connection", session: "neo4j.Session", tag: str) -> None:
        self.connection = connection
        self.tag = tag
        self._session = session
        self._is_abandoned = False

    def begin(self, timeout: float | None) -> None:
        metadata = {"weakties": self.tag}
        self._inner = self._call(lambda: self._session.begin_transaction(metadata, timeout))

    def run(self, query_name: str, /, **parameters: Any) -> list[Row]:
        """Run a file of cypher/store, and return all its rows."""
        return list(self.stream(query(query_name), parameters))

    def stream(self, text: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
        """Run a query, and yield its rows as they come."""

        def all_rows() -> Iterator[Row]:
            yield from self._inner.run(text, dict(parameters))

        rows = all_rows()
        has_more = True
        while has_more:
            batch, has_more = self._call(lambda: _next_batch(rows))
            yield from batch

    def summary(
        self, text: str, parameters: Mapping[str, Any]
    ) -> tuple[list[str], "neo4j.ResultSummary"]:
        """Run a query, and return its columns and what the server says of it."""

        def run_without_logging() -> tuple[list[str], "neo4j.ResultSummary"]:
            before = _explaining.set(True)
            try:
                result = self._inner.run(text, dict(parameters))
                return list(result.keys()), result.consume()
            finally:
                _explaining.reset(before)

        return self._call(run_without_logging)

    def commit(self) -> None:
        self._call(self._inner.commit)

    def abandon(self) -> None:
        """Have the server end this transaction, while another thread may be in its query."""
        self._is_abandoned = True
        self.connection.terminate(self.tag)

    def close(self) -> bool:
        """Roll back whatever was not committed. Return whether its driver may be used again."""
        if self._is_abandoned:
            return False
        try:
            self._call(self._session.close)
        except WeaktiesError:
            return False
        return True

    def _call(self, use_driver: Callable[[], T]) -> T:
        """Call the driver, and raise its errors as ours."""
        try:
            return call_away_from_signals(use_driver)
        except driver_errors() as error:
            raise explained(error, self.connection.address) from error
        except BaseException:
            self._is_abandoned = True  # The wait was interrupted, and the call may be going on.
            raise


def _next_batch(rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """Return the rows that come within a moment, and whether more may follow."""
    batch = []
    until = time.monotonic() + _SECONDS_A_BATCH
    for row in rows:
        batch.append(row)
        if time.monotonic() > until:
            return batch, True
    return batch, False


class Connection:
    """The way to one database. Threads may share it, and it outlasts dropped sockets."""

    def __init__(
        self, address: Address, whereabouts: Callable[[Address], Address | None] | None = None
    ) -> None:
        """`whereabouts` tells where the same server is now, if it runs."""
        self._whereabouts = whereabouts
        self._has_answered = False
        self._is_down = False
        self._moving = threading.Lock()
        load_driver()
        self._open(address)
        try:
            self._check_server()
        except BaseException:
            self.close()
            raise
        self._has_answered = True

    def _open(self, address: Address) -> None:
        import neo4j

        self.address = address
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager() if address.routed else None
        self._drivers = Drivers(address)

    def _check_server(self) -> None:
        # An old server cannot turn its warnings off, and would fail on that first.
        with self.transaction(notify=True) as transaction:
            agent = transaction.summary(query("ping"), {})[1].server.agent
        version = re.search(r"(\d+)\.(\d+)", agent)
        if version and (int(version[1]), int(version[2])) < OLDEST_SERVER:
            raise WeaktiesError(
                f"The server at {self.address.uri} is {agent}, and weakties needs Neo4j "
                "{}.{} or later. Upgrade it, or unset NEO4J_URI to use the local server.".format(
                    *OLDEST_SERVER
                )
            )

    def close(self) -> None:
        self._drivers.close()

    @contextmanager
    def transaction(
        self,
        *,
        on_reader: bool = False,
        timeout: float | None = None,
        tag: str | None = None,
        notify: bool = False,
        fetch_size: int = 5_000,
    ) -> Iterator[Transaction]:
        """Begin a transaction, which rolls back unless it is committed.

        It runs on the writer, which is never behind, unless `on_reader` lets a cluster route it.
        Only with `notify` does the server spend time on warnings.
        """
        session_options = {
            "database": self.address.database,
            "default_access_mode": "READ" if on_reader else "WRITE",
            "fetch_size": fetch_size,
            "notifications_min_severity": None if notify else "OFF",
        }
        begin = partial(self._on_own_driver, tag or secrets.token_hex(8), timeout, session_options)
        with ExitStack() as stack:
            yield self._reconnecting(lambda: stack.enter_context(begin()))

    @contextmanager
    def _on_own_driver(
        self, tag: str, timeout: float | None, session_options: Mapping[str, Any]
    ) -> Iterator[Transaction]:
        """Begin a transaction on a borrowed driver, which is kept only if it ends in good order."""
        drivers = self._drivers
        driver = drivers.borrow()
        session = driver.session(bookmark_manager=self._bookmarks, **session_options)
        transaction = Transaction(self, session, tag)
        is_reusable = False
        try:
            try:
                transaction.begin(timeout)
                yield transaction
            except Exception:
                is_reusable = transaction.close()
                raise
            is_reusable = transaction.close()
        finally:
            if is_reusable:
                drivers.give_back(driver)
            else:
                drivers.discard(driver)

    def _reconnecting(self, begin: Callable[[], T]) -> T:
        """Call `begin`, and once more on a new socket if the server was lost.

        Load balancers drop idle connections, and the local server may move to another port.
        """
        try:
            if not self._is_down:
                return begin()
        except (ConnectionLost, SignInRefused) as error:
            # Another server may have taken the local one's port.
            may_pass = self._whereabouts or isinstance(error, ConnectionLost)
            if not (self._has_answered and may_pass):
                raise
        with self._moving:
            now = self._whereabouts(self.address) if self._whereabouts else self.address
            self._is_down = now is None
            if now is None:
                raise unreachable(self.address)
            if now != self.address:
                self.close()
                self._open(now)
            self._drivers.discard_idle()  # Their sockets are likely to be as dead.
        return begin()

    def run(self, query_name: str, /, **parameters: Any) -> list[Row]:
        """Run a file of cypher/store in a transaction of its own."""
        with self.transaction() as transaction:
            rows = transaction.run(query_name, **parameters)
            transaction.commit()
        return rows

    def terminate(self, tag: str) -> None:
        """Have the server end the transactions that carry this tag."""
        with suppress(WeaktiesError):
            self.run("terminate", tag=tag)

    def catch_up(self) -> None:
        """Take a bookmark from the writer, so that readers also see other processes' commits."""
        if self.address.routed:
            self.run("ping")


Connect = Callable[[], Connection]
"""For work that may need no server: a call gives the connection, starting the server if need be."""


def retrying(work: Callable[[], T]) -> T:
    """Do some work, and again after a short loss of the server. It must be safe to repeat."""
    for pause in _RETRY_PAUSES:
        with suppress(ConnectionLost):
            return work()
        time.sleep(pause)
    return work()
