"""Reading GML. NetworkX's reader refuses repeated edges and reads the id 007 as 7."""

import html
import re
from collections.abc import Iterator
from typing import Any

from emulator.errors import WeaktiesError
from emulator.formats.raw import Declarations, RawGraph
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import storable
from emulator.options.read_options import ReadOptions

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]"]+|"')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|\w+);")
_DEEPEST = 50

Item = tuple[str, Any, int]
"""A key, its value and its line. A value is a token as written, or a list of items."""


class _Parser:
    """Reads GML's nested lists of keys and values, and keeps count of lines."""

    def __init__(self, text: str, where: str) -> None:
        self.where = where
        self.line = 1
        self._tokens = self._scan(text)

    def _scan(self, text: str) -> Iterator[str]:
        for match in _TOKEN.finditer(text):
            token = match[0]
            if token == "\n":
                self.line += 1
            elif token == '"':
                raise self.fault("a quote is never closed. The file may be cut short.")
            elif token[0] != "#":
                yield token
                self.line += token.count("\n")

    def fault(self, reason: str) -> WeaktiesError:
        return fault(self.where, self.line, reason)

    def entries(self, top: bool = False) -> Iterator[Item]:
        """Yield one list's items. After a value of "[" the caller must read that list."""
        for key in self._tokens:
            if key == "]" and not top:
                return
            line = self.line
            value = next(self._tokens, None)
            if value is None:
                break
            if not (key[0].isalpha() or key[0] == "_") or value == "]":
                raise fault(
                    self.where, line, f"expected a key and a value at {key[:40]!r}. Mend the GML."
                )
            yield key, value, line
        else:
            if top:
                return
        raise self.fault("the file ends before its last `]`. It may be cut short: fetch it again.")

    def whole_list(self, depth: int = 0) -> list[Item]:
        """Read the rest of a list, with all the lists inside it."""
        if depth > _DEEPEST:
            raise self.fault("lists are nested too deeply for a graph. Check the brackets.")
        return [
            (key, self.whole_list(depth + 1) if value == "[" else value, line)
            for key, value, line in self.entries()
        ]


def _entity(match: re.Match[str]) -> str:
    """The character that an entity such as &#233; or &amp; stands for."""
    decimal, hexadecimal = match.groups()
    if not decimal and not hexadecimal:
        return html.unescape(match[0])
    code = int(decimal) if decimal else int(hexadecimal, 16)
    if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        return html.unescape(match[0])
    return chr(code)


def _text(token: Any) -> str | None:
    """A token as text, without its quotes and entities. None for a list."""
    if not isinstance(token, str):
        return None
    return _ENTITY.sub(_entity, token[1:-1]) if token[0] == '"' else token


def _value(token: str) -> Any:
    """A token as a number if it is one, and else as text. 007 stays text."""
    if token[0] != '"' and not re.fullmatch(r"0[0-9]+", token):
        for kind in (int, float):
            try:
                return storable(kind(token))
            except ValueError:
                continue
    return _text(token)


def _fields(items: list[Item]) -> dict[str, Any]:
    """A list's values by key, in lower case. Of a repeated key the first counts."""
    return {key.lower(): value for key, value, _ in reversed(items)}


def read_gml(file: InputFile, options: ReadOptions) -> RawGraph:
    with file.text() as text:
        parser = _Parser(text.read(), str(file.path))
    raw = None
    for key, value, _ in parser.entries(top=True):
        if value == "[" and key.lower() == "graph":
            if raw is not None:
                raise parser.fault("a second graph begins. Keep one graph in a file.")
            raw = _read_graph(parser, options)
        elif value == "[":
            parser.whole_list()
    if raw is None:
        raise parser.fault("there is no `graph [ ... ]`. Check that this is GML.")
    return raw


def _read_graph(parser: _Parser, options: ReadOptions) -> RawGraph:
    """Read the inside of `graph [ ... ]`."""
    raw = RawGraph.begun(parser.where, options)
    declared = Declarations(raw)
    directed = None
    legend = []
    for key, value, line in parser.entries():
        key = key.lower()
        items = parser.whole_list() if value == "[" else []
        if key == "node":
            position = declared.node(_text(_fields(items).get("id")), line)
            for name, token, _ in items:
                if name.lower() != "id" and isinstance(token, str):
                    raw.set(position, name, _value(token))
        elif key == "edge":
            fields = _fields(items)
            ends = _text(fields.pop("source", None)), _text(fields.pop("target", None))
            declared.edge(*ends, True, line)
            details = fields.keys() - {"id", "key", "graphics"}
            raw.note_details({name: _text(fields[name]) for name in sorted(details)}, True, line)
        elif key == "directed":
            directed = _text(value) not in ("0", "false")
        elif key == "weakties":
            legend = items
    declared.close()
    if not directed:
        raw.forget_direction()
        if directed is None:
            raw.choices.append("no `directed 1`, which in GML means undirected")
    if legend:
        _apply_legend(raw, legend)
    return raw


def _apply_legend(raw: RawGraph, legend: list[Item]) -> None:
    """Restore what our own files say beyond GML: ids that are text, and any name for a column."""
    labels = raw.attributes.pop("label", {})
    if len(set(map(str, labels.values()))) == len(raw.positions):
        raw.positions.clear()
        raw.positions.update({str(labels[at]): at for at in sorted(labels)})
    renamed = {}
    for fields in (_fields(column) for _, column, _ in legend if isinstance(column, list)):
        values = raw.attributes.pop(_text(fields.get("key")) or "", {})
        if _text(fields.get("type")) == "boolean":
            values = {at: bool(value) for at, value in values.items()}
        renamed[_text(fields.get("name")) or ""] = values
    raw.attributes |= renamed
