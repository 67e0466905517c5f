"""The Neo4j that weakties runs for you."""

from typing import Any

from emulator.server import local
from emulator.store.bolt.address import named_address


class LocalServer:
    """The server in WEAKTIES_HOME. `connect` starts it when it is needed, and nothing stops it."""

    def start(self, *, docker: bool = False) -> dict[str, str]:
        """Return once it answers, with its `uri` and the address of its `browser`."""
        started = local.start(docker)
        return {"uri": started.address().uri, "browser": started.browser}

    def stop(self) -> bool:
        """Whether it was running. Its runs are kept."""
        return local.stop()

    def status(self, uri: str | None = None) -> dict[str, Any]:
        """What `weakties --uri URI db status --format json` prints."""
        found = local.status()
        return found | {"in_use": self.overruled_by(uri) or found["uri"]}

    def overruled_by(self, uri: str | None = None) -> str | None:
        """The other server that `connect(uri)` would use, if any, without its credentials."""
        address = named_address(uri, None, None, None)
        return address.uri if address else None
