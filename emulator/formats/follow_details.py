"""The properties that a source has on its follows, gathered edge by edge if any are wanted."""

from collections.abc import Mapping
from typing import Any

from emulator.graphs.links import OURS_ON_FOLLOWS, LinkTable, Rows
from emulator.graphs.values import clean, storable, typed
from emulator.models.arrays import Bools, Ints
from emulator.options.read_options import ReadOptions


class FollowDetails:
    """Keeps a row of properties for each edge that a reader adds."""

    def __init__(self, wanted: frozenset[str] | None) -> None:
        """With None, all are wanted."""
        self._wanted = wanted
        self._rows = {True: Rows(), False: Rows()}
        """Those of directed edges, and of undirected ones."""
        self.are_text = True
        """Whether they come as text that may be numbers, as in a table."""

    @classmethod
    def asked_for(cls, options: ReadOptions, follow_type: str) -> "FollowDetails | None":
        """Return one for what the recommenders read; or for all, if --links names the follows."""
        if follow_type in options.own_link_types:
            return cls(None)
        return cls(options.named.follow_properties) if options.named.follow_properties else None

    def wants(self, name: str) -> bool:
        return self._wanted is None or name in self._wanted

    def add(self, properties: Mapping[str, Any], directed: bool) -> None:
        kept = {name: storable(value) for name, value in properties.items() if self.wants(name)}
        self._rows[directed].add(kept)

    def forget_direction(self) -> None:
        """Take the directed edges so far, which are all that there are, for undirected."""
        self._rows = {True: Rows(), False: self._rows[True]}

    def keep(self, arcs: Bools, ties: Bools) -> None:
        """Keep only the rows of the marked edges."""
        self._rows[True].keep(arcs)
        self._rows[False].keep(ties)

    def table(self, arcs: Ints, ties: Ints, options: ReadOptions) -> LinkTable:
        """Return a row for each follow that the edges make. Each edge is a row of its two users."""
        of_arcs = LinkTable(arcs[:, 0], arcs[:, 1], self._rows[True].columns())
        of_ties = LinkTable(ties[:, 0], ties[:, 1], self._rows[False].columns())
        table = _reversed(of_arcs) if options.reverse else of_arcs
        if options.undirected:
            table = table.followed_by(of_arcs if options.reverse else _reversed(of_arcs))
        table = table.followed_by(of_ties).followed_by(_reversed(of_ties))
        columns = {
            stored_name(name): with_types(name, values) if self.are_text else values
            for name, values in table.properties.items()
        }
        if not columns:
            return LinkTable()
        return LinkTable(table.starts, table.ends, columns)


def _reversed(table: LinkTable) -> LinkTable:
    return LinkTable(table.ends, table.starts, table.properties)


def stored_name(name: str) -> str:
    """Return the name under which a follow's property is stored: its own, unless that is ours."""
    name = clean(name.replace("\0", "")) or "unnamed"
    return f"file_{name}" if name in OURS_ON_FOLLOWS else name


def with_types(name: str, values: list[Any]) -> list[Any]:
    """Read a column of text as numbers or booleans, if it is those. Any other stays as it is."""
    return typed(name, values) if all(isinstance(v, str | None) for v in values) else values
