"""Counting a friendship once. The app stores it once, and a run as two follows.

So a hop with no direction becomes one that leads forwards. Cypher never uses a relationship twice
in one pattern, and here that takes a condition: no hop may go back along another.
"""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace

from emulator.recommenders.cypher.app.vocabulary import FOLLOWS
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.parser import parse_expression
from emulator.recommenders.cypher.syntax.patterns import constrain_patterns, fresh_variables
from emulator.recommenders.cypher.syntax.scopes import Scope
from emulator.recommenders.cypher.syntax.tree import Expression, Hop, Path, Variable

_LONGEST_SPELLED_OUT = 4
_NO_WAY_BACK = """
    none(weakties_one IN hops WHERE any(weakties_other IN hops WHERE
        startNode(weakties_one) = endNode(weakties_other)
        AND endNode(weakties_one) = startNode(weakties_other)))
"""
_ONE_OF_THE_TWO = """
    all(weakties_one IN hops WHERE type(weakties_one) <> 'FOLLOWS'
        OR startNode(weakties_one).index < endNode(weakties_one).index
        OR all(weakties_start IN [startNode(weakties_one)] WHERE
           all(weakties_end IN [endNode(weakties_one)] WHERE
               NOT (weakties_end)-[:FOLLOWS]->(weakties_start))))
"""


def count_friendships_once(query: tree.Query) -> tree.Query:
    """Rewrite the hops that have no direction, for a graph whose source was undirected."""
    fresh = fresh_variables("friend")

    def constrain(paths: tuple[Path, ...], _: Scope) -> tuple[tuple[Path, ...], list[Expression]]:
        hops = [hop for path in paths for hop in path.hops if _may_be_a_friendship(hop)]
        if any(path.shortest for path in paths) or (len(hops) == 1 and _is_one_follow(hops[0])):
            return tuple(walking.transform(path, _forwards) for path in paths), []
        if not hops:
            return paths, []
        paths = tuple(map(_spell_out, paths))
        hops = [hop for path in paths for hop in path.hops if _may_be_a_friendship(hop)]
        if all(map(_is_one_follow, hops)):
            return _by_their_ends(paths, fresh)
        return _by_their_relationships(paths, fresh)

    return constrain_patterns(query, constrain)


def _may_be_a_friendship(hop: Hop) -> bool:
    return hop.direction == "either" and (not hop.types or FOLLOWS in hop.types)


def _is_one_follow(hop: Hop) -> bool:
    return hop.types == (FOLLOWS,) and not hop.length


def _forwards(node: tree.Node) -> tree.Node:
    if isinstance(node, Hop) and node.direction == "either" and node.types == (FOLLOWS,):
        return replace(node, direction="out")
    return node


def _spell_out(path: Path) -> Path:
    """Write each short hop of a fixed length, such as *2, as that many single ones."""
    nodes = [path.nodes[0]]
    hops = []
    for hop, end in zip(path.hops, path.nodes[1:], strict=True):
        fewest, most = hop.length or (0, 0)
        if fewest == most and 0 < fewest <= _LONGEST_SPELLED_OUT and not hop.variable:
            hops += [replace(hop, length=None)] * fewest
            nodes += [tree.NodePattern()] * (fewest - 1)
        else:
            hops.append(hop)
        nodes.append(end)
    return replace(path, nodes=tuple(nodes), hops=tuple(hops))


def _by_their_ends(
    paths: tuple[Path, ...], fresh: Iterator[Variable]
) -> tuple[tuple[Path, ...], list[Expression]]:
    """Direct some single hops, and compare their ends. That is the quick way."""
    changed = []
    ends = []
    for path in paths:
        nodes = tuple(replace(node, variable=node.variable or next(fresh)) for node in path.nodes)
        for hop, start, end in zip(path.hops, nodes, nodes[1:], strict=False):
            if _may_be_a_friendship(hop):
                ends.append((start.variable, end.variable))
        changed.append(walking.with_children(replace(path, nodes=nodes), _forwards))
    conditions: list[Expression] = []
    for (a, b), (c, d) in itertools.combinations(ends, 2):
        assert a and b and c and d  # noqa: PT018
        if b == c:
            conditions.append(tree.Comparison((a, d), ("<>",)))
        else:
            conditions.append(parse_expression("NOT (a = d AND b = c)", a=a, b=b, c=c, d=d))
    return tuple(changed), conditions


def _by_their_relationships(
    paths: tuple[Path, ...], fresh: Iterator[Variable]
) -> tuple[tuple[Path, ...], list[Expression]]:
    """Name the hops' relationships, and put the condition on those."""
    listed: list[Expression] = []

    def named(part: tree.Node) -> tree.Node:
        if not isinstance(part, Hop) or not _may_be_a_friendship(part):
            return part
        variable = part.variable or next(fresh)
        listed.append(variable if part.length else tree.ListOf((variable,)))
        return replace(part, variable=variable)

    own = [hop for path in paths for hop in path.hops if _may_be_a_friendship(hop)]
    changed = tuple(walking.with_children(path, named) for path in paths)
    hops = functools.reduce(lambda left, right: tree.Binary("+", left, right), listed)
    if any(hop.types != (FOLLOWS,) for hop in own):
        # Other types have no direction to go by. So all go either way, on one of the two follows.
        return changed, [parse_expression(_ONE_OF_THE_TWO, hops=hops)]
    directed = tuple(walking.with_children(path, _forwards) for path in changed)
    return directed, [parse_expression(_NO_WAY_BACK, hops=hops)]
