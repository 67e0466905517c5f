"""The source of a loop as it is written, with the arrays that the loop must be given.

Every name in it is a word of ours and a number. What a query or a graph says reaches it as data.
"""

import itertools
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from emulator.recommenders.cypher.compiler.plan import Outside, Slot, Sort, Way
from emulator.recommenders.cypher.syntax import tree

_MOST_NESTED_LOOPS = 18
"""Python allows 20."""
_MOST_NESTED_BLOCKS = 80
_MOST_LINES = 1_000
"""Compiling takes about a second for a hundred."""
_NULLS = {"node": "null_node", "relationship": "null_relationship", "value": "Value(NULL, 0)"}


Use = Literal["rows", "states", "places", "numbering", "marks"]


class Column(NamedTuple):
    """A value for each node, or for each relationship."""

    expression: tree.Expression
    sort: Sort


class Degrees(NamedTuple):
    """How many relationships each node has in some way."""

    way: Way


class Table(NamedTuple):
    """An array of the loop's own, all zeros at first. Its length goes by the room that it gets."""

    use: Use
    width: int = 1


Input = Way | Column | Degrees | Table
_TYPES: dict[object, str] = {
    Way: "Hops",
    Column: "Values",
    Degrees: "Ints",
    "rows": "Ints",
    "states": "Values",
    "places": "Places",
    "numbering": "Numbering",
    "marks": "Ints",
}
"""By an input's class, or a table's use."""


class Writer:
    """Gathers lines, keeps track of their indentation, and hands out names."""

    def __init__(self, user: Slot) -> None:
        self.user = user
        self.lines: list[str] = []
        self.for_each_user: list[str] = []
        """Lines that go before all the others."""
        self.inputs: dict[str, Input] = {}
        self.constants: list[tree.Expression] = []
        self.reads_links = False
        """Whether it needs the links or the things."""
        self.orders_texts = False
        self._shared: dict[str, str] = {}
        self._names = {user: "user"}
        self._numbers = itertools.count(1)
        self._blocks: list[bool] = []
        """For each open block, whether it is a loop."""

    def line(self, text: str) -> None:
        self.lines.append("    " * len(self._blocks) + text)
        if len(self.lines) > _MOST_LINES:
            raise Outside("a query this long")

    def open(self, header: str) -> None:
        """Begin a block, which lasts until the `nested` around it ends."""
        self.line(header)
        self._blocks.append(header.startswith(("for ", "while ")))
        if sum(self._blocks) > _MOST_NESTED_LOOPS or len(self._blocks) > _MOST_NESTED_BLOCKS:
            raise Outside("a query that is nested this deeply")

    @contextmanager
    def nested(self, header: str | None = None) -> Iterator[None]:
        """Close, at the end, each block that is opened inside."""
        depth = self.depth
        if header:
            self.open(header)
        yield
        self.close_to(depth)

    @property
    def depth(self) -> int:
        return len(self._blocks)

    def close_to(self, depth: int) -> None:
        del self._blocks[depth:]

    def has_loop_below(self, depth: int) -> bool:
        return any(self._blocks[depth:])

    def fresh(self, word: str) -> str:
        return f"{word}{next(self._numbers)}"

    def name(self, slot: Slot) -> str:
        if slot not in self._names:
            self._names[slot] = self.fresh(slot.sort)
        return self._names[slot]

    def table(self, use: Use, width: int = 1) -> str:
        name = self.fresh(use)
        self.inputs[name] = Table(use, width)
        return name

    def text_ranks(self) -> str:
        """Name the array by which texts are put in order. It is filled only if this is called."""
        self.orders_texts = True
        return "text_ranks"

    def shared(self, wanted: Way | Column | Degrees) -> str:
        """Name an array of the graph's, which any number of steps may read."""
        way = wanted.way if isinstance(wanted, Degrees) else wanted
        self.reads_links |= isinstance(way, Way) and way.types != ("FOLLOWS",)
        key = repr(wanted)  # By equality, 1 and 1.0 would be the same.
        if key not in self._shared:
            self._shared[key] = self.fresh("hops" if isinstance(wanted, Way) else "column")
            self.inputs[self._shared[key]] = wanted
        return self._shared[key]

    def marks_of_user(self, hops: str) -> str:
        """Name the marks by which any node is found at once in the user's own row."""
        if hops not in self._shared:
            self._shared[hops] = self.table("marks")
            self.for_each_user.append(f"mark_row({hops}, {self._shared[hops]}, user)")
        return self._shared[hops]

    def parameters(self) -> Iterator[str]:
        for name, wanted in self.inputs.items():
            yield f"{name}: {_TYPES[wanted.use if isinstance(wanted, Table) else type(wanted)]}"

    def value(self, slot: Slot) -> str:
        """Return a slot as a `Value`. A node or a relationship is otherwise a bare number."""
        name = self.name(slot)
        if slot.sort == "value":
            return name
        boxed = f"Value({slot.sort.upper()}, {name})"
        is_null = f"{name} == {_NULLS[slot.sort]}"
        return f"(Value(NULL, 0) if {is_null} else {boxed})" if slot.may_be_null else boxed

    def assign(self, slot: Slot, value: str) -> None:
        """Fill a slot from a `Value`."""
        if slot.sort != "value":
            value = f"{_NULLS[slot.sort]} if {value}.kind == NULL else {value}.bits"
        self.line(f"{self.name(slot)} = {value}")

    def store(self, table: str, row: str, first: int, slots: Iterable[Slot]) -> None:
        """Write some slots into a table's row, from one of its words on."""
        for slot in slots:
            if slot.sort == "value":
                self.line(f"store({table}, {row} + {first}, {self.name(slot)})")
            else:
                self.line(f"{table}[{row} + {first}] = {self.name(slot)}")
            first += width_of([slot])

    def load(self, table: str, row: str, first: int, slots: Iterable[Slot]) -> None:
        """Read back what `store` wrote."""
        for slot in slots:
            place = f"{row} + {first}"
            read = f"value_at({table}, {place})" if slot.sort == "value" else f"{table}[{place}]"
            self.line(f"{self.name(slot)} = {read}")
            first += width_of([slot])

    def new_row(self, table: str, count: str, width: int) -> str:
        """Take a table's next row, and return the name of where that begins."""
        row = self.fresh("row")
        self.line(f"{row} = {count} * {width}")
        with self.nested(f"if {row} + {width} > len({table}):"):
            self.line("raise OutOfRoom")
        self.line(f"{count} += 1")
        return row

    def fill_with_nulls(self, slots: Iterable[Slot]) -> None:
        for slot in slots:
            self.line(f"{self.name(slot)} = {_NULLS[slot.sort]}")


def width_of(slots: Iterable[Slot]) -> int:
    """Count the words that some slots take in a table."""
    return sum(2 if slot.sort == "value" else 1 for slot in slots)
