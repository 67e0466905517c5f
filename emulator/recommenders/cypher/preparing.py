"""From a user's file to the Cypher that really runs on one graph."""

from collections.abc import Set
from dataclasses import dataclass, field, replace
from typing import Any

from emulator.graphs.origin import Brought
from emulator.queries import query
from emulator.recommenders.cypher import usual_form
from emulator.recommenders.cypher.app.reading import AppQuery
from emulator.recommenders.cypher.app.rewriting import rewrite_app_query
from emulator.recommenders.cypher.app.vocabulary import AnyGraph, Described
from emulator.recommenders.cypher.confining import import_user
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.pooling import sort_lazily
from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.printing import Printed, write
from emulator.recommenders.cypher.syntax.scopes import USER
from emulator.recommenders.cypher.ties import cuts_rows, seed_ties


@dataclass(frozen=True)
class Prepared:
    """A query that returns `candidate` and `score`, as our own Cypher can wrap it."""

    body: str
    query: tree.Query | None
    """The tree of all that is the user's in it, if that could be parsed."""
    printed: Printed | None = None
    """If it was rewritten, where its parts stand in the user's text."""
    needs_summing: bool = True
    parameters: dict[str, Any] = field(default_factory=dict)
    """The values that the rewriting needs."""
    app: AppQuery | None = None
    understood: str | None = None
    """For an app's query: what it was taken to mean, to follow its name in a sentence."""


def prepare(file: CypherFile, given: Set[str], graph: Described | None) -> Prepared:
    """Rewrite a query as far as its form and the graph need, or raise `Unclear`.

    `given` are the parameters that have values. With no graph, one that suits it is assumed.
    """
    if app := file.as_app(given):
        return _of_an_app(app, {*given, *file.defaults}, graph or AnyGraph.that_suits(app))
    if file.query is None:
        return Prepared(file.body, None)
    needs_summing = not usual_form.returns_each_candidate_once(file.query)
    brought = graph.origin.brought if graph else None
    changed = usual_form.with_stored_labels(file.query, brought or Brought())
    if not file.whole_graph and cuts_rows(changed):
        changed = import_user(seed_ties(changed, bool(brought and brought.thing_labels)))
    if changed == file.query:
        return Prepared(file.body, file.query, needs_summing=needs_summing)
    printed = write(sort_lazily(changed))
    return Prepared(printed.text, changed, printed, needs_summing)


def _of_an_app(app: AppQuery, own_values: Set[str], graph: Described) -> Prepared:
    rewritten = rewrite_app_query(app, graph, own_values)
    listing = rewritten.listing
    lazy = sort_lazily(listing)
    if len(lazy.branches) > 1:
        clauses: tuple[tree.Clause, ...] = (tree.CallSubquery(lazy, (USER,)),)
    else:
        *earlier, last = lazy.branches[0].clauses
        assert isinstance(last, tree.Projection)
        clauses = (*earlier, replace(last, word="WITH"))
    printed = write(tree.Query((tree.Branch(clauses),)))
    ending = query("offer_with_scores" if app.score else "offer_in_order").rstrip()
    body = f"{printed.text}\n{ending}"
    return Prepared(body, listing, printed, False, rewritten.parameters, app, rewritten.understood)
