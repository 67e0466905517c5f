"""Checking a user's recommender with the server, and saying what is wrong in its own terms."""

import re

from emulator.colours import COLOURS
from emulator.errors import WeaktiesError
from emulator.progress import warn
from emulator.recommenders.base import BELOW_ZERO, Recommender
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.safety import refuse_unsafe
from emulator.store import inspection, scoring
from emulator.store.bolt.connection import Connection
from emulator.store.bolt.failures import QueryFailed
from emulator.store.stored_graph import StoredGraph

# Ours, though the database may not have met them yet.
_EXPECTED_NAMES = {"User", "FOLLOWS", "group", "recommended", "since", *COLOURS}
_WANTED_TYPES = {
    "user": ("NODE", "a node"),
    "candidate": ("NODE", "a node"),
    "score": (("INTEGER", "FLOAT"), "a number"),
}


def check_harmless(
    connection: Connection, recommender: Recommender, file: CypherFile, trusted: bool
) -> inspection.Plan:
    """Plan a query without running it, and refuse one that writes or reaches outside."""
    try:
        plan = inspection.plan(connection, file.body, file.whole_graph)
    except inspection.Invalid as invalid:
        raise _invalid(recommender, file, invalid) from None
    if not plan.read_only:
        raise recommender.refusal(
            "writes to the database. A recommender must be read-only: "
            "remove CREATE, MERGE, SET, REMOVE and DELETE"
        )
    if not trusted:
        refuse_unsafe(recommender, plan)
    return plan


def check_alone(
    connection: Connection, recommender: Recommender, file: CypherFile, plan: inspection.Plan
) -> None:
    """Check a query's columns and their types, and warn of what makes its runs unrepeatable."""
    for column in _columns(file):
        if column not in plan.columns:
            raise recommender.refusal(f"returns no column `{column}`. {_ending(file)}")
        if found := inspection.wrong_type(connection, file.body, file.whole_graph, column):
            raise _wrong_type(recommender, column, found)
    if line := file.unscoped_line:
        warn(
            "%s, line %d: this MATCH finds the users of every run, so its results will change as "
            "other runs come and go. Write (candidate:User {run: $run}), or start from `user`.",
            recommender.name,
            line,
        )
    if re.search(r"\b(rand|randomUUID)\s*\(", file.code, re.IGNORECASE):
        warn(
            "%s calls rand(), so its runs cannot be repeated. Use $seed, as `random` does.",
            recommender.name,
        )


def check_on_graph(
    graph: StoredGraph, recommender: Recommender, file: CypherFile, request: scoring.Query
) -> None:
    """Warn of names that the database lacks, and check the types of the query's first rows."""
    connection = graph.transaction.connection
    for unknown in inspection.plan(connection, file.body, file.whole_graph).unknown:
        if unknown.name not in _EXPECTED_NAMES:
            warn(
                "%s, line %d, column %d: %s That is the usual cause of an empty result.",
                recommender.name,
                unknown.line,
                unknown.column,
                unknown.message,
            )
    try:
        rows = inspection.first_types(graph, request)
    except QueryFailed as failure:
        raise runtime_failure(recommender, failure) from failure
    if any(row["is_negative"] for row in rows):
        warn(BELOW_ZERO, recommender.name)
    for row in rows:
        for column in _columns(file):
            if row[column] != "NULL" and not row[column].startswith(_WANTED_TYPES[column][0]):
                raise _wrong_type(recommender, column, row[column].replace(" NOT NULL", ""))


def runtime_failure(recommender: Recommender, failure: QueryFailed) -> WeaktiesError:
    """Word a failure of a running query as the recommender's."""
    reason = f"failed: {failure.detail.splitlines()[0].rstrip('.')}"
    if failure.code.endswith("TypeError"):
        reason += ". Check its types: `candidate` must be a node and `score` a number"
    return recommender.refusal(reason)


def _columns(file: CypherFile) -> list[str]:
    """List the columns that a query of this form must return."""
    return ["user", "candidate", "score"] if file.whole_graph else ["candidate", "score"]


def _ending(file: CypherFile) -> str:
    return f"End it with RETURN {', '.join(_columns(file)[:-1])}, ... AS score"


def _wrong_type(recommender: Recommender, column: str, found: str) -> WeaktiesError:
    return recommender.refusal(
        f"returns the wrong type: `{column}` is {found.lower()}, "
        f"and must be {_WANTED_TYPES[column][1]}"
    )


def _invalid(
    recommender: Recommender, file: CypherFile, invalid: inspection.Invalid
) -> WeaktiesError:
    """Word a syntax error, and point at it in the user's own text."""
    lines = file.body.split("\n")
    line = invalid.line
    column = invalid.column
    message = invalid.message
    if not 1 <= line <= len(lines):
        line = len(lines)
        column = len(lines[-1]) + 1
        message = "The query ends too early"
    elif "`user` already declared" in message:
        message = "`user` is already bound. Do not bind or return it, or add `// form: graph`"
    elif "must be aliased" in message:
        message = f"This column has no name. {_ending(file)}"
    elif "cannot conclude with" in message:
        message = f"The query returns nothing. {_ending(file)}"
    elif len(message) > 150:
        message = message[:150].rsplit(",", 1)[0] + ", .."
    shown = lines[line - 1].replace("\t", " ")
    start = max(0, column - 70)
    return WeaktiesError(
        f"Syntax error in {recommender.name}, line {line}, column {column}: {message}.\n"
        f"  {shown[start : start + 100]}\n  {' ' * (column - 1 - start)}^"
    )
