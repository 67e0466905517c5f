"""Working out, before the loop, what one node or one relationship decides. Text is handled here."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator.graphs.links import OURS_ON_FOLLOWS
from emulator.recommenders.cypher.compiler.plan import IT, Outside, Sort
from emulator.recommenders.cypher.syntax import tree, walking

UNSURE: Any = object()
"""The value of an error, or of a case that is left to Neo4j."""
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,18}")


@dataclass(frozen=True)
class Subjects:
    """Some nodes, or some relationships of one type."""

    count: int
    properties: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    labels: Sequence[Collection[str]] = ()
    """Those of each node."""
    link_type: str | None = None

    def has_label(self, name: str) -> list[bool]:
        """Say which of them have a label, or a type."""
        if self.link_type:
            return [name == self.link_type] * self.count
        return [name in own for own in self.labels]


NOTHING = Subjects(1)
"""A node or a relationship that is null."""


def _of_text(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function of texts give null for null, and leave any other type to Neo4j."""

    def checked(*texts: Any) -> Any:
        if not all(each is None or isinstance(each, str) for each in texts):
            return UNSURE
        return None if None in texts else function(*texts)

    return checked


def _test_of_text(test: Callable[[str, str], bool]) -> Callable[[Any, Any], bool | None]:
    return lambda a, b: test(a, b) if isinstance(a, str) and isinstance(b, str) else None


def _trim(text: str) -> Any:
    trimmed = text.strip(" \t\n\r")
    ends = trimmed[:1] + trimmed[-1:]
    return trimmed if ends.isprintable() else UNSURE  # Java has its own idea of a space.


def _size(value: Any) -> Any:
    return len(value) if isinstance(value, str | list) else None if value is None else UNSURE


def _to_integer(value: Any) -> Any:
    if isinstance(value, str):
        return int(value) if _WHOLE_NUMBER.fullmatch(value) else UNSURE
    if isinstance(value, int | float):
        return int(value) if abs(value) < 2**63 else UNSURE
    return None if value is None else UNSURE


def _to_string(value: Any) -> Any:
    if isinstance(value, int):
        return str(value).lower()
    return value if value is None or isinstance(value, str) else UNSURE


def _element(subject: Any, index: Any) -> Any:
    if subject is None or index is None:
        return None
    if isinstance(subject, Mapping) and isinstance(index, str):
        return subject.get(index)
    if isinstance(subject, list) and type(index) is int and abs(index) < 2**31:
        return subject[index] if -len(subject) <= index < len(subject) else None
    return UNSURE


_FUNCTIONS: dict[tuple[str, int], Callable[..., Any]] = {
    ("head", 1): lambda items: _element(items, 0),
    ("last", 1): lambda items: _element(items, -1),
    ("size", 1): _size,
    ("split", 2): _of_text(lambda text, by: text.split(by) if by else UNSURE),
    ("tointeger", 1): _to_integer,
    ("tolower", 1): _of_text(str.lower),
    ("tostring", 1): _to_string,
    ("toupper", 1): _of_text(str.upper),
    ("trim", 1): _of_text(_trim),
}
"""By name and number of arguments."""
_OPERATORS = {
    "CONTAINS": _test_of_text(str.__contains__),
    "ENDS WITH": _test_of_text(str.endswith),
    "STARTS WITH": _test_of_text(str.startswith),
}


def _operation(
    part: tree.Expression,
) -> tuple[Callable[..., Any], Sequence[tree.Expression]] | None:
    """Return the function that gives a part's value from those of some others, if we have one."""
    match part:
        case tree.Parenthesised(inner):
            return lambda value: value, [inner]
        case tree.Unary("-", tree.Constant(number) as operand) if type(number) is int:
            return int.__neg__, [operand]
        case tree.ListOf(items):
            return lambda *values: list(values), items
        case tree.Property(subject, key):
            return _element, [subject, tree.Constant(key, "")]
        case tree.Subscript(subject, index):
            return _element, [subject, index]
        case tree.Binary(operator, left, right) if operator in _OPERATORS:
            return _OPERATORS[operator], [left, right]
        case tree.Call(_, arguments) if part.function == "coalesce":
            return lambda *values: next((v for v in values if v is not None), None), arguments
        case tree.Call(_, arguments) if (part.function, len(arguments)) in _FUNCTIONS:
            return _FUNCTIONS[part.function, len(arguments)], arguments
    return None


def is_known_beforehand(expression: tree.Expression, sort: Sort, is_whole: bool = True) -> bool:
    """Whether `values_of` can work out an expression whose one variable is of some sort."""
    match expression:
        case tree.Constant() | tree.Parameter():
            return True
        case tree.Property(tree.Variable(), key):
            # Those of follows change at each tick, and are read by NumPy and only as they stand.
            is_ours = sort == "relationship" and key in OURS_ON_FOLLOWS
            return sort != "value" and (is_whole or not is_ours)
        case tree.HasLabels(tree.Variable()):
            return sort != "value"
        case tree.Call(_, (tree.Variable(),)) if expression.function == "type":
            return sort == "relationship"
    if operation := _operation(expression):
        return all(is_known_beforehand(each, sort, is_whole=False) for each in operation[1])
    return False


def as_column(expression: tree.Expression) -> tree.Expression:
    """Rename an expression's variable, so that a.city and b.city share a column."""
    return walking.transform(
        expression, lambda part: IT if isinstance(part, tree.Variable) else part
    )


def values_of(
    expression: tree.Expression, subjects: Subjects, parameters: Mapping[str, Any]
) -> Sequence[Any]:
    """Work out an expression for each of some subjects, or raise `Outside`."""
    match expression:
        case tree.Constant(value):
            return [value] * subjects.count
        case tree.Parameter(name):
            if name not in parameters:
                raise Outside(f"${name}, used in this way", expression)
            return [parameters[name]] * subjects.count
        case tree.Property(tree.Variable(), key):
            return subjects.properties.get(key) or [None] * subjects.count
        case tree.HasLabels(_, labels):
            if subjects is NOTHING:
                return [None]
            choices = [map(all, zip(*map(subjects.has_label, own), strict=True)) for own in labels]
            return list(map(any, zip(*choices, strict=True)))
        case tree.Call(_, (tree.Variable(),)):
            return [subjects.link_type] * subjects.count
    operation = _operation(expression)
    assert operation
    function, operands = operation
    columns = [values_of(each, subjects, parameters) for each in operands]
    rows = zip(*columns, strict=True) if columns else [()] * subjects.count
    return [UNSURE if UNSURE in row else function(*row) for row in rows]
