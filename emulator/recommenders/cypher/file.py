"""A recommender's Cypher file, and what can be known of it without a server."""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property, lru_cache

from emulator.options.policy import OUR_PARAMETERS, PRIVATE_PREFIX, parameter_value
from emulator.recommenders.cypher.app.reading import AppQuery, is_app_query, read_app_query
from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.parser import Unreadable, parse
from emulator.recommenders.cypher.syntax.tokens import Token, line_and_column, split, string_value

_HEADER = re.compile(
    r"//[ \t]*(form|split|user|candidate|follows|score)[ \t]*:[ \t]*(\w+)[ \t]*", re.I
)
_DEFAULT = re.compile(r"//[ \t]*param[ \t]+\$?(\w+)[ \t]*=(.*)", re.I)
_TRAILING_COMMENT = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*')|\s+//.*""")
_FORMS = ("user", "graph", "app")


@dataclass(frozen=True)
class CypherFile:
    """The text of a query, with its headers and its parameters."""

    text: str

    @property
    def fault(self) -> str | None:
        """What is plainly wrong with it, to follow its name in a sentence."""
        if not self.code:
            return (
                "holds no query. `weakties recommenders friends-of-friends` prints one "
                "to start from"
            )
        if ends := [token for token in self.code if token.text == ";"]:
            return f"has a second statement after line {self.line_of(ends[0].at)}. Keep one query"
        if self.form not in (None, *_FORMS):
            return "names an unknown form. Write `// form: graph`, `// form: app`, or no such line"
        if self.whole_graph and "run" not in self.parameters:
            return (
                "has `// form: graph` but never uses $run, so it would read every run. "
                "Begin with MATCH (user:User {run: $run})"
            )
        if self.form == "app" and (reason := self.why_unreadable):
            return (
                f"cannot be read as an app's query: {reason}. Correct that, or use the usual form"
            )
        for name in self.defaults:
            is_apps_own = name in OUR_PARAMETERS and self.is_app(frozenset())
            if (name in OUR_PARAMETERS and not is_apps_own) or name.startswith(PRIVATE_PREFIX):
                return f"gives a default to ${name}, which is ours. Rename it"
        return None

    @cached_property
    def _tokens(self) -> list[Token]:
        return split(self.text)

    @cached_property
    def code(self) -> list[Token]:
        """Its tokens, without the comments and any last semicolon."""
        code = [token for token in self._tokens if token.kind != "comment"]
        while code and code[-1].text == ";":
            code.pop()
        return code

    @property
    def body(self) -> str:
        """The query without its last semicolon, ready to be a subquery."""
        return self.text[: self.code[-1].at + len(self.code[-1].text)] if self.code else ""

    def line_of(self, at: int | None) -> int:
        return line_and_column(self.text, at or 0)[0]

    @cached_property
    def _lines_of_comment(self) -> list[str]:
        """Each line that begins with //, where a header may stand."""
        lines = (line.strip(" \t\r") for line in self.text.split("\n"))
        return [line for line in lines if line.startswith("//")]

    @cached_property
    def headers(self) -> dict[str, str]:
        """The values of lines such as `// form: graph`. Of two for one name, the first counts."""
        found = filter(None, map(_HEADER.fullmatch, reversed(self._lines_of_comment)))
        return {each[1].lower(): each[2] for each in found}

    @property
    def form(self) -> str | None:
        return self.headers.get("form", "").lower() or None

    @property
    def whole_graph(self) -> bool:
        """Whether it finds its own users, in place of being run for each one."""
        return self.form == "graph"

    @property
    def divisible(self) -> bool:
        """Whether parts of the audience may be served separately."""
        return not self.whole_graph or self.headers.get("split", "").lower() == "users"

    @cached_property
    def parameters(self) -> frozenset[str]:
        return frozenset(token.name for token in self.code if token.kind == "parameter")

    @cached_property
    def defaults(self) -> dict[str, object]:
        """The values that its `// param` lines give."""
        defaults = {}
        for found in filter(None, map(_DEFAULT.fullmatch, self._lines_of_comment)):
            value = _TRAILING_COMMENT.sub(r"\1", found[2].strip())
            in_quotes = re.fullmatch(r"'(.*)'", value)
            defaults[found[1]] = in_quotes[1] if in_quotes else parameter_value(value)
        return defaults

    @property
    def query(self) -> tree.Query | None:
        """Its tree, or None if our parser cannot read it. It then runs just as it is written."""
        parsed = _parsed(self.body)
        return parsed if isinstance(parsed, tree.Query) else None

    @property
    def why_unreadable(self) -> str | None:
        """Say where and why our parser stopped, if it did."""
        parsed = _parsed(self.body)
        if isinstance(parsed, tree.Query):
            return None
        line, column = line_and_column(self.text, parsed.at)
        return f"at line {line}, column {column}, {parsed.reason}"

    def is_app(self, given: Set[str]) -> bool:
        """Whether it is in the app form, when those parameters are given values."""
        if self.form is not None or self.query is None:
            return self.form == "app" and self.query is not None
        valued = {*given, *self.defaults, *OUR_PARAMETERS}
        return is_app_query(self.query, valued, has_header="user" in self.headers)

    def as_app(self, given: Set[str]) -> AppQuery | None:
        """Read it in the app form, if it is in that. Where that is in doubt, raise `Unclear`."""
        if self.query is None or not self.is_app(given):
            return None
        return read_app_query(self.query, {*given, *self.defaults}, self.headers)

    def mentions(self, column: str) -> bool:
        """Whether it seems to read a property: as a.column, {column: ...} or a['column']."""
        for before, token, after in zip(
            self.code, self.code[1:], [*self.code[2:], None], strict=False
        ):
            following = after.text if after else ""
            is_key = before.text == "." or (before.text in "{," and following == ":")
            if is_key and token.is_name and token.name == column:
                return True
            is_subscript = token.kind == "string" and (before.text, following) == ("[", "]")
            if is_subscript and string_value(token.text) == column:
                return True
        return column in self.defaults.values()

    def same_query_as(self, other: "CypherFile") -> bool:
        """Whether two files differ only in comments and spacing."""
        own, theirs = ([token.text for token in each.code] for each in (self, other))
        return (self.whole_graph, own) == (other.whole_graph, theirs)


@lru_cache(maxsize=64)
def _parsed(body: str) -> tree.Query | Unreadable:
    """Parse a text once, however many runs and copies of a recommender hold it."""
    try:
        return parse(body)
    except Unreadable as unreadable:
        return unreadable
