"""What a graph has beside its users and follows: links, the things at their ends, and properties.

A link is a relationship that is no follow, such as MEMBER_OF or BLOCKED. A thing is a node that is
no user, such as a club. Neither changes as a run ticks.
"""

import hashlib
import shlex
from array import array
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from emulator import limits
from emulator.graphs.origin import Brought
from emulator.models.arrays import Bools, Ints, distinct, nothing, pack, sparse_matrix

THING = "WeaktiesThing"
"""The label of every stored thing."""
NUMBER = "weakties_index"
"""The property that numbers a run's things."""
OURS_ON_FOLLOWS = frozenset({"date", "recommended", "simulated", "since"})
_PREFIX = "Weakties_"

Columns = Mapping[str, list[Any]]
"""For each property, a value or None in each row."""


def stored_label(label: str) -> str:
    """Return the name under which a label is stored, so that an app never finds our copies."""
    return _PREFIX + label


def own_label(stored: str) -> str:
    return stored.removeprefix(_PREFIX)


def stored_type(link_type: str) -> str:
    """Return the name under which a type of link is stored. FOLLOWS is for a run's follows."""
    return _PREFIX + link_type if link_type == "FOLLOWS" else link_type


def own_type(stored: str) -> str:
    return "FOLLOWS" if stored == stored_type("FOLLOWS") else stored


def how_to_bring(link_type: str) -> str:
    """Say how a graph gets a type of link that it lacks."""
    link_type = shlex.quote(link_type)
    return (
        f"Read it with --links {link_type}:Label=FILE, for a table of a user and a thing; or from "
        f"Neo4j or its export, with --links {link_type}."
    )


def row_of(columns: Columns, row: int) -> dict[str, Any]:
    """Return one row's properties."""
    return {name: values[row] for name, values in columns.items() if values[row] is not None}


@dataclass(frozen=True, eq=False)
class LinkTable:
    """Some relationships. An end that is 0 or more is a user, and the end −1 − t is thing t."""

    starts: Ints = field(default_factory=nothing)
    ends: Ints = field(default_factory=nothing)
    properties: Columns = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.starts)

    def where(self, kept: Bools) -> "LinkTable":
        """Return the marked rows."""
        if kept.all():
            return self
        rows = np.flatnonzero(kept).tolist()
        columns = {name: [values[row] for row in rows] for name, values in self.properties.items()}
        return LinkTable(self.starts[kept], self.ends[kept], columns)

    def renumbered(self, places: Ints) -> "LinkTable":
        """Return it with user u as `places[u]`, less the rows of those for whom that is −1."""
        kept = np.ones(len(self), bool)
        moved = []
        for end in (self.starts, self.ends):
            is_user = end >= 0
            moved.append(end.copy())
            moved[-1][is_user] = places[end[is_user]]
            kept &= ~is_user | (moved[-1] >= 0)
        return LinkTable(moved[0], moved[1], self.properties).where(kept)

    def followed_by(self, other: "LinkTable") -> "LinkTable":
        """Return its rows, and then another table's."""
        columns = {
            name: self.properties.get(name, [None] * len(self))
            + other.properties.get(name, [None] * len(other))
            for name in {**self.properties, **other.properties}
        }
        ends = np.append(self.starts, other.starts), np.append(self.ends, other.ends)
        return LinkTable(*ends, columns)


@dataclass(frozen=True, eq=False)
class Links:
    """A graph's links, its things, and the properties that its source has on follows.

    It knows users by id, so it stays right whoever joins or leaves the graph.
    """

    users: Sequence[str] = ()
    """The ids of the users that the tables' numbers stand for."""
    by_type: Mapping[str, LinkTable] = field(default_factory=dict)
    thing_labels: Sequence[tuple[str, ...]] = ()
    thing_properties: Columns = field(default_factory=dict)
    of_follows: LinkTable = field(default_factory=LinkTable)
    """Where a pair has several rows, the first counts."""

    def __bool__(self) -> bool:
        return bool(self.by_type or self.thing_labels or len(self.of_follows))

    @property
    def size(self) -> int:
        """How many things and links it has."""
        return len(self.thing_labels) + sum(map(len, self.by_type.values()))

    def among(self, ids: Sequence[str]) -> "Links":
        """Return those that have no user but these, who are then numbered in this order."""
        if self.users is ids or not self:
            return self
        indexes = {user: index for index, user in enumerate(ids)}
        places = np.array([indexes.get(user, -1) for user in self.users], np.int64)
        tables = {name: table.renumbered(places) for name, table in self.by_type.items()}
        return replace(
            self, users=ids, by_type=tables, of_follows=self.of_follows.renumbered(places)
        )

    def described(self, user_labels: Iterable[str] = ()) -> Brought:
        """List the names in it, with some labels that users have."""
        labels = {label for each in set(self.thing_labels) for label in each}
        on_links = {name for table in self.by_type.values() for name in table.properties}
        return Brought(
            types=sorted(self.by_type),
            thing_labels=sorted(labels),
            user_labels=sorted(user_labels),
            thing_properties=sorted(self.thing_properties.keys() - {NUMBER}),
            link_properties=sorted(on_links),
            follow_properties=sorted(self.of_follows.properties),
        )

    def matrix(self, link_type: str) -> Any:
        """Return one type as a CSR array of ones, with a row for each user.

        The columns are the things at the other end. If that has users, they all come first.
        """
        table = self.by_type[link_type]
        users = np.where(table.starts >= 0, table.starts, table.ends)
        others = np.where(table.starts >= 0, table.ends, table.starts)[users >= 0]
        things = distinct(-1 - others[others < 0])
        first_thing = len(self.users) if (others >= 0).any() else 0
        columns = np.where(others >= 0, others, first_thing + things.searchsorted(-1 - others))
        pairs = distinct(pack(users[users >= 0], columns))
        return sparse_matrix(pairs, len(self.users), first_thing + len(things), np.float64)

    def rows_of_follows(self, pairs: Ints) -> Ints:
        """Return each follow's row in `of_follows`, or −1 if it has none."""
        known, rows = np.unique(
            pack(self.of_follows.starts, self.of_follows.ends), return_index=True
        )
        if not len(known):
            return np.full(len(pairs), -1)
        places = known.searchsorted(pairs).clip(max=len(known) - 1)
        return np.where(known[places] == pairs, rows[places], -1)

    def properties_of_follows(self, pairs: Ints) -> list[dict[str, Any]]:
        columns = self.of_follows.properties
        return [
            row_of(columns, row) if row >= 0 else {} for row in self.rows_of_follows(pairs).tolist()
        ]

    def checksum(self) -> bytes:
        digest = hashlib.sha256(repr([self.thing_labels, self.thing_properties]).encode())
        for name, table in [*sorted(self.by_type.items()), ("", self.of_follows)]:
            digest.update(table.starts.tobytes() + table.ends.tobytes())
            digest.update(repr([name, table.properties]).encode())
        return digest.digest()


