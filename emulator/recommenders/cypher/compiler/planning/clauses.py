"""Planning a query's clauses, one after another."""

from dataclasses import replace

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Outside, Slot
from emulator.recommenders.cypher.compiler.planning.expressions import match, unwind, value_of
from emulator.recommenders.cypher.compiler.planning.projections import keep_distinct, project
from emulator.recommenders.cypher.compiler.planning.rows import Rows
from emulator.recommenders.cypher.syntax import tree, walking


def plan_query(rows: Rows, query: tree.Query) -> dict[str, Slot]:
    """Add the steps of a query, for rows that have none yet, and return its columns."""
    if len(query.branches) == 1:
        return _plan_branch(rows, query.branches[0])
    branches = [replace(rows.inner(), lasting=rows.lasting) for _ in query.branches]
    results = [_plan_branch(*each) for each in zip(branches, query.branches, strict=True)]
    columns = _gather(rows, branches, results, is_optional=False)
    if not query.keeps_repeats:
        if not columns or any(name.startswith("\0") for name in columns):
            raise Outside("a UNION whose columns have no names", query)
        keep_distinct(rows, list(columns.values()))
    return columns


def _plan_branch(rows: Rows, branch: tree.Branch) -> dict[str, Slot]:
    columns: dict[str, Slot] = {}
    for clause in branch.clauses:
        columns = {}
        match clause:
            case tree.Match(paths, where, is_optional=False):
                match(rows, paths, where)
            case tree.Match(paths, where):
                _check_counts_nothing(clause)
                match(inner := rows.inner(), paths, where)
                new = {name: slot for name, slot in inner.names.items() if name not in rows.names}
                rows.names |= _gather(rows, [inner], [new], is_optional=True)
            case tree.Unwind(source, variable):
                unwind(rows, value_of(rows, source), variable)
            case tree.Projection():
                columns = project(rows, clause)
            case tree.CallSubquery():
                _call(rows, clause)
            case _:
                raise Outside("a procedure", clause)
    return columns


def _check_counts_nothing(optional: tree.Match) -> None:
    """Leave to Neo4j an OPTIONAL MATCH whose conditions count or collect rows.

    Neo4j may drop the matches for which such a count is 0, whatever the condition says
    (https://github.com/neo4j/neo4j/issues/13877). That depends on its version and on its plan, so
    no loop can be sure to give the same offers.
    """
    for part in walking.walk(optional):
        counts = isinstance(part, tree.Subquery) and part.word in ("COUNT", "COLLECT")
        if counts or isinstance(part, tree.PatternComprehension):
            raise Outside("a count or a list of matches inside an OPTIONAL MATCH", part)


def _call(rows: Rows, clause: tree.CallSubquery) -> None:
    """Run a subquery for each row."""
    imports = clause.imports or ()
    names = [each.name for each in imports if isinstance(each, tree.Variable)]
    if not set(names) <= rows.names.keys():
        raise Outside("a variable that cannot be imported", clause)
    if clause.imports is None:  # Its first WITH imports, and any later one may drop that again.
        inner = replace(rows.inner(), lasting={})
        if any(not _imports_only(branch.clauses[0]) for branch in clause.query.branches):
            inner.names = {}
    else:
        inner = rows.inner(None if tree.Star() in imports else names)
    columns = plan_query(inner, clause.query)
    rows.names |= _gather(rows, [inner], [columns], clause.is_optional)


def _imports_only(clause: tree.Clause) -> bool:
    return isinstance(clause, tree.Projection) and not any(item.alias for item in clause.items)


def _gather(
    rows: Rows, branches: list[Rows], results: list[dict[str, Slot]], is_optional: bool
) -> dict[str, Slot]:
    """Go through the rows of some inner branches, and return the slots that get their columns."""
    names = list(results[0])
    if any(each.keys() != results[0].keys() for each in results):
        raise Outside("a UNION whose branches differ in their columns")
    columns = {name: _like([each[name] for each in results], is_optional) for name in names}
    was_one_row = rows.unique_by == frozenset()
    before = rows.unique_by, rows.is_ordered
    planned = [
        plan.Branch(branch.steps, [own[name] for name in names])
        for branch, own in zip(branches, results, strict=True)
    ]
    step = plan.Gather(planned, list(columns.values()), is_optional)
    rows.loop(step)
    rows.may_be_breadth_first |= any(branch.may_be_breadth_first for branch in branches)
    if len(branches) == 1 and branches[0].unique_by == frozenset():  # One row at most, for each.
        rows.unique_by, rows.is_ordered = before
        basis = plan.basis_of(slot for slot in step.reads() if not slot.outside)
        for slot in columns.values():
            slot.basis = slot.basis if slot.outside else basis
    elif was_one_row:
        rows.is_ordered = all(branch.is_ordered for branch in branches)
    return columns


def _like(slots: list[Slot], is_optional: bool) -> Slot:
    """Make a slot that can hold the value of any of some others."""
    first = slots[0]
    outside = next((slot.outside for slot in slots if slot.outside), None)
    return Slot(
        first.sort if all(slot.sort == first.sort for slot in slots) else "value",
        may_be_null=is_optional or any(slot.may_be_null for slot in slots),
        is_user=all(slot.is_user for slot in slots),
        element=first.element if all(slot.element == first.element for slot in slots) else None,
        outside=outside,
    ).varying()
