"""Writing a tree as Cypher, so that Neo4j's messages can be traced back to the user's own text.

Parentheses are parts of the tree, so none is added here.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.tokens import KEYWORDS

Piece = str | tree.Node | None
"""Some text, a part that is still to be written, or nothing."""

_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_ARROWS = {"out": ("-", "->"), "in": ("<-", "-"), "either": ("-", "-")}


@dataclass(frozen=True)
class Printed:
    """A query's text, and where its parts came from."""

    text: str
    origins: Sequence[tuple[int, int]] = ()
    """For each part of the user's, in order: where it is in `text`, and where it was written."""

    def origin_of(self, place: int) -> int:
        """Return the place in the user's text that a place in this one stands for."""
        earlier = [written for printed, written in self.origins if printed <= place]
        return earlier[-1] if earlier else 0


def write(node: tree.Node) -> Printed:
    """Write a query, with a line for each of its outermost clauses; or any part of one."""
    texts: list[str] = []
    origins = []
    length = 0
    waiting: list[Piece] = _of_query(node, "\n")[::-1] if isinstance(node, tree.Query) else [node]
    while waiting:
        piece = waiting.pop()
        if isinstance(piece, str):
            texts.append(piece)
            length += len(piece)
        elif piece is not None:
            if piece.at is not None:
                origins.append((length, piece.at))
            waiting += reversed(_pieces(piece))
    return Printed("".join(texts), origins)


def name(text: str) -> str:
    """Write a name, in backticks unless it is plain."""
    if _PLAIN_NAME.fullmatch(text) and text.upper() not in KEYWORDS:
        return text
    return f"`{text.replace('`', '``')}`"


def _key(text: str) -> str:
    """Write a property, a label or a type, where even a keyword needs no backticks."""
    return text if _PLAIN_NAME.fullmatch(text) else name(text)


def _joined(parts: Iterable[Piece], separator: str = ", ") -> list[Piece]:
    return [piece for part in parts for piece in (separator, part)][1:]


def _after(opening: str, part: tree.Node | None) -> list[Piece]:
    """Return a part after its opening words, or nothing if there is no such part."""
    return [] if part is None else [opening, part]


def _pieces(node: tree.Node) -> list[Piece]:
    if isinstance(node, tree.Clause):
        return _of_clause(node)
    if isinstance(node, tree.Expression):
        return _of_operator(node) or _of_value(node) or _of_loop(node)
    match node:
        case tree.Query():
            return _of_query(node, " ")
        case tree.Item(expression, alias):
            return [expression, *_after(" AS ", alias)]
        case tree.SortKey(expression, is_descending):
            return [expression, " DESC" if is_descending else ""]
        case tree.Entry(key, value):
            return [f"{_key(key)}: ", value]
        case tree.When(condition, result):
            return [" WHEN ", condition, " THEN ", result]
    return _of_pattern(node)


def _of_query(query: tree.Query, gap: str) -> list[Piece]:
    union = f"{gap}UNION ALL{gap}" if query.keeps_repeats else f"{gap}UNION{gap}"
    pieces = [p for branch in query.branches for p in (union, *_joined(branch.clauses, gap))]
    return pieces[1:]


def _of_clause(clause: tree.Clause) -> list[Piece]:
    match clause:
        case tree.Match(paths, where, is_optional):
            opening = "OPTIONAL MATCH " if is_optional else "MATCH "
            return [opening, *_joined(paths), *_after(" WHERE ", where)]
        case tree.Unwind(source, variable):
            return ["UNWIND ", source, " AS ", variable]
        case tree.CallSubquery(query, imports, is_optional):
            scope = [] if imports is None else ["(", *_joined(imports), ") "]
            return ["OPTIONAL CALL " if is_optional else "CALL ", *scope, "{ ", query, " }"]
        case tree.CallProcedure(call, yields, where):
            return ["CALL ", call, " YIELD ", *_joined(yields), *_after(" WHERE ", where)]
    assert isinstance(clause, tree.Projection)
    return [
        f"{clause.word} DISTINCT " if clause.is_distinct else f"{clause.word} ",
        *_joined(["*", *clause.items] if clause.has_star else clause.items),
        " ORDER BY " if clause.order else "",
        *_joined(clause.order),
        *_after(" SKIP ", clause.skip),
        *_after(" LIMIT ", clause.limit),
        *_after(" WHERE ", clause.where),
    ]


