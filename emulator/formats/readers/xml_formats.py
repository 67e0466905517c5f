"""Reading GraphML and GEXF as a stream. Entities are refused, so nothing outside is ever loaded."""

from dataclasses import dataclass
from typing import Any, NoReturn
from xml.parsers import expat

import numpy as np

from emulator.errors import plural
from emulator.formats.raw import Declarations, RawGraph
from emulator.formats.readers.marked_links import MarkedLinks
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import storable
from emulator.options.read_options import ReadOptions

_WHOLE = ("int", "integer", "long", "short", "byte", "biginteger")
_REAL = ("float", "double", "bigdecimal")

Attributes = dict[str, str]


@dataclass
class _Column:
    """A declared attribute of nodes."""

    name: str
    kind: str
    default: Any = None


class _Reader:
    """Builds a graph from expat's events.

    The two formats differ mostly in their words, so one reader knows both.
    """

    def __init__(self, where: str, options: ReadOptions) -> None:
        self.raw = RawGraph.begun(where, options)
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._characters
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.SkippedEntityHandler = self._refuse_entity
        self._declared = Declarations(self.raw)
        self._links = MarkedLinks(self.raw)
        self._path: list[str] = []
        self._nodes: list[int] = []
        self._columns: dict[str, _Column] = {}
        self._edge_columns: dict[str, str] = {}
        self._column: _Column | None = None
        self._for_nodes = True
        self._text: list[str] | None = None
        self._labels: dict[int, str] = {}
        self._details: dict[str, Any] = {}
        self._detail = ""
        self._is_arc = True
        self._folders: list[int] = []
        self._graphs = 0
        self._directed = True

    def refuse(self, reason: str) -> NoReturn:
        raise fault(self.raw.where, self.parser.CurrentLineNumber, reason)

    def _refuse_entity(self, *_: object) -> None:
        self.refuse("it uses an XML entity, and those are never loaded. Write the text itself.")

    def _start(self, tag: str, given: Attributes) -> None:
        """Handle an opening tag."""
        tag = tag.rpartition(":")[2]
        parent = self._path[-1] if self._path else None
        self._path.append(tag)
        if parent is None and tag.lower() in ("html", "error"):
            self.refuse("this is a web page, and neither GraphML nor GEXF. Fetch the file itself.")
        elif parent is None and tag not in ("graphml", "gexf"):
            self.refuse(f"<{tag}> is neither GraphML nor GEXF. Save the graph as one of those.")
        elif "data" in self._path[:-1]:
            if tag == "NodeLabel" and self._nodes:  # yEd keeps names inside its drawing data.
                self._column = _Column("label", "string")
                self._text = []
        elif tag == "edge":
            self._begin_edge(given)
        elif tag == "node":
            self._nodes.append(self._declared.node(given.get("id"), self.parser.CurrentLineNumber))
            if given.get("label", given["id"]) != given["id"]:
                self._labels[self._nodes[-1]] = given["label"]
        elif tag in ("data", "attvalue"):
            self._begin_value(given, "edge" in self._path[-3:])
        elif tag in ("key", "attribute"):
            self._declare(given)
        elif tag == "attributes":
            self._for_nodes = given.get("class") != "edge"
        elif tag == "default":
            self._text = []
        elif tag == "graph" and len(self._path) == 2:
            self._begin_graph(given)
        elif tag == "graph" and self._nodes:
            self._folders.append(self._nodes[-1])
        elif tag == "hyperedge":
            self.refuse("it has a hyperedge, and a follow joins two users. Save it without them.")

    def _begin_graph(self, given: Attributes) -> None:
        self._graphs += 1
        if self._graphs > 1:
            self.refuse("a second graph begins. Keep one graph in a file.")
        # GEXF's default is undirected. GraphML has none, and then nothing should be added.
        usual = "undirected" if self._path[0] == "gexf" else "directed"
        stated = given.get("edgedefault") or given.get("defaultedgetype")
        self._directed = (stated or usual).lower() == "directed"
        self.raw.states_direction = bool(stated) or not self._directed

    def _begin_edge(self, given: Attributes) -> None:
        own = (given.get("type") or given.get("directed") or "").lower()
        words = {
            "directed": True,
            "true": True,
            "undirected": False,
            "mutual": False,
            "false": False,
        }
        directed = words.get(own, self._directed)
        line = self.parser.CurrentLineNumber
        self._declared.edge(given.get("source"), given.get("target"), directed, line)
        self._is_arc = directed
        dates = self.raw.dates
        self._details = {
            name: value
            for name, value in given.items()
            if name in ("weight", "kind", "label", "end") or (dates and dates.is_named(name))
        }

    def _declare(self, given: Attributes) -> None:
        """Note an attribute's name and type, from GraphML's <key> or GEXF's <attribute>."""
        key = given.get("id", "")
        name = given.get("attr.name") or given.get("title") or key
        if self._path[-1] == "key":
            scope = given.get("for", "all")
        else:
            scope = "node" if self._for_nodes else "edge"
        self._column = None
        if scope in ("edge", "all"):
            self._edge_columns[key] = name
        if scope in ("node", "all"):
            kind = (given.get("attr.type") or given.get("type") or "string").lower()
            self._column = _Column(name, kind)
            self._columns[key] = self._column
            if "yfiles.type" not in given:
                self.raw.attributes.setdefault(name, {})

    def _begin_value(self, given: Attributes, of_edge: bool) -> None:
        """Begin an attribute's value, from GraphML's <data> or GEXF's <attvalue>."""
        key = given.get("key") or given.get("for") or given.get("id") or ""
        if of_edge:
            self._detail = self._edge_columns.get(key, key)
            self._details[self._detail] = given.get("value")
            self._text = [] if self._path[-1] == "data" else None
        elif self._nodes:
            self._column = self._columns.get(key) or _Column(key, "string")
            if self._path[-1] == "attvalue":
                self._keep(given.get("value", ""))
            else:
                self._text = []

    def _characters(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def _end(self, _: str) -> None:
        """Handle a closing tag, and keep any text that it held."""
        tag = self._path.pop()
        text = self._text
        self._text = None
        if tag == "node" and "data" not in self._path:
            self._nodes.pop()
        elif tag == "edge" and "data" not in self._path:
            if not self._links.takes(self._details, self._is_arc):
                self.raw.note_details(self._details, self._is_arc, self.parser.CurrentLineNumber)
        elif text is not None and tag == "data" and self._path[-1] == "edge":
            self._details[self._detail] = "".join(text)
        elif text is not None and self._column and tag == "default":
            self._column.default = self._typed(self._column, "".join(text))
        elif text is not None and tag in ("data", "NodeLabel"):
            self._keep("".join(text))

    def _keep(self, text: str) -> None:
        """Give the open node that value of the current attribute."""
        assert self._column
        self.raw.set(self._nodes[-1], self._column.name, self._typed(self._column, text))

    def _typed(self, column: _Column, text: str) -> Any:
        """Read text as the attribute's declared type."""
        word = text.strip().lower()
        try:
            if not word or (word in ("null", "na", "nan") and column.kind != "string"):
                return None
            if column.kind in _WHOLE:
                return storable(int(word.removesuffix(".0")))
            if column.kind in _REAL:
                return storable(float(word))
            if column.kind == "boolean":
                return {"true": True, "1": True, "false": False, "0": False}[word]
        except (ValueError, KeyError):
            self.refuse(
                f"{text[:40]!r} is no {column.kind}, as {column.name!r} must be. Correct it."
            )
        return text

    def finish(self) -> RawGraph:
        """Fill in defaults and labels, and return the graph."""
        self._declared.close()
        for column in self._columns.values():
            if column.default is not None:
                everyone = dict.fromkeys(range(len(self.raw.positions)), column.default)
                self.raw.attributes[column.name] = everyone | self.raw.attributes.get(
                    column.name, {}
                )
        if self._labels:
            self.raw.attributes.setdefault("label", self._labels)
        # A node that only holds others, as a folder of yEd does, is no user.
        kept = self.raw.linked() | ~np.isin(np.arange(len(self.raw.positions)), self._folders)
        if not kept.all():
            self.raw.keep(kept)
            self.raw.choices.append(f"left out {plural(int((~kept).sum()), 'folder')}")
        else:
            self._links.finish()
        return self.raw


def read_xml(file: InputFile, options: ReadOptions) -> RawGraph:
    reader = _Reader(str(file.path), options)
    try:
        with file.text() as text:
            while chunk := text.read(1024**2):
                reader.parser.Parse(chunk, False)
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        reason = f"the XML is malformed or cut short ({expat.ErrorString(error.code)})."
        raise fault(file.path, error.lineno, f"{reason} Mend it, or save it again.") from None
    return reader.finish()
