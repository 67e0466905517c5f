"""A whole database as APOC exports it, in CSV or JSON: nodes of any label, and relationships."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from emulator.errors import plural
from emulator.formats.follow_details import with_types
from emulator.formats.raw import Declarations, RawGraph, chosen_relationship, link_types
from emulator.formats.tables.delimited import Table
from emulator.formats.text import fault
from emulator.graphs.links import Rows, row_of
from emulator.graphs.values import clean
from emulator.options.read_options import ReadOptions

_OWN_COLUMNS = ("_id", "_labels", "_start", "_end", "_type")


@dataclass(frozen=True)
class Item:
    """One node or one relationship of an export."""

    line: int
    ends: tuple[str, ...]
    """A node's id, or a relationship's two."""
    kind: str
    """Its labels, or its type."""
    properties: dict[str, Any]


def read_items(
    where: str, items: Callable[[], Iterable[Item]], options: ReadOptions, are_text: bool = False
) -> RawGraph:
    """Make a graph of the relationships of one type, with any links that are asked for.

    Its users are the nodes with the labels of those that these relationships join. `are_text` says
    that the properties come as text, which may be numbers.
    """
    types = {item.kind for item in items() if len(item.ends) == 2}
    wanted = chosen_relationship(
        types, options.relationship, where, options.own_link_types | options.named.types
    )
    raw = RawGraph.begun(where, replace(options, relationship=None))
    raw.take_follows_from(wanted, types, options)
    if raw.follow_details:
        raw.follow_details.are_text = are_text
    declared = Declarations(raw)
    labels = dict[int, str]()
    for item in items():
        if len(item.ends) == 1:
            position = declared.node(item.ends[0], item.line)
            labels[position] = item.kind
            for name, value in item.properties.items():
                raw.set(position, name, value)
        elif item.kind == wanted:
            declared.edge(item.ends[0], item.ends[1], True, item.line)
            raw.note_details(item.properties, True, item.line)
    declared.close()
    joined = {labels[at] for at in np.flatnonzero(raw.linked()).tolist()}
    common = set.intersection(*(set(each.split(":")) - {""} for each in joined or [""]))
    kept = np.array(
        [
            not joined or labels[at] in joined or bool(common & set(labels[at].split(":")))
            for at in range(len(labels))
        ],
        bool,
    )
    if not kept.all():
        raw.keep(kept)
    if len(common) == 1:
        raw.names = replace(raw.names, user_label=min(common))
    further = options.named.labels - {raw.names.user_label}
    for position, at in enumerate(np.flatnonzero(kept).tolist() if further else ()):
        raw.labels[position] = sorted(further.intersection(labels[at].split(":")))
    if brought := link_types(options, types, wanted, where) - {wanted}:
        _add_links(raw, items, brought, are_text)
    if left_out := int((~kept).sum()) - len(raw.links.ends):
        raw.choices.append(f"left out {plural(left_out, 'node')} of other labels")
    raw.choices.append(f"follows from {wanted!r}")
    return raw


def _add_links(
    raw: RawGraph, items: Callable[[], Iterable[Item]], types: set[str], are_text: bool
) -> None:
    """Add the relationships of some types as links, with the things at their ends."""
    links = [item for item in items() if len(item.ends) == 2 and item.kind in types]
    others = {end for link in links for end in link.ends if end not in raw.positions}
    things = [item for item in items() if len(item.ends) == 1 and item.ends[0] in others]
    for thing, properties in zip(things, _properties_of(things, are_text), strict=True):
        raw.links.add_thing(thing.ends[0], filter(None, thing.kind.split(":")), properties)
    ends: dict[Any, int] = {**raw.links.ends, **raw.positions}
    for link, properties in zip(links, _properties_of(links, are_text), strict=True):
        if missing := [end for end in link.ends if end not in ends]:
            reason = f"a relationship names the node {missing[0]!r}, which the file lacks. Add it."
            raise fault(raw.where, link.line, reason)
        raw.links.add_type(link.kind)
        raw.links.add_link(link.kind, ends[link.ends[0]], ends[link.ends[1]], properties)


def _properties_of(items: list[Item], are_text: bool) -> list[dict[str, Any]]:
    if not are_text:
        return [item.properties for item in items]
    rows = Rows()
    for item in items:
        rows.add(item.properties)
    columns = {name: with_types(name, values) for name, values in rows.columns().items()}
    return [row_of(columns, row) for row in range(len(items))]


def is_apoc_table(table: Table) -> bool:
    return bool(table.head()) and set(_OWN_COLUMNS) <= set(_names(table))


def _names(table: Table) -> list[str]:
    names = map(clean, table.head()[0][1])
    return [name.lower() if name.lower() in _OWN_COLUMNS else name for name in names]


def read_apoc_table(table: Table, options: ReadOptions) -> RawGraph:
    names = _names(table)
    node, labels, start, end, kind = map(names.index, _OWN_COLUMNS)

    def items() -> Iterator[Item]:
        for line, cells in islice(table.rows(), 1, None):
            cells += [""] * (len(names) - len(cells))
            filled = zip(names, cells, strict=False)
            properties = {name: cell for name, cell in filled if cell and name not in _OWN_COLUMNS}
            if cells[node]:
                yield Item(line, (cells[node],), cells[labels], properties)
            else:
                yield Item(line, (cells[start], cells[end]), clean(cells[kind]), properties)

    raw = read_items(table.where, items, options, are_text=True)
    raw.untyped.update(raw.attributes)
    return raw
