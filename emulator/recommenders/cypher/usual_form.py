"""What the tree of a query in the usual form, or in the graph form, tells of it."""

from dataclasses import replace

from emulator.graphs.links import stored_label
from emulator.graphs.origin import Brought
from emulator.recommenders.cypher.confining import confine
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.patterns import loose_groups
from emulator.recommenders.cypher.syntax.scopes import USER, visit


def returns_each_candidate_once(query: tree.Query) -> bool:
    """Whether it plainly ends by grouping its rows by the candidate, so that none need summing."""
    if len(query.branches) > 1:
        return False
    candidate = tree.Item(tree.Variable("candidate"))
    for clause in query.branches[0].clauses[:-3:-1]:
        if not isinstance(clause, tree.Projection) or candidate not in clause.items:
            return False
        if walking.aggregates(clause):
            keys = [item for item in clause.items if not walking.has_aggregate(item.expression)]
            return keys == [candidate] and not clause.has_star
    return False


def unconfined_match(query: tree.Query, whole_graph: bool) -> tree.Match | None:
    """Find a MATCH that starts from no known node and names no run. It reads every run's users."""
    matches = [(part, scope) for part, scope in visit(query) if isinstance(part, tree.Match)]
    is_user_known = not whole_graph
    for match, scope in sorted(matches, key=lambda each: each[0].at or 0):
        others = {name: kind for name, kind in scope.kinds.items() if name != USER.name}
        known = scope if is_user_known else replace(scope, kinds=others)
        is_user_known |= USER.name in walking.variables_in(match)
        names_run = any(
            isinstance(part, tree.Entry | tree.Property) and part.key == "run"
            for part in walking.walk(match)
        )
        if loose_groups(match.paths, known) and not names_run:
            return match
    return None


def with_stored_labels(query: tree.Query, brought: Brought) -> tree.Query:
    """Put in the stored names of the labels that came with a graph, and keep those in the run."""
    stored = {name: stored_label(name) for name in (*brought.thing_labels, *brought.user_labels)}
    stored.pop("User", None)

    def change(node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.NodePattern | tree.HasLabels):
            return node
        labels = (tuple(stored.get(name, name) for name in each) for each in node.labels)
        return replace(node, labels=tuple(labels))

    def is_brought(node: tree.NodePattern) -> bool:
        return any(name in stored.values() for each in node.labels for name in each)

    return confine(walking.transform(query, change), is_brought)
