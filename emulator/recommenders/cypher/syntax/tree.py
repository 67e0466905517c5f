"""The parts of a query. Two are equal if they say the same, wherever they stand in the text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

AGGREGATES = frozenset(
    {"avg", "collect", "count", "max", "min", "sum"}
    | {"percentilecont", "percentiledisc", "stdev", "stdevp"}
)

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

    @property
    def aggregates(self) -> bool:
        return any(has_aggregate(item.expression) for item in self.items)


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


AnyNode = TypeVar("AnyNode", bound=Node)


def children(node: Node) -> Iterator[Node]:
    """Yield the parts that a part is directly made of."""
    for each in fields(node):
        value = getattr(node, each.name)
        for part in value if isinstance(value, tuple) else (value,):
            if isinstance(part, Node):
                yield part


def walk(node: Node) -> Iterator[Node]:
    """Yield a part and all those inside it, the outer ones first."""
    waiting = [node]
    while waiting:
        yield (current := waiting.pop())
        waiting += reversed(list(children(current)))


def find(node: Node, kind: type[AnyNode]) -> list[AnyNode]:
    """List all the parts of one kind in a part."""
    return [each for each in walk(node) if isinstance(each, kind)]


def with_children(node: AnyNode, change: Callable[[Any], Node]) -> AnyNode:
    """Return a part with each of its direct parts changed."""
    changes: dict[str, Any] = {}
    for each in fields(node):
        value = getattr(node, each.name)
        if isinstance(value, Node):
            changes[each.name] = change(value)
        elif isinstance(value, tuple) and value and isinstance(value[0], Node):
            changes[each.name] = tuple(map(change, value))
    return replace(node, **changes) if changes else node


def transform(node: AnyNode, change: Callable[[Node], Node]) -> AnyNode:
    """Return a part with `change` applied to all that is in it, from the inside out."""
    changed: Any = change(with_children(node, lambda child: transform(child, change)))
    return changed  # type: ignore[no-any-return]


def variables_in(node: Node) -> set[str]:
    """Return the name of every variable that a part mentions."""
    return {each.name for each in find(node, Variable)}


def is_aggregate(node: Node) -> bool:
    return isinstance(node, Call) and node.function in AGGREGATES


def has_aggregate(node: Node) -> bool:
    """Whether an expression sums up the rows around it. One in a subquery has rows of its own."""
    if isinstance(node, Subquery):
        return False
    return is_aggregate(node) or any(map(has_aggregate, children(node)))


def bare(expression: Expression) -> Expression:
    """Return an expression without any parentheses around it."""
    while isinstance(expression, Parenthesised):
        expression = expression.inner
    return expression


def conjuncts(condition: Expression | None) -> list[Expression]:
    """Split a condition at its ANDs."""
    if condition is None:
        return []
    inner = bare(condition)
    if isinstance(inner, Binary) and inner.operator == "AND":
        return conjuncts(inner.left) + conjuncts(inner.right)
    return [condition]


def all_of(conditions: list[Expression]) -> Expression | None:
    """Join some conditions by AND. Of none, there is none."""
    joined: Expression | None = None
    for condition in conditions:
        is_looser = isinstance(condition, Binary) and condition.operator in ("OR", "XOR")
        enclosed = Parenthesised(condition) if is_looser else condition
        joined = enclosed if joined is None else Binary("AND", joined, enclosed)
    return joined
