"""Typed records to and from JSON. Results are frozen dataclasses inside, and JSON at the edge.

A field is a key of the same name. One whose default is None is left out while it is None.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

T = TypeVar("T")


def inline() -> Any:
    """Declare a field whose keys stand beside the others in JSON.

    It gets all the unclaimed keys.
    """
    return field(metadata={"inline": True})


def to_json(value: Any) -> Any:
    """Turn a record, or any nesting of records, lists and mappings, into plain JSON."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, Mapping):
        return {key: to_json(each) for key, each in value.items()}
    if not is_dataclass(value):
        return [to_json(each) for each in value]
    found = {}
    for each in fields(value):
        plain = to_json(getattr(value, each.name))
        if each.metadata.get("inline"):
            found.update(plain)
        elif plain is not None or each.default is not None:
            found[each.name] = plain
    return found


def from_json(kind: type[T], plain: Any) -> T:
    """Rebuild a record from its JSON. Unknown keys are passed over, and values are not checked."""
    record: T = _reader(kind)(plain)  # type: ignore[arg-type]
    return record


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """Return the function that rebuilds a value of some type from its JSON."""
    origin = get_origin(kind)
    parts = get_args(kind)
    if isinstance(kind, type) and is_dataclass(kind):
        return _record_reader(kind)
    if origin is UnionType and len(parts) == 2 and parts[1] is NoneType:
        return lambda plain: None if plain is None else _reader(parts[0])(plain)
    if origin in (list, Sequence):
        return lambda plain: list(map(_reader(parts[0]), plain))
    if origin in (dict, Mapping):
        return lambda plain: dict(zip(plain, map(_reader(parts[1]), plain.values()), strict=True))
    return lambda plain: plain


def _record_reader(kind: type) -> Callable[[Any], Any]:
    readers = {name: _reader(hint) for name, hint in get_type_hints(kind).items()}
    inlined = [each.name for each in fields(kind) if each.metadata.get("inline")]
    named = {each.name for each in fields(kind)}.difference(inlined)

    def read(plain: Any) -> Any:
        rest = {key: value for key, value in plain.items() if key not in named}
        given = {name: plain[name] for name in named & plain.keys()} | dict.fromkeys(inlined, rest)
        return kind(**{name: readers[name](value) for name, value in given.items()})

    return read


def flattened(record: Any) -> dict[str, Any]:
    """Return a record's JSON as one row, with keys such as "strategy.red"."""
    flat = {}
    for key, value in (record if isinstance(record, Mapping) else to_json(record)).items():
        if isinstance(value, Mapping):
            flat.update({f"{key}.{inner}": each for inner, each in flattened(value).items()})
        else:
            flat[key] = value
    return flat
