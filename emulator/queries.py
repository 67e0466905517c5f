"""The Cypher files that ship with the package."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel holds cypher/ inside the package; a checkout holds it alongside.
CYPHER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def _paths(folder: str) -> dict[str, Path]:
    return {path.stem: path for path in (CYPHER / folder).rglob("*.cypher")}


@cache
def query(name: str, folder: str = "store") -> str:
    """Return the text of a Cypher file, by its name and its top folder."""
    return _paths(folder)[name].read_text(encoding="utf-8")


def query_names(folder: str) -> list[str]:
    return sorted(_paths(folder))
