"""What each variable holds at each point of a query, and rewriting a query in that knowledge."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.tree import Expression, Node, Variable


@dataclass(frozen=True)
class Kind:
    """What is known of a value without running the query."""

    sort: Literal["node", "relationship", "list", "map", "other", "unknown"]
    labels: frozenset[str] = frozenset()
    """Those that a node is sure to have."""
    is_served: bool = False
    """Whether it is the user who is being served."""
    element: "Kind | None" = None
    entries: Mapping[str, "Kind"] = field(default_factory=dict)


NODE = Kind("node")
RELATIONSHIP = Kind("relationship")
OTHER = Kind("other")
UNKNOWN = Kind("unknown")
USER = Variable("user")
"""The variable that our own Cypher binds to each user in turn."""


@dataclass(frozen=True)
class Scope:
    """The variables that can be used at some point."""

    kinds: Mapping[str, Kind]
    lasting: frozenset[str] = frozenset()
    """Those from outside a subquery, which no WITH inside it drops."""

    def __contains__(self, variable: Variable | None) -> bool:
        return variable is not None and variable.name in self.kinds

    def adding(self, variable: Variable | None, kind: Kind) -> "Scope":
        return replace(self, kinds={**self.kinds, variable.name: kind}) if variable else self

    def imported(self, names: Iterable[str]) -> "Scope":
        """Return the scope in which a subquery that sees those variables begins."""
        kinds = {name: self.kinds[name] for name in names if name in self.kinds}
        return Scope(kinds, frozenset(kinds))


FIRST_SCOPE = Scope({USER.name: Kind("node", is_served=True)}, frozenset([USER.name]))


def list_of(element: Kind) -> Kind:
    return Kind("list", element=element)


def _element(kind: Kind) -> Kind:
    return kind.element or (OTHER if kind is OTHER else UNKNOWN)


def kind_of(expression: Expression, scope: Scope) -> Kind:
    """Work out what an expression gives."""
    match expression:
        case Variable(name):
            return scope.kinds.get(name, UNKNOWN)
        case (
            tree.Parenthesised(inner) | tree.Slice(inner) | tree.Case(_, (tree.When(_, inner), *_))
        ):
            return kind_of(inner, scope)
        case tree.Property(subject, key):
            owner = kind_of(subject, scope)
            return UNKNOWN if owner is UNKNOWN else owner.entries.get(key, OTHER)
        case tree.Subscript(subject):
            return _element(kind_of(subject, scope))
        case tree.ListOf(items):
            return list_of(kind_of(items[0], scope) if items else UNKNOWN)
        case tree.MapOf(entries) | tree.MapProjection(_, entries):
            return Kind("map", entries={each.key: kind_of(each.value, scope) for each in entries})
        case tree.Binary("+", left, right):
            sides = kind_of(left, scope), kind_of(right, scope)
            return next((side for side in sides if side.sort == "list"), OTHER)
        case tree.Comprehension(variable, _, _, result):
            return list_of(kind_of(result or variable, inside(expression, scope)))
        case tree.PatternComprehension(_, _, result):
            return list_of(kind_of(result, inside(expression, scope)))
        case tree.Subquery("COLLECT", query):
            branch = query.branches[0]
            last = branch.clauses[-1]
            before = scopes_of(branch, inside(expression, scope))[-2]
            if isinstance(last, tree.Projection) and last.items:
                return list_of(kind_of(last.items[0].expression, before))
            return list_of(UNKNOWN)
        case tree.Call():
            return _result_of(expression, scope)
        case tree.Reduce():
            return UNKNOWN
    return OTHER


def _result_of(call: tree.Call, scope: Scope) -> Kind:
    first = kind_of(call.arguments[0], scope) if call.arguments else OTHER
    results = {
        "collect": list_of(first),
        "head": _element(first),
        "last": _element(first),
        "nodes": list_of(NODE),
        "relationships": list_of(RELATIONSHIP),
        "startnode": NODE,
        "endnode": NODE,
    }
    if call.function in ("coalesce", "max", "min", "reverse", "tail"):
        return first
    return results.get(call.function, UNKNOWN if "." in call.function else OTHER)


def with_paths(scope: Scope, paths: Iterable[tree.Path]) -> Scope:
    """Return a scope with the variables of some paths."""
    for path in paths:
        scope = scope.adding(path.variable, OTHER)
        for hop in path.hops:
            scope = scope.adding(
                hop.variable, list_of(RELATIONSHIP) if hop.length else RELATIONSHIP
            )
        for node in path.nodes:
            known = kind_of(node.variable, scope) if node.variable else NODE
            labels = frozenset(node.labels[0] if len(node.labels) == 1 else ())
            kind = Kind("node", known.labels | labels, known.is_served)
            scope = scope.adding(node.variable, kind)
    return scope


def scope_after(clause: tree.Clause, scope: Scope) -> Scope:
    """Return the scope that a clause leaves."""
    match clause:
        case tree.Match(paths):
            return with_paths(scope, paths)
        case tree.Unwind(source, variable):
            return scope.adding(variable, _element(kind_of(source, scope)))
        case tree.CallSubquery(query):
            first = inside(clause, scope)
            returned = scopes_of(query.branches[0], first)[-1].kinds
            new = {name: kind for name, kind in returned.items() if name not in first.lasting}
            return replace(scope, kinds={**scope.kinds, **new})
        case tree.CallProcedure(_, yields):
            return replace(scope, kinds={**scope.kinds, **{str(y.name): UNKNOWN for y in yields}})
    assert isinstance(clause, tree.Projection)
    kept = scope.kinds if clause.has_star else {name: scope.kinds[name] for name in scope.lasting}
    named = {item.name: kind_of(item.expression, scope) for item in clause.items if item.name}
    return replace(scope, kinds={**kept, **named})


def scopes_of(branch: tree.Branch, first: Scope = FIRST_SCOPE) -> list[Scope]:
    """List the scope before each of a branch's clauses, and then that after the last."""
    scopes = [first]
    for clause in branch.clauses:
        scopes.append(scope_after(clause, scopes[-1]))
    return scopes


