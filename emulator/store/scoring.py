"""Running a recommender's query, wrapped so that only what is needed leaves the server."""

import math
import secrets
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from emulator import limits
from emulator.models.arrays import Floats, Ints, pack
from emulator.queries import query
from emulator.store.bolt.connection import Transaction
from emulator.store.bolt.deadline import OutOfTime, run_jobs
from emulator.store.nodes import STRANGER
from emulator.store.stored_graph import StoredGraph
from emulator.workers import concurrent_queries

__all__ = ["OutOfTime", "Query", "can_retry_smaller", "on_graph", "score"]

T = TypeVar("T")

_SMALLEST_BATCH = 100
_LARGEST_BATCH = 500
_SMALLEST_SPLIT = 1_000
_LARGEST_SPLIT = 5_000
_LARGEST_BUNDLE = 100_000


@dataclass(frozen=True)
class Query:
    """A recommender's query, with all that is needed to run it for one tick."""

    body: str
    whole_graph: bool
    """Whether it finds its own users, in place of being run for each one."""
    divisible: bool
    """Whether parts of the audience may be served separately."""
    needs_summing: bool
    """Whether it may return a candidate in several rows."""
    reads_audience: bool
    has_long_parameters: bool
    parameters: Mapping[str, Any]
    audience: Ints
    first_barred: int | None
    """No user from this index up is a candidate."""
    by_side: bool
    """Whether to rank cross and inside candidates apart."""
    tie_seed: int
    time_limit: float
    halvings: int = 0
    """How often to halve the usual batches, for a server short of heap."""


def wrapped(request: Query) -> str:
    """Put the query inside the Cypher that serves a batch of users and cuts their lists."""
    if request.parameters["limit"] is None:
        frame = query("list_graph" if request.whole_graph else "serve_users")
        choice = query("list_all")
    else:
        frame = query("serve_graph" if request.whole_graph else "serve_users")
        summing = request.whole_graph or request.needs_summing
        choice = query("add_rows") + query("rank") if summing else query("rank")
    return frame.replace("/*CHOICE*/", choice).replace("/*RECOMMENDER*/", request.body)


def parameters_for(graph: StoredGraph, request: Query, batch: Ints) -> dict[str, Any]:
    """Return the query's parameters for one batch of users."""
    # The usual form sees the whole audience, so that batching cannot change its result.
    users = batch if request.whole_graph else request.audience
    return {
        **request.parameters,
        "users": users.tolist() if request.reads_audience else [],
        "weakties_nodes": graph.nodes[batch].tolist(),
        "weakties_sides": [True, False] if request.by_side else [None],
        "weakties_barred": request.first_barred,
        "weakties_ties": request.tie_seed,
    }


def score(graph: StoredGraph, request: Query) -> tuple[Ints, Floats]:
    """Run the query, and return its pairs and their scores.

    When sampling, a pair may repeat or be followed already.
    """
    fetched = 0

    def fetch(batch: Ints, transaction: Transaction) -> tuple[Ints, Floats]:
        nonlocal fetched
        users = array("q")
        lengths = array("q")
        candidates = array("q")
        scores = array("d")
        for user, nodes, values in _rows(transaction, graph, request, batch):
            users.append(user)
            lengths.append(len(nodes))
            candidates.fromlist(nodes)
            scores.fromlist(values)
            fetched += len(nodes)
            limits.check_scored_pairs(fetched)
        theirs = graph.index_of(candidates)
        pairs = pack(np.repeat(graph.index_of(users), np.array(lengths, np.int64)), theirs)
        return pairs[theirs != STRANGER], np.array(scores)[theirs != STRANGER]

    graph.flush()
    count = _batch_count(graph, request)
    jobs = [partial(fetch, request.audience[start::count]) for start in range(count)]
    pairs, scores = zip(*on_graph(graph, jobs, request.time_limit), strict=True)
    return np.concatenate(pairs), np.concatenate(scores)


def _rows(
    transaction: Transaction, graph: StoredGraph, request: Query, batch: Ints
) -> Iterable[Any]:
    """Yield the rows for one batch. A short result is bundled into one record, which is quicker.

    A long one is not, since the server would have to hold it all.
    """
    text = wrapped(request)
    parameters = parameters_for(graph, request, batch)
    if len(batch) * (request.parameters["limit"] or graph.network.size) > _LARGEST_BUNDLE:
        return transaction.stream(text, parameters)
    bundles = transaction.stream(query("bundle").replace("/*ROWS*/", text), parameters)
    return (row for bundle in bundles for row in bundle["rows"])


def can_retry_smaller(graph: StoredGraph, request: Query) -> bool:
    """Whether smaller batches could be tried after running out of heap.

    A failure ends its transaction, so that needs batches that had transactions of their own.
    """
    count = _batch_count(graph, request)
    return not graph.uncommitted and 1 < count <= len(request.audience) // _SMALLEST_BATCH


def _batch_count(graph: StoredGraph, request: Query) -> int:
    """Choose into how many batches to split the audience."""
    served = len(request.audience)
    threads = 1 if graph.uncommitted else concurrent_queries()
    if not request.divisible:
        return 1
    if request.whole_graph:
        # Each part repeats the query's pass over the graph, so parts are few and large.
        rounds = math.ceil(served / (_LARGEST_SPLIT * threads))
        count = min(rounds * threads, served // _SMALLEST_SPLIT)
    else:
        # Several for each worker, since users differ widely in cost.
        even = min(5 * threads, served // _SMALLEST_BATCH) if threads > 1 else 1
        # Each batch is sent every parameter, so with long ones there must not be ever more batches.
        count = even if request.has_long_parameters else max(even, served // _LARGEST_BATCH)
    return min(max(1, count) << request.halvings, max(1, served))


def on_graph(
    graph: StoredGraph, jobs: Sequence[Callable[[Transaction], T]], seconds: float
) -> list[T]:
    """Run read-only jobs within a time limit, on readers wherever those see the same graph."""
    graph.flush()
    ours = graph.transaction
    connection = ours.connection
    if graph.uncommitted or (len(jobs) == 1 and not connection.address.routed):
        return run_jobs([partial(job, ours) for job in jobs], 1, seconds, ours.abandon)
    tag = secrets.token_hex(8)

    def on_reader(job: Callable[[Transaction], T]) -> T:
        # The server's own limit stops the query on members of a cluster that we cannot reach.
        with connection.transaction(on_reader=True, timeout=seconds + 1, tag=tag) as reader:
            return job(reader)

    routed = [partial(on_reader, job) for job in jobs]
    return run_jobs(routed, concurrent_queries(), seconds, partial(connection.terminate, tag))
