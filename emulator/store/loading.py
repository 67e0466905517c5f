"""Writing a whole graph under a reserved name."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import islice
from typing import Any

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Ints, among, nothing
from emulator.progress import task
from emulator.store.bolt.connection import Connection, Transaction
from emulator.store.rows import USERS_A_BATCH, adjacency_rows, deletions, user_batches

_FOLLOWS_A_BATCH = 100_000


def load(
    connection: Connection, name: str, graph: LabelledGraph, within: Transaction | None = None
) -> Ints:
    """Each user's node. Every batch is committed, unless all are `within` one transaction."""

    @contextmanager
    def committed() -> Iterator[Transaction]:
        # The tag is the draft's lease, so a batch in flight keeps it from being cleared.
        with connection.transaction(tag=name) as transaction:
            yield transaction
            transaction.commit()

    def batch() -> AbstractContextManager[Transaction]:
        return nullcontext(within) if within else committed()

    network, created = graph.network, [nothing()]
    with task("Storing the graph", network.size + len(network.follows)) as advance:
        for users in user_batches(name, graph):
            with batch() as transaction:
                created.append(np.array(transaction.run("create_users", users=users)[0]["nodes"]))
            advance(len(users))
        nodes = np.concatenate(created)
        plain = network.follows
        if graph.follow_properties:
            detailed = np.sort(np.concatenate([pairs for _, pairs in graph.follow_properties]))
            plain = plain[~among(plain, detailed)]
        for properties, follows in [(None, plain), *graph.follow_properties]:
            for pairs in _slices(follows):
                with batch() as transaction:
                    _create_follows(transaction, graph, nodes, pairs, properties)
                advance(len(pairs))
        for start in range(0, len(graph.other_links), USERS_A_BATCH):
            some = graph.other_links[start : start + USERS_A_BATCH]
            links = [(int(nodes[user]), int(nodes[other]), *rest) for user, other, *rest in some]
            with batch() as transaction:
                transaction.run("create_other_links", links=links)
    return nodes


def _create_follows(
    transaction: Transaction,
    graph: LabelledGraph,
    nodes: Ints,
    pairs: Ints,
    properties: dict[str, Any] | None,
) -> None:
    rows = adjacency_rows(pairs, nodes)
    if graph.dates is None:
        follows = [{"properties": properties, "rows": rows}]
        transaction.run("change_follows", follows=follows, **deletions(nothing(), nodes))
    else:
        dates = iter(graph.dates_of(pairs))
        dated = [(user, others, list(islice(dates, len(others)))) for user, others in rows]
        transaction.run("create_dated_follows", rows=dated, properties=properties or {})


def _slices(pairs: Ints) -> Iterator[Ints]:
    for start in range(0, len(pairs), _FOLLOWS_A_BATCH):
        yield pairs[start : start + _FOLLOWS_A_BATCH]