def inside(node: Node, scope: Scope) -> Scope:
    """Return the scope of the expressions inside a part: with any variables that it brings in."""
    match node:
        case tree.Match(paths):
            return with_paths(scope, paths)
        case tree.PatternTest(path) | tree.PatternComprehension(path):
            return with_paths(scope, [path])
        case tree.Comprehension(variable, source) | tree.Quantifier(_, variable, source):
            return scope.adding(variable, _element(kind_of(source, scope)))
        case tree.Reduce(total, _, variable, source):
            return scope.adding(total, UNKNOWN).adding(variable, _element(kind_of(source, scope)))
        case tree.Subquery():
            return scope.imported(scope.kinds)
        case tree.CallSubquery():
            return scope.imported([USER.name, *imports_of(node, scope)])
        case tree.CallProcedure():
            return scope_after(node, scope)
    return scope


def imports_of(call: tree.CallSubquery, scope: Scope) -> list[str]:
    """List the variables that a subquery takes from outside, in either way of saying so."""
    if call.imports is not None:
        named = [each.name for each in call.imports if isinstance(each, Variable)]
        return list(scope.kinds) if tree.Star() in call.imports else named
    firsts = [branch.clauses[0] for branch in call.query.branches]
    withs = [each for each in firsts if isinstance(each, tree.Projection) and each.word == "WITH"]
    mentioned = {name for each in withs for name in walking.variables_in(each)}
    has_star = any(each.has_star for each in withs)
    return [name for name in scope.kinds if has_star or name in mentioned]


Change = Callable[[Any, Scope], Node | list[tree.Clause]]
"""Gets a part and the scope before it. A clause may be replaced by several."""


def rewrite(query: tree.Query, change: Change) -> tree.Query:
    """Return a query with `change` applied to every part, from the inside out."""
    rewritten: tree.Query = _rewrite(query, FIRST_SCOPE, change)
    return rewritten


def _rewrite(node: Node, scope: Scope, change: Change) -> Any:
    if isinstance(node, tree.Branch):
        clauses = []
        for clause, before in zip(node.clauses, scopes_of(node, scope), strict=False):
            changed = _rewrite(clause, before, change)
            clauses += changed if isinstance(changed, list) else [changed]
        return tree.Branch(tuple(clauses))

    inner = inside(node, scope)
    later = inner
    if isinstance(node, tree.Projection):  # Its order and its condition also see its columns.
        later = replace(scope, kinds={**scope.kinds, **scope_after(node, scope).kinds})

    def of_child(child: Node) -> Node:
        rewritten: Node = _rewrite(child, inner if isinstance(child, tree.Item) else later, change)
        return rewritten

    return change(walking.with_children(node, of_child), scope)


def visit(query: tree.Query) -> list[tuple[Any, Scope]]:
    """List every part of a query with the scope before it, the inner ones first."""
    found = []

    def note(node: Node, scope: Scope) -> Node:
        found.append((node, scope))
        return node

    rewrite(query, note)
    return found
