"""A plan: the steps by which a query serves one user. Each step takes rows, and passes rows on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from emulator.recommenders.cypher.syntax import tree, walking

Sort = Literal["node", "relationship", "value"]
IT = tree.Variable("it")
"""In the expression of a column: the node or the relationship that a value is for."""


class Outside(Exception):
    """A query, or the data that it reads, is outside what the compiler treats exactly."""

    def __init__(self, construct: str, part: tree.Node | None = None) -> None:
        super().__init__(construct)
        self.construct = construct
        places = (each.at for each in walking.walk(part)) if part else ()
        self.at = next((at for at in places if at is not None), None)
        """Where it stands in the user's text, if that is known."""


@dataclass(eq=False)
class Slot:
    """A place for one value in a row. It becomes a variable of the loop."""

    sort: Sort = "value"
    basis: "frozenset[Slot]" = frozenset()
    """The slots that vary freely and decide its value. Rows that agree in those agree in this."""
    may_be_null: bool = True
    is_user: bool = False
    """Whether it is sure to hold a user, unless it is null."""
    element: Sort | None = None
    """If it is sure to hold a list or null: what is in the list."""
    outside: Outside | None = None
    """Why it cannot be worked out. That matters only if something reads it."""

    def varying(self) -> "Slot":
        """Make it its own basis, as a slot that a loop fills is."""
        self.basis = frozenset([self])
        return self


def basis_of(slots: Iterable[Slot]) -> frozenset[Slot]:
    return frozenset().union(*(slot.basis for slot in slots))


class Way(NamedTuple):
    """Which relationships a hop follows. With no types, any will do."""

    types: tuple[str, ...]
    direction: tree.Direction


class Step:
    """One step of a plan."""

    def reads(self) -> list[Slot]:
        """List the slots that it needs from earlier steps."""
        return []

    def fills(self) -> list[Slot]:
        """List the slots that it gives a value."""
        return []


@dataclass
class Compute(Step):
    """A step that adds one value to each row."""

    slot: Slot

    def fills(self) -> list[Slot]:
        return [self.slot]


@dataclass
class Given(Compute):
    """Read a value that is the same for all rows, and is worked out before the loop."""

    expression: tree.Expression


@dataclass
class Read(Compute):
    """Read a value that depends on one node or relationship, and is worked out before the loop."""

    expression: tree.Expression
    of: Slot

    def reads(self) -> list[Slot]:
        return [self.of]


@dataclass
class Apply(Compute):
    """Call a function of the kernels."""

    function: str
    arguments: Sequence[Slot]

    def reads(self) -> list[Slot]:
        return list(self.arguments)


@dataclass
class Fold(Compute):
    """Run some inner steps, and sum up their rows in one value."""

    how: Literal["exists", "count", "list", "any"]
    steps: list[Step]
    value: Slot | None = None
    """What each row adds, for a list or for `any`."""

    def reads(self) -> list[Slot]:
        return needs_of(self.steps, [self.value] if self.value else [])


@dataclass
class Filter(Step):
    """Keep the rows in which a condition is true."""

    condition: Slot

    def reads(self) -> list[Slot]:
        return [self.condition]


class Loop(Step):
    """A step that turns one row into any number."""


@dataclass
class Scan(Loop):
    """Go through all the users, or all the nodes."""

    node: Slot

    def fills(self) -> list[Slot]:
        return [self.node]


@dataclass
class Expand(Loop):
    """Go along each relationship of a node."""

    start: Slot
    way: Way
    relationship: Slot
    end: Slot
    is_closing: bool = False
    """Whether `end` has a value already, which the relationship must lead to."""
    avoids: Sequence[Slot] = ()
    """The relationships that the same pattern has used."""
    may_stay: bool = False
    """Whether it also passes on a row that goes nowhere, as the end of a hop with a length does."""
    only_after: Slot | None = None
    """The relationship before it in such a hop. If that went nowhere, so does this."""

    def reads(self) -> list[Slot]:
        others = [self.end if self.is_closing else None, self.only_after]
        return [self.start, *self.avoids, *filter(None, others)]

    def fills(self) -> list[Slot]:
        return [self.relationship] if self.is_closing else [self.relationship, self.end]


@dataclass
class Unwind(Loop):
    """Go through the elements of a list."""

    source: Slot
    element: Slot

    def reads(self) -> list[Slot]:
        return [self.source]

    def fills(self) -> list[Slot]:
        return [self.element]


class Branch(NamedTuple):
    steps: list[Step]
    results: Sequence[Slot]


@dataclass
class Gather(Loop):
    """Run some inner branches, and then go through the rows of each in turn."""

    branches: list[Branch]
    slots: Sequence[Slot]
    """These take each branch's results."""
    is_optional: bool = False
    """Whether a row of nulls stands in if there are none."""

    def reads(self) -> list[Slot]:
        return [slot for branch in self.branches for slot in needs_of(*branch)]

    def fills(self) -> list[Slot]:
        return list(self.slots)


@dataclass
class Distinct(Step):
    """Keep the first row with each set of keys. Unlike `Group`, it keeps the rows' order."""

    keys: Sequence[Slot]

    def reads(self) -> list[Slot]:
        return list(self.keys)


@dataclass
class Cut(Step):
    """Apply a SKIP and a LIMIT, to rows that are in order."""

    skip: Slot | None
    limit: Slot | None
    rank: Slot = field(default_factory=lambda: Slot().varying())
    """Counts the rows from 1."""

    def reads(self) -> list[Slot]:
        return [bound for bound in (self.skip, self.limit) if bound]

    def fills(self) -> list[Slot]:
        return [self.rank]


class Barrier(Step):
    """A step that must see all its rows before it passes any on."""


class Aggregate(NamedTuple):
    slot: Slot
    function: str
    argument: Slot | None
    """None for count(*)."""
    is_distinct: bool = False


@dataclass
class Group(Barrier):
    """Pass on one row for each set of keys."""

    keys: Sequence[Slot]
    carried: Sequence[Slot]
    """Further keys, which the others decide."""
    aggregates: Sequence[Aggregate]
    always_gives_a_row: bool = False

    def reads(self) -> list[Slot]:
        return [*self.keys, *self.carried, *filter(None, (a.argument for a in self.aggregates))]

    def fills(self) -> list[Slot]:
        return [*self.keys, *self.carried, *(each.slot for each in self.aggregates)]


class OrderKey(NamedTuple):
    slot: Slot
    is_descending: bool = False
    seed: Slot | None = None
    """If `slot` has a node's number, to be shuffled by this seed."""


@dataclass
class Order(Barrier):
    """Pass the rows on in order."""

    keys: Sequence[OrderKey]
    settled: frozenset[Slot]
    """The varying slots in which tied rows are sure to agree."""
    clause: tree.Node
    carried: Sequence[Slot] = ()
    """What later steps read. Pruning finds that out."""

    def reads(self) -> list[Slot]:
        seeds = filter(None, (key.seed for key in self.keys))
        return [*(key.slot for key in self.keys), *seeds, *self.carried]

    def fills(self) -> list[Slot]:
        return list(self.carried)


@dataclass
class Plan:
    """The steps from a user to its candidates. Each candidate is in one row at most."""

    user: Slot
    steps: list[Step]
    candidate: Slot
    score: Slot


def needs_of(steps: Sequence[Step], results: Sequence[Slot]) -> list[Slot]:
    """List the slots that some steps must be given, to yield some results."""
    needed = list(results)
    for step in reversed(steps):
        filled = step.fills()
        needed = [*step.reads(), *(slot for slot in needed if slot not in filled)]
    return list(dict.fromkeys(needed))
