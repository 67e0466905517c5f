"""A recommender's Cypher file, and what can be known of it without a server."""

import re
from dataclasses import dataclass
from functools import cached_property

from emulator.options.policy import is_ours, parameter_value

_NOT_CODE = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|(?P<name>`[^`]*`)""",
    re.DOTALL,
)
_PARAMETER = re.compile(r"\$(?:`([^`]+)`|(\w+))")
_DEFAULT = re.compile(r"^[ \t]*//[ \t]*param[ \t]+\$?(\w+)[ \t]*=(.*)$", re.I | re.M)
_TRAILING_COMMENT = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*')|\s+//.*""")
_MATCH = re.compile(
    r"\bMATCH\b.*?(?=(?<!STARTS )(?<!ENDS )\b(?:MATCH|WITH|RETURN|UNWIND|CALL|UNION)\b|\Z)",
    re.IGNORECASE | re.DOTALL,
)
_ENDS_IN_AGGREGATE = re.compile(
    r"\b(WITH|RETURN)\s+candidate\s*(,\s*(count|sum|max|min|avg)\([^(){}]*\)\s+AS\s+\w+\s*)+"
    r"(\Z|RETURN\s+candidate\s*,(?!.*\bRETURN\b))",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class CypherFile:
    """The text of a query, with its headers and its parameters."""

    text: str

    @property
    def fault(self) -> str | None:
        """What is plainly wrong with it, to follow its name in a sentence."""
        if not self.code.strip():
            return (
                "holds no query. `weakties recommenders friends-of-friends` prints one "
                "to start from"
            )
        if ";" in self.code:
            line = self.code.count("\n", 0, self.code.index(";")) + 1
            return f"has a second statement after line {line}. Keep one query"
        if self._directive("form") not in (None, "graph", "user"):
            return "names an unknown form. Write `// form: graph`, or no such line"
        if self.whole_graph and "run" not in self.parameters:
            return (
                "has `// form: graph` but never uses $run, so it would read every run. "
                "Begin with MATCH (user:User {run: $run})"
            )
        for name in self.defaults:
            if is_ours(name):
                return f"gives a default to ${name}, which is ours. Rename it"
        return None

    @cached_property
    def _masked(self) -> str:
        """The text with comments and strings blanked out, and every position kept."""

        def blank(match: re.Match[str]) -> str:
            filler = " " if match["comment"] else "'"
            return match["name"] or re.sub(r"[^\n]", filler, match[0])

        return _NOT_CODE.sub(blank, self.text)

    @cached_property
    def _end(self) -> int:
        return len(self._masked.rstrip("; \t\n"))

    @property
    def code(self) -> str:
        """The query with comments and strings blanked, and every position kept."""
        return self._masked[: self._end]

    @property
    def body(self) -> str:
        """The query without its last semicolon, ready to be a subquery."""
        return self.text[: self._end]

    def _directive(self, name: str) -> str | None:
        """Return the value of a header such as `// form: graph`."""
        found = re.search(
            rf"^[ \t]*//[ \t]*{name}[ \t]*:[ \t]*(\w+)[ \t]*$", self.text, re.I | re.M
        )
        return found[1].lower() if found else None

    @cached_property
    def whole_graph(self) -> bool:
        """Whether it finds its own users, in place of being run for each one."""
        return self._directive("form") == "graph"

    @cached_property
    def divisible(self) -> bool:
        """Whether parts of the audience may be served separately."""
        return not self.whole_graph or self._directive("split") == "users"

    @cached_property
    def parameters(self) -> frozenset[str]:
        return frozenset(quoted or plain for quoted, plain in _PARAMETER.findall(self.code))

    @cached_property
    def defaults(self) -> dict[str, object]:
        """The values that its `// param` lines give."""
        defaults = {}
        for name, written in _DEFAULT.findall(self.text):
            value = _TRAILING_COMMENT.sub(r"\1", written.strip())
            in_cypher_quotes = re.fullmatch(r"'(.*)'", value)
            defaults[name] = in_cypher_quotes[1] if in_cypher_quotes else parameter_value(value)
        return defaults

    @cached_property
    def one_row_a_candidate(self) -> bool:
        """Whether it plainly returns each candidate once, so that rows need no summing."""
        in_parts = re.search(r"\bUNION\b", self.code, re.IGNORECASE)
        return not in_parts and bool(_ENDS_IN_AGGREGATE.search(self.code))

    @property
    def unscoped_line(self) -> int | None:
        """The line of any MATCH that starts from no known node and names no run.

        Such a MATCH reads the users of every run.
        """
        for clause in _MATCH.finditer(self.code):
            known = set(re.findall(r"\w+", self.code[: clause.start()]))
            known |= set() if self.whole_graph else {"user"}
            patterns = re.split(r"(?<=\))\s*,", re.split(r"(?i)\bWHERE\b", clause[0])[0])
            loose = [set(re.findall(r"[(\[]\s*(\w+)", pattern)) for pattern in patterns]
            while joined := [names for names in loose if names & known]:
                known = known.union(*joined)
                loose = [names for names in loose if names not in joined]
            if loose and not re.search(r"\brun\b", clause[0]):
                return self.code.count("\n", 0, clause.start()) + 1
        return None

    def same_query_as(self, other: "CypherFile") -> bool:
        """Whether two files differ only in comments and spacing."""
        return (self.whole_graph, self.code.split()) == (other.whole_graph, other.code.split())
