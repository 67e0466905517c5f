"""Which links to bring with a graph: those that --links gives, and those that recommenders name."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from emulator.errors import SettingError, listing

Written = str | tuple[str, Any]
"""One value of --links; or TYPE[:Label] with a frame."""

_LONGEST_NAME = 200


class LinkSource(NamedTuple):
    """One value of --links, taken apart."""

    type: str
    label: str | None
    """That of the things at the other end, if it was given."""
    table: Any
    """A path or a frame. With None, the links come from wherever the graph does."""

    @classmethod
    def parsed(cls, written: Written) -> Self:
        """Read TYPE, TYPE=FILE or TYPE:Label=FILE."""
        if isinstance(written, str):
            names, has_table, path = written.partition("=")
            table = path if has_table else None
        else:
            names, table = written
        kind, has_label, label = (each.strip() for each in names.partition(":"))
        lacks_table = table is None or (isinstance(table, str) and not table)
        is_plain = names.isprintable() and len(names) <= _LONGEST_NAME
        if (
            not kind
            or not is_plain
            or (has_label and not label)
            or (lacks_table and names != written)
        ):
            raise SettingError(
                f"{listing([names])} names no links. Write --links TYPE, or for a table "
                "--links TYPE:Label=FILE, as in PLAYS:Artist=plays.csv."
            )
        if has_label and table is None:
            raise SettingError(f"A label goes with a table. Write --links {kind}, or {names}=FILE.")
        return cls(kind, label or None, table)


def as_written(given: Any) -> list[Written]:
    """Return the API's `links` as the flag would give them. A frame stays beside its names."""
    if isinstance(given, str):
        return [given]
    if not isinstance(given, Iterable):
        raise SettingError(
            'links is a list of types, or a mapping such as {"PLAYS:Artist": table}.'
        )
    found: list[Written] = []
    for each in given.items() if isinstance(given, Mapping) else given:
        is_pair = isinstance(each, tuple) and len(each) == 2 and isinstance(each[0], str)
        if not is_pair:
            found.append(str(each))
        elif each[1] is None:
            found.append(each[0])
        elif isinstance(each[1], str | os.PathLike):
            found.append(f"{each[0]}={os.fspath(each[1])}")
        else:
            found.append(each)
    return found


@dataclass(frozen=True)
class Named:
    """What some recommenders name beyond users and follows. It is brought if the source has it."""

    types: frozenset[str] = frozenset()
    labels: frozenset[str] = frozenset()
    follow_properties: frozenset[str] = frozenset()
    any_type: bool = False
    """Whether one of them has a pattern that names no type, and so means them all."""

    def __or__(self, other: "Named") -> "Named":
        return Named(
            self.types | other.types,
            self.labels | other.labels,
            self.follow_properties | other.follow_properties,
            self.any_type or other.any_type,
        )
