"""Writing a graph for other tools. Each format reads back as the same graph."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, TextIO

from emulator.colours import NO_COLOUR, RECOMMENDED, group_colours
from emulator.errors import SettingError, WeaktiesError
from emulator.files import check_writable, writing
from emulator.formats.files import nodes_path
from emulator.formats.readers.marked_links import LINK_MARK, THING_MARK
from emulator.graphs.labelled import DATE, LabelledGraph
from emulator.graphs.links import NUMBER, LinkTable
from emulator.graphs.values import as_text, defused, scalar
from emulator.progress import warn

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_XML_ESCAPES = {ord(c): f"&#{ord(c)};" for c in "\t\n\r"} | {
    ord(character): f"&{name};"
    for character, name in zip('&<>"', ("amp", "lt", "gt", "quot"), strict=True)
}


@dataclass(frozen=True)
class _Column:
    """A property's values, with their type as GraphML and GEXF name it."""

    name: str
    kind: str
    values: list[Any]


def _column(name: str, given: Iterable[Any]) -> _Column:
    """Find the one type that holds all of a property's values."""
    values = [scalar(value) for value in given]
    kinds = frozenset(type(value) for value in values if value is not None)
    if kinds == {bool}:
        return _Column(name, "boolean", values)
    if kinds and kinds <= {int, float}:
        return _Column(name, "long" if kinds == {int} else "double", values)
    return _Column(name, "string", [None if value is None else as_text(value) for value in values])


def _user_columns(graph: LabelledGraph) -> list[_Column]:
    columns = {"group": graph.network.group_names(), **graph.properties}
    return [_column(name, values) for name, values in columns.items()]


def _follow_columns(graph: LabelledGraph) -> list[_Column]:
    """The follows' properties, with a value for each kind of follow.

    Any dates come last, and have no values here.
    """
    kinds = graph.follow_kinds()
    names = sorted({name for kind in kinds for name in kind})
    columns = [_column(name, (kind.get(name) for kind in kinds)) for name in names]
    if graph.dates is None:
        return columns
    is_whole = not (graph.dates % 1 > 0).any()
    dates = _Column(DATE, "long" if is_whole else "double", [None] * len(kinds))
    return [*(replace(c, name="other_date") if c.name == DATE else c for c in columns), dates]


def _row_text(columns: list[_Column], row: int, form: Callable[[int, Any], str]) -> str:
    """Write out one row's values, each by `form(its column's number, value)`, and skip blanks."""
    cells = (column.values[row] for column in columns)
    return "".join(form(at, value) for at, value in enumerate(cells) if value is not None)


def _follows(
    graph: LabelledGraph, form: Callable[[int, Any], str]
) -> Iterator[tuple[int, int, int, str]]:
    """Yield each follow as (user, other, its kind, its properties in that form)."""
    columns = _follow_columns(graph)
    by_kind = [_row_text(columns, kind, form) for kind in range(len(graph.follow_kinds()))]
    for user, other, kind, date in graph.follow_rows():
        yield (
            user,
            other,
            kind,
            by_kind[kind] + ("" if date is None else form(len(columns) - 1, date)),
        )


