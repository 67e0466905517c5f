"""Keeping a query inside its run. No relationship leaves a run, so one node a pattern will do."""

from collections.abc import Callable
from dataclasses import replace

from emulator.graphs.links import THING
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.patterns import constrain_patterns, loose_groups
from emulator.recommenders.cypher.syntax.scopes import USER, Scope, imports_of, rewrite
from emulator.recommenders.cypher.syntax.tree import Expression, NodePattern, Path

_IN_THE_RUN = tree.Entry("run", tree.Parameter("run"))


def confine(
    query: tree.Query, is_wanted: Callable[[NodePattern], bool] = lambda _: True
) -> tree.Query:
    """Name the run in each pattern that starts from no known node, on a node that `is_wanted`."""

    def constrain(
        paths: tuple[Path, ...], scope: Scope
    ) -> tuple[tuple[Path, ...], list[Expression]]:
        changed = list(paths)
        for group in loose_groups(paths, scope):
            places = [(at, n) for at in group for n in range(len(paths[at].nodes))]
            nodes = {
                (at, n): paths[at].nodes[n] for at, n in places if is_wanted(paths[at].nodes[n])
            }
            if nodes and not any(_IN_THE_RUN in node.properties for node in nodes.values()):
                at, n = max(nodes, key=lambda place: bool(nodes[place].labels))
                own = list(paths[at].nodes)
                own[n] = _in_the_run(own[n])
                changed[at] = replace(paths[at], nodes=tuple(own))
        return tuple(changed), []

    return constrain_patterns(query, constrain)


def _in_the_run(node: NodePattern) -> NodePattern:
    """Give a node the run's name, and one of our labels, by whose index the run is found."""
    labels = tuple(
        each if ours in each else (ours, *each)
        for each in node.labels or ((),)
        for ours in (["User"] if "User" in each else ["User", THING])
    )
    return replace(node, labels=labels, properties=(*node.properties, _IN_THE_RUN))


def import_user(query: tree.Query) -> tree.Query:
    """Let each subquery that reads `user` see it."""

    def change(node: tree.Node, scope: Scope) -> tree.Node:
        if not isinstance(node, tree.CallSubquery) or USER.name not in walking.variables_in(
            node.query
        ):
            return node
        names = dict.fromkeys([*imports_of(node, scope), USER.name])
        return replace(node, imports=tuple(map(tree.Variable, names)))

    return rewrite(query, change)
