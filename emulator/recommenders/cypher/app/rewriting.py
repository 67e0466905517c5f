"""From an app's query to one in the usual form, for one graph. Each step is a pass of its own."""

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

from emulator.options.policy import OUR_PARAMETERS
from emulator.recommenders.cypher.app.friendships import count_friendships_once
from emulator.recommenders.cypher.app.ordering import list_candidates
from emulator.recommenders.cypher.app.reading import AppQuery
from emulator.recommenders.cypher.app.translating import translate_names, translate_properties
from emulator.recommenders.cypher.app.vocabulary import Described, Vocabulary
from emulator.recommenders.cypher.confining import confine, import_user
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.ties import seed_ties


@dataclass(frozen=True)
class Rewritten:
    """A query that lists the user's candidates in order, as `weakties_candidate`."""

    listing: tree.Query
    parameters: dict[str, Any]
    """The values that it needs beside ours and the user's."""
    understood: str
    """What it was taken to mean, to follow its name in a sentence."""


def own_parameter(name: str) -> str:
    """Return the name under which the query gets a parameter of its own, which ours may share."""
    return f"weakties_own_{name}" if name in OUR_PARAMETERS else name


def rewrite_app_query(app: AppQuery, graph: Described, own_values: Set[str]) -> Rewritten:
    """Rewrite a query for a graph, or raise `Unclear`. `own_values` are its own parameters."""
    vocabulary = Vocabulary(app, graph)

    def with_own_parameter(node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Parameter) and node.name in own_values:
            return replace(node, name=own_parameter(node.name))
        return node

    query = walking.transform(app.query, with_own_parameter)
    query = translate_names(query, vocabulary, bool(graph.origin.reading.get("reverse")))
    query = translate_properties(query, vocabulary)
    if vocabulary.own.is_undirected or graph.origin.reading.get("undirected"):
        query = count_friendships_once(query)
    query = confine(query)
    endings = [branch.clauses[-1] for branch in query.branches]
    query = seed_ties(query, vocabulary.has_things)
    branches = [
        # The RETURN gets its ties from the candidate alone.
        list_candidates(
            tree.Branch((*branch.clauses[:-1], ending)), each.variable, app.score, app.paging
        )
        for branch, ending, each in zip(query.branches, endings, app.offerings, strict=True)
    ]
    listing = import_user(replace(query, branches=tuple(branches)))
    return Rewritten(listing, vocabulary.parameters(), _understood(app, vocabulary))


def _understood(app: AppQuery, vocabulary: Vocabulary) -> str:
    candidates = " and ".join(dict.fromkeys(f"`{each.in_words}`" for each in app.offerings))
    is_sorted = any(each.order for each in walking.find(app.query, tree.Projection))
    paging = " and ".join(f"${name}" for name in sorted(app.paging))
    parts = [
        f"{app.served.in_words} is each user in turn",
        f"{candidates} is offered, "
        f"{'in the order of the rows' if is_sorted else 'in a seeded order'}",
        f"{vocabulary.follow_type} is a follow" if vocabulary.follow_type else "",
        f"`{app.score}` is the score" if app.score else "",
        f"we page it, by {paging}" if paging else "",
    ]
    return f"is an app's query: {'; '.join(filter(None, parts))}"
