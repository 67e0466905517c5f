"""Graphs in JSON: node-link documents, lists of records, and JSON Lines."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from emulator import limits
from emulator.errors import WeaktiesError, listing
from emulator.formats.raw import Declarations, RawGraph
from emulator.formats.readers.apoc import Item, read_items
from emulator.formats.readers.frames import table_of
from emulator.formats.tables.delimited import Table
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import as_text, storable
from emulator.options.read_options import ReadOptions

_MOST_COLUMNS = 1_000


def read_json(file: InputFile, options: ReadOptions) -> RawGraph | Table:
    """Read JSON as a whole graph, or as a table that may list follows or users."""
    where = str(file.path)
    first = list(islice(_lines(file), 2))
    if len(first) == 2 or (first and not _holds_records(first[0][1])):
        if all(_is_apoc(record) for _, record in first):
            return read_items(
                where, lambda: (_item(where, *each) for each in _lines(file)), options
            )
        return _table(where, (record for _, record in _lines(file)))
    with file.text() as text:
        document = _parsed(where, text.read(), 0)
    if isinstance(document, list):
        return _table(where, document)
    return _node_link(where, document, options)


def _holds_records(value: Any) -> bool:
    """Whether a value holds lists or records, as a whole document does and one line does not."""
    if _is_apoc(value) or not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return any(isinstance(each, list | dict) for each in inner)


def _parsed(where: str, text: str, lines_before: int) -> Any:
    try:
        value = json.loads(text)
        if "\\ud" in text or "\\uD" in text:
            json.dumps(value, ensure_ascii=False).encode()  # Half of a character cannot be stored.
        return value
    except (ValueError, RecursionError) as error:
        line = lines_before + getattr(error, "lineno", 1)
        raise fault(
            where, line, "the JSON is malformed or cut short. Mend it, or save it again."
        ) from None


def _lines(file: InputFile) -> Iterator[tuple[int, Any]]:
    """Yield each line's number and value. Yield nothing unless the first line is a whole value."""
    if file.has_endless_line:
        return
    with file.text() as text:
        filled = ((number, line.strip()) for number, line in enumerate(text, 1) if line.strip())
        for at, (number, line) in enumerate(filled):
            try:
                yield number, _parsed(str(file.path), line, number - 1)
            except WeaktiesError:
                if at:
                    raise
                return


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten a nested record, with names such as "user.id"."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        is_nested = isinstance(value, dict) and prefix.count(".") < 3
        flat |= _flat(value, f"{prefix}{name}.") if is_nested else {prefix + name: value}
    return flat


def _table(where: str, records: Iterable[Any]) -> Table:
    """Make a table of records, or of pairs."""
    columns: dict[str, list[Any]] = {}
    size = 0
    is_named = False
    for size, record in enumerate(records, 1):
        if not isinstance(record, list | dict):
            raise fault(
                where,
                None,
                f"item {size:,} of the JSON is neither a pair nor a record. Correct it.",
            )
        is_named |= isinstance(record, dict)
        cells = (
            _flat(record)
            if isinstance(record, dict)
            else {f"column_{at}": v for at, v in enumerate(record, 1)}
        )
        for name, value in cells.items():
            column = columns.setdefault(name, [])
            column += [None] * (size - 1 - len(column))  # For earlier records that lacked it.
            column.append(value)
        if len(columns) > _MOST_COLUMNS or size > limits.FOLLOWS:
            limits.check_graph_size(0, size)
            raise fault(where, None, "this JSON is no table of follows. Write a record for each.")
    values = [column + [None] * (size - len(column)) for column in columns.values()]
    names = list(columns)
    if not is_named:
        names[:2] = ["source", "target"][: len(names)]
    return table_of(where, names, size, lambda at, rows: values[at][rows])


def _is_apoc(record: Any) -> bool:
    return (
        isinstance(record, dict)
        and record.get("type") in ("node", "relationship")
        and "id" in record
    )


