"""The parts of a query. Two are equal if they say the same, wherever they stand in the text."""

from dataclasses import dataclass, field
from typing import Literal

Labels = tuple[tuple[str, ...], ...]
"""Alternatives, each of which lists labels that must all be there: A:B|C is ((A, B), (C,))."""
Direction = Literal["out", "in", "either"]
TURNED: dict[Direction, Direction] = {"in": "out", "out": "in", "either": "either"}
"""Each direction, as it is seen from the other end."""


@dataclass(frozen=True)
class Node:
    """Any part of a query."""

    at: int | None = field(default=None, compare=False, repr=False, kw_only=True)
    """Where it begins in the user's text. None if we added it."""


@dataclass(frozen=True)
class Expression(Node):
    """A part that has a value."""


@dataclass(frozen=True)
class Constant(Expression):
    """A number, a string, true, false or null."""

    value: int | float | str | bool | None
    text: str


@dataclass(frozen=True)
class Parameter(Expression):
    name: str


@dataclass(frozen=True)
class Variable(Expression):
    name: str


@dataclass(frozen=True)
class Star(Expression):
    """The * of count(*)."""


@dataclass(frozen=True)
class Parenthesised(Expression):
    inner: Expression


@dataclass(frozen=True)
class Property(Expression):
    """subject.key"""

    subject: Expression
    key: str


@dataclass(frozen=True)
class Subscript(Expression):
    """subject[index]"""

    subject: Expression
    index: Expression


@dataclass(frozen=True)
class Slice(Expression):
    """subject[start..stop]"""

    subject: Expression
    start: Expression | None
    stop: Expression | None


@dataclass(frozen=True)
class HasLabels(Expression):
    """subject:Label"""

    subject: Expression
    labels: Labels


@dataclass(frozen=True)
class Unary(Expression):
    """NOT, - or +, before its operand."""

    operator: str
    operand: Expression


@dataclass(frozen=True)
class Binary(Expression):
    """Such as left + right, left AND right, or left STARTS WITH right."""

    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Comparison(Expression):
    """Such as a = b, or the chain 0 < a < 2."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class IsNull(Expression):
    operand: Expression
    is_negated: bool


@dataclass(frozen=True)
class Call(Expression):
    """A call of a function, whose name may have dots."""

    name: str
    arguments: tuple[Expression, ...]
    is_distinct: bool = False

    @property
    def function(self) -> str:
        """Its name in small letters, since case does not matter."""
        return self.name.lower()


@dataclass(frozen=True)
class ListOf(Expression):
    items: tuple[Expression, ...]


@dataclass(frozen=True)
class Entry(Node):
    """key: value, in a map or a pattern."""

    key: str
    value: Expression


@dataclass(frozen=True)
class MapOf(Expression):
    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class MapProjection(Expression):
    """subject {.a, b: 1}. The short forms are spelled out, so .a is a: subject.a."""

    subject: Expression
    entries: tuple[Entry, ...]
    has_all: bool
    """Whether it has .*"""


@dataclass(frozen=True)
class When(Node):
    condition: Expression
    result: Expression


@dataclass(frozen=True)
class Case(Expression):
    """With a `subject`, each branch's condition is a value to compare that with."""

    subject: Expression | None
    branches: tuple[When, ...]
    otherwise: Expression | None


@dataclass(frozen=True)
class Comprehension(Expression):
    """[variable IN source WHERE where | result]"""

    variable: Variable
    source: Expression
    where: Expression | None
    result: Expression | None


@dataclass(frozen=True)
class Quantifier(Expression):
    """ALL, ANY, NONE or SINGLE(variable IN source WHERE where)"""

    word: str
    variable: Variable
    source: Expression
    where: Expression


@dataclass(frozen=True)
class Reduce(Expression):
    """reduce(total = start, variable IN source | step)"""

    total: Variable
    start: Expression
    variable: Variable
    source: Expression
    step: Expression


@dataclass(frozen=True)
class NodePattern(Node):
    """(variable:Label {key: value} WHERE where)"""

    variable: Variable | None = None
    labels: Labels = ()
    properties: tuple[Entry, ...] = ()
    where: Expression | None = None


@dataclass(frozen=True)
class Hop(Node):
    """-[variable:TYPE*length {key: value} WHERE where]->. With no types, any will do."""

    direction: Direction
    variable: Variable | None = None
    types: tuple[str, ...] = ()
    length: tuple[int, int | None] | None = None
    """The fewest and the most relationships, if it is not plainly one."""
    properties: tuple[Entry, ...] = ()
    where: Expression | None = None


@dataclass(frozen=True)
class Path(Node):
    """A chain of nodes, with a hop between each two."""

    nodes: tuple[NodePattern, ...]
    hops: tuple[Hop, ...]
    variable: Variable | None = None
    shortest: str | None = None
    """shortestPath or allShortestPaths, if it is in one of those."""


@dataclass(frozen=True)
class PatternTest(Expression):
    """A path as a condition, as in NOT (a)-->(b)."""

    path: Path


@dataclass(frozen=True)
class PatternComprehension(Expression):
    """[path WHERE where | result]"""

    path: Path
    where: Expression | None
    result: Expression


@dataclass(frozen=True)
class Clause(Node):
    """One step of a query."""


@dataclass(frozen=True)
class Branch(Node):
    """A series of clauses: a whole query, or one side of a UNION."""

    clauses: tuple[Clause, ...]


@dataclass(frozen=True)
class Query(Node):
    branches: tuple[Branch, ...]
    keeps_repeats: bool = False
    """Whether several branches are joined by UNION ALL, and not UNION."""


@dataclass(frozen=True)
class Subquery(Expression):
    """EXISTS, COUNT or COLLECT { query }"""

    word: str
    query: Query


@dataclass(frozen=True)
class Match(Clause):
    paths: tuple[Path, ...]
    where: Expression | None = None
    is_optional: bool = False


@dataclass(frozen=True)
class Unwind(Clause):
    source: Expression
    variable: Variable


@dataclass(frozen=True)
class Item(Node):
    """One column of a WITH or a RETURN."""

    expression: Expression
    alias: Variable | None = None

    @property
    def name(self) -> str | None:
        """What later clauses call it, if they can."""
        named = self.alias or self.expression
        return named.name if isinstance(named, Variable) else None


@dataclass(frozen=True)
class SortKey(Node):
    expression: Expression
    is_descending: bool = False


@dataclass(frozen=True)
class Projection(Clause):
    """A WITH or a RETURN."""

    word: str
    items: tuple[Item, ...]
    has_star: bool = False
    is_distinct: bool = False
    order: tuple[SortKey, ...] = ()
    skip: Expression | None = None
    limit: Expression | None = None
    where: Expression | None = None


@dataclass(frozen=True)
class CallSubquery(Clause):
    """CALL (imports) { query }"""

    query: Query
    imports: tuple[Variable | Star, ...] | None
    """None in the older form, where each branch begins with a WITH of what it imports."""
    is_optional: bool = False


@dataclass(frozen=True)
class CallProcedure(Clause):
    """CALL call YIELD yields WHERE where"""

    call: Call
    yields: tuple[Item, ...]
    where: Expression | None
