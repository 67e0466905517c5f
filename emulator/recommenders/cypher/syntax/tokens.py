"""Splitting Cypher into tokens. Any text can be split, even one that cannot be parsed."""

import re
from typing import Literal, NamedTuple, cast

Kind = Literal["comment", "name", "quoted", "string", "number", "parameter", "symbol", "unclosed"]

_KEYWORDS = """
    ALL AND AS ASC ASCENDING BY CALL CASE CONTAINS DESC DESCENDING DISTINCT ELSE END ENDS FALSE IN
    INDEX IS JOIN LIMIT MATCH NOT NULL OFFSET ON OPTIONAL OR ORDER RETURN SCAN SEEK SKIP STARTS THEN
    TRUE UNION UNWIND USING WHEN WHERE WITH XOR YIELD
"""
KEYWORDS = frozenset(_KEYWORDS.split())

# No alternative can fail after reading far, so the time is linear.
_TOKEN = re.compile(
    r"""
      (?P<comment>   //[^\n\r]* | /\*(?:[^*]|\*(?!/))*+\*/ )
    | (?P<string>    '(?:\\.|[^'\\])*+' | "(?:\\.|[^"\\])*+" )
    | (?P<quoted>    (?:`[^`]*+`)++ )
    | (?P<parameter> \$(?:\w+|(?:`[^`]*+`)++) )
    | (?P<unclosed>  (?:/\*|['"`]).* )
    | (?P<number>    0x[0-9a-fA-F_]+ | 0o[0-7_]+
                     | (?:[0-9][0-9_]*+(?:\.[0-9]+)? | \.[0-9]+) (?:[eE][-+]?[0-9]+)? )
    | (?P<name>      \w+ )
    | (?P<symbol>    \.\. | <> | <= | >= | != | =~ | \|\| | \S )
    """,
    re.DOTALL | re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", "'": "'", '"': '"', "\\": "\\"}


class Token(NamedTuple):
    """One word, value or symbol. A `quoted` one is a name in backticks."""

    kind: Kind
    text: str
    at: int
    """Where it begins in the text."""

    @property
    def word(self) -> str:
        """Its text in capitals, if it could be a keyword; and otherwise ""."""
        return self.text.upper() if self.kind == "name" else ""

    @property
    def is_name(self) -> bool:
        return self.kind in ("name", "quoted")

    @property
    def name(self) -> str:
        """The name of a variable or a parameter, without any $ or backticks."""
        return unquote(self.text.removeprefix("$"))


def split(text: str) -> list[Token]:
    """Return a text's tokens, comments included."""
    return [
        Token(cast(Kind, found.lastgroup), found[0], found.start())
        for found in _TOKEN.finditer(text)
    ]


def unquote(name: str) -> str:
    """Take any backticks off a name."""
    return name[1:-1].replace("``", "`") if name.startswith("`") else name


def string_value(literal: str) -> str:
    """Return the text that a string in quotes stands for."""

    def unescaped(found: re.Match[str]) -> str:
        code = found[1]
        return chr(int(code[1:], 16)) if len(code) == 5 else _ESCAPED.get(code, found[0])

    # Two escapes may be the halves of one character.
    halves = _ESCAPE.sub(unescaped, literal[1:-1]).encode("utf-16", "surrogatepass")
    return halves.decode("utf-16", "surrogatepass")


def line_and_column(text: str, at: int) -> tuple[int, int]:
    """Return where a place in a text is, counting both from 1."""
    return text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