def _xml(value: Any) -> str:
    """Escape a value for XML, or refuse one that XML cannot hold."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if _NOT_IN_XML.search(text):
        raise WeaktiesError(
            f"XML cannot hold the control character in {text!r}. Export GML or CSV."
        )
    return text.translate(_XML_ESCAPES)


def _write_graphml(graph: LabelledGraph, file: TextIO) -> None:
    users = _user_columns(graph)
    ids = list(map(_xml, graph.ids))
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for scope, columns in (("node", users), ("edge", _follow_columns(graph))):
        file.writelines(
            f'  <key id="{scope}{at}" for="{scope}" attr.name="{_xml(column.name)}" '
            f'attr.type="{column.kind}"/>\n'
            for at, column in enumerate(columns)
        )
    links = _GraphmlLinks(graph, ids)
    file.writelines(links.keys())
    file.write('  <graph edgedefault="directed">\n')
    for user, name in enumerate(ids):
        data = _row_text(
            users, user, lambda at, value: f'<data key="node{at}">{_xml(value)}</data>'
        )
        file.write(f'    <node id="{name}">{data}</node>\n')
    follows = _follows(graph, lambda at, value: f'<data key="edge{at}">{_xml(value)}</data>')
    file.writelines(
        f'    <edge source="{ids[user]}" target="{ids[other]}">{details}</edge>\n'
        for user, other, _, details in follows
    )
    file.writelines(links.elements())
    file.write("  </graph>\n</graphml>\n")


class _GraphmlLinks:
    """Writes a graph's things as nodes and its links as edges, each marked as such."""

    def __init__(self, graph: LabelledGraph, ids: list[str]) -> None:
        links = graph.links.among(graph.ids)
        prefix = "thing-"
        while any(user.startswith(prefix) for user in ids):
            prefix += "-"
        things = [f"{prefix}{at}" for at in range(len(links.thing_labels))]
        self._things = things
        self._ids = ids + things[::-1]  # The end −1 − t then gives thing t.
        self._table = reduce(LinkTable.followed_by, links.by_type.values(), LinkTable())
        own = {name: values for name, values in links.thing_properties.items() if name != NUMBER}
        of_things = {THING_MARK: [":" + ":".join(each) for each in links.thing_labels], **own}
        types = [name for name, table in links.by_type.items() for _ in range(len(table))]
        of_links = {LINK_MARK: types, **self._table.properties}
        self._columns = {
            scope: [_column(name, values) for name, values in columns.items() if values]
            for scope, columns in (("thing", of_things), ("link", of_links))
        }

    def keys(self) -> Iterator[str]:
        for scope, element in (("thing", "node"), ("link", "edge")):
            for at, column in enumerate(self._columns[scope]):
                yield (
                    f'  <key id="{scope}{at}" for="{element}" attr.name="{_xml(column.name)}" '
                    f'attr.type="{column.kind}"/>\n'
                )

    def _data(self, scope: str, row: int) -> str:
        columns = self._columns[scope]
        return _row_text(columns, row, lambda at, v: f'<data key="{scope}{at}">{_xml(v)}</data>')

    def elements(self) -> Iterator[str]:
        for row, thing in enumerate(self._things):
            yield f'    <node id="{thing}">{self._data("thing", row)}</node>\n'
        ends = zip(self._table.starts.tolist(), self._table.ends.tolist(), strict=True)
        for row, (start, end) in enumerate(ends):
            data = self._data("link", row)
            yield f'    <edge source="{self._ids[start]}" target="{self._ids[end]}">{data}</edge>\n'


def _gexf_colour(colour: str) -> str:
    return '<viz:color r="{}" g="{}" b="{}"/>'.format(*bytes.fromhex(colour[1:]))


def _write_gexf(graph: LabelledGraph, file: TextIO) -> None:
    users = _user_columns(graph)
    ids = list(map(_xml, graph.ids))
    colours = group_colours(graph.network.groups, graph.network.colours)
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"')
    file.write(' xmlns:viz="http://www.gexf.net/1.2draft/viz">\n')
    file.write('  <graph defaultedgetype="directed" mode="static">\n')
    for scope, columns in (("node", users), ("edge", _follow_columns(graph))):
        file.write(f'    <attributes class="{scope}">\n')
        file.writelines(
            f'      <attribute id="{at}" title="{_xml(column.name)}" type="{column.kind}"/>\n'
            for at, column in enumerate(columns)
        )
        file.write("    </attributes>\n")

    def value(at: int, held: Any) -> str:
        return f'<attvalue for="{at}" value="{_xml(held)}"/>'

    def wrapped(values: str) -> str:
        return values and f"<attvalues>{values}</attvalues>"

    file.write("    <nodes>\n")
    for user, (name, group) in enumerate(zip(ids, users[0].values, strict=True)):
        data = wrapped(_row_text(users, user, value)) + _gexf_colour(colours.get(group, NO_COLOUR))
        file.write(f'      <node id="{name}" label="{name}">{data}</node>\n')
    file.write("    </nodes>\n    <edges>\n")
    marks = [
        (_gexf_colour(RECOMMENDED) if k.get("recommended") else "") for k in graph.follow_kinds()
    ]
    file.writelines(
        f'      <edge id="{at}" source="{ids[user]}" target="{ids[other]}">'
        f"{wrapped(details)}{marks[kind]}</edge>\n"
        for at, (user, other, kind, details) in enumerate(_follows(graph, value))
    )
    file.write("    </edges>\n  </graph>\n</gexf>\n")


