"""Neo4j drivers, each lent to one transaction at a time.

After Ctrl-C a driver may still be waiting for the server, and a rollback would have to wait too.
Since no other transaction shares that driver, it is closed instead, and the next gets a new one.
"""

import os
from contextlib import suppress
from typing import TYPE_CHECKING

from emulator.store.bolt.address import Address
from emulator.store.bolt.failures import driver_errors, explained, unreachable
from emulator.store.bolt.interrupts import call_away_from_signals

if TYPE_CHECKING:
    import neo4j  # Loaded with the first connection, which many studies never make.

_SECONDS_TO_CLOSE = 1.0

_inherited: list["neo4j.Driver"] = []
"""In a forked child, the parent's drivers. Even closing them would speak on its sockets."""


class Drivers:
    """The drivers for one server. It takes no lock, which an interrupt could leave held."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._owner = os.getpid()
        self._open: set[neo4j.Driver] = set()
        self._idle: list[neo4j.Driver] = []
        self._is_closed = False

    def borrow(self) -> "neo4j.Driver":
        """Return an idle driver, or else a new one. Give it back or discard it afterwards."""
        if self._is_closed:
            raise unreachable(self._address)
        self._forget_if_forked()
        try:
            return self._idle.pop()
        except IndexError:
            return self._create()

    def give_back(self, driver: "neo4j.Driver") -> None:
        self._idle.append(driver)

    def discard(self, driver: "neo4j.Driver") -> None:
        """Close a driver's sockets, whereupon the server ends its query and rolls back."""
        self._open.discard(driver)
        with suppress(Exception):  # One that another thread is still using may fail in any way.
            call_away_from_signals(driver.close, _SECONDS_TO_CLOSE)

    def discard_idle(self) -> None:
        self._forget_if_forked()
        with suppress(IndexError):
            while True:
                self.discard(self._idle.pop())

    def close(self) -> None:
        """Close every driver, lent or idle, and lend no more."""
        self._forget_if_forked()
        self._is_closed = True
        for driver in list(self._open):
            self.discard(driver)

    def _create(self) -> "neo4j.Driver":
        import neo4j

        address = self._address
        try:
            driver = neo4j.GraphDatabase.driver(
                address.uri + address.routing,
                auth=(address.username, address.password) if address.password else None,
                connection_timeout=10,
                telemetry_disabled=True,
            )
        except driver_errors() as error:
            raise explained(error, address) from error
        self._open.add(driver)
        return driver

    def _forget_if_forked(self) -> None:
        if self._owner != os.getpid():
            _inherited.extend(self._open)
            self._open = set()
            self._idle = []
            self._owner = os.getpid()
