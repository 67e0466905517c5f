"""The indexes and the constraint that runs rely on."""

import time

from emulator.errors import ConnectionLost, WeaktiesError
from emulator.progress import task
from emulator.queries import query
from emulator.store.bolt.connection import Connection
from emulator.store.bolt.failures import QueryFailed


def ensure_schema(connection: Connection) -> None:
    """Create any that are missing, and wait until all are online."""
    statements = query("schema").split(";")
    failures = 0
    with task("Building indexes"):
        while True:
            states = [row["state"] for row in connection.run("schema_state")]
            if states == ["ONLINE"] * len(statements):
                return
            if "FAILED" in states or failures > 20:
                raise WeaktiesError(
                    "Neo4j could not build the indexes that weakties needs. "
                    "Look at SHOW INDEXES, and drop any that has failed."
                )
            if len(states) < len(statements):
                failures += 1
                for statement in statements:
                    _create(connection, statement)
            time.sleep(0.05)


def _create(connection: Connection, statement: str) -> None:
    # Another process may be creating the same one, in which case the next look finds it.
    try:
        with connection.transaction() as transaction:
            transaction.summary(statement, {})
            transaction.commit()
    except ConnectionLost:
        pass
    except QueryFailed as failure:
        if "AlreadyExists" not in failure.code:
            raise
