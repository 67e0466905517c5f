"""Sorting lazily, so that Neo4j breaks ties only among the rows that are read.

A sort works out every key for every row, and the seeded order of ties is dear. So rows are pooled
by their first key, and each pool is sorted by the other keys only when a later clause asks for it.
"""

from dataclasses import replace

from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.scopes import USER, Scope, scopes_of
from emulator.recommenders.cypher.syntax.tree import Clause, Item, Projection, Variable
from emulator.recommenders.cypher.ties import cuts, sorts

_KEY = Variable("weakties_key")
_POOL = Variable("weakties_pool")
_ROW = Variable("weakties_row")


def sort_lazily(query: tree.Query) -> tree.Query:
    """Rewrite each of a query's outermost sorts that breaks ties. Its rows stay the same."""
    branches = []
    for branch in query.branches:
        clauses: list[Clause] = []
        for at, (clause, scope) in enumerate(zip(branch.clauses, scopes_of(branch), strict=False)):
            # Pooling parts a LIMIT from its ORDER BY, and Neo4j may move a later sort before it.
            is_exposed = cuts(clause) and any(map(sorts, branch.clauses[at + 1 :]))
            clauses += [clause] if is_exposed else _rewritten(clause, scope)
        branches.append(replace(branch, clauses=tuple(clauses)))
    return replace(query, branches=tuple(branches))


def _rewritten(clause: Clause, scope: Scope) -> list[Clause]:
    if not isinstance(clause, Projection) or not _can_be_pooled(clause, scope):
        return [clause]
    first, *others = clause.order
    columns = tuple(Item(Variable(item.name or "")) for item in clause.items)
    before: list[Clause] = []
    if walking.aggregates(clause) or clause.is_distinct:
        before.append(Projection("WITH", clause.items, is_distinct=clause.is_distinct))
    elif new := tuple(item for item in clause.items if item.name not in scope.kinds):
        before.append(Projection("WITH", new, has_star=True))

    last = Projection(
        clause.word, columns, skip=clause.skip, limit=clause.limit, where=clause.where
    )
    known = {*scope.kinds, *(item.name for item in columns)} - scope.lasting
    read = {name for part in (last, *others) for name in walking.variables_in(part)}
    variables = [Variable(name) for name in sorted(read & known)]
    pool = tree.Call("collect", (tree.ListOf(tuple(variables)),))
    pooling = Projection(
        "WITH",
        (Item(first.expression, _KEY), Item(pool, _POOL)),
        order=(tree.SortKey(_KEY, first.is_descending),),
    )
    unpacked = tuple(
        Item(tree.Subscript(_ROW, tree.Constant(place, str(place))), variable)
        for place, variable in enumerate(variables)
    )
    opening = (
        tree.Unwind(_POOL, _ROW),
        Projection("WITH", unpacked),
        Projection("RETURN", tuple(map(Item, variables)), order=tuple(others)),
    )
    each_pool = tree.CallSubquery(tree.Query((tree.Branch(opening),)), (_POOL, USER))
    return [*before, pooling, each_pool, last]


def _can_be_pooled(clause: Projection, scope: Scope) -> bool:
    """Whether it has keys both of its own and of ours, and each name in it has one meaning."""
    is_ours = [tree.Parameter("weakties_ties") in walking.walk(key) for key in clause.order]
    if not any(is_ours) or is_ours[0] or clause.has_star:
        return False
    names = {item.name for item in clause.items}
    renames = any(
        item.name in scope.kinds and item.expression != Variable(item.name or "")
        for item in clause.items
    )
    if None in names or renames:
        return False
    later = [*clause.order, *filter(None, [clause.where])]
    read = {name for part in later for name in walking.variables_in(part)}
    reads_dropped = bool(read & scope.kinds.keys() - names - scope.lasting)
    is_grouped = walking.aggregates(clause) or clause.is_distinct
    return not (is_grouped and (reads_dropped or any(map(walking.has_aggregate, later))))