def _item(where: str, line: int, record: Any) -> Item:
    """Read one line of APOC's export."""
    try:
        properties = {name: storable(value) for name, value in record.get("properties", {}).items()}
        if record["type"] == "node":
            return Item(
                line, (as_text(record["id"]),), ":".join(record.get("labels", [])), properties
            )
        ends = as_text(record["start"]["id"]), as_text(record["end"]["id"])
        return Item(line, ends, str(record["label"]), properties)
    except (AttributeError, KeyError, TypeError):
        raise fault(
            where, line, "this is neither a node nor a relationship. Export it again."
        ) from None


def _fields(record: Any) -> dict[str, Any]:
    """A node's or a link's attributes, which Cytoscape and Graphology keep one level down."""
    if not isinstance(record, dict):
        return {"id": record}
    inner = next(
        (record[key] for key in ("data", "attributes") if isinstance(record.get(key), dict)), None
    )
    return record if inner is None else {k: v for k, v in record.items() if v is not inner} | inner


def _part_with_nodes(top: dict[str, Any]) -> dict[str, Any]:
    """The part of a document that lists the nodes. Some programs put it one level down."""
    for key in ("elements", "graph"):
        inner = top.get(key)
        if isinstance(inner, dict) and "nodes" in inner:
            return inner
    return top


def _stated_direction(top: dict[str, Any], graph: dict[str, Any]) -> Any:
    """Whether the document says that it is directed. None if it does not say."""
    settings = top.get("options")  # Graphology's.
    if isinstance(settings, dict) and settings.get("type") in ("directed", "undirected"):
        return settings["type"] == "directed"
    return graph.get("directed", top.get("directed"))


def _add_nodes(raw: RawGraph, declared: Declarations, nodes: list[Any]) -> list[str]:
    """Add the users with their attributes, and return their ids."""
    users = list(map(_fields, nodes))
    key = next((key for key in ("id", "key", "name") if all(key in user for user in users)), None)
    ids = [as_text(user.pop(key) if key else at) for at, user in enumerate(users)]
    for user, attributes in zip(ids, users, strict=True):
        position = declared.node(user, None)
        for name, value in attributes.items():
            raw.set(position, name, storable(value))
    return ids


def _take_ends(edge: dict[str, Any]) -> tuple[Any, Any]:
    """Take a link's two ends out of its attributes."""
    source = edge.pop("source", edge.pop("from", None))
    target = edge.pop("target", edge.pop("to", None))
    return source, target


def _node_link(where: str, document: Any, options: ReadOptions) -> RawGraph:
    """Read a document with lists of nodes and links, as NetworkX, D3 and Cytoscape write."""
    top = document if isinstance(document, dict) else {}
    graph = _part_with_nodes(top)
    nodes = graph.get("nodes")
    links = graph.get("links", graph.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        reason = (
            "a graph in JSON has lists of `nodes` and `links`, and this has "
            f"{listing(top) or 'none'}. Save it so, or as a list with a record for each follow."
        )
        raise fault(where, None, reason)

    stated = _stated_direction(top, graph)
    raw = RawGraph.begun(where, options, stated is not None)
    declared = Declarations(raw)
    ids = _add_nodes(raw, declared, nodes)

    edges = list(map(_fields, links))
    ends = list(map(_take_ends, edges))
    # D3 names a node by its place in the list.
    could_be_places = all(type(end) is int and 0 <= end < len(ids) for pair in ends for end in pair)
    are_ids = all(str(end) in raw.positions for pair in ends for end in pair)
    by_place = could_be_places and not are_ids

    def id_of(end: Any) -> str | None:
        if end is None:
            return None
        return str(ids[end]) if by_place else as_text(end)

    for (source, target), edge in zip(ends, edges, strict=True):
        directed = stated is not False and not edge.pop("undirected", False)
        declared.edge(id_of(source), id_of(target), directed, None)
        raw.note_details({k: v for k, v in edge.items() if k not in ("id", "key")}, directed)
    declared.close()
    if by_place:
        raw.choices.append("links name nodes by their place in the list")
    return raw