def _gml(value: Any) -> str:
    """Write a value as GML does, in ASCII."""
    if isinstance(value, str):
        named = value.replace("&", "&amp;").replace('"', "&quot;")
        return '"' + re.sub("[^ -~]", lambda found: f"&#{ord(found[0])};", named) + '"'
    if isinstance(value, float):
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(value))
    return str(int(value))


def _gml_keys(columns: list[_Column], taken: tuple[str, ...]) -> list[str]:
    """Make a distinct GML key for each column, other than those `taken`."""
    keys: list[str] = []
    for column in columns:
        key = re.sub(r"[^A-Za-z0-9_]", "_", column.name)
        while key.lower() in taken or key in keys or not key[:1].isalpha():
            key = f"file_{key}"
        keys.append(key)
    return keys


def _write_gml(graph: LabelledGraph, file: TextIO) -> None:
    users = _user_columns(graph)
    keys = _gml_keys(users, ("id", "label"))
    file.write('Creator "weakties"\ngraph [\n  directed 1\n  weakties [\n')
    file.writelines(
        f'    column [ key "{key}" name {_gml(column.name)} type "{column.kind}" ]\n'
        for key, column in zip(keys, users, strict=True)
    )
    file.write("  ]\n")
    for user, name in enumerate(graph.ids):
        data = _row_text(users, user, lambda at, value: f" {keys[at]} {_gml(value)}")
        file.write(f"  node [ id {user} label {_gml(name)}{data} ]\n")
    follow_keys = _gml_keys(_follow_columns(graph), ("source", "target"))
    follows = _follows(graph, lambda at, value: f" {follow_keys[at]} {_gml(value)}")
    file.writelines(
        f"  edge [ source {user} target {other}{details} ]\n" for user, other, _, details in follows
    )
    file.write("]\n")


def csv_cell(value: Any) -> str:
    """Write a value so that text stays text, for a spreadsheet or a reader that skips comments."""
    if not isinstance(value, str):
        return "" if value is None else str(value).lower()
    text = defused(value)
    return text if re.fullmatch(r"[\w.\-]*", text) else '"' + text.replace('"', '""') + '"'


def csv_line(values: Iterable[Any]) -> str:
    return ",".join(map(csv_cell, values)) + "\n"


def _write_csv(graph: LabelledGraph, file: TextIO) -> None:
    columns = _follow_columns(graph)
    ids = list(map(csv_cell, graph.ids))
    file.write(csv_line(["source", "target", *(column.name for column in columns)]))
    details = [
        csv_line(["", *(column.values[kind] for column in columns)])[:-1]
        for kind in range(len(graph.follow_kinds()))
    ]
    file.writelines(
        f"{ids[user]},{ids[other]}{details[kind]}{'' if date is None else date}\n"
        for user, other, kind, date in graph.follow_rows()
    )


def _write_users_csv(graph: LabelledGraph, file: TextIO) -> None:
    columns = _user_columns(graph)
    file.write(csv_line(["id", *(column.name for column in columns)]))
    rows = zip(graph.ids, *(column.values for column in columns), strict=True)
    file.writelines(map(csv_line, rows))


_WRITERS: Mapping[str, Callable[[LabelledGraph, TextIO], None]] = {
    ".gexf": _write_gexf,
    ".graphml": _write_graphml,
    ".gml": _write_gml,
    ".csv": _write_csv,
}


def check_destination(path: Path) -> str:
    """Check that a graph can be written to that path, and return its format's suffix."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _WRITERS:
        raise SettingError(
            f"Cannot tell a format from the name {path}. "
            f"End it in {', '.join(_WRITERS)}, with or without .gz."
        )
    check_writable(path)
    return suffix


def write(graph: LabelledGraph, path: Path) -> list[Path]:
    """Write a graph in the format that the path names. Returns the files: two for CSV, else one."""
    suffix = check_destination(path)
    graph = graph.with_follows_described()
    if suffix != ".graphml" and graph.links.size:
        warn("The links and things are left out of %s. Only GraphML holds them.", path)
    with writing(path) as file:
        _WRITERS[suffix](graph, file)
        if suffix != ".csv":
            return [path]
        file.flush()
        with writing(nodes_path(path)) as users:
            _write_users_csv(graph, users)
    return [path, nodes_path(path)]
