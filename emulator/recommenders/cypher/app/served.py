"""Finding the node by which an app's query picks out its user, and binding that to each user."""

import re
from collections.abc import Callable, Iterator, Set
from dataclasses import dataclass, replace

from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.printing import write
from emulator.recommenders.cypher.syntax.scopes import USER, Scope, rewrite
from emulator.recommenders.cypher.syntax.tree import Expression, Node, Parameter, Variable

_KEY = re.compile(r"id$|name|handle|mail|login|slug|key$|^user$|^nick", re.IGNORECASE)
_OF_USERS = re.compile(r"user|person|people|account|member|profile|customer|author", re.IGNORECASE)
_WRAPPERS = {"tointeger", "tostring", "tolower", "toupper", "trim", "toint", "lower", "upper"}


@dataclass(frozen=True)
class Key:
    """One place where a query fixes a node's property, as in {handle: $handle}."""

    variable: Variable | None
    labels: frozenset[str]
    of_user: Expression
    """That property of the user who is served; or its id()."""
    value: Expression
    """The parameter or literal."""
    condition: tree.Entry | tree.Comparison

    @property
    def name(self) -> str:
        return self.of_user.key if isinstance(self.of_user, tree.Property) else "id"

    @property
    def parameter(self) -> str | None:
        return next((each.name for each in walking.find(self.value, Parameter)), None)


@dataclass(frozen=True)
class Served:
    """The node that stands for each user in turn."""

    variable: Variable | None
    labels: frozenset[str]
    keys: tuple[Key, ...]

    @property
    def in_words(self) -> str:
        """Name it by its variable and its keys' values."""
        values = " and ".join(dict.fromkeys(write(key.value).text[:40] for key in self.keys))
        if not self.variable:
            return f"the node of {values}"
        return f"`{self.variable.name}` ({values})" if values else f"`{self.variable.name}`"


def find_keys(query: tree.Query) -> list[Key]:
    """List every place where a node is picked out by a parameter, a string or a number."""
    aliases = {item.alias: item.expression for item in walking.find(query, tree.Item) if item.alias}
    nodes = walking.find(query, tree.NodePattern)
    labels: dict[Variable | None, frozenset[str]] = {}
    for node in (each for each in nodes if each.variable):
        labels[node.variable] = labels.get(node.variable, frozenset()) | _labels_of(node)

    def value_of(given: Expression) -> Expression | None:
        found = _unwrapped(given)
        found = _unwrapped(aliases.get(found, found)) if isinstance(found, Variable) else found
        root = found.subject if isinstance(found, tree.Property) else found
        is_literal = isinstance(found, tree.Constant) and type(found.value) in (str, int)
        return found if is_literal or isinstance(root, Parameter) else None

    keys = []
    for node in nodes:
        own = labels[node.variable] if node.variable else _labels_of(node)
        for entry in node.properties:
            if value := value_of(entry.value):
                keys.append(Key(node.variable, own, tree.Property(USER, entry.key), value, entry))
    for comparison, variable, of_user, other in _equalities(query):
        if variable in labels and (value := value_of(other)):
            keys.append(Key(variable, labels[variable], of_user, value, comparison))
    return [key for key in keys if key.name != "run"]


def _labels_of(node: tree.NodePattern) -> frozenset[str]:
    return frozenset(label for each in node.labels for label in each)


def _unwrapped(expression: Expression) -> Expression:
    """Take off any parentheses, and any function that only changes a key's type or case."""
    inner = walking.bare(expression)
    if isinstance(inner, tree.Call) and inner.function in _WRAPPERS and len(inner.arguments) == 1:
        return _unwrapped(inner.arguments[0])
    return inner


def _equalities(
    query: tree.Query,
) -> Iterator[tuple[tree.Comparison, Variable, Expression, Expression]]:
    """Yield each condition such as me.id = $id: with the variable, the user's own id, and $id."""
    owners = (tree.Match, tree.Projection, tree.NodePattern)
    for owner in (each for each in walking.walk(query) if isinstance(each, owners)):
        for condition in map(walking.bare, walking.conjuncts(owner.where)):
            if not isinstance(condition, tree.Comparison) or condition.operators != ("=",):
                continue
            for one, other in (condition.operands, condition.operands[::-1]):
                match _unwrapped(one):
                    case tree.Property(Variable() as variable, key):
                        yield condition, variable, tree.Property(USER, key), other
                    case tree.Call(name, (Variable() as variable,)) if name.lower().endswith("id"):
                        yield condition, variable, tree.Call(name, (USER,)), other


def looks_like_a_key(name: str) -> bool:
    return bool(_KEY.search(name))


