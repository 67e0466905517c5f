"""Which texts this user has run before. A database may be shared, so it is never asked."""

import hashlib
import shlex
from contextlib import suppress
from pathlib import Path

from emulator.errors import WeaktiesError
from emulator.files import write_text
from emulator.folders import home, made


class Untrusted(WeaktiesError):
    """Some code may do harm, and was not run."""

    def in_run(self, name: str) -> WeaktiesError:
        reading = f"`weakties recommenders {shlex.quote(f'run:{name}')}`"
        return WeaktiesError(str(self).replace("Read it,", f"Read it with {reading},"))


def _record(text: str) -> Path:
    return home() / "trusted" / hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()


def remember(text: str, path: str) -> None:
    with suppress(WeaktiesError):  # A home that cannot be written only means being asked again.
        if trusted_at(text) != path:
            made(made(home()) / "trusted")
            write_text(_record(text), path)


def trusted_at(text: str) -> str | None:
    """The path from which this user ran that very text, if it has."""
    try:
        return _record(text).read_text(encoding="utf-8")
    except (OSError, ValueError):
        return None
