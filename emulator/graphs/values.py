"""Cleaning ids and names, and giving types to text columns."""

import json
import math
import re
import unicodedata
from numbers import Integral, Real
from typing import Any

from emulator.progress import warn

MISSING_WORDS = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n", "?", "-"})

_INTEGER = re.compile(r"-?(0|[1-9][0-9]{0,18})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
_WITH_MARKS = re.compile(r"-?\d+,\d+|-?\d{1,3}([,.'\s]\d{3})+([.,]\d+)?")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_EDGES = re.compile(r"^[\s\0\ufeff]+|(?<![\s\0\ufeff])[\s\0\ufeff]+$")


def clean(text: str) -> str:
    """Take off outer spaces, and give each accent one spelling."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _EDGES.sub("", text))


def folded(text: str) -> str:
    """What is left when case, spaces and punctuation are set aside."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def loose(user: str) -> str:
    """An id as other programs respell it: in another case, 12 as 12.0, or with other spaces."""
    return " ".join(
        (re.sub(r"^(\d+)\.0+$", r"\1", user) if ".0" in user else user).casefold().split()
    )


def as_text(value: Any) -> str:
    """Write a value as a file would: 12.0 as "12", True as "true", and a missing one as ""."""
    if type(value) is str:
        return value
    value = scalar(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return "" if value is None else str(value)


def storable(value: Any) -> Any:
    """The value as a type that Neo4j can hold. A list of numbers, or of texts, stays a list."""
    if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
        items = value.tolist() if hasattr(value, "tolist") else list(value)
        if all(isinstance(item, Real) and not isinstance(item, bool) for item in items):
            whole = all(isinstance(item, Integral) and abs(int(item)) < 2**63 for item in items)
            return list(map(int if whole else float, items))
        return items if all(type(item) is str for item in items) else scalar(items)
    return scalar(value)


def scalar(value: Any) -> str | int | float | bool | None:
    """The value as a type that every export format can hold."""
    if value is None or isinstance(value, str | bool):
        return value
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if type(value).__name__ in ("bool", "bool_"):
        return bool(value)
    if isinstance(value, Integral):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bytes):
        text = value.decode(errors="surrogateescape")
        return text if text.isprintable() else value.hex()
    if isinstance(value, list | dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    return str(value)


def is_number(text: str) -> bool:
    return bool(_DECIMAL.fullmatch(text))


def _number(text: str) -> int | float | None:
    """Read text as a number, or return None if it is none or would lose digits."""
    if _INTEGER.fullmatch(text):
        return int(text) if abs(int(text)) < 2**63 else None
    # A longer run of digits is an id, and a float would spoil it.
    if is_number(text) and not text.lstrip("+-").isdigit() and math.isfinite(float(text)):
        return float(text)
    return None


def typed(name: str, cells: list[str | None]) -> list[Any]:
    """Turn a column into numbers or booleans, if all of it can be. Otherwise it stays text."""
    texts = {cell: clean(cell) for cell in set(cells) if cell}
    present = {text for text in texts.values() if text and text.lower() not in MISSING_WORDS}
    values: dict[str, Any] = {text: _number(text) for text in present}
    odd = sorted(text for text, value in values.items() if value is None)
    if present and {text.lower() for text in present} <= {"true", "false"}:
        values = {text: text.lower() == "true" for text in present}
    elif odd or not present:
        spoiled = [text for text in odd if not text.isdigit() or not text.isascii()]
        are_marked = all(map(_WITH_MARKS.fullmatch, spoiled))
        if spoiled and (are_marked or len(present) >= 2 * len(odd)):
            warn(
                "Column %r looks numeric, but %r is not a plain number, so it is kept as text.%s",
                name,
                spoiled[0],
                " Pass --decimal-mark point or comma." if are_marked else "",
            )
        values = {text: text for text in texts.values() if text}
    elif any(isinstance(value, float) for value in values.values()):
        values = {text: float(value) for text, value in values.items()}
    return [values.get(texts[cell]) if cell else None for cell in cells]


def as_vectors(values: list[Any]) -> list[Any]:
    """Turn a column of text such as "[0.1, 0.2]" into lists. Any other stays as it is."""
    vectors: list[Any] = []
    for value in values:
        if value is not None:
            if type(value) is not str or value[:1] + value[-1:] != "[]":
                return values
            numbers = list(map(_number, value[1:-1].replace(",", " ").split()))
            if None in numbers:
                return values
            value = storable(numbers)
        vectors.append(value)
    return vectors


def defused(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def undefused(text: str) -> str:
    """Take off the apostrophe that `defused` put on."""
    return (
        text[1:]
        if text.startswith("'") and _FORMULA.match(text) and not is_number(text[1:])
        else text
    )
