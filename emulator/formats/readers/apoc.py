"""A whole database as APOC exports it, in CSV or JSON: nodes of any label, and relationships."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from emulator.errors import plural
from emulator.formats.raw import Declarations, RawGraph, chosen_relationship
from emulator.formats.tables.delimited import Table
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


def read_items(where: str, items: Callable[[], Iterable[Item]], options: ReadOptions) -> RawGraph:
    """Make a graph of the relationships of one type.

    Its users are the nodes with the labels of those that these relationships join.
    """
    types = {item.kind for item in items() if len(item.ends) == 2}
    wanted = chosen_relationship(types, options.relationship, where)
    raw = RawGraph.begun(where, replace(options, relationship=None))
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
        raw.choices.append(f"left out {plural(int((~kept).sum()), 'node')} of other labels")
    raw.choices.append(f"follows from {wanted!r}")
    return raw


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

    raw = read_items(table.where, items, options)
    raw.untyped.update(raw.attributes)
    return raw
