"""From a query's tokens to its tree, by the grammar in grammar.lark.

Cypher's keywords may also be names, and its brackets have several meanings. This settles both
before the grammar sees a token, so that the grammar needs no backtracking.
"""

import functools
import hashlib
import pickle
import re
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import lark

from emulator import folders
from emulator.errors import WeaktiesError
from emulator.files import writing_bytes
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.building import build
from emulator.recommenders.cypher.syntax.tokens import KEYWORDS, Token, split

MOST_TOKENS = 20_000
DEEPEST = 100
"""How far parts may lie inside each other. In a + b + c, a + b is inside the whole."""

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_BEFORE_A_BRACKET = {
    **dict.fromkeys([("ALL", "("), ("ANY", "("), ("NONE", "("), ("SINGLE", "(")], "QUANTIFIER"),
    **dict.fromkeys([("SHORTESTPATH", "("), ("ALLSHORTESTPATHS", "(")], "SHORTEST"),
    **dict.fromkeys([("EXISTS", "{"), ("COUNT", "{"), ("COLLECT", "{")], "SUBQUERY"),
    ("REDUCE", "("): "_REDUCE",
}
_VALUES = {"string": "STRING", "number": "NUMBER", "parameter": "PARAMETER"}
_HOP_STARTS = ("-[", "--(", "-->", "--{", "--+", "<-[", "<--")
_UNICODE_ESCAPE = re.compile(r"\\u+([0-9a-fA-F]{4})?")
_END = Token("symbol", "", 0)


class Unreadable(WeaktiesError):
    """A query that this parser cannot read. Neo4j may still run it."""

    def __init__(self, reason: str, at: int) -> None:
        super().__init__(reason, at)
        self.reason = reason
        self.at = at


def parse(text: str) -> tree.Query:
    """Return the tree of a query that has no semicolon, or raise `Unreadable`."""
    tokens = split(text)
    _refuse_hidden_code(tokens)
    tokens = [token for token in tokens if token.kind != "comment"]
    if len(tokens) > MOST_TOKENS:
        raise Unreadable(f"it has over {MOST_TOKENS:,} words and symbols", tokens[MOST_TOKENS].at)
    parser = _grammar().parse_interactive("")
    reader = _Reader(tokens)
    try:
        for terminal, value, at in reader.terminals(parser.choices):
            parser.feed_token(lark.Token(terminal, value, at, end_pos=at + 1))
        rough = parser.feed_token(lark.Token("$END", "", len(text)))
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise Unreadable("it ends too early", len(text)) from None
        found = error.token.value[:30]
        raise Unreadable(f"{found!r} is not expected there", error.token.start_pos or 0) from None
    query = build(rough)
    _refuse_depth(query)
    return query


def parse_expression(text: str, **parts: tree.Expression) -> tree.Expression:
    """Return the tree of one of our own expressions, with some parts in place of its variables."""

    def filled(node: tree.Node) -> tree.Node:
        return parts.get(node.name, node) if isinstance(node, tree.Variable) else node

    return walking.transform(_own_expression(text), filled)


@functools.cache
def _own_expression(text: str) -> tree.Expression:
    expression = walking.find(parse(f"RETURN {text}"), tree.Item)[0].expression
    return walking.transform(expression, lambda node: replace(node, at=None))


def _refuse_hidden_code(tokens: Sequence[Token]) -> None:
    """Refuse an escape that could end a string or a comment, which Neo4j undoes before all else."""
    for token in tokens:
        for found in _UNICODE_ESCAPE.finditer(token.text):
            is_plain = found[1] and chr(int(found[1], 16)) not in "'\"\\" and len(found[0]) == 6
            is_harmless = is_plain if token.kind == "string" else not found[1]
            if not is_harmless or (found[1] and token.text[found.start() - 1] == "\\"):
                raise Unreadable(f"it has the escape {found[0]}", token.at + found.start())


def _refuse_depth(query: tree.Query) -> None:
    level: list[tree.Node] = [query]
    for _ in range(DEEPEST):
        level = [child for node in level for child in walking.children(node)]
    if level:
        raise Unreadable(f"its parts are nested over {DEEPEST} deep", level[0].at or 0)