class Rows:
    """Gathers properties row by row, and gives them as columns."""

    def __init__(self) -> None:
        self.count = 0
        self._columns: dict[str, list[Any]] = {}

    def add(self, properties: Mapping[str, Any]) -> None:
        for name, value in properties.items():
            column = self._columns.setdefault(name, [])
            column += [None] * (self.count - len(column))  # For earlier rows that lacked it.
            column.append(value)
        self.count += 1

    def keep(self, kept: Bools) -> None:
        """Keep only the marked rows."""
        self._columns = {name: list(compress(own, kept)) for name, own in self.columns().items()}
        self.count = int(kept.sum())

    def columns(self) -> dict[str, list[Any]]:
        """Return the columns in the order of their names, but for any that has no value."""
        return {
            name: column + [None] * (self.count - len(column))
            for name, column in sorted(self._columns.items())
            if any(value is not None for value in column)
        }


class TableBuilder:
    """Gathers a `LinkTable` row by row."""

    def __init__(self) -> None:
        self._ends = array("q")
        self._rows = Rows()

    def add(self, start: int, end: int, properties: Mapping[str, Any]) -> None:
        self._ends.append(start)
        self._ends.append(end)
        self._rows.add(properties)

    def table(self) -> LinkTable:
        ends = np.array(self._ends, np.int64)
        return LinkTable(ends[0::2], ends[1::2], self._rows.columns())


class LinksBuilder:
    """Gathers `Links` as they are read, within the limits of size."""

    def __init__(self) -> None:
        self.ends: dict[Hashable, int] = {}
        """For each thing's key, the number by which it is an end of a link."""
        self._labels: list[tuple[str, ...]] = []
        self._things = Rows()
        self._tables: dict[str, TableBuilder] = {}
        self._count = 0
        self._shared_labels: dict[tuple[str, ...], tuple[str, ...]] = {}

    def add_thing(self, key: Hashable, labels: Iterable[str], properties: Mapping[str, Any]) -> int:
        """Add a thing, and return its number as an end. `key` is what its source knows it by."""
        self.ends[key] = -1 - len(self._labels)
        own = tuple(sorted(labels))
        self._labels.append(self._shared_labels.setdefault(own, own))
        self._things.add(properties)
        limits.check_link_count(len(self._labels), 0)
        return self.ends[key]

    def add_type(self, link_type: str) -> None:
        """Note a type as brought, even if no link of it comes."""
        self._tables.setdefault(link_type, TableBuilder())

    def add_link(self, link_type: str, start: int, end: int, properties: Mapping[str, Any]) -> None:
        """Add a link of a type that has been added."""
        self._tables[link_type].add(start, end, properties)
        self._count += 1
        if self._count > limits.LINKS:
            limits.check_link_count(0, self._count)

    def links(self, users: Sequence[str], of_follows: LinkTable) -> Links:
        """Return all that was added. Things that have no number get the next free ones."""
        columns = self._things.columns()
        if "run" in columns:  # That is ours.
            columns["file_run"] = columns.pop("run")
        if self._labels:
            numbers = columns.get(NUMBER, [None] * len(self._labels))
            free = 1 + max((each for each in numbers if type(each) is int), default=-1)
            columns[NUMBER] = [n if type(n) is int else free + at for at, n in enumerate(numbers)]
        tables = {name: each.table() for name, each in sorted(self._tables.items())}
        return Links(users, tables, self._labels, columns, of_follows)
