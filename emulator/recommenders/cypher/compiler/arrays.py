"""A graph as the arrays that a compiled query reads.

Nodes are numbered with the users first, then the things, and last one that stands for null.
Relationships are numbered likewise: the follows, the links type by type, and null.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from emulator import kernels
from emulator.graphs.labelled import DATE, SIMULATED
from emulator.graphs.links import (
    OURS_ON_FOLLOWS,
    THING,
    Links,
    own_label,
    own_type,
    stored_label,
    stored_type,
)
from emulator.graphs.origin import Brought
from emulator.graphs.working import MemoryGraph, WorkingGraph
from emulator.kernels.inputs import BOOLEAN, Hops, Places, Values
from emulator.models.arrays import Ints, among
from emulator.models.network import NO_GROUP
from emulator.recommenders.cypher.compiler.beforehand import NOTHING, UNSURE, Subjects, values_of
from emulator.recommenders.cypher.compiler.encoding import Encoder, date_words, integer_words
from emulator.recommenders.cypher.compiler.plan import IT, Outside, Sort, Way
from emulator.recommenders.cypher.degrees import DEGREES
from emulator.recommenders.cypher.syntax import tree, walking

T = TypeVar("T")

_FOLLOWS = "FOLLOWS"
_NO_LINKS = Links()
_NO_PLACES = np.zeros(0, np.uint32)


class Kept:
    """What was worked out in earlier ticks, and holds as long as its sources are the same."""

    def __init__(self) -> None:
        self.encoder = Encoder()
        self._made: dict[Hashable, tuple[Sequence[object], str, Any]] = {}

    def get(
        self, key: Hashable, sources: Sequence[object], values: str, make: Callable[[], T]
    ) -> T:
        """Return what `make` gives. `sources` are compared by identity, and `values` as text."""
        old_sources, old_values, made = self._made.get(key, ((), None, None))
        if old_values != values or list(map(id, old_sources)) != list(map(id, sources)):
            made = make()
            self._made[key] = sources, values, made
        return made  # type: ignore[return-value]


class Arrays:
    """Makes the arrays for one tick. Its methods raise `Outside` for what they cannot give."""

    def __init__(
        self, graph: WorkingGraph, parameters: Mapping[str, Any], kept: Kept, walks_links: bool
    ) -> None:
        self._graph = graph
        self._parameters = parameters
        self._kept = kept
        self._brought = graph.origin.brought or Brought()
        self._links = graph.links() if walks_links else _NO_LINKS
        self._follows = graph.network.follows
        self.users = graph.network.size
        self.null_node = self.users + len(self._links.thing_labels)
        self.null_relationship = len(self._follows) + sum(map(len, self._links.by_type.values()))

    def constants(self, expressions: Sequence[tree.Expression]) -> Ints:
        values = [values_of(each, NOTHING, self._parameters)[0] for each in expressions]
        return self._kept.encoder.words(values).ravel()

    def hops(self, way: Way) -> Hops:
        """Return each node's relationships of some types, in one direction."""
        known = {_FOLLOWS, *map(stored_type, self._links.by_type)}
        for name in set(way.types) - known:
            if self._graph.has_links(own_type(name)):
                raise Outside(f"the type {name}, which was added by hand")
        if not way.types and not isinstance(self._graph, MemoryGraph):
            raise Outside("a hop with no type, on a stored graph")
        if not way.types or _FOLLOWS in way.types:  # Those change in every tick.
            return self._make_hops(way)
        # Links are numbered after the follows, so their numbers move as a run ticks.
        sizes = repr([self.null_node, len(self._follows)])
        return self._kept.get(way, [self._links], sizes, lambda: self._make_hops(way))

    def degrees(self, way: Way) -> Ints:
        """Count each node's relationships of some types, in one direction."""
        if way.types != (_FOLLOWS,):
            return np.diff(self.hops(way).offsets).astype(np.int64)
        counts = np.zeros(self.null_node + 1, np.int64)
        if way.direction != "in":
            counts[: self.users] += self._graph.network.followees
        if way.direction != "out":
            counts[: self.users] += self._graph.network.followers
        return counts

    def _make_hops(self, way: Way) -> Hops:
        if way == Way((_FOLLOWS,), "out"):  # The network has those sorted already.
            offsets, targets = self._graph.network.adjacency
            padded = np.pad(offsets, (0, self.null_node + 1 - self.users), "edge")
            numbers = np.arange(len(targets), dtype=np.uint32)
            return Hops(padded.astype(np.uint32), targets.view(np.uint32), numbers)
        parts = [(_NO_PLACES,) * 3]
        for starts, ends, numbers in self._relationships(way.types):
            if way.direction != "in":
                parts.append((starts, ends, numbers))
            if way.direction == "in":
                parts.append((ends, starts, numbers))
            if way.direction == "either":  # With no direction, a loop is still matched once.
                is_no_loop = starts != ends
                parts.append((ends[is_no_loop], starts[is_no_loop], numbers[is_no_loop]))
        starts, ends, numbers = map(np.concatenate, zip(*parts, strict=True))
        if max(starts.max(initial=0), ends.max(initial=0)) >= self.null_node:
            raise Outside("a link to a node that the graph lacks")  # The kernels check no index.
        return Hops(*kernels.sorted_hops(starts, ends, numbers, self.null_node + 1))

    def _relationships(self, types: Sequence[str]) -> Iterator[tuple[Places, Places, Places]]:
        """Yield the starts, the ends and the numbers of each of some types, or else of all."""
        network = self._graph.network
        first = len(self._follows)
        if _FOLLOWS in types or not types:
            followers = np.repeat(np.arange(self.users, dtype=np.uint32), network.followees)
            followed = network.adjacency.targets.view(np.uint32)
            yield followers, followed, np.arange(first, dtype=np.uint32)
        for name, table in self._links.by_type.items():
            if stored_type(name) in types or not types:
                numbers = np.arange(first, first + len(table), dtype=np.uint32)
                yield self._as_nodes(table.starts), self._as_nodes(table.ends), numbers
            first += len(table)

    def _as_nodes(self, ends: Ints) -> Places:
        return np.where(ends >= 0, ends, self.users - 1 - ends).astype(np.uint32)

    def column(self, expression: tree.Expression, sort: Sort) -> Values:
        """Return an expression's value for each node, or for each relationship."""
        if sort == "node":
            words = self._from_the_network(expression)
            words = self._of_nodes(expression) if words is None else words
        else:
            words = np.concatenate([self._of_follows(expression), self._of_links(expression)])
        assert len(words) == 1 + (self.null_node if sort == "node" else self.null_relationship)
        return Values(words[:, 0].astype(np.uint8), words[:, 1].copy())

    def _encoded(
        self,
        key: Hashable,
        expression: tree.Expression,
        sources: Sequence[object],
        subjects: Callable[[], Sequence[Subjects]],
    ) -> Ints:
        """Work out an expression for some subjects and for null, unless it is kept."""

        def make() -> Ints:
            parts = [
                values_of(expression, each, self._parameters) for each in (*subjects(), NOTHING)
            ]
            return self._kept.encoder.words([value for part in parts for value in part])

        read = [
            self._parameters.get(each.name) for each in walking.find(expression, tree.Parameter)
        ]
        return self._kept.get((key, repr(expression)), sources, repr(read), make)

    def _from_the_network(self, expression: tree.Expression) -> Ints | None:
        """Return the column for x.group, $follower_counts[x.index] or its like, if it is that.

        Those may change in every tick, so they are read by NumPy and not user by user.
        """
        network = self._graph.network
        if expression == tree.Property(IT, "group") and self.null_node == self.users:
            names = self._kept.encoder.words([*network.groups, None])
            groups = np.append(network.membership, NO_GROUP)  # That is −1, and so takes null.
            return names.take(groups, axis=0)
        for name, counted in DEGREES.items():
            if name not in self._parameters and expression == tree.Subscript(
                tree.Parameter(name), tree.Property(IT, "index")
            ):
                words = integer_words(getattr(network, counted))
                return np.pad(words, ((0, self.null_node + 1 - self.users), (0, 0)))
        return None

    def _of_nodes(self, expression: tree.Expression) -> Ints:
        graph = self._graph
        links = self._links
        for test in walking.find(expression, tree.HasLabels):
            for name in {name for own in test.labels for name in own} - {"User", THING}:
                label = own_label(name)
                if label not in self._brought.thing_labels or label in self._brought.user_labels:
                    raise Outside(f"the label {label} on users", test)
        keys = _keys_in(expression)
        ours = {"id", "index", "group", "run"}
        own = {key: graph.user_properties().get(key) for key in sorted(keys - ours)}

        def subjects() -> list[Subjects]:
            run = self._parameters["run"]
            things = len(links.thing_labels)
            of_users = {key: _as_stored(values) for key, values in own.items() if values}
            of_users |= {"id": graph.ids, "index": range(self.users), "run": [run] * self.users}
            of_users |= {"group": graph.network.group_names()} if "group" in keys else {}
            of_things = _read(links.thing_properties, keys) | {"run": [run] * things}
            labels = [(THING, *map(stored_label, own)) for own in links.thing_labels]
            return [
                Subjects(self.users, of_users, [("User",)] * self.users),
                Subjects(things, of_things, labels),
            ]

        sources = [graph.ids, graph.network.membership, links, *own.values()]
        return self._encoded("nodes", expression, sources, subjects)

    def _of_links(self, expression: tree.Expression) -> Ints:
        def subjects() -> list[Subjects]:
            return [
                Subjects(len(table), _read(table.properties, keys), link_type=stored_type(name))
                for name, table in self._links.by_type.items()
            ]

        keys = _keys_in(expression)
        return self._encoded("links", expression, [self._links], subjects)

    def _of_follows(self, expression: tree.Expression) -> Ints:
        graph = self._graph
        keys = _keys_in(expression)
        if keys and not isinstance(graph, MemoryGraph):
            raise Outside("a property of a relationship, on a stored graph", expression)
        if keys and any(map(graph.has_link_property, {*keys, SIMULATED})):
            raise Outside("a property of follows that an earlier run has made", expression)
        if keys & OURS_ON_FOLLOWS:
            return self._ours_on_follows(min(keys))
        table = (graph.links() if keys else _NO_LINKS).of_follows

        def subjects() -> list[Subjects]:
            described = Subjects(len(table), _read(table.properties, keys), link_type=_FOLLOWS)
            return [described, Subjects(1, link_type=_FOLLOWS)]

        words = self._encoded("follows", expression, [table], subjects)
        rows = np.full(len(self._follows), len(table))
        if len(table):  # A follow that a run has made has none of its source's properties.
            found = graph.links().rows_of_follows(self._follows)
            rows = np.where((found >= 0) & (graph.follow_times()[1] == 0), found, rows)
        return words.take(rows, axis=0)

    def _ours_on_follows(self, key: str) -> Ints:
        dates, ticks = self._graph.follow_times()
        if key == DATE:
            return date_words(dates)
        if key == "since":
            return integer_words(ticks, ticks > 0)
        is_marked = among(self._follows, self._graph.network.recommended) & (key == "recommended")
        return integer_words(is_marked.astype(np.int64), is_marked, BOOLEAN)


def _keys_in(expression: tree.Expression) -> set[str]:
    return {each.key for each in walking.find(expression, tree.Property) if each.subject == IT}


def _read(columns: Mapping[str, list[Any]], keys: set[str]) -> dict[str, Sequence[Any]]:
    return {key: _as_stored(columns[key]) for key in keys & columns.keys()}


def _as_stored(values: list[Any]) -> Sequence[Any]:
    """Leave any list of mixed types to Neo4j, which converts its elements as it stores it."""
    return [
        UNSURE if isinstance(value, list) and len(set(map(type, value))) > 1 else value
        for value in values
    ]
