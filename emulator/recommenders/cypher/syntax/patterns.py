"""Adding conditions to patterns, wherever a query has them; and which of them start nowhere."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.scopes import Scope, rewrite
from emulator.recommenders.cypher.syntax.tree import Expression, Node, Path, Variable

Constrain = Callable[[tuple[Path, ...], Scope], tuple[tuple[Path, ...], list[Expression]]]
"""Gets the paths that are matched together. Returns them changed, with any further conditions."""


def constrain_patterns(query: tree.Query, constrain: Constrain) -> tree.Query:
    """Return a query with each of its patterns changed."""

    def change(node: Node, scope: Scope) -> Node:
        if isinstance(node, tree.Match):
            paths, conditions = constrain(node.paths, scope)
            return replace(node, paths=paths, where=_with(node.where, conditions))
        if not isinstance(node, tree.PatternComprehension | tree.PatternTest):
            return node
        (path,), conditions = constrain((node.path,), scope)
        if isinstance(node, tree.PatternComprehension):
            return replace(node, path=path, where=_with(node.where, conditions))
        if not conditions:
            return replace(node, path=path)
        match = tree.Match((path,), walking.all_of(conditions))
        return tree.Subquery("EXISTS", tree.Query((tree.Branch((match,)),)), at=node.at)

    return rewrite(query, change)


def _with(where: Expression | None, conditions: list[Expression]) -> Expression | None:
    return walking.all_of([*conditions, *([where] if where else [])]) if conditions else where


def fresh_variables(stem: str) -> Iterator[Variable]:
    """Yield variables of our own, for parts of patterns that have none."""
    return (Variable(f"weakties_{stem}{number}") for number in itertools.count(1))


def loose_groups(paths: Sequence[Path], scope: Scope) -> list[list[int]]:
    """Find the places of the paths that reach no known variable, in sets that reach each other."""
    groups: list[tuple[set[str], list[int]]] = []
    for place, path in enumerate(paths):
        variables = [node.variable for node in path.nodes] + [hop.variable for hop in path.hops]
        names = {variable.name for variable in variables if variable}
        joined = [group for group in groups if group[0] & names]
        groups = [group for group in groups if not group[0] & names]
        names = names.union(*(group[0] for group in joined))
        groups.append((names, [*(each for group in joined for each in group[1]), place]))
    return [sorted(places) for names, places in groups if names.isdisjoint(scope.kinds)]


def paths_in(node: Node) -> tuple[Path, ...]:
    """Return the paths that a part matches itself. Most parts have none."""
    if isinstance(node, tree.Match):
        return node.paths
    return (node.path,) if isinstance(node, tree.PatternTest | tree.PatternComprehension) else ()
