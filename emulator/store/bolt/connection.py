"""A connection to one database, and its transactions."""

import logging
import os
import re
import secrets
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeVar

from emulator.errors import ConnectionLost, WeaktiesError
from emulator.queries import query
from emulator.store.bolt.address import Address
from emulator.store.bolt.failures import SignInRefused, driver_errors, explained, unreachable

if TYPE_CHECKING:
    import neo4j  # Loaded with the first connection, which many studies never make.

OLDEST_SERVER = (5, 26)
_RETRY_PAUSES = (0.1, 0.3, 0.6, 1.0, 2.0)

Row = Any
"""One of the driver's records."""
T = TypeVar("T")

# The driver logs each failure that it also raises.
logging.getLogger("neo4j").addHandler(logging.NullHandler())
# It also logs each notification. We put ours into words, and leave the program's own alone.
_explaining = ContextVar("explaining", default=False)
logging.getLogger("neo4j.notifications").addFilter(lambda _: not _explaining.get())

_inherited: list["neo4j.Driver"] = []
"""In a forked child, the parent's drivers. Even closing them would speak on its sockets."""


class Transaction:
    def __init__(self, connection: "Connection", inner: "neo4j.Transaction", tag: str) -> None:
        self.connection = connection
        self.tag = tag
        self.abandoned = False
        self._inner = inner
        self._busy = False

    @property
    def query_left_running(self) -> bool:
        return self.abandoned and self._busy

    def run(self, query_name: str, /, **parameters: Any) -> list[Row]:
        """Run a file of cypher/store."""
        return list(self.stream(query(query_name), parameters))

    def stream(self, text: str, parameters: Mapping[str, Any]) -> Iterator[Row]:
        self._busy = True
        try:
            with self.connection.translating():
                yield from self._inner.run(text, dict(parameters))
        finally:
            self._busy = False

    def summary(
        self, text: str, parameters: Mapping[str, Any]
    ) -> tuple[list[str], "neo4j.ResultSummary"]:
        """A query's columns, and what the server says of it."""
        before = _explaining.set(True)
        try:
            with self.connection.translating():
                result = self._inner.run(text, dict(parameters))
                return list(result.keys()), result.consume()
        finally:
            _explaining.reset(before)

    def commit(self) -> None:
        with self.connection.translating():
            self._inner.commit()

    def abandon(self) -> None:
        """End this transaction from outside, while another thread may be in its query."""
        self.abandoned = True
        self.connection.terminate(self.tag)


class Connection:
    def __init__(
        self, address: Address, whereabouts: Callable[[Address], Address | None] | None = None
    ) -> None:
        """`whereabouts` tells where the same server is now, if it runs."""
        self._whereabouts, self._has_answered, self._is_down = whereabouts, False, False
        self._moving = threading.Lock()
        self._open(address)
        try:
            self._check_server()
        except BaseException:
            self.close()
            raise
        self._has_answered = True

    def _open(self, address: Address) -> None:
        import neo4j

        self.address, self._owner = address, os.getpid()
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager() if address.routed else None
        with self.translating():
            self._driver = neo4j.GraphDatabase.driver(
                address.uri + address.routing,
                auth=(address.username, address.password) if address.password else None,
                connection_timeout=10,
                telemetry_disabled=True,
            )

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
        if self._owner == os.getpid():
            with suppress(BufferError):
                self._driver.close()

    @contextmanager
    def translating(self) -> Iterator[None]:
        earlier = sys.exception()
        try:
            yield
        except Exception as error:
            # After Ctrl-C in the middle of a read, the driver's own clean-up may fail in any way.
            cause = error.__context__
            while cause is not None and cause is not earlier:
                if isinstance(cause, KeyboardInterrupt):
                    raise KeyboardInterrupt from None
                cause = cause.__context__
            if isinstance(error, driver_errors()):
                raise explained(error, self.address) from error
            raise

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
        """A transaction that rolls back unless it is committed.

        It runs on the writer, which is never behind, unless `on_reader` lets a cluster route it.
        Only with `notify` does the server spend time on warnings.
        """
        tag = tag or secrets.token_hex(8)
        if self._owner != os.getpid():
            _inherited.append(self._driver)
            self._open(self.address)
        sessions: list[neo4j.Session] = []

        def begin() -> "neo4j.Transaction":
            with self.translating():
                session = self._driver.session(
                    database=self.address.database,
                    default_access_mode="READ" if on_reader else "WRITE",
                    bookmark_manager=self._bookmarks,
                    fetch_size=fetch_size,
                    notifications_min_severity=None if notify else "OFF",
                )
                sessions.append(session)
                return session.begin_transaction({"weakties": tag}, timeout)

        transaction = None
        try:
            inner = self._reconnecting(begin)
            yield (transaction := Transaction(self, inner, tag))
        except KeyboardInterrupt:
            # Closing would otherwise wait for the running query.
            self.terminate(tag)
            raise
        finally:
            if not (transaction and transaction.query_left_running):
                # Ctrl-C in the middle of a read leaves the driver's buffer locked.
                for session in sessions:
                    with suppress(WeaktiesError, BufferError), self.translating():
                        session.close()

    def _reconnecting(self, begin: Callable[[], T]) -> T:
        """Load balancers drop idle connections, and the local server may move to another port."""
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
        return begin()

    def run(self, query_name: str, /, **parameters: Any) -> list[Row]:
        """Run a file of cypher/store in a transaction of its own."""
        with self.transaction() as transaction:
            rows = transaction.run(query_name, **parameters)
            transaction.commit()
        return rows

    def terminate(self, tag: str) -> None:
        with suppress(WeaktiesError, BufferError):
            self.run("terminate", tag=tag)

    def catch_up(self) -> None:
        """Take a bookmark from the writer, so that readers also see other processes' commits."""
        if self.address.routed:
            self.run("ping")


Connect = Callable[[], Connection]
"""For work that may need no server: a call gives the connection, starting the server if need be."""


def retrying(work: Callable[[], T]) -> T:
    """Outlast a short loss of the server. `work` must be safe to repeat."""
    for pause in _RETRY_PAUSES:
        with suppress(ConnectionLost):
            return work()
        time.sleep(pause)
    return work()
