"""What the server can tell of a recommender's query before it is put to work."""

import re
from dataclasses import dataclass
from typing import Any

from emulator.errors import WeaktiesError
from emulator.queries import query
from emulator.store import scoring
from emulator.store.bolt.connection import Connection, Row, Transaction
from emulator.store.bolt.deadline import run_jobs
from emulator.store.bolt.failures import QueryFailed
from emulator.store.stored_graph import StoredGraph

_UNKNOWN_NAME_STATUSES = ("01N50", "01N51", "01N52")
_POSITION = re.compile(r"\s*\(line (\d+), column (\d+) \(offset: \d+\)\).*", re.DOTALL)
_SECONDS_TO_PROBE = 10


class Invalid(WeaktiesError):
    """The query does not compile. The position is in the recommender's own text."""

    def __init__(self, message: str, line: int, column: int) -> None:
        super().__init__(message)
        self.message = message
        self.line = line
        self.column = column


@dataclass(frozen=True)
class UnknownName:
    """A label, a type or a property that a query names and the database lacks."""

    name: str
    message: str
    line: int
    column: int


@dataclass(frozen=True)
class Plan:
    """What the server says of a query without running it."""

    columns: list[str]
    read_only: bool
    unknown: list[UnknownName]
    steps: list[tuple[str, str]]
    """Each operator, with its details."""


def _as_subquery(body: str, whole_graph: bool) -> tuple[str, int]:
    """Wrap a recommender as it will be run. Also return how many lines precede it."""
    before, after = query("probe_graph" if whole_graph else "probe_users").split("/*RECOMMENDER*/")
    return before + body + after, before.count("\n")


def plan(connection: Connection, body: str, whole_graph: bool, ending: str = "") -> Plan:
    """Have the server plan a recommender, or raise `Invalid`.

    `ending` is what the query is to return from it. If the planner itself fails, this raises
    `QueryFailed`.
    """
    text, offset = _as_subquery(body, whole_graph)
    # A cached plan brings its old warnings back, though the names may exist by now.
    text = f"EXPLAIN CYPHER replan=force {text}RETURN {ending or '*, 0 AS weakties_column'}"
    try:
        with connection.transaction(notify=True) as transaction:
            columns, summary = transaction.summary(text, {"run": ""})
    except QueryFailed as failure:
        if failure.code.startswith("Neo.DatabaseError."):
            raise
        if not (found := _POSITION.search(failure.detail)):
            raise Invalid(failure.reason, 1, 1) from failure
        message = " ".join(failure.detail[: found.start()].split()).rstrip(".")
        raise Invalid(message, int(found[1]) - offset, int(found[2])) from failure
    unknown = [
        UnknownName(
            "".join(re.findall(r"`(.*)`", status.status_description)[:1]),
            status.status_description.split(". ", 1)[-1],
            status.position.line - offset,
            status.position.column,
        )
        for status in summary.gql_status_objects
        if status.gql_status in _UNKNOWN_NAME_STATUSES and status.position
    ]
    return Plan(columns, summary.query_type == "r", unknown, _steps(summary.plan))


def _steps(root: dict[str, Any] | None) -> list[tuple[str, str]]:
    """Flatten a plan's tree into its operators."""
    if root is None:
        raise WeaktiesError("Neo4j gave no plan for the query, so it cannot be checked.")
    steps = []
    waiting = [root]
    while waiting:
        step = waiting.pop()
        steps.append((step["operatorType"], step.get("args", {}).get("Details", "")))
        waiting += step.get("children", [])
    return steps


def wrong_type(connection: Connection, body: str, whole_graph: bool, column: str) -> str | None:
    """Name a column's type, if the planner can already tell that it is the wrong one."""
    try:
        plan(
            connection, body, whole_graph, f"{'sign' if column == 'score' else 'labels'}({column})"
        )
    except Invalid as invalid:
        found = invalid.message.rpartition("but was ")[2]
        return "a property" if "," in found else found
    return None


def first_types(graph: StoredGraph, request: scoring.Query) -> list[Row]:
    """Return the types in a query's first rows, or nothing if those are slow to come."""
    text = _as_subquery(request.body, request.whole_graph)[0] + query("probe_types")
    parameters = scoring.parameters_for(graph, request, request.audience[:200])
    if graph.uncommitted:
        # Ending the query would end the graph's transaction too, so it gets its full time.
        def in_place(transaction: Transaction) -> list[Row]:
            return list(transaction.stream(text, parameters))

        return scoring.on_graph(graph, [in_place], request.time_limit)[0]
    connection = graph.transaction.connection
    try:
        with connection.transaction() as transaction:
            return run_jobs(
                [lambda: list(transaction.stream(text, parameters))],
                1,
                min(_SECONDS_TO_PROBE, request.time_limit),
                transaction.abandon,
            )[0]
    except scoring.OutOfTime:
        return []