def choose_served(
    query: tree.Query, keys: list[Key], valued: Set[str], header: str | None
) -> Served:
    """Choose the node that is the user, or ask. `valued` are the parameters that have a value."""
    nodes = walking.find(query, tree.NodePattern)
    if header:
        named = [node for node in nodes if node.variable == Variable(header)]
        if not named:
            raise Unclear(f"has `// user: {header}`, but no node of that name. Correct it")
        keys = [key for key in keys if key.variable == Variable(header)]
        if not keys:
            return Served(Variable(header), frozenset().union(*map(_labels_of, named)), ())
    elif not keys:
        raise Unclear("picks out no user by a key. Name the user's variable, as in `// user: me`")

    last = query.branches[0].clauses[-1]
    returned = [
        name for item in walking.find(last, tree.Item) for name in walking.variables_in(item)
    ]
    of_returned = {
        label
        for n in nodes
        if n.variable and n.variable.name in returned
        for label in _labels_of(n)
    }
    preferences: list[Callable[[Key], object]] = [
        lambda key: key.parameter not in valued,
        lambda key: (
            not key.labels or key.labels & of_returned or any(map(_OF_USERS.search, key.labels))
        ),
        lambda key: not key.labels or any(map(_OF_USERS.search, key.labels)),
        lambda key: not key.variable or key.variable.name not in returned[:1],
        lambda key: key.parameter,
    ]
    for is_likelier in preferences:
        keys = list(filter(is_likelier, keys)) or keys
    likeliest = [key for key in keys if looks_like_a_key(key.name)] or keys

    first = likeliest[0]
    # One node may have two keys, and one key may pick out the user in two places.
    own = [key for key in likeliest if first.variable and key.variable == first.variable] or [first]
    own += [key for key in likeliest if key not in own and any(key.value == k.value for k in own)]
    if rivals := [key for key in likeliest if key not in own]:
        choices = [Served(k.variable, k.labels, (k,)).in_words for k in (first, rivals[0])]
        raise Unclear(
            f"could serve {choices[0]} or {choices[1]}. Name the user's variable in a line "
            "`// user: NAME`"
        )
    same_node = [key for key in own if key.labels == first.labels or not key.labels]
    return Served(first.variable, first.labels, tuple(same_node))


def bind_served(query: tree.Query, served: Served) -> tree.Query:
    """Bind the user's node to `user`, and put that user's key wherever the key's value recurs."""
    conditions = [key.condition for key in served.keys]

    def is_picked(node: tree.NodePattern, where: Expression | None) -> bool:
        if not served.keys:
            return node.variable == served.variable
        stated = [
            *node.properties,
            *map(walking.bare, walking.conjuncts(node.where) + walking.conjuncts(where)),
        ]
        return any(
            key.condition in stated
            and (key.variable == node.variable)
            and (node.variable or key.labels == _labels_of(node))
            for key in served.keys
        )

    def less_keys(where: Expression | None) -> Expression | None:
        return walking.all_of(
            [c for c in walking.conjuncts(where) if walking.bare(c) not in conditions]
        )

    def without_keys(node: tree.NodePattern) -> tree.NodePattern:
        entries = tuple(entry for entry in node.properties if entry not in conditions)
        variable = node.variable or replace(USER, at=node.at)
        return replace(node, variable=variable, properties=entries, where=less_keys(node.where))

    def change(part: Node, scope: Scope) -> Node | list[tree.Clause]:
        if isinstance(part, tree.NodePattern) and not part.variable and is_picked(part, None):
            return without_keys(part)
        if not isinstance(part, tree.Match):
            return part
        nodes = [node for path in part.paths for node in path.nodes]
        picked = [n for n in nodes if n.variable not in scope and is_picked(n, part.where)]
        variables = list(dict.fromkeys(node.variable for node in picked if node.variable))
        if not variables:
            return part
        paths = tuple(
            replace(
                p, nodes=tuple(without_keys(n) if n.variable in variables else n for n in p.nodes)
            )
            for p in part.paths
        )
        items = tuple(tree.Item(USER, variable) for variable in variables)
        binding = tree.Projection("WITH", items, has_star=len(scope.kinds) > len(scope.lasting))
        return [binding, replace(part, paths=paths, where=less_keys(part.where))]

    query = rewrite(query, change)
    for key in served.keys:
        query = _with_own_key(query, key)
    return query


def _with_own_key(query: tree.Query, key: Key) -> tree.Query:
    """Replace a key's value by the user's own. A number counts only beside that key."""

    def replaced(node: Node) -> Node:
        return replace(key.of_user, at=node.at) if node == key.value else node

    if not isinstance(key.value, tree.Constant) or isinstance(key.value.value, str):
        return walking.transform(query, replaced)

    def reads_key(node: Node) -> bool:
        is_property = isinstance(node, tree.Property) and node.key == key.name
        return is_property or (isinstance(node, tree.Call) and node.function == key.name)

    def beside_the_key(node: Node) -> Node:
        if isinstance(node, tree.Entry) and node.key == key.name:
            return walking.with_children(node, replaced)
        if isinstance(node, tree.Item) and looks_like_a_key(node.name or ""):
            return walking.with_children(node, replaced)
        is_test = isinstance(node, tree.Comparison) and set(node.operators) <= {"=", "<>"}
        is_test |= isinstance(node, tree.Binary) and node.operator == "IN"
        if is_test and any(map(reads_key, walking.children(node))):
            return walking.transform(node, replaced)
        return node

    return walking.transform(query, beside_the_key)
