"""Turning an app's RETURN into a list of candidates, in the order that the app would show."""

from collections.abc import Sequence, Set
from dataclasses import replace

from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.app.candidate import CANDIDATE
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.scopes import Scope, scopes_of
from emulator.recommenders.cypher.syntax.tree import Clause, Expression, Item, Projection, Variable
from emulator.recommenders.cypher.ties import sorts, tie_keys

SCORE = Variable("weakties_score")
NEEDED = tree.Parameter("weakties_needed")


def list_candidates(
    branch: tree.Branch, candidate: Variable, score: str | None, paging: Set[str]
) -> tree.Branch:
    """Return a branch that returns only its candidates, in order, with any real score.

    `score` names the column of that, and `paging` the parameters that have no value.
    """
    scopes = scopes_of(branch)
    *clauses, last = branch.clauses
    assert isinstance(last, Projection)
    ending, real_score = _ending(_unpaged(last, paging), scopes[-2], candidate, score)
    sorted_at = None if last.order else _earlier_sort(clauses, scopes, candidate)
    if sorted_at is None:
        ending = replace(ending, order=(*ending.order, *tie_keys(candidate, False)))
    elif isinstance(sorting := clauses[sorted_at], Projection):
        clauses[sorted_at] = _unpaged(sorting, paging)
    columns = (Item(candidate, CANDIDATE), *([Item(real_score, SCORE)] if real_score else []))
    listing = tree.Branch((*clauses, ending, Projection("RETURN", columns)))
    return walking.transform(listing, lambda node: _on_its_first_page(node, paging))


def _is_paged(bound: Expression | None, paging: Set[str]) -> bool:
    return bound is not None and any(
        each.name in paging for each in walking.find(bound, tree.Parameter)
    )


def _unpaged(projection: Projection, paging: Set[str]) -> Projection:
    """Take off the size of a page. The list is cut later, once the user's followees are out."""
    return replace(projection, limit=None) if _is_paged(projection.limit, paging) else projection


def _on_its_first_page(node: tree.Node, paging: Set[str]) -> tree.Node:
    """Skip nothing, and give any other page as many rows as the policy needs."""
    if not isinstance(node, Projection):
        return node
    return replace(
        node,
        skip=None if _is_paged(node.skip, paging) else node.skip,
        limit=NEEDED if _is_paged(node.limit, paging) else node.limit,
    )


def _earlier_sort(
    clauses: Sequence[Clause], scopes: Sequence[Scope], candidate: Variable
) -> int | None:
    """Find the last clause that sorts the candidates, whose order the rows then keep."""
    for place in range(len(clauses) - 1, -1, -1):
        clause = clauses[place]
        is_new = candidate in scopes[place + 1] and candidate not in scopes[place]
        if sorts(clause) and (is_new or not isinstance(clause, tree.CallSubquery)):
            return place
        if is_new and isinstance(clause, tree.Match):
            return None
        if is_new and isinstance(clause, Projection):  # It had another name until here.
            given = next(item.expression for item in clause.items if item.name == candidate.name)
            candidate = given if isinstance(given, Variable) else candidate
    return None


def _ending(
    last: Projection, scope: Scope, candidate: Variable, score: str | None
) -> tuple[Projection, Expression | None]:
    """Turn the RETURN into a WITH that has only the columns which decide something.

    Rows are grouped by the candidate itself, and not by what is shown of it, which is much quicker.
    Also return how any real score is then read.
    """
    is_grouped = walking.aggregates(last) or last.is_distinct
    served = [Variable(name) for name, kind in scope.kinds.items() if kind.is_served]
    fixed = [candidate, *(each for each in served if each.name not in scope.lasting)]
    fixed_names = {each.name for each in (*fixed, *served)}
    sorted_by = [
        part for key in last.order for part in walking.walk(key) if isinstance(part, Expression)
    ]
    unreturned = [
        Item(part) for part in sorted_by if walking.aggregates(last) and walking.is_aggregate(part)
    ]

    kept: list[Item] = []
    by_alias: dict[tree.Node, Expression] = {}
    by_expression: dict[tree.Node, Expression] = {}
    for number, item in enumerate([*last.items, *unreturned], 1):
        varies = not (walking.variables_in(item.expression) & scope.kinds.keys()) <= fixed_names
        read_as: Expression = tree.Parenthesised(item.expression)
        if is_grouped and (varies or walking.has_aggregate(item.expression)):
            if item.expression not in by_expression:
                column = Variable(f"weakties_column{number}")
                by_expression[item.expression] = column
                kept.append(Item(item.expression, column))
            read_as = by_expression[item.expression]
        if item.alias:
            by_alias[item.alias] = read_as

    def resolved(node: tree.Node) -> tree.Node:
        found = by_alias.get(node) or by_expression.get(node)
        return replace(found, at=node.at) if found else walking.with_children(node, resolved)

    order = tuple(walking.with_children(key, resolved) for key in last.order)
    real_score: Expression | None = None
    if score is not None:
        if score not in [item.name for item in last.items]:
            raise Unclear(f"has `// score: {score}`, but returns no such column. Name one with AS")
        real_score = walking.with_children(Item(Variable(score)), resolved).expression
    read = {name for part in (*order, real_score) if part for name in walking.variables_in(part)}
    kept = [
        item for item in kept if item.name in read or not walking.has_aggregate(item.expression)
    ]
    if real_score and not is_grouped:
        kept.append(Item(real_score, Variable("weakties_column")))
        real_score = Variable("weakties_column")
    ending = replace(last, word="WITH", items=(*map(Item, fixed), *kept), order=order)
    return replace(ending, is_distinct=is_grouped and not walking.aggregates(ending)), real_score