def _labels(labels: tree.Labels) -> str:
    """Write labels with & and |, since Neo4j does not let those mix with colons."""
    return ":" + "|".join("&".join(map(_key, each)) for each in labels) if labels else ""


def _details(part: tree.NodePattern | tree.Hop) -> list[Piece]:
    properties = [" {", *_joined(part.properties), "}"] if part.properties else []
    return [*properties, *_after(" WHERE ", part.where)]


def _of_pattern(node: tree.Node) -> list[Piece]:
    if isinstance(node, tree.NodePattern):
        return ["(", node.variable, _labels(node.labels), *_details(node), ")"]
    if isinstance(node, tree.Hop):
        types = ":" + "|".join(map(_key, node.types)) if node.types else ""
        fewest, most = node.length or (1, 1)
        length = f"*{fewest}..{'' if most is None else most}" if node.length else ""
        before, after = _ARROWS[node.direction]
        return [f"{before}[", node.variable, types, length, *_details(node), f"]{after}"]
    assert isinstance(node, tree.Path)
    chain: list[Piece] = [node.nodes[0]]
    for hop, end in zip(node.hops, node.nodes[1:], strict=True):
        chain += [hop, end]
    if node.shortest:
        chain = [f"{node.shortest}(", *chain, ")"]
    return [node.variable, " = ", *chain] if node.variable else chain


def _of_operator(node: tree.Expression) -> list[Piece]:
    match node:
        case tree.Parenthesised(inner):
            return ["(", inner, ")"]
        case tree.Property(subject, key):
            return [subject, f".{_key(key)}"]
        case tree.Subscript(subject, index):
            return [subject, "[", index, "]"]
        case tree.Slice(subject, start, stop):
            return [subject, "[", start, " .. ", stop, "]"]
        case tree.HasLabels(subject, labels):
            return [subject, _labels(labels)]
        case tree.Unary(operator, operand):
            return ["NOT " if operator == "NOT" else operator, operand]
        case tree.Binary(operator, left, right):
            return [left, f" {operator} ", right]
        case tree.Comparison(operands, operators):
            pairs = zip(operators, operands[1:], strict=True)
            return [operands[0], *(p for sign, operand in pairs for p in (f" {sign} ", operand))]
        case tree.IsNull(operand, is_negated):
            return [operand, " IS NOT NULL" if is_negated else " IS NULL"]
        case tree.Case(subject, branches, otherwise):
            return ["CASE", *_after(" ", subject), *branches, *_after(" ELSE ", otherwise), " END"]
    return []


def _of_value(node: tree.Expression) -> list[Piece]:
    match node:
        case tree.Constant(_, text):
            return [text]
        case tree.Parameter(parameter):
            return [f"${_key(parameter)}"]
        case tree.Variable(variable):
            return [name(variable)]
        case tree.Star():
            return ["*"]
        case tree.Call(function, arguments, is_distinct):
            return [function, "(DISTINCT " if is_distinct else "(", *_joined(arguments), ")"]
        case tree.ListOf(items):
            return ["[", *_joined(items), "]"]
        case tree.MapOf(entries):
            return ["{", *_joined(entries), "}"]
        case tree.MapProjection(subject, entries, has_all):
            return [subject, " {", *_joined([".*", *entries] if has_all else entries), "}"]
        case tree.PatternTest(path):
            return [path]
        case tree.Subquery(word, query):
            return [f"{word} {{ ", query, " }"]
    return []


def _of_loop(node: tree.Expression) -> list[Piece]:
    match node:
        case tree.Comprehension(variable, source, where, result):
            rest = [*_after(" WHERE ", where), *_after(" | ", result)]
            return ["[", variable, " IN ", source, *rest, "]"]
        case tree.Quantifier(word, variable, source, where):
            return [f"{word.lower()}(", variable, " IN ", source, " WHERE ", where, ")"]
        case tree.Reduce(total, start, variable, source, step):
            return [
                "reduce(",
                total,
                " = ",
                start,
                ", ",
                variable,
                " IN ",
                source,
                " | ",
                step,
                ")",
            ]
    assert isinstance(node, tree.PatternComprehension)
    return ["[", node.path, *_after(" WHERE ", node.where), " | ", node.result, "]"]
