"""Scoring by running a query in Neo4j."""

import time
from collections.abc import Iterator, Set
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar

from emulator.graphs.working import WorkingGraph
from emulator.models.replay.calendar import Moment
from emulator.progress import log
from emulator.recommenders.base import RECOMMENDER, Recommender, Request, Scored, Scorer
from emulator.recommenders.cypher import checks
from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.app.rewriting import own_parameter
from emulator.recommenders.cypher.degrees import DEGREES, FOLLOW_COUNT, with_degrees
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.preparing import Prepared, prepare
from emulator.store import scoring
from emulator.store.bolt.connection import Connect, Connection
from emulator.store.bolt.failures import OutOfHeap, QueryFailed
from emulator.store.stored_graph import StoredGraph

_harmless: set[tuple[str, bool]] = set()
"""Texts that have passed, and whether on trust. It spares planning one for each run of a study."""


class CypherScorer(Scorer):
    """Scores by running a query in Neo4j, in batches of users."""

    reads_store: ClassVar[bool] = True

    def __init__(
        self, recommender: Recommender, file: CypherFile, trusted: bool, is_ours: bool
    ) -> None:
        """One that `is_ours` has the text of a built-in recommender, and needs no check."""
        self._recommender = recommender
        self._file = file
        self._trusted = trusted
        self._is_ours = is_ours
        self._halvings = 0
        self._prepared: tuple[object, Prepared] | None = None
        """With the origin of the graph that it is for."""

    def _prepare(self, given: Set[str], graph: WorkingGraph | None) -> Prepared:
        if graph and self._prepared and self._prepared[0] is graph.origin:
            return self._prepared[1]
        try:
            prepared = prepare(self._file, given, graph)
        except Unclear as unclear:
            raise self._recommender.refusal(str(unclear)) from None
        self._prepared = (graph.origin, prepared) if graph else None
        return prepared

    def check_alone(self, connect: Connect, given: Set[str]) -> None:
        if not self._recommender.built_in:
            prepared = self._prepare(given, None)
            about = connect(), self._recommender, self._file, prepared
            checks.check_alone(*about, checks.check_harmless(*about, self._trusted))
            _harmless.add((prepared.body, self._trusted))

    def _vet(self, connection: Connection, prepared: Prepared) -> None:
        """Refuse a harmful query before its first use, even if nobody asked for a check."""
        key = prepared.body, self._trusted
        if not self._is_ours and key not in _harmless:
            checks.check_harmless(
                connection, self._recommender, self._file, prepared, self._trusted
            )
            _harmless.add(key)

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        if self._recommender.built_in:
            return
        assert isinstance(graph, StoredGraph)
        prepared = self._prepare(request.params.keys(), graph)
        self._say_how_it_is_read(prepared)
        with self._explaining(request):
            asked = self._query(graph, request)
            checks.check_on_graph(graph, self._recommender, self._file, prepared, asked)

    def _say_how_it_is_read(self, prepared: Prepared) -> None:
        if prepared.understood:
            log.info("%s %s.", self._recommender.name, prepared.understood)

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        """Run the query. Batches shrink until the server can hold them, and stay that small."""
        assert isinstance(graph, StoredGraph)
        asked = self._query(graph, request)
        until = time.monotonic() + request.time_limit
        with self._explaining(request):
            while True:
                try:
                    return Scored(*scoring.score(graph, asked))
                except OutOfHeap:
                    if not scoring.can_retry_smaller(graph, asked):
                        raise
                self._halvings += 2
                left = max(0.0, until - time.monotonic())
                asked = replace(asked, halvings=self._halvings, time_limit=left)

    def _query(self, graph: StoredGraph, request: Request) -> scoring.Query:
        """Put together the query's text and all its parameters, for one tick."""
        file = self._file
        prepared = self._prepare(request.params.keys(), graph)
        self._vet(graph.transaction.connection, prepared)
        parameters = self._parameters(graph, request, prepared)
        body, degrees = with_degrees(
            prepared.body, graph, (file.parameters & DEGREES.keys()) - parameters.keys()
        )
        return scoring.Query(
            body=body,
            whole_graph=file.whole_graph,
            divisible=file.divisible,
            needs_summing=prepared.needs_summing,
            reads_audience="users" in file.parameters,
            has_long_parameters=bool(degrees) or "users" in file.parameters,
            parameters=parameters | degrees,
            audience=request.audience,
            first_barred=graph.network.size - request.joined if request.joined else None,
            by_side=request.by_side,
            tie_seed=request.streams.integer("ties"),
            time_limit=request.time_limit,
            halvings=self._halvings,
        )

    def _parameters(
        self, graph: WorkingGraph, request: Request, prepared: Prepared
    ) -> dict[str, Any]:
        """Return the values of the query's parameters, but for those that list all the users."""
        file = self._file
        streams = request.streams
        is_cut = request.limit is not None and not request.by_side
        ours: dict[str, Any] = {
            "run": graph.name if isinstance(graph, StoredGraph) else "",
            "tick": streams.tick,
            "size": graph.network.size,
            "group_sizes": graph.network.group_sizes(),
            "limit": request.limit,
            "seed": streams.integer("recommender") if "seed" in file.parameters else 0,
            "weakties_needed": request.limit if is_cut else graph.network.size,
        }
        theirs = {own_parameter(k): v for k, v in {**file.defaults, **request.params}.items()}
        if not request.moment and "now" in file.parameters - theirs.keys():
            reason = f"{self._recommender.lacking('now')}. A replay gives it one: add --replay"
            raise self._recommender.refusal(reason)
        # As with the degrees, a file written for an older release may have its own of these.
        unless_given: dict[str, Any] = dict(
            zip(Moment._fields, request.moment or (None, None), strict=True)
        )
        unless_given[FOLLOW_COUNT] = len(graph.network.follows)
        return unless_given | theirs | ours | prepared.parameters

    @contextmanager
    def _explaining(self, request: Request) -> Iterator[None]:
        """Turn a query's failure, or its running out of time, into the recommender's error."""
        try:
            yield
        except QueryFailed as failure:
            raise checks.runtime_failure(self._recommender, failure) from failure
        except scoring.OutOfTime as late:
            stuck = ". Neo4j has not stopped it yet; if it never does, restart the server"
            raise RECOMMENDER.too_slow(
                self._recommender.name, request.time_limit, stuck if late.still_running else ""
            ) from None
