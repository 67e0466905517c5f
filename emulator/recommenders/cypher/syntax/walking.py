"""Looks through the parts of a query, and makes changed copies of them."""

from collections.abc import Callable, Iterator
from dataclasses import fields, replace
from typing import Any, TypeVar

from emulator.recommenders.cypher.syntax.tree import (
    Binary,
    Call,
    Expression,
    Node,
    Parenthesised,
    Projection,
    Subquery,
    Variable,
)

AGGREGATES = frozenset(
    {"avg", "collect", "count", "max", "min", "sum"}
    | {"percentilecont", "percentiledisc", "stdev", "stdevp"}
)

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


def aggregates(clause: Projection) -> bool:
    """Whether a WITH or a RETURN sums up its rows."""
    return any(has_aggregate(item.expression) for item in clause.items)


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
