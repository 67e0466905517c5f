"""Where the local server keeps its files, and what it remembers between commands."""

import json
import os
import secrets
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from emulator.errors import file_error
from emulator.files import write_text
from emulator.store.bolt.address import Address


def _folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()


def home() -> Path:
    return _folder("WEAKTIES_HOME", platformdirs.user_data_dir("weakties", appauthor=False))


def cache() -> Path:
    return _folder("WEAKTIES_CACHE", platformdirs.user_cache_dir("weakties", appauthor=False))


def log_file() -> Path:
    return home() / "server.log"


def made(folder: Path) -> Path:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise file_error("create", folder, error) from error
    return folder


def stored_password() -> str | None:
    try:
        return (home() / "password").read_text().strip() or None
    except FileNotFoundError:
        return None


def password() -> str:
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
