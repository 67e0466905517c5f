"""Finding a recommender by its name or path, or in a run's settings."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError, suggestion
from emulator.formats.text import read_small_text
from emulator.queries import query, query_names
from emulator.recommenders.base import RECOMMENDER, Recommender
from emulator.recommenders.cypher.recommender import CypherRecommender
from emulator.recommenders.python.recommender import BUILT_IN, PythonRecommender, built_in_text
from emulator.user_code.code import IDENTITY, KINDS, CodeFile, CodeFunction, UserCode, restore_code

LANGUAGES = ("cypher", *KINDS)
SOURCE_KEYS = (*LANGUAGES, IDENTITY)
"""All that say which code a recommender is, beside its name."""


def built_in_names() -> list[str]:
    return sorted([*query_names("recommenders"), *BUILT_IN])


def load(given: Any) -> Recommender:
    """Load a recommender from a built-in name, a path, Cypher as text, or a function."""
    if not isinstance(given, str | os.PathLike):
        return PythonRecommender.of(CodeFunction.of(RECOMMENDER, given))
    if given in BUILT_IN:
        return PythonRecommender.of(CodeFile(RECOMMENDER, str(given), built_in_text(given)))
    if given in built_in_names():
        return CypherRecommender(str(given), query(given, "recommenders"))
    if isinstance(given, str) and _is_cypher(given):
        name = f"query-{hashlib.sha256(given.encode()).hexdigest()[:6]}.cypher"
        return CypherRecommender(name, given).checked()
    return _from_file(Path(given), str(Path(given) if isinstance(given, str) else given))


def names_a_file(text: str) -> bool:
    """Whether a text would be loaded as a file's path."""
    if text in built_in_names() or _is_cypher(text):
        return False
    return _usual_spelling(text) not in built_in_names() or Path(text).exists()


def _usual_spelling(name: str) -> str:
    return name.lower().replace("_", "-")


def _is_cypher(text: str) -> bool:
    """Whether a text is itself a query, and not the name of a file."""
    has_clause = re.search(r"\bRETURN\s|\bMATCH\s*\(", text, re.IGNORECASE)
    return "\n" in text or bool(has_clause and not os.path.exists(text))  # noqa: PTH110


def _from_file(path: Path, label: str) -> Recommender:
    """Load a file. A bare word that names none may be a built-in recommender, spelled loosely."""
    if not path.suffix and len(path.parts) < 2 and not path.exists():
        if _usual_spelling(str(path)) in built_in_names():
            return load(_usual_spelling(str(path)))
        raise SettingError(
            f"{str(path)!r} is neither a built-in recommender nor a file."
            f"{suggestion(str(path), built_in_names())} `weakties recommenders` lists them."
        )
    label = f"./{label}" if label in built_in_names() else label
    if path.suffix.lower() == ".py":
        return PythonRecommender.of(CodeFile.read(RECOMMENDER, path, label))
    return CypherRecommender(label, read_small_text(path, limits.QUERY_BYTES)).checked()


def texts(recommender: Recommender) -> dict[str, str | None]:
    """Return a recommender's text under the name of its language, and None under the others."""
    return dict.fromkeys(LANGUAGES) | recommender.texts()


def restore(settings: Mapping[str, Any], functions: Sequence[UserCode] = ()) -> Recommender:
    """Rebuild the recommender that a run's settings hold. It may be one of the `functions`."""
    name = settings["recommender"]
    if settings.get("cypher") is not None:
        return CypherRecommender(name, settings["cypher"])
    return PythonRecommender.of(restore_code(RECOMMENDER, name, settings, functions))
