"""How an app's names for its graph stand to those of a run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

from emulator.errors import listing
from emulator.graphs.labelled import OUR_PROPERTIES
from emulator.graphs.links import THING, how_to_bring, stored_label, stored_type
from emulator.graphs.origin import Brought, Origin, OwnNames
from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.app.reading import AppQuery, names_in
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.scopes import Kind

FOLLOWS = "FOLLOWS"
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_CASTS = {"date", "datetime", "duration", "localdatetime", "localtime", "time"}


class Described(Protocol):
    """What is asked of a graph here. A `WorkingGraph` has it all."""

    @property
    def origin(self) -> Origin: ...

    @property
    def ids(self) -> Sequence[str]: ...

    def has_links(self, link_type: str) -> bool: ...

    def has_property(self, name: str) -> bool: ...

    def has_label(self, name: str) -> bool: ...

    def has_link_property(self, name: str) -> bool: ...


@dataclass(frozen=True)
class AnyGraph:
    """Stands for the graph where none is known yet: one that has all that a query names."""

    origin: Origin
    ids: Sequence[str] = field(default_factory=tuple)

    @classmethod
    def that_suits(cls, app: AppQuery) -> "AnyGraph":
        named = names_in(app.query)
        hops = [hop.types[0] for hop in walking.find(app.query, tree.Hop) if hop.types]
        follow_type = app.follow_type or (FOLLOWS if FOLLOWS in hops or not hops else hops[0])
        brought = Brought(
            types=sorted(named.types - {follow_type}),
            thing_labels=sorted(named.labels - app.user_labels),
        )
        return cls(Origin(None, {}, own_names=OwnNames(follow_type=follow_type), brought=brought))

    def has_links(self, link_type: str) -> bool:
        return link_type in (self.origin.brought or Brought()).types

    def has_property(self, name: str) -> bool:
        return not name.startswith("file_")

    def has_label(self, name: str) -> bool:
        return True

    def has_link_property(self, name: str) -> bool:
        return True


class Vocabulary:
    """Translates one app's labels, types and properties for one graph, or raises `Unclear`."""

    def __init__(self, app: AppQuery, graph: Described) -> None:
        self._app = app
        self._graph = graph
        self.own = graph.origin.own_names or OwnNames()
        self.brought = graph.origin.brought or Brought()
        self._sources: dict[str, str | None] = {}
        self.follow_type = self._find_follow_type()
        self._user_labels = self._find_user_labels()

    def _find_follow_type(self) -> str | None:
        """Return the query's name for a follow: its source's, or else the one that is no link's."""
        types = names_in(self._app.query).types
        known = self._app.follow_type or self.own.follow_type
        if self._app.follow_type and self._app.follow_type not in types:
            raise Unclear(f"has `// follows: {known}`, but names no such type. Correct it")
        others = sorted(name for name in types - {known} if not self._graph.has_links(name))
        if not known and len(others) > 1 and FOLLOWS not in others:
            raise Unclear(
                f"names the types {listing(others)}, and only one can be a follow. Say which in a "
                f"line `// follows: TYPE`, and bring the others. {how_to_bring(others[-1])[:-1]}"
            )
        if not known and others:
            known = FOLLOWS if FOLLOWS in others else others[0]
        # A database that was asked for a type, and has none, gives its app nothing for it either.
        excused = (known, *(self.own.absent_types or ())) if known in types else (known,)
        if missing := [name for name in others if name not in excused]:
            renaming = (
                "" if known in types else f" If it means a follow, add `// follows: {missing[0]}`."
            )
            raise Unclear(
                f"names the type {missing[0]}, which the graph lacks.{renaming} "
                f"{how_to_bring(missing[0])[:-1]}"
            )
        return known

    def _find_user_labels(self) -> set[str]:
        labels = set(self._app.user_labels) - {*self.brought.user_labels}
        if not self._app.served.labels and not labels and not self.own.user_label:
            # With no other clue, those at the ends of a follow are users.
            for path in walking.find(self._app.query, tree.Path):
                for hop, *ends in zip(path.hops, path.nodes, path.nodes[1:], strict=False):
                    if hop.types == (self.follow_type,):
                        labels.update(
                            label for end in ends for each in end.labels for label in each
                        )
            labels -= {*self.brought.thing_labels}
        if clash := sorted(labels.intersection(self.brought.thing_labels) - {self.own.user_label}):
            raise Unclear(
                f"has users with the label {clash[0]}, which this graph has on things. If those "
                f"are "
                "users too, read their table as --links TYPE:User=FILE"
            )
        return labels | {self.own.user_label or "User"}

    @property
    def has_things(self) -> bool:
        return bool(self.brought.thing_labels or self.brought.thing_properties)

    def label(self, name: str) -> str:
        """Return the stored label that one of the app's stands for."""
        if name in self._user_labels:
            return "User"
        is_brought = name in self.brought.thing_labels or name in self.brought.user_labels
        return stored_label(name) if is_brought or name == "User" else name

    def types(self, name: str) -> list[str]:
        """Return the stored types that one of the app's stands for."""
        if name != self.follow_type:
            return [stored_type(name)]
        return [FOLLOWS, stored_type(name)] if name in self.brought.types else [FOLLOWS]

    def is_user(self, kind: Kind) -> bool | None:
        """Whether a value of that kind is a user, by its stored labels; or None if it may be."""
        if kind.sort not in ("node", "unknown"):
            return False
        if kind.is_served or "User" in kind.labels or (kind.sort == "node" and not self.has_things):
            return True
        of_things = {
            THING,
            *map(stored_label, {*self.brought.thing_labels} - {*self.brought.user_labels}),
        }
        return False if kind.labels & of_things else None

    @cached_property
    def _has_numbers_for_ids(self) -> bool:
        ids = self._graph.ids
        return bool(ids) and not self.own.has_text_ids and all(map(_WHOLE_NUMBER.fullmatch, ids))

    def of_user(self, user: tree.Expression, key: str) -> tree.Expression | None:
        """Return how a user's property is read in a run, or None if it is simply by its name."""
        if key not in self._sources:
            self._sources[key] = self._source_of(key)
        if (source := self._sources[key]) is None:
            return None
        stored = tree.Property(user, source)
        if source == "id" and self._has_numbers_for_ids:
            return tree.Call("toInteger", (stored,))
        if source == "group" and self.own.group_values:
            return tree.Subscript(tree.Parameter("weakties_groups"), stored)
        return None if source == key else stored

    def _source_of(self, key: str) -> str | None:
        """Name the stored property that holds one of the app's, if that is not an ordinary one."""
        if key == self.own.id_column:
            return "id"
        if key == self._graph.origin.group_column:
            return "group"
        if key in OUR_PROPERTIES:
            return f"file_{key}" if self._graph.has_property(f"file_{key}") else key
        is_key = any(key == each.name for each in self._app.served.keys)
        return "id" if is_key and not self._graph.has_property(key) else None

    def cast(self, key: str) -> str | None:
        """Name the function that gives a property its type back, if it was a date or the like."""
        function = (self.own.casts or {}).get(key)
        return function if function in _CASTS else None

    def parameters(self) -> dict[str, Any]:
        """Return the values that a translated query may read: the graph's text is never Cypher."""
        labels = [*self.brought.thing_labels, *self.brought.user_labels]
        return {
            "weakties_groups": self.own.group_values or {},
            "weakties_types": {stored_type(FOLLOWS): FOLLOWS, FOLLOWS: self.follow_type or FOLLOWS},
            "weakties_labels": {stored_label(label): label for label in labels}
            | {"User": self.own.user_label or min(self._app.user_labels, default="User")},
        }
