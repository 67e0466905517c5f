"""Writing a whole graph under a reserved name."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Ints, among, nothing, union
from emulator.progress import Advance, task
from emulator.store.bolt.connection import Connection, Transaction
from emulator.store.links import Batch, create_links, create_things
from emulator.store.rows import adjacency_rows, dated_rows, deletions, described_rows, user_batches

_FOLLOWS_A_BATCH = 100_000


@contextmanager
def committed(connection: Connection, name: str) -> Iterator[Transaction]:
    """Yield a transaction on a draft, and commit it at the end."""
    # The tag is the draft's lease, so a batch in flight keeps it from being cleared.
    with connection.transaction(tag=name) as transaction:
        yield transaction
        transaction.commit()


def load(
    connection: Connection, name: str, graph: LabelledGraph, within: Transaction | None = None
) -> Ints:
    """Store a graph, and return each user's node.

    Every batch is committed, unless all are `within` one transaction.
    """
    batch = (lambda: nullcontext(within)) if within else partial(committed, connection, name)
    network = graph.network
    created = [nothing()]
    links = graph.links.among(graph.ids)
    with task("Storing the graph", network.size + len(network.follows) + links.size) as advance:
        for users in user_batches(name, graph):
            with batch() as transaction:
                created.append(np.array(transaction.run("create_users", users=users)[0]["nodes"]))
            advance(len(users))
        nodes = np.concatenate(created)
        create_follows(batch, graph, nodes, network.follows, advance)
        things = create_things(batch, name, links, advance)
        create_links(batch, links.by_type, nodes, things, advance)
    return nodes


def create_follows(
    batch: Batch,
    graph: LabelledGraph,
    nodes: Ints,
    follows: Ints,
    advance: Advance = lambda _: None,
) -> None:
    """Store some of a graph's follows, each with its properties and its date."""
    links = graph.links.among(graph.ids)
    described = follows[(links.rows_of_follows(follows) >= 0) & ~among(follows, graph.simulated)]
    kinds = [(kind, pairs[among(pairs, follows)]) for kind, pairs in graph.follow_properties]
    plain = follows[~among(follows, union(nothing(), *(pairs for _, pairs in kinds)))]
    for properties, alike in [(None, plain), *kinds]:
        is_described = among(alike, described)
        for pairs in _slices(alike[~is_described]):
            with batch() as transaction:
                _create_alike(transaction, graph, nodes, pairs, properties)
            advance(len(pairs))
        own = iter(links.properties_of_follows(alike[is_described]))
        for pairs in _slices(alike[is_described]):
            rows = described_rows(pairs, nodes, graph.dates_of(pairs), own, properties or {})
            with batch() as transaction:
                transaction.run("create_links", type="FOLLOWS", links=rows)
            advance(len(pairs))


def delete_follows(batch: Batch, nodes: Ints, follows: Ints) -> None:
    for pairs in _slices(follows):
        with batch() as transaction:
            transaction.run("change_follows", follows=[], **deletions(pairs, nodes))


def _create_alike(
    transaction: Transaction,
    graph: LabelledGraph,
    nodes: Ints,
    pairs: Ints,
    properties: dict[str, Any] | None,
) -> None:
    """Store some follows that share their properties."""
    if graph.dates is None:
        follows = [{"properties": properties, "rows": adjacency_rows(pairs, nodes)}]
        transaction.run("change_follows", follows=follows, **deletions(nothing(), nodes))
    else:
        dated = dated_rows(pairs, nodes, graph.dates_of(pairs))
        transaction.run("create_dated_follows", rows=dated, properties=properties or {})


def _slices(pairs: Ints) -> Iterator[Ints]:
    for start in range(0, len(pairs), _FOLLOWS_A_BATCH):
        yield pairs[start : start + _FOLLOWS_A_BATCH]
