"""From Lark's rough tree to our own. Each method builds what its rule in the grammar reads.

An optional part that is absent comes as None.
"""

from dataclasses import replace
from typing import Any

import lark
from lark.visitors import Transformer_NonRecursive

from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.tokens import string_value, unquote
from emulator.recommenders.cypher.syntax.tree import Expression, Labels, Variable

Length = tuple[int, int | None]
_WORDS = {"TRUE": True, "FALSE": False, "NULL": None}
_MOST_DIGITS = 100


def build(rough: Any) -> tree.Query:
    query: tree.Query = _Builder().transform(rough)
    return query


def _placed(method: Any, _: str, parts: list[Any], meta: Any) -> Any:
    """Call a rule's method with its parts, and note where what it builds begins."""
    built = method(*parts)
    if isinstance(built, tree.Node) and not meta.empty:
        return replace(built, at=meta.start_pos)
    return built


def _number(text: str) -> int | float:
    digits = text.replace("_", "")
    if digits[:2] in ("0x", "0o"):
        return int(f"{digits[:2]}0{digits[2:]}", 0)
    return int(digits) if digits.isdigit() and len(digits) < _MOST_DIGITS else float(digits)


def _count(token: lark.Token | None, usual: Any) -> Any:
    return usual if token is None else int(min(_number(token), 2**63))


