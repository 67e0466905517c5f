"""Storing a graph's links and things, and reading them back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from emulator.graphs.links import (
    NUMBER,
    THING,
    Links,
    LinksBuilder,
    LinkTable,
    own_label,
    own_type,
    row_of,
    stored_label,
    stored_type,
)
from emulator.models.arrays import Ints, distinct, nothing
from emulator.progress import Advance
from emulator.queries import query
from emulator.store.bolt.connection import Transaction
from emulator.store.nodes import STRANGER

Batch = Callable[[], AbstractContextManager[Transaction]]
"""Gives the transaction for one batch of writes."""

_THINGS_A_BATCH = 20_000
_LINKS_A_BATCH = 50_000
_NODES_AT_ONCE = 5_000


def create_things(batch: Batch, name: str, links: Links, advance: Advance) -> Ints:
    """Store a graph's things, and return their nodes."""
    created = [nothing()]
    for first in range(0, len(links.thing_labels), _THINGS_A_BATCH):
        things = [
            (list(map(stored_label, labels)), row_of(links.thing_properties, row) | {"run": name})
            for row, labels in enumerate(links.thing_labels[first : first + _THINGS_A_BATCH], first)
        ]
        with batch() as transaction:
            created.append(np.array(transaction.run("create_things", things=things)[0]["nodes"]))
        advance(len(things))
    return np.concatenate(created)


def create_links(
    batch: Batch,
    tables: Mapping[str, LinkTable],
    users: Ints,
    things: Ints,
    advance: Advance = lambda _: None,
) -> None:
    """Store some links, given the nodes of the users and of the things."""
    nodes = np.concatenate([users, things[::-1]])  # The end −1 − t then gives thing t.
    for link_type, table in tables.items():
        for first in range(0, len(table), _LINKS_A_BATCH):
            some = slice(first, first + _LINKS_A_BATCH)
            ends = zip(
                nodes[table.starts[some]].tolist(), nodes[table.ends[some]].tolist(), strict=True
            )
            rows = [(*pair, row_of(table.properties, row)) for row, pair in enumerate(ends, first)]
            with batch() as transaction:
                transaction.run("create_links", type=stored_type(link_type), links=rows)
            advance(len(rows))


def link_newcomers(
    transaction: Transaction, name: str, links: Links, users: Ints, first: int
) -> None:
    """Store the links of the users from index `first` on. A thing that has gone gets none."""
    tables = {
        link_type: table.where(np.maximum(table.starts, table.ends) >= first)
        for link_type, table in links.by_type.items()
    }
    ends = np.concatenate([nothing(), *(e for t in tables.values() for e in (t.starts, t.ends))])
    wanted = distinct(-1 - ends[ends < 0]).tolist()
    numbers = [links.thing_properties[NUMBER][thing] for thing in wanted]
    rows = transaction.run("find_things", run=name, numbers=numbers)
    found = {row["number"]: row["node"] for row in rows}
    things = np.full(len(links.thing_properties.get(NUMBER, ())), STRANGER)
    things[wanted] = [found.get(number, STRANGER) for number in numbers]
    create_links(lambda: nullcontext(transaction), tables, users, things)


def read_links(
    transaction: Transaction, name: str, nodes: Ints, ids: list[str], types: Sequence[str]
) -> Links:
    """Read a run's links and things. `types` are those that it began with, though none be left.

    Any node that was linked to the run by hand counts as a thing too.
    """
    builder = LinksBuilder()
    for link_type in types:
        builder.add_type(link_type)
    if set(transaction.run("own_names")[0]["types"]) <= {"FOLLOWS", "RECORDED"}:
        return builder.links(ids, LinkTable())

    ends = {node: user for user, node in enumerate(nodes.tolist())}
    for node, labels, properties in transaction.stream(query("read_things"), {"run": name}):
        del properties["run"]
        own = [own_label(label) for label in labels if label != THING]
        ends[node] = builder.add_thing(node, own, properties)
    to_others = []
    for link in _links_of(transaction, list(ends)):
        if link[1] in ends and link[2] in ends:
            _add(builder, ends, link)
        else:
            to_others.append(link)

    others = sorted({node for link in to_others for node in link[1:3]} - ends.keys())
    added = transaction.run("read_other_nodes", nodes=others) if others else []
    by_hand = {
        node: builder.add_thing(node, labels, properties) for node, labels, properties in added
    }
    among_them = _links_of(transaction, list(by_hand), with_arriving=False)
    to_others += [link for link in among_them if link[2] in by_hand]
    ends |= by_hand
    for link in to_others:
        if link[1] in ends and link[2] in ends:
            _add(builder, ends, link)
    return builder.links(ids, LinkTable())


Link = tuple[str, int, int, dict[str, Any]]
"""Its type, both its nodes, and its properties."""


def _links_of(
    transaction: Transaction, nodes: list[int], with_arriving: bool = True
) -> Iterator[Link]:
    for first in range(0, len(nodes), _NODES_AT_ONCE):
        given = {"nodes": nodes[first : first + _NODES_AT_ONCE]}
        for node, leaving, arriving in transaction.stream(query("read_links_of"), given):
            for link_type, other, properties in leaving:
                yield link_type, node, other, properties
            for link_type, other, properties in arriving if with_arriving else ():
                yield link_type, other, node, properties


def _add(builder: LinksBuilder, ends: Mapping[int, int], link: Link) -> None:
    stored, start, end, properties = link
    builder.add_type(own_type(stored))
    builder.add_link(own_type(stored), ends[start], ends[end], properties)
