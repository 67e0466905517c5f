"""Putting an app's query into a run's names, so that it means there what it meant in the app."""

from dataclasses import replace

from emulator.graphs.links import NUMBER, OURS_ON_FOLLOWS
from emulator.recommenders.cypher.app.vocabulary import FOLLOWS, Vocabulary
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.parser import parse_expression
from emulator.recommenders.cypher.syntax.patterns import constrain_patterns, fresh_variables
from emulator.recommenders.cypher.syntax.scopes import USER, Scope, kind_of, rewrite
from emulator.recommenders.cypher.syntax.tree import Expression, Node, Path, Property


def translate_names(query: tree.Query, vocabulary: Vocabulary, is_reversed: bool) -> tree.Query:
    """Replace the app's labels and types. `is_reversed` says that the graph was read so."""

    def change(node: Node, scope: Scope) -> Node:
        if isinstance(node, tree.HasLabels) and kind_of(node.subject, scope).sort == "relationship":
            names = [name for each in node.labels for name in vocabulary.types(each[0])]
            return replace(node, labels=tuple((name,) for name in names))
        if isinstance(node, tree.NodePattern | tree.HasLabels):
            labels = (tuple(dict.fromkeys(map(vocabulary.label, each))) for each in node.labels)
            return replace(node, labels=tuple(labels))
        if isinstance(node, tree.Hop):
            types = tuple(dict.fromkeys(t for name in node.types for t in vocabulary.types(name)))
            is_turned = is_reversed and types == (FOLLOWS,)
            return replace(
                node,
                types=types,
                direction=tree.TURNED[node.direction] if is_turned else node.direction,
            )
        return node

    return rewrite(query, change)


def translate_properties(query: tree.Query, vocabulary: Vocabulary) -> tree.Query:
    """Have each property give the source's own value, with its type."""
    query = _lift_entries(query, vocabulary)

    def change(node: Node, scope: Scope) -> Node:
        match node:
            case Property(subject, key) | tree.Subscript(subject, tree.Constant(str() as key)):
                return _property(subject, key, scope, vocabulary, node.at) or node
            case tree.Call(_, (argument,)):
                return _function(node, argument, scope, vocabulary) or node
        return node

    return rewrite(query, change)


def _lift_entries(query: tree.Query, vocabulary: Vocabulary) -> tree.Query:
    """Turn each {key: value} whose key is not read by its own name into a condition."""
    fresh = fresh_variables("keyed")

    def is_ordinary(key: str) -> bool:
        is_special = vocabulary.of_user(USER, key) or vocabulary.cast(key)
        return not is_special and key not in OURS_ON_FOLLOWS

    def constrain(paths: tuple[Path, ...], _: Scope) -> tuple[tuple[Path, ...], list[Expression]]:
        conditions: list[Expression] = []

        def lift(part: Node) -> Node:
            assert isinstance(part, tree.NodePattern | tree.Hop | tree.Variable)
            if isinstance(part, tree.Variable) or (isinstance(part, tree.Hop) and part.length):
                return part
            lifted = [entry for entry in part.properties if not is_ordinary(entry.key)]
            if not lifted:
                return part
            variable = part.variable or next(fresh)
            for entry in lifted:
                value = tree.Parenthesised(entry.value)
                own = Property(variable, entry.key, at=entry.at)
                conditions.append(tree.Comparison((own, value), ("=",)))
            kept = tuple(entry for entry in part.properties if entry not in lifted)
            return replace(part, variable=variable, properties=kept)

        return tuple(walking.with_children(path, lift) for path in paths), conditions

    return constrain_patterns(query, constrain)


def _property(
    subject: Expression, key: str, scope: Scope, vocabulary: Vocabulary, at: int | None
) -> Expression | None:
    """Return how subject.key is read in a run, or None if it is read as it stands."""
    kind = kind_of(subject, scope)
    if kind.sort not in ("node", "relationship", "unknown"):
        return None
    plain = Property(subject, key, at=at)
    found: Expression = plain
    is_user = vocabulary.is_user(kind)
    if kind.sort == "relationship" and key in OURS_ON_FOLLOWS:
        on_follows = replace(plain, key=f"file_{key}")
        found = on_follows
        if key in vocabulary.brought.link_properties:
            found = _either(tree.HasLabels(subject, ((FOLLOWS,),)), on_follows, plain)
    elif is_user is not False and (of_user := vocabulary.of_user(subject, key)):
        found = of_user if is_user else _either(_is_a_user(subject, kind.sort), of_user, plain)
    if function := vocabulary.cast(key):
        found = tree.Call(function, (found,))
    return None if found is plain else replace(found, at=at)


def _either(condition: Expression, first: Expression, otherwise: Expression) -> Expression:
    return tree.Case(None, (tree.When(condition, first),), otherwise)


def _is_a_user(subject: Expression, sort: str) -> Expression:
    """Return the test for a value of that sort. One that may be a map has no labels to ask for."""
    if sort == "node":
        return tree.HasLabels(subject, (("User",),))
    return parse_expression(f"it.run = $run AND it.{NUMBER} IS NULL", it=subject)


def _function(
    call: tree.Call, argument: Expression, scope: Scope, vocabulary: Vocabulary
) -> Expression | None:
    """Return what stands for a function that would tell of our copy, and not of the app's graph."""
    if call.function == "type":
        return parse_expression("coalesce($weakties_types[type(it)], type(it))", it=argument)
    if call.function == "labels":
        known = "weakties_label IN labels(it) WHERE weakties_label IN keys($weakties_labels)"
        return parse_expression(f"[{known} | $weakties_labels[weakties_label]]", it=argument)
    kind = kind_of(argument, scope)
    if call.function == "id" and kind.sort == "node":
        # Neo4j's own ids differ from copy to copy. Users were read in the order of those.
        number = "it.index" if vocabulary.is_user(kind) else f"coalesce(-1 - it.{NUMBER}, it.index)"
        return parse_expression(number, it=argument)
    return None