@lark.v_args(wrapper=_placed)
class _Builder(Transformer_NonRecursive[lark.Token, Any]):
    def _listed(self, *parts: Any) -> tuple[Any, ...]:
        return parts

    paths = items = order = imports = yields = entries = whens = labels = _listed

    def start(self, query: tree.Query) -> tree.Query:
        return query

    def query(self, *parts: Any) -> tree.Query:
        return tree.Query(parts[::2], keeps_repeats=any(parts[1::2]))

    def union(self, word_all: lark.Token | None) -> bool:
        return word_all is not None

    def branch(self, *clauses: tree.Clause) -> tree.Branch:
        return tree.Branch(clauses)

    def match(self, optional: lark.Token | None, paths: Any, *hints_and_where: Any) -> tree.Match:
        return tree.Match(paths, hints_and_where[-1], optional is not None)

    def bare_match(self, paths: Any, where: Expression | None) -> tree.Query:
        return tree.Query((tree.Branch((tree.Match(paths, where, at=paths[0].at),)),))

    def unwind(self, source: Expression, variable: Variable) -> tree.Unwind:
        return tree.Unwind(source, variable)

    def with_clause(self, body: tree.Projection, where: Expression | None) -> tree.Projection:
        return replace(body, word="WITH", where=where)

    def return_clause(self, body: tree.Projection) -> tree.Projection:
        return body

    def projection(
        self, distinct: Any, items: Any, order: Any, skip: Any, limit: Any
    ) -> tree.Projection:
        has_star = isinstance(items[0], tree.Star)
        named = items[1:] if has_star else items
        return tree.Projection("RETURN", named, has_star, bool(distinct), order or (), skip, limit)

    def item(self, expression: Expression, alias: Variable | None) -> tree.Item:
        return tree.Item(expression, alias)

    yielded = item

    def sort_key(self, expression: Expression, way: lark.Token | None) -> tree.SortKey:
        return tree.SortKey(expression, way is not None and way.upper().startswith("DESC"))

    def call_subquery(self, optional: Any, imports: Any, query: tree.Query) -> tree.CallSubquery:
        return tree.CallSubquery(query, imports, optional is not None)

    def call_procedure(self, call: tree.Call, yields: Any, where: Any) -> tree.CallProcedure:
        return tree.CallProcedure(call, yields, where)

    def path(self, variable: Variable | None, chain: tree.Path) -> tree.Path:
        return replace(chain, variable=variable)

    def shortest(self, word: lark.Token, chain: tree.Path) -> tree.Path:
        return replace(chain, shortest=str(word))

    def chain(self, *parts: Any) -> tree.Path:
        return tree.Path(parts[::2], parts[1::2])

    def node(self, variable: Any, labels: Any, entries: Any, where: Any) -> tree.NodePattern:
        return tree.NodePattern(variable, labels or (), entries or (), where)

    def hop(self, left: Any, details: tree.Hop | None, right: Any, repeats: Any) -> tree.Hop:
        hop = details or tree.Hop("either")
        if (left is None) != (right is None):
            hop = replace(hop, direction="out" if right else "in")
        return replace(hop, length=repeats) if repeats else hop

    def hop_details(
        self, variable: Any, types: Any, length: Any, entries: Any, where: Any
    ) -> tree.Hop:
        return tree.Hop("either", variable, types or (), length, entries or (), where)

    def types(self, *names: lark.Token) -> tuple[str, ...]:
        return tuple(unquote(str(name)) for name in names)

    label_set = types

    def length_from(self, fewest: lark.Token | None, dots: lark.Token | None) -> Length:
        return _count(fewest, 1), None if dots else _count(fewest, None)

    def length_between(self, fewest: lark.Token | None, _: Any, most: lark.Token) -> Length:
        return _count(fewest, 1), _count(most, None)

    def exactly(self, count: lark.Token) -> Length:
        return _count(count, 0), _count(count, None)

    def between(self, fewest: lark.Token | None, most: lark.Token | None) -> Length:
        return _count(fewest, 0), _count(most, None)

    def once_or_more(self, _: lark.Token) -> Length:
        return 1, None

    def binary(self, left: Expression, operator: lark.Token, right: Expression) -> tree.Binary:
        return tree.Binary(operator.upper(), left, right)

    def starts_or_ends(self, left: Expression, word: lark.Token, right: Expression) -> tree.Binary:
        return tree.Binary(f"{word.upper()} WITH", left, right)

    def unary(self, operator: lark.Token, operand: Expression) -> tree.Unary:
        return tree.Unary(operator.upper(), operand)

    def comparison(self, *parts: Any) -> tree.Comparison:
        return tree.Comparison(parts[::2], parts[1::2])

    def comparer(self, operator: lark.Token) -> str:
        return "<>" if operator == "!=" else str(operator)

    def is_null(self, operand: Expression, negation: lark.Token | None, _: Any) -> tree.IsNull:
        return tree.IsNull(operand, negation is not None)

    def has_labels(self, subject: Expression, labels: Labels) -> tree.HasLabels:
        return tree.HasLabels(subject, labels)

    def property(self, subject: Expression, key: lark.Token) -> tree.Property:
        return tree.Property(subject, unquote(str(key)))

    def subscript(self, subject: Expression, index: Expression) -> tree.Subscript:
        return tree.Subscript(subject, index)

    def slice(self, subject: Expression, start: Any, _: lark.Token, stop: Any) -> tree.Slice:
        return tree.Slice(subject, start, stop)

    def constant(self, token: lark.Token) -> tree.Constant:
        text = str(token)
        if token.type in _WORDS:
            return tree.Constant(_WORDS[token.type], text.lower())
        return tree.Constant(string_value(text) if token.type == "STRING" else _number(text), text)

    def parameter(self, token: lark.Token) -> tree.Parameter:
        return tree.Parameter(unquote(token.removeprefix("$")))

    def variable(self, name: lark.Token) -> Variable:
        return Variable(unquote(str(name)))

    def star(self) -> tree.Star:
        return tree.Star()

    def parenthesised(self, inner: Expression) -> tree.Parenthesised:
        return tree.Parenthesised(inner)

    def call(self, name: lark.Token, distinct: Any, *arguments: Expression) -> tree.Call:
        return tree.Call(str(name), arguments, distinct is not None)

    def list_of(self, *items: Expression) -> tree.ListOf:
        return tree.ListOf(items)

    def entry(self, key: lark.Token, value: Expression) -> tree.Entry:
        return tree.Entry(unquote(str(key)), value)

    def map_of(self, entries: Any) -> tree.MapOf:
        return tree.MapOf(entries)

    def own_property(self, key: lark.Token) -> str:
        return unquote(str(key))

    def map_projection(self, subject: Variable, *parts: Any) -> tree.MapProjection:
        entries = []
        for part in parts:
            if isinstance(part, str):
                entries.append(tree.Entry(part, tree.Property(subject, part, at=subject.at)))
            elif isinstance(part, Variable):
                entries.append(tree.Entry(part.name, part))
            elif isinstance(part, tree.Entry):
                entries.append(part)
        return tree.MapProjection(subject, tuple(entries), tree.Star() in parts)

    def case(self, subject: Any, branches: Any, otherwise: Any) -> tree.Case:
        return tree.Case(subject, branches, otherwise)

    def when(self, condition: Expression, result: Expression) -> tree.When:
        return tree.When(condition, result)

    def comprehension(
        self, variable: Variable, _: Any, source: Expression, where: Any, result: Any
    ) -> tree.Comprehension:
        return tree.Comprehension(variable, source, where, result)

    def quantifier(
        self, word: lark.Token, variable: Variable, _: Any, source: Expression, where: Expression
    ) -> tree.Quantifier:
        return tree.Quantifier(word.upper(), variable, source, where)

    def reduce(
        self, total: Variable, start: Any, variable: Variable, _: Any, source: Any, step: Any
    ) -> tree.Reduce:
        return tree.Reduce(total, start, variable, source, step)

    def pattern_comprehension(
        self, path: tree.Path, where: Any, result: Expression
    ) -> tree.PatternComprehension:
        return tree.PatternComprehension(path, where, result)

    def pattern_test(self, path: tree.Path) -> tree.PatternTest:
        return tree.PatternTest(path)

    def subquery(self, word: lark.Token, query: tree.Query) -> tree.Subquery:
        return tree.Subquery(word.upper(), query)
