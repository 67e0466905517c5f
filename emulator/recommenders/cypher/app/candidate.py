"""Finding whom a row of an app's query offers: the other user that its first column is from."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace

from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.printing import write
from emulator.recommenders.cypher.syntax.scopes import USER, Scope, kind_of, scopes_of
from emulator.recommenders.cypher.syntax.tree import Clause, Expression, Item, Projection, Variable

CANDIDATE = Variable("weakties_candidate")
_HAS_OWN_ROWS = (
    tree.Subquery,
    tree.PatternTest,
    tree.PatternComprehension,
    tree.Comprehension,
    tree.Quantifier,
    tree.Reduce,
)

Origin = tuple[int, Expression]
"""A node, and the place of the clause in which it is read."""


@dataclass(frozen=True)
class Offering:
    """A branch of a query in which the candidate has a variable up to the RETURN."""

    branch: tree.Branch
    variable: Variable
    in_words: str
    labels: frozenset[str]


def find_candidate(branch: tree.Branch, user_labels: Set[str], header: str | None) -> Offering:
    """Find a branch's candidate, or ask. `header` names its variable or its column."""
    last = branch.clauses[-1]
    if not isinstance(last, Projection) or last.word != "RETURN":
        raise Unclear("returns nothing. End it with a RETURN of those whom it suggests")
    scopes = scopes_of(branch)
    if last.has_star:
        known = [Item(Variable(name)) for name in scopes[-2].kinds if name != USER.name]
        last = replace(last, has_star=False, items=(*known, *last.items))
    clauses = [*branch.clauses[:-1], last]
    tracer = _Tracer(clauses, scopes, frozenset() if header else user_labels)

    origins = tracer.of_header(header) if header else tracer.of_first_column()
    if not origins and (unfolded := _with_a_row_for_each(clauses, scopes[-2], tracer)):
        return find_candidate(tree.Branch(tuple(unfolded)), user_labels, header)
    names = [write(expression).text for _, expression in origins]
    if len(origins) != 1:
        doubt = f"could be offering `{'` or `'.join(names)}`" if names else "returns no other user"
        raise Unclear(f"{doubt}. Name the candidate's variable in a line `// candidate: NAME`")
    place, node = origins[0]
    labels = kind_of(node, scopes[place]).labels
    if isinstance(node, Variable) and place == len(clauses) - 1:
        return Offering(tree.Branch(tuple(clauses)), node, names[0], labels)
    return Offering(tree.Branch(tuple(_carried(clauses, place, node))), CANDIDATE, names[0], labels)


class _Tracer:
    """Follows a value back through the WITH clauses, to the nodes that it was read from."""

    def __init__(
        self, clauses: Sequence[Clause], scopes: Sequence[Scope], user_labels: Set[str]
    ) -> None:
        self._clauses = clauses
        self._scopes = scopes
        self._user_labels = user_labels
        self._last = len(clauses) - 1
        self._traced: dict[tuple[int, str], list[Origin]] = {}

    @property
    def _columns(self) -> tuple[Item, ...]:
        last = self._clauses[-1]
        assert isinstance(last, Projection)
        return last.items

    def of_first_column(self) -> list[Origin]:
        """Trace the first column that comes from any other user."""
        traced = (self.trace(self._last, item.expression) for item in self._columns)
        return next(filter(None, traced), [])

    def of_header(self, name: str) -> list[Origin]:
        """Trace the column of that name; or else the variable, from where it is last known."""
        for item in self._columns:
            if item.name == name:
                return self.trace(self._last, item.expression)
        for place in range(self._last, -1, -1):
            if name in self._scopes[place].kinds:
                return self.trace(place, Variable(name))
        raise Unclear(f"has `// candidate: {name}`, but no such variable or column. Correct it")

    def trace(self, place: int, expression: Expression) -> list[Origin]:
        """List the other users that an expression in the clause at that place comes from."""
        parts = list(self._parts(expression, self._scopes[place]))
        origins = [(place, part) for part, is_user in parts if is_user]
        if not origins:
            names = [part.name for part, _ in parts if isinstance(part, Variable)]
            origins = [origin for name in names for origin in self._of_variable(place, name)]
        return list(dict.fromkeys(origins))

    def _parts(self, node: tree.Node, scope: Scope) -> Iterator[tuple[Expression, bool]]:
        """Yield an expression's other users, with True; and its variables that are no nodes."""
        if isinstance(node, _HAS_OWN_ROWS) or walking.is_aggregate(node):
            return
        if isinstance(node, Expression) and (kind := kind_of(node, scope)).sort == "node":
            is_thing = kind.labels and self._user_labels and not kind.labels & self._user_labels
            if not kind.is_served and not is_thing:
                yield walking.bare(node), True
        elif isinstance(node, Variable):
            yield node, False
        elif isinstance(node, tree.MapProjection) and list(self._parts(node.subject, scope))[:1]:
            yield from self._parts(node.subject, scope)
        else:
            for child in walking.children(node):
                yield from self._parts(child, scope)

    def _of_variable(self, place: int, name: str) -> list[Origin]:
        """Trace a variable from the WITH before that place that gave it its value."""
        if (place, name) not in self._traced:
            self._traced[place, name] = []
            for earlier in range(place - 1, -1, -1):
                clause = self._clauses[earlier]
                items = clause.items if isinstance(clause, Projection) else ()
                if given := [item.expression for item in items if item.name == name]:
                    self._traced[place, name] = self.trace(earlier, given[0])
                    break
        return self._traced[place, name]


def _with_a_row_for_each(
    clauses: list[Clause], scope: Scope, tracer: _Tracer
) -> list[Clause] | None:
    """If the query returns its candidates as one list, return it with a row for each instead."""
    last = clauses[-1]
    assert isinstance(last, Projection)
    for item in last.items:
        whole = walking.bare(item.expression)
        listed, limit = whole, None
        if isinstance(whole, tree.Slice) and whole.start in (None, tree.Constant(0, "0")):
            listed, limit = whole.subject, whole.stop
        if isinstance(listed, tree.Call) and listed.function == "collect" and listed.arguments:
            if tracer.trace(len(clauses) - 1, listed.arguments[0]):
                rows = (Item(listed.arguments[0]),)
                ending = Projection("RETURN", rows, is_distinct=listed.is_distinct, limit=limit)
                return [*clauses[:-1], ending]
        elif (element := kind_of(whole, scope).element) and element.sort == "node":
            ending = Projection("RETURN", (Item(CANDIDATE),))
            is_new = CANDIDATE not in scope and not walking.has_aggregate(whole)
            return [*clauses[:-1], tree.Unwind(whole, CANDIDATE), ending] if is_new else None
    return None


def _carried(clauses: list[Clause], place: int, node: Expression) -> list[Clause]:
    """Give a node our own variable just before a clause, and keep that through each later WITH."""
    later = [
        replace(clause, items=(*clause.items, Item(CANDIDATE)))
        if isinstance(clause, Projection) and clause.word == "WITH" and not clause.has_star
        else clause
        for clause in clauses[place:]
    ]
    return [*clauses[:place], Projection("WITH", (Item(node, CANDIDATE),), has_star=True), *later]
