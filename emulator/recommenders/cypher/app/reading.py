"""What an app's query means, as far as that can be told without a graph."""

from collections import Counter
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace

from emulator.options.links import Named
from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.app.candidate import Offering, find_candidate
from emulator.recommenders.cypher.app.modernising import modernise
from emulator.recommenders.cypher.app.served import (
    Served,
    bind_served,
    choose_served,
    find_keys,
    looks_like_a_key,
)
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.scopes import USER, kind_of, visit
from emulator.recommenders.cypher.syntax.tree import Parameter, Variable

_THEIR_USER = "user_"
"""What a query's own variable `user` is called here, so that ours cannot capture it."""


@dataclass(frozen=True)
class AppQuery:
    """An app's query in its own names, with `user` bound and its candidates found."""

    served: Served
    offerings: tuple[Offering, ...]
    """One for each side of any UNION."""
    paging: frozenset[str]
    """The parameters that only SKIP and LIMIT use, and that have no value."""
    score: str | None
    """The column that a header names."""
    follow_type: str | None
    """Likewise."""

    @property
    def query(self) -> tree.Query:
        return tree.Query(tuple(each.branch for each in self.offerings), keeps_repeats=True)

    @property
    def key_parameters(self) -> set[str]:
        return {key.parameter for key in self.served.keys if key.parameter}

    @property
    def user_labels(self) -> frozenset[str]:
        """The labels by which it means a user."""
        return self.served.labels or self.offerings[0].labels


def is_app_query(query: tree.Query, valued: Set[str], has_header: bool) -> bool:
    """Whether a query with no `// form:` line picks out one user, as an app's does.

    One that runs in the usual form keeps that meaning. `valued` are the parameters with a value,
    and `has_header` says that a line names its user.
    """
    keys = find_keys(query)
    last = query.branches[0].clauses[-1]
    columns = {item.name for item in last.items} if isinstance(last, tree.Projection) else set()
    mentions_user = USER.name in walking.variables_in(query)
    if mentions_user:  # It may be in the usual form, with a filter and a slip.
        keys = [key for key in keys if looks_like_a_key(key.name)]
    if columns >= {"candidate", "score"}:
        keys = [key for key in keys if key.parameter and key.parameter not in valued]
        keys = [key for key in keys if key.variable == USER or not mentions_user]
    elif mentions_user and "candidate" in columns:
        keys = [key for key in keys if key.variable == USER or key.parameter]
    return bool(keys) or (has_header and not columns >= {"candidate", "score"})


def read_app_query(query: tree.Query, valued: Set[str], headers: Mapping[str, str]) -> AppQuery:
    """Work out who the user is, who is offered, and what pages the rows; or raise `Unclear`."""
    taken = walking.variables_in(query)
    if ours := sorted(name for name in taken if name.startswith("weakties_")):
        raise Unclear(f"has the variable `{ours[0]}`, whose name is ours. Rename it")
    renamed = _THEIR_USER
    while renamed in taken:
        renamed += "_"

    def own_name(name: str | None) -> str | None:
        return renamed if name == USER.name else name

    def rename(node: tree.Node) -> tree.Node:
        return Variable(renamed, at=node.at) if node == USER else node

    query = walking.transform(modernise(query), rename)
    served = choose_served(query, find_keys(query), valued, own_name(headers.get("user")))
    query = bind_served(query, served)
    candidate = own_name(headers.get("candidate"))
    offerings = [find_candidate(branch, served.labels, candidate) for branch in query.branches]

    # Messages use the query's own word.
    if served.variable == Variable(renamed):
        served = replace(served, variable=USER)
    offerings = [replace(o, in_words=USER.name) if o.in_words == renamed else o for o in offerings]
    paging = _only_paging(query) - valued
    return AppQuery(served, tuple(offerings), paging, headers.get("score"), headers.get("follows"))


def _only_paging(query: tree.Query) -> frozenset[str]:
    """Return the parameters that are used in SKIP or LIMIT, and nowhere else."""
    bounds = [
        bound
        for projection in walking.find(query, tree.Projection)
        for bound in (projection.skip, projection.limit)
        if bound
    ]
    in_bounds = [each.name for bound in bounds for each in walking.find(bound, Parameter)]
    anywhere = Counter(each.name for each in walking.find(query, Parameter))
    return frozenset(name for name, count in Counter(in_bounds).items() if count == anywhere[name])


def names_in(query: tree.Query) -> Named:
    """List the types, the labels and the properties of relationships that a query names."""
    types: set[str] = set()
    labels: set[str] = set()
    properties: set[str] = set()
    any_type = False
    for part, scope in visit(query):
        if isinstance(part, tree.Hop):
            types.update(part.types)
            properties.update(entry.key for entry in part.properties)
            any_type |= not part.types
        elif isinstance(part, tree.NodePattern | tree.HasLabels):
            labels.update(label for each in part.labels for label in each)
        elif (
            isinstance(part, tree.Property) and kind_of(part.subject, scope).sort == "relationship"
        ):
            properties.add(part.key)
    return Named(frozenset(types), frozenset(labels), frozenset(properties), any_type)
