"""Which server to use, and as whom."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from emulator.errors import SettingError

_SCHEMES = [base + suffix for base in ("bolt", "neo4j") for suffix in ("", "+s", "+ssc")]


@dataclass(frozen=True)
class Address:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None
    local_browser: str | None = None
    """Where Neo4j Browser is, if this is the local server."""
    local_log: Path | None = None
    prefix: str = "NEO4J"
    """What the names of its environment variables begin with."""
    routing: str = field(default="", repr=False)
    """The URI's "?..." part, which only the driver is shown."""

    @property
    def routed(self) -> bool:
        """Whether the driver finds a cluster's members for itself."""
        return self.uri.startswith("neo4j")

    def __str__(self) -> str:
        return self.uri + (f" (database {self.database})" if self.database else "")


def named_address(
    uri: str | None,
    username: str | None,
    password: str | None,
    database: str | None,
    prefix: str = "NEO4J",
) -> Address | None:
    """Return the server that the arguments or the environment name; None for the local one."""
    uri = (uri or os.environ.get(f"{prefix}_URI") or "").strip()
    if not uri:
        return None
    # Credentials leave the URI before anything can print it, and a bad URI is never echoed.
    scheme, _, rest = uri.partition("://")
    credentials, _, location = rest.rpartition("@")
    uri_username, _, uri_password = map(unquote, credentials.partition(":"))
    try:
        parts = urlsplit(f"{scheme.lower()}://{location}")
        usable = parts.scheme in _SCHEMES and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if re.search(r"[?&;][^=&]*(pass|pwd|secret|token|auth|user)[^=&]*=", rest, re.IGNORECASE):
        raise SettingError(
            f"The server's URI has credentials among its options. Put them in {prefix}_USERNAME "
            f"and {prefix}_PASSWORD."
        )
    usable = usable and not (parts.query and parts.scheme.startswith("bolt"))
    if not usable or parts.path.strip("/") or parts.fragment or re.search("[;=]", parts.netloc):
        raise SettingError(
            "The server's URI must look like bolt://host:7687 or neo4j+s://host. "
            f"Correct {prefix}_URI or --uri; a database's name goes in {prefix}_DATABASE."
        )
    return Address(
        uri=f"{parts.scheme}://{parts.netloc}",
        routing=f"?{parts.query}" if parts.query else "",
        username=username or uri_username or os.environ.get(f"{prefix}_USERNAME") or "neo4j",
        password=password or uri_password or os.environ.get(f"{prefix}_PASSWORD"),
        database=database or os.environ.get(f"{prefix}_DATABASE") or None,
        prefix=prefix,
    )
