"""The Neo4j that weakties runs for you."""

from typing import Any

from emulator.server import local
from emulator.store.bolt.address import named_address


class LocalServer:
    """The server in WEAKTIES_HOME. `connect` starts it when it is needed, and nothing stops it."""

    def start(self, *, docker: bool = False) -> dict[str, str]:
        """Start the server, fetching Neo4j first if need be, and wait until it answers.

        Args:
            docker: Run it in a Docker container, and not on the Java that came with weakties.

        Returns:
            Its "uri", and the address of its "browser".

        Raises:
            WeaktiesError: It cannot be fetched or started.
        """
        started = local.start(docker)
        return {"uri": started.address().uri, "browser": started.browser}

    def stop(self) -> bool:
        """Stop the server. Its runs are kept.

        Returns:
            Whether it was running.
        """
        return local.stop()

    def status(self, uri: str | None = None) -> dict[str, Any]:
        """Describe the server, without starting it.

        Args:
            uri: As for `connect`. It decides only which server is said to be "in_use".

        Returns:
            What `weakties db status --format json` prints.

        Raises:
            SettingError: The URI is malformed.
        """
        found = local.status()
        return found | {"in_use": self.overruled_by(uri) or found["uri"]}

    def overruled_by(self, uri: str | None = None) -> str | None:
        """Say which other server `connect` would use in place of this one.

        Args:
            uri: As for `connect`. By default NEO4J_URI.

        Returns:
            That server's URI without its credentials, or None if the local one would be used.

        Raises:
            SettingError: The URI is malformed.
        """
        address = named_address(uri, None, None, None)
        return address.uri if address else None