@functools.cache
def _grammar() -> lark.Lark:
    """Load the parser's tables. Working them out takes a second, so they are kept in the cache."""
    source = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    digest = hashlib.sha256(f"{lark.__version__} {source}".encode()).hexdigest()[:16]
    path = folders.cache() / f"grammar-{digest}.pickle"
    with suppress(OSError, EOFError, pickle.PickleError), path.open("rb") as file:
        return lark.Lark.load(file)
    grammar = lark.Lark(source, parser="lalr", lexer="basic", propagate_positions=True)
    with suppress(WeaktiesError):
        folders.made(path.parent)
        with writing_bytes(path) as file:
            grammar.save(file)
    return grammar


@functools.cache
def _symbols() -> dict[str, str]:
    """Return the grammar's name for each symbol."""
    return {each.pattern.value: each.name for each in _grammar().terminals}


class _Reader:
    """Gives each token the name of the terminal that it is, where it stands."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        self._closers = _match_brackets(tokens)
        self._open: list[str] = []
        """The terminals of the brackets that are open."""

    def _token(self, place: int) -> Token:
        return self._tokens[place] if 0 <= place < len(self._tokens) else _END

    def terminals(self, expected: Callable[[], Container[str]]) -> Iterator[tuple[str, str, int]]:
        """Yield each terminal, its text and its place. `expected` gives those allowed next."""
        place = 0
        previous = ""
        while place < len(self._tokens):
            token = self._tokens[place]
            last = place
            if token.is_name:
                terminal, last = self._of_name(place, expected())
            elif token.kind == "symbol":
                terminal = self._of_symbol(place, expected())
            else:
                terminal = _VALUES.get(token.kind, "UNKNOWN")
            if token.text in _CLOSERS:
                self._open.append(previous if previous == "_REDUCE" else terminal)
            elif token.text in _CLOSERS.values() and self._open:
                self._open.pop()
            yield terminal, "".join(t.text for t in self._tokens[place : last + 1]), token.at
            previous = terminal
            place = last + 1

    def _of_name(self, place: int, expected: Container[str]) -> tuple[str, int]:
        """Tell a keyword from a function and from a name. Also return its last token's place."""
        word = self._tokens[place].word
        after = self._token(place + 1).text
        special = _BEFORE_A_BRACKET.get((word, after), "")
        for terminal in (special, f"_{word}", word):
            if terminal in expected and (terminal == special or word in KEYWORDS):
                return terminal, place
        if "FUNCTION" in expected:
            last = place
            while self._token(last + 1).text == "." and self._token(last + 2).is_name:
                last += 2
            if self._token(last + 1).text == "(":
                return "FUNCTION", last
        return "NAME", place

    def _of_symbol(self, place: int, expected: Container[str]) -> str:
        text = self._tokens[place].text
        usual = _symbols().get(text, "UNKNOWN")
        if text == "(" and "_NODE_OPEN" in expected:
            return "_NODE_OPEN" if usual not in expected or self._begins_path(place) else usual
        if text == "[" and "_EACH_OPEN" in expected:
            is_named = self._token(place + 1).is_name
            if is_named and self._token(place + 2).word == "IN":
                return "_EACH_OPEN"
            has_path_variable = is_named and self._token(place + 2).text == "="
            if self._begins_path(place + 3 if has_path_variable else place + 1):
                return "_PATHS_OPEN"
        awaits_result = self._open[-1:] in (["_EACH_OPEN"], ["_PATHS_OPEN"], ["_REDUCE"])
        return "_LABEL_OR" if text == "|" and not awaits_result else usual

    def _begins_path(self, place: int) -> bool:
        """Whether a node with a hop after it begins here, and not a sum in parentheses."""
        if self._token(place).text != "(" or place not in self._closers:
            return False
        inside = self._token(place + 2 if self._token(place + 1).is_name else place + 1)
        after = "".join(self._token(self._closers[place] + step).text for step in (1, 2, 3))
        is_node = inside.text in (")", ":", "{") or inside.word == "WHERE"
        return is_node and after.startswith(_HOP_STARTS)


def _match_brackets(tokens: Sequence[Token]) -> dict[int, int]:
    """Return the place of the bracket that closes each one that opens."""
    closers = {}
    waiting = []
    for place, token in enumerate(tokens):
        if token.text in _CLOSERS:
            waiting.append(place)
        elif token.text in _CLOSERS.values() and waiting:
            closers[waiting.pop()] = place
    return closers
