"""Scoring by a compiled query, or in Neo4j where that cannot give the same offers."""

from dataclasses import replace
from typing import ClassVar

from emulator.graphs.working import NeedsStore, WorkingGraph
from emulator.progress import log, warn
from emulator.recommenders.base import BELOW_ZERO, RECOMMENDER, Engine, Recommender, Request, Scored
from emulator.recommenders.cypher import checks
from emulator.recommenders.cypher.compiler.arrays import Arrays, Kept
from emulator.recommenders.cypher.compiler.emitting.loop import Loop, write_loop
from emulator.recommenders.cypher.compiler.hoisting import hoisted
from emulator.recommenders.cypher.compiler.plan import Outside
from emulator.recommenders.cypher.compiler.planning.endings import plan_recommender
from emulator.recommenders.cypher.compiler.pruning import pruned
from emulator.recommenders.cypher.compiler.serving import Serving, TooSlow
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.lacking import lacks
from emulator.recommenders.cypher.preparing import Prepared
from emulator.recommenders.cypher.scorer import CypherScorer
from emulator.store.stored_graph import StoredGraph

_TRIAL_USERS = 200
_loops: dict[tuple[str, str], Loop] = {}
"""By a file's text and what it was rewritten to. It spares planning for each run of a study."""


def compile_query(file: CypherFile, prepared: Prepared) -> Loop:
    """Take a query through each pass, or raise `Outside`."""
    if file.whole_graph:
        raise Outside("the graph form")
    if prepared.query is None:
        raise Outside("text that our own parser cannot read")
    key = file.text, prepared.body
    if key not in _loops:
        planned = plan_recommender(prepared.query, prepared.app is not None)
        _loops[key] = write_loop(hoisted(pruned(planned)))
    return _loops[key]


class CompiledScorer(CypherScorer):
    """Scores by a compiled loop, on any graph.

    Once it meets what it cannot treat, it scores as its base class does. That needs a stored graph,
    so for one in memory it raises `NeedsStore`.
    """

    reads_store: ClassVar[bool] = False

    def __init__(
        self, recommender: Recommender, file: CypherFile, trusted: bool, is_ours: bool
    ) -> None:
        super().__init__(recommender, file, trusted, is_ours)
        self._compiled: tuple[Prepared, Loop, Kept] | None = None
        self._outside: Outside | None = None

    @property
    def engine(self) -> Engine:
        if not self._outside:
            return Engine("compiled")
        at = self._outside.at
        place = "" if at is None else f" at line {self._file.line_of(at)}"
        return Engine("neo4j", f"{self._outside.construct}{place}")

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        if self._recommender.built_in:
            return
        some = request.audience[:: max(1, len(request.audience) // _TRIAL_USERS)]
        tried = self._try(graph, replace(request, audience=some), watches_signs=True)
        if tried is None:
            super().check_on(graph, request)
            return
        prepared = self._prepare(request.params.keys(), graph)
        assert prepared.query
        self._say_how_it_is_read(prepared)
        checks.warn_of_lacks(self._recommender, self._file, lacks(prepared.query, graph))
        if tried.starved:
            warn(BELOW_ZERO, self._recommender.name)
        log.info("%s is compiled, and gives the offers that Neo4j would.", self._recommender.name)

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        scored = self._try(graph, request, watches_signs=False)
        return super().score(graph, request) if scored is None else scored

    def _try(self, graph: WorkingGraph, request: Request, watches_signs: bool) -> Scored | None:
        """Score by the compiled loop. Return None if Neo4j must do it, and can."""
        if not self._outside:
            try:
                return self._serving(graph, request).best_candidates(watches_signs)
            except Outside as outside:
                self._outside = outside
            except TooSlow:
                raise RECOMMENDER.too_slow(self._recommender.name, request.time_limit) from None
        if not isinstance(graph, StoredGraph):
            raise NeedsStore
        return None

    def _serving(self, graph: WorkingGraph, request: Request) -> Serving:
        prepared = self._prepare(request.params.keys(), graph)
        if isinstance(graph, StoredGraph):  # Its text may come from the database, unchecked.
            self._vet(graph.transaction.connection, prepared)
        if not self._compiled or self._compiled[0] is not prepared:
            self._compiled = prepared, compile_query(self._file, prepared), Kept()
        _, loop, kept = self._compiled
        parameters = self._parameters(graph, request, prepared) | {
            "weakties_ties": request.streams.integer("ties"),
            "weakties_barred": graph.network.size - request.joined,
        }
        arrays = Arrays(graph, parameters, kept, loop.reads_links)
        return Serving(loop, arrays, kept.encoder, graph.network, request)
