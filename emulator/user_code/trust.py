"""Which texts this user has run before. A database may be shared, so it is never asked."""

import hashlib
from contextlib import suppress
from pathlib import Path

from emulator.errors import WeaktiesError
from emulator.files import write_text
from emulator.folders import home, made

_unsaved: dict[Path, str] = {}
"""For a home that cannot be written, where trust lasts only as long as the process."""


class Untrusted(WeaktiesError):
    """Some code may do harm, and was not run."""

    def __init__(self, reason: str, text: str) -> None:
        super().__init__(f"{reason} Read it, and if it is safe add --trust.")
        self.reason = reason
        self.text = text


def _record(text: str, kind: str) -> Path:
    """Return the file that notes one's trust in a text."""
    hashes = (hashlib.sha256(each.encode(errors="surrogatepass")) for each in (text, kind) if each)
    return home() / "trusted" / "-".join(each.hexdigest() for each in hashes)


def remember(text: str, path: str, kind: str = "") -> None:
    """Note that this user has run a text, from that path.

    `kind` keeps apart the records of one text: as Cypher, or with certain modules beside it.
    """
    if trusted_at(text, kind) != path:
        _unsaved[_record(text, kind)] = path
        with suppress(WeaktiesError):
            made(made(home()) / "trusted")
            write_text(_record(text, kind), path)
            _unsaved.pop(_record(text, kind), None)


def trusted_at(text: str, kind: str = "") -> str | None:
    """Return the path from which this user ran that very text, or None if it never has."""
    try:
        return _record(text, kind).read_text(encoding="utf-8")
    except (OSError, ValueError):
        return _unsaved.get(_record(text, kind))
