"""Checking a user's recommender with the server, and saying what is wrong in its own terms."""

from itertools import pairwise

from emulator.colours import COLOURS
from emulator.errors import WeaktiesError
from emulator.progress import warn
from emulator.recommenders.base import BELOW_ZERO, Recommender
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.lacking import Lack, lacks
from emulator.recommenders.cypher.preparing import Prepared
from emulator.recommenders.cypher.safety import refuse_unsafe
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.tokens import line_and_column
from emulator.recommenders.cypher.usual_form import unconfined_match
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
    connection: Connection,
    recommender: Recommender,
    file: CypherFile,
    prepared: Prepared,
    trusted: bool,
) -> inspection.Plan:
    """Plan a query without running it, and refuse one that writes or reaches outside."""
    try:
        plan = inspection.plan(connection, prepared.body, file.whole_graph)
    except inspection.Invalid as invalid:
        raise _invalid(recommender, file, prepared, invalid) from None
    except QueryFailed as failure:
        raise recommender.refusal(
            f"made Neo4j's planner fail ({failure.reason}). Write the query another way. "
            "One known cause is a WHERE that is never true, such as `WHERE false`"
        ) from failure
    if not plan.read_only:
        raise recommender.refusal(
            "writes to the database. A recommender must be read-only: "
            "remove CREATE, MERGE, SET, REMOVE and DELETE"
        )
    if not trusted:
        refuse_unsafe(recommender, prepared.body, plan)
    return plan


def check_alone(
    connection: Connection,
    recommender: Recommender,
    file: CypherFile,
    prepared: Prepared,
    plan: inspection.Plan,
) -> None:
    """Check a query's columns and their types, and warn of what makes its runs unrepeatable."""
    for column in _columns(file):
        if column not in plan.columns:
            raise recommender.refusal(
                f"returns no column `{column}`. {_ending(file)}{_if_an_apps(file)}"
            )
        if found := inspection.wrong_type(connection, prepared.body, file.whole_graph, column):
            raise _wrong_type(recommender, column, found)
    if not prepared.app:
        _warn_of_the_usual_slips(recommender, file, prepared)
    calls = [name for name, after in pairwise(file.code) if after.text == "("]
    if any(name.word in ("RAND", "RANDOMUUID") for name in calls):
        warn(
            "%s calls rand(), so its runs cannot be repeated. Use $seed, as `random` does.",
            recommender.name,
        )


def _warn_of_the_usual_slips(
    recommender: Recommender, file: CypherFile, prepared: Prepared
) -> None:
    """Warn of a query that gives everyone the same offers, or that reads other runs."""
    if not file.whole_graph and not any(t.is_name and t.name == "user" for t in file.code):
        warn(
            "%s never reads `user`, so everyone gets the same offers. If it is an app's query, "
            "which picks out one user, add the line `// form: app`.",
            recommender.name,
        )
    match = prepared.query and unconfined_match(prepared.query, file.whole_graph)
    labels = (
        [each for node in walking.find(match, tree.NodePattern) for each in node.labels]
        if match
        else []
    )
    if match and (not labels or ("User",) in labels):  # Any other label may come with a graph.
        warn(
            "%s, line %d: this MATCH finds the users of every run, so its results will change as "
            "other runs come and go. Write (candidate:User {run: $run}), or start from `user`.",
            recommender.name,
            file.line_of(match.at),
        )


def warn_of_lacks(recommender: Recommender, file: CypherFile, found: list[Lack]) -> None:
    for lack in found:
        line, column = line_and_column(file.text, lack.at or 0)
        warn("%s, line %d, column %d: %s", recommender.name, line, column, lack.words)


def check_on_graph(
    graph: StoredGraph,
    recommender: Recommender,
    file: CypherFile,
    prepared: Prepared,
    request: scoring.Query,
) -> None:
    """Warn of names that the graph lacks, and check the types of the query's first rows."""
    if prepared.query:
        warn_of_lacks(recommender, file, lacks(prepared.query, graph))
    else:  # Neo4j can tell only what the whole database lacks.
        plan = inspection.plan(graph.transaction.connection, file.body, file.whole_graph)
        for unknown in plan.unknown:
            if unknown.name not in _EXPECTED_NAMES:
                place = recommender.name, unknown.line, unknown.column
                warn("%s, line %d, column %d: %s", *place, unknown.message)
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
    reason = f"failed: {failure.reason}"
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


def _if_an_apps(file: CypherFile) -> str:
    """Add, for a query that is not in the usual form, why it was not taken for an app's."""
    if file.whole_graph or any(token.text == "candidate" for token in file.code):
        return ""
    if reason := file.why_unreadable:
        return f". If it is an app's query, we could not read it: {reason}"
    return ". If it is an app's query, name its user's variable, as in `// user: me`"


def _invalid(
    recommender: Recommender,
    file: CypherFile,
    prepared: Prepared,
    invalid: inspection.Invalid,
) -> WeaktiesError:
    """Word a syntax error, and point at it in the user's own text."""
    line = invalid.line
    column = invalid.column
    message = invalid.message
    if prepared.printed:
        above = prepared.body.split("\n")[: max(0, line - 1)]
        at = prepared.printed.origin_of(sum(len(each) + 1 for each in above) + column - 1)
        line, column = line_and_column(file.text, at)
    lines = file.body.split("\n")
    if not 1 <= line <= len(lines):
        line = len(lines)
        column = len(lines[-1]) + 1
        message = "The query ends too early"
    elif "`user` already declared" in message:
        message = "`user` is already bound. Do not bind or return it, or add `// form: graph`"
    elif "must be aliased" in message and not prepared.app:
        message = f"This column has no name. {_ending(file)}{_if_an_apps(file)}"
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
