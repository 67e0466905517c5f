"""Connecting to the server in use, which may be the local one."""

from emulator.progress import log
from emulator.store import drafts
from emulator.store.bolt.address import Address
from emulator.store.bolt.connection import Connection


def open_connection(address: Address | None) -> Connection:
    """Connect to that address, or else to the local server, and clear half-made runs away."""
    if address:
        connection = Connection(address)
        log.info("Using Neo4j at %s.", address)
    else:
        from emulator.server import local

        connection = local.connect()
    drafts.clear_leftovers(connection)
    return connection
