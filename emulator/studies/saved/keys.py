"""The keys of a study file, the type of each, and those that name other files."""

import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

from emulator import limits
from emulator.formats.text import read_small_text
from emulator.options.declaring import Kind, Option, declared
from emulator.options.read_options import is_in_database
from emulator.options.run_options import EVENTS, run_options
from emulator.options.study import Comparison
from emulator.recommenders import loading
from emulator.runs.setup.own_terms import is_column
from emulator.runs.setup.tastes import names_a_file
from emulator.user_code.identity import modules_beside, of_modules

_LEFT_OUT = (EVENTS.name, "recommender", "trust")
KEYS = {
    each.name: replace(each, spelled="params") if each.name == "params" else each
    for each in (
        Option("text", "", "graph"),
        Option("texts", "", "recommenders"),
        *declared(Comparison),
        *run_options("platform"),
    )
    if each.name not in _LEFT_OUT
}
VARY = "vary"
SAVED_WITH = "saved-with"

Part = Literal["graph", "recommender", "code", "taste"]
_PARTS: dict[str, tuple[Part, Callable[[str], bool]]] = {
    "graph": ("graph", lambda text: not (text.startswith("example:") or is_in_database(text))),
    "nodes": ("graph", lambda _: True),
    "links": ("graph", lambda _: True),
    "recommenders": ("recommender", loading.names_a_file),
    "against": ("recommender", loading.names_a_file),
    "taste": ("taste", names_a_file),
    "taste_by": ("code", lambda text: not is_column(text)),
    "measure": ("code", lambda _: True),
}
"""What a key's files are, and whether a text under it is a file's path."""


def is_file(name: str, value: Any) -> bool:
    """Whether a value under a key is a file's path, and not a name such as `arm`."""
    if name not in _PARTS:
        return False
    return isinstance(value, os.PathLike) or (isinstance(value, str) and _PARTS[name][1](value))


def with_files(values: Mapping[str, Any], change: Callable[[str, Any], Any]) -> dict[str, Any]:
    """Return a study's values with each path replaced by `change(key, path)`."""

    def changed(name: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [changed(name, each) for each in value]
        if name == "links":
            names, has_file, path = value.partition("=") if isinstance(value, str) else ("", "", "")
            return f"{names}={os.fspath(change(name, path))}" if has_file else value
        return change(name, value) if is_file(name, value) else value

    return {
        name: with_files(value, change) if name == VARY else changed(name, value)
        for name, value in values.items()
    }


def texts_named(values: Mapping[str, Any]) -> Iterator[tuple[Any, bool]]:
    """Yield each file that a study names, other than the graph's, and whether it is Python."""
    found: list[tuple[str, Any]] = []

    def note(name: str, path: Any) -> Any:
        found.append((name, path))
        return path

    with_files(values, note)
    for name, path in found:
        if (part := _PARTS[name][0]) != "graph":
            is_script = part == "recommender" and Path(path).suffix.lower() == ".py"
            yield path, is_script or part == "code"


def contents(path: Path, is_python: bool) -> tuple[str, str]:
    """Return a file's text, and a digest of any modules beside it that it imports."""
    text = read_small_text(path, limits.QUERY_BYTES)
    modules = modules_beside(text, path.resolve().parent) if is_python else {}
    return text, of_modules(modules) or ""


def checksum_of(path: Path, is_python: bool) -> str:
    """Return the checksum that a study file keeps of a file. Line ends do not change it."""
    text, modules = contents(path, is_python)
    return hashlib.sha256(repr([text.splitlines(), modules]).encode()).hexdigest()[:16]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _list_of(is_fit: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and all(map(is_fit, value))


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_table(value: Any) -> bool:
    return isinstance(value, dict)


_TEXTS = "a list of texts in quotes", lambda v: _is_text(v) or _list_of(_is_text)(v)
_BOOLEAN = "true or false", lambda value: isinstance(value, bool)
FORMS: dict[Kind, tuple[str, Callable[[Any], bool]]] = {
    "number": ("a number, with no quotes", _is_number),
    "number or auto": ('a number or "auto"', lambda v: _is_number(v) or v == "auto"),
    "whole": ("a whole number, with no quotes", lambda value: type(value) is int),
    "whole or auto": ('a whole number or "auto"', lambda v: type(v) is int or v == "auto"),
    "flag": _BOOLEAN,
    "yes or no": _BOOLEAN,
    "text": ("text in quotes", lambda value: isinstance(value, str | date)),
    "texts": _TEXTS,
    "names": _TEXTS,
    "numbers": ("a list of numbers", _list_of(_is_number)),
    "pairs": ('a table, such as { a = "b" }', _is_table),
    "conditions": (
        'a table, such as { rating = ">0" }',
        lambda v: _is_table(v) or _is_text(v) or _list_of(_is_text)(v),
    ),
    "parameters": ("a table, such as { bias = 2 }", _is_table),
    "matrix": ("a list of lists of numbers", _list_of(_list_of(_is_number))),
    "target": (
        'such as { measure = "assortativity", value = 0.7 }',
        lambda v: _is_table(v) and _is_text(v.get("measure")) and _is_number(v.get("value")),
    ),
    "taste": ("a file's path, or a table", lambda value: _is_text(value) or _is_table(value)),
}
