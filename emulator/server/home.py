"""What the local server remembers between commands."""

import json
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

from emulator.files import write_text
from emulator.folders import home, made
from emulator.store.bolt.address import Address


def log_file() -> Path:
    return home() / "server.log"


def stored_password() -> str | None:
    try:
        return (home() / "password").read_text().strip() or None
    except FileNotFoundError:
        return None


def password() -> str:
    """The local server's password, which is made and stored on first use."""
    if (known := stored_password()) is None:
        known = secrets.token_hex(16)
        write_text(made(home()) / "password", known + "\n", mode=0o600)
    return known


@dataclass(frozen=True)
class Launch:
    """The last start of the local server. It says nothing of whether that still runs."""

    bolt_port: int
    http_port: int
    pid: int | None = None
    container: str | None = None

    @property
    def browser(self) -> str:
        return f"http://127.0.0.1:{self.http_port}/browser/"

    def address(self) -> Address:
        uri = f"bolt://127.0.0.1:{self.bolt_port}"
        return Address(
            uri, "neo4j", password(), "neo4j", self.browser, None if self.container else log_file()
        )

    def save(self) -> None:
        write_text(home() / "server.json", json.dumps(asdict(self)))

    @classmethod
    def load(cls) -> "Launch | None":
        try:
            return cls(**json.loads((home() / "server.json").read_text()))
        except (FileNotFoundError, ValueError, TypeError):
            return None
