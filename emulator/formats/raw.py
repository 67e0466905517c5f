"""What a reader found in a file, before groups are chosen and repeats dropped."""

from array import array
from collections.abc import Container, Iterable, Set
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError, listing, suggestion
from emulator.formats.endings import Endings, Event
from emulator.formats.follow_details import FollowDetails
from emulator.formats.tables.dates import DateColumn
from emulator.formats.tables.edge_kinds import EdgeKinds
from emulator.formats.text import fault
from emulator.graphs.links import LinksBuilder
from emulator.graphs.origin import OwnNames
from emulator.graphs.values import folded
from emulator.models.arrays import Bools, Ints
from emulator.options.read_options import ReadOptions
from emulator.progress import log


class Positions(dict[str, int]):
    """Numbers ids in the order that they are first asked for."""

    def __missing__(self, key: str) -> int:
        position = len(self)
        self[key] = position
        if position >= limits.USERS:
            limits.check_graph_size(position + 1, 0)
        return position


@dataclass
class RawGraph:
    """A graph as its file gave it. A user is known by its position: the order of first mention."""

    where: str
    positions: Positions = field(default_factory=Positions)
    arcs: "array[int]" = field(default_factory=lambda: array("i"))
    """Directed edges, as source and target in turn."""
    ties: "array[int]" = field(default_factory=lambda: array("i"))
    """Undirected edges, likewise."""
    states_direction: bool = False
    attributes: dict[str, dict[int, Any]] = field(default_factory=dict)
    """By name, then by position."""
    untyped: set[str] = field(default_factory=set)
    """The attributes that came as text and may be numbers."""
    ignored: dict[str, None] = field(default_factory=dict)
    """What the file says of its edges that we have no use for, in order."""
    dates: DateColumn | None = None
    """If they were asked for, the reader adds one for each edge."""
    kinds: EdgeKinds | None = None
    endings: Endings | None = None
    """If follows may have ended, the reader adds an event for each edge."""
    unordered_times: str | None = None
    """A column of times, not asked for, which shows that the rows are not in order."""
    choices: list[str] = field(default_factory=list)
    """What the reader decided, for the summary."""
    names: OwnNames = field(default_factory=OwnNames)
    links: LinksBuilder = field(default_factory=LinksBuilder)
    """Its users are positions, so a reader adds links only once those are settled."""
    labels: dict[int, list[str]] = field(default_factory=dict)
    """By position: those that recommenders name."""
    follow_details: FollowDetails | None = None
    """If any were asked for, the reader adds a row for each edge."""

    @classmethod
    def begun(cls, where: object, options: ReadOptions, states_direction: bool = True) -> Self:
        """Start an empty graph, ready to gather the dates and kinds that the options ask for."""
        dates = None if options.date is None else DateColumn(options, str(where))
        kinds = EdgeKinds(options, str(where))
        raw = cls(str(where), states_direction=states_direction, dates=dates, kinds=kinds)
        raw.follow_details = FollowDetails.asked_for(options, "FOLLOWS")
        raw.endings = Endings() if options.ended is not None or options.unfollow else None
        return raw

    def take_follows_from(self, follow_type: str, types: Set[str], options: ReadOptions) -> None:
        """Note which of a database's types of relationship are its follows."""
        absent = sorted(options.named.types - types) or None
        self.names = replace(self.names, follow_type=follow_type, absent_types=absent)
        self.follow_details = FollowDetails.asked_for(options, follow_type)

    def add_user(self, user: str) -> None:
        """Add a user who may have no edge, unless it is known already."""
        _ = self.positions[user]  # Asking for a position gives it one.

    def add_edge(self, source: str, target: str, directed: bool) -> None:
        edges = self.arcs if directed else self.ties
        edges.append(self.positions[source])
        edges.append(self.positions[target])
        if len(edges) > 2 * limits.FOLLOWS:
            limits.check_graph_size(0, len(edges) // 2)

    def set(self, position: int, name: str, value: Any) -> None:
        """Give one user an attribute."""
        self.attributes.setdefault(name, {})[position] = value

    def rename(self, ids: Iterable[str]) -> None:
        """Give the users new ids, in order of position."""
        self.positions = Positions((user, at) for at, user in enumerate(ids))

    def keep(self, kept: Bools) -> None:
        """Keep only the marked users. The others must have no edges."""
        place = np.cumsum(kept, dtype=np.int32) - 1
        self.rename(compress(self.positions, kept))
        self.arcs, self.ties = (
            array("i", place[np.frombuffer(edges, np.int32)].tobytes())
            for edges in (self.arcs, self.ties)
        )
        self.attributes = {
            name: {int(place[at]): value for at, value in values.items() if kept[at]}
            for name, values in self.attributes.items()
        }

    def forget_direction(self) -> None:
        """Make every edge undirected, for a file that says so only at its end."""
        self.arcs, self.ties = self.ties, self.arcs
        for of_each_edge in (self.dates, self.endings, self.follow_details):
            if of_each_edge:
                of_each_edge.forget_direction()

    def keep_edges(self, arcs: Bools, ties: Bools) -> None:
        """Keep only the marked edges, with their properties. Their dates must have been read."""
        self.arcs, self.ties = (
            array("i", np.frombuffer(edges, np.int32).reshape(-1, 2)[kept].tobytes())
            for edges, kept in ((self.arcs, arcs), (self.ties, ties))
        )
        if self.follow_details:
            self.follow_details.keep(arcs, ties)

    def degrees(self) -> tuple[Ints, Ints]:
        """Of how many edges each user is the source, and the target."""
        size = len(self.positions)
        edges = [np.frombuffer(each, np.int32) for each in (self.arcs, self.ties)]
        sources, targets = (
            np.add(*(np.bincount(each[end::2], minlength=size) for each in edges)) for end in (0, 1)
        )
        return sources, targets

    def linked(self) -> Bools:
        """Mark the users who have any edge."""
        is_linked: Bools = np.add(*self.degrees()) > 0
        return is_linked

    def note_details(
        self, details: dict[str, Any], directed: bool, line: int | None = None
    ) -> None:
        """Take the last edge's attributes, which give its date, and may show it to be no follow."""
        event = self.kinds.event_of(details) if self.kinds else Event.FOLLOW
        date_name = next(filter(self.dates.is_named, details), None) if self.dates else None
        self.ignored.update(dict.fromkeys(name for name in details if name != date_name))
        if event is None:
            edges = self.arcs if directed else self.ties
            del edges[-2:]
            return
        if self.dates:
            self.dates.add(None if date_name is None else details[date_name], directed, line)
        if self.endings:
            self.endings.events[directed].append(event)
        if self.follow_details:
            self.follow_details.add(details, directed)


def chosen_relationship(
    types: set[str], wanted: str | None, where: str, brought: Container[str] = ()
) -> str:
    """The type that stands for following, among those of an export from Neo4j.

    It says which others are left out: all but those that are `brought` as links.
    """
    alike = [name for name in types if folded(name) == folded(wanted or "follows")]
    choices = [wanted] if wanted in types else alike or ([] if wanted else list(types or [""]))
    if len(choices) != 1:
        raise WeaktiesError(
            f"{where} has relationships of the types {listing(sorted(types), 20)}. "
            "Name the one that means following with --relationship."
        )
    if others := {name for name in types - set(choices) if name not in brought}:
        log.info("Left out the relationships of other types: %s.", listing(sorted(others)))
    return choices[0]


class Declarations:
    """Checks a format that lists its nodes: each comes once, and no edge names any other."""

    def __init__(self, raw: RawGraph) -> None:
        self._raw = raw
        self._declared: set[str] = set()
        self._awaited: dict[str, int | None] = {}

    def node(self, node: str | None, line: int | None) -> int:
        """Add a node, and return its position."""
        if node is None or not node.strip():
            raise self._fault(line, "a node has no id. Give it one.")
        if node in self._declared:
            raise self._fault(line, f"a second node has the id {node!r}. Ids must differ.")
        self._declared.add(node)
        self._awaited.pop(node, None)
        return self._raw.positions[node]

    def edge(
        self, source: str | None, target: str | None, directed: bool, line: int | None
    ) -> None:
        """Add an edge, whose nodes may still be to come."""
        if source is None or target is None:
            raise self._fault(line, "an edge lacks its source or its target. Give it both.")
        for end in (source, target):
            if end not in self._declared:
                self._awaited.setdefault(end, line)
        self._raw.add_edge(source, target, directed)

    def close(self) -> None:
        """Refuse the file if an edge's node never came."""
        if self._awaited:
            node, line = next(iter(self._awaited.items()))
            raise self._fault(
                line, f"an edge names the node {node!r}, which the file lacks. Add it."
            )

    def _fault(self, line: int | None, reason: str) -> WeaktiesError:
        return fault(self._raw.where, line, reason)


def link_types(options: ReadOptions, known: Set[str], follow_type: str, where: str) -> set[str]:
    """Choose which of a database's types of relationship to bring as links.

    The follows' own type is among them if some of those may lead to things, such as topics.
    """
    if missing := options.own_link_types - known:
        name = min(missing)
        raise WeaktiesError(
            f"{where} has no relationship type {name!r} for --links.{suggestion(name, known)} "
            f"It has {listing(sorted(known), 30)}."
        )
    named = known if options.named.any_type else options.named.types & known
    types = options.own_link_types | named
    names_things = len(options.named.labels) > 1
    return types if names_things or follow_type in options.own_link_types else types - {follow_type}
