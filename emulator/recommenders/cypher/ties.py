"""Letting ties fall in the seeded order, wherever a query sorts or cuts its rows.

Otherwise they would fall in Neo4j's inner order, which differs from one copy of a graph to the
next.
"""

from dataclasses import replace
from itertools import dropwhile

from emulator.graphs.links import NUMBER
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.parser import parse_expression
from emulator.recommenders.cypher.syntax.scopes import Scope, rewrite, scope_after
from emulator.recommenders.cypher.syntax.tree import Projection, SortKey, Variable

# tie_order() in ranking.py. `it` is the node's number.
_LUCK = """
    reduce(weakties_hash = (it * 1583458089 + salt * salt % 2147483647) % 2147483647,
           weakties_step IN [$weakties_ties, 0]
           | (weakties_hash * weakties_hash % 2147483647 + weakties_step) % 2147483647)
"""
SEED = tree.Parameter("weakties_ties")
_SALT = "((user.index * 1103515245 + $weakties_ties) % 2147483647)"


def tie_keys(node: Variable, may_be_a_thing: bool) -> tuple[SortKey, ...]:
    """Return the keys that put tied rows in the seeded order of one node."""
    text = f"coalesce(it.{NUMBER}, it.index)" if may_be_a_thing else "it.index"
    number = parse_expression(text, it=node)
    luck = parse_expression(_LUCK, it=number, salt=parse_expression(_SALT))
    return SortKey(luck), SortKey(number)


def shuffled_node(key: SortKey) -> Variable | None:
    """Return the node whose seeded order a key gives, if it is the first of some `tie_keys`."""
    for node in walking.find(key, Variable)[:3] if isinstance(key.expression, tree.Reduce) else ():
        if key in (tie_keys(node, False)[0], tie_keys(node, True)[0]):
            return node
    return None


def seed_ties(query: tree.Query, has_things: bool) -> tree.Query:
    """Add those keys to each WITH or RETURN that sorts or cuts, for each node that it passes on.

    One that only cuts rows which were sorted earlier is left alone, since they keep that order.
    """
    already_sorted = {
        clause.at
        for branch in walking.find(query, tree.Branch)
        for clause in dropwhile(lambda each: not sorts(each), branch.clauses)
    }

    def change(node: tree.Node, scope: Scope) -> tree.Node:
        if not isinstance(node, Projection):
            return node
        if not node.order and (node.at in already_sorted or not (node.skip or node.limit)):
            return node
        after = scope_after(node, scope)
        keys = [
            key
            for name, kind in after.kinds.items()
            if kind.sort == "node" and not kind.is_served and name not in after.lasting
            for key in tie_keys(Variable(name), has_things and "User" not in kind.labels)
        ]
        return replace(node, order=(*node.order, *keys))

    return rewrite(query, change)


def sorts(clause: tree.Clause) -> bool:
    """Whether a clause has an ORDER BY, or is a subquery that has one."""
    own = walking.find(clause, Projection) if isinstance(clause, tree.CallSubquery) else [clause]
    return any(isinstance(each, Projection) and each.order for each in own)


def cuts(clause: tree.Clause) -> bool:
    """Whether a clause has a SKIP or a LIMIT, which may cut through a tie."""
    return isinstance(clause, Projection) and bool(clause.skip or clause.limit)


def cuts_rows(query: tree.Query) -> bool:
    """Whether any clause of a query, or of its subqueries, has a SKIP or a LIMIT."""
    return any(map(cuts, walking.find(query, Projection)))
