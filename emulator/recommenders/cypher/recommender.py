"""Recommenders written in Cypher, as the contract in docs/recommenders.md has it."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, ClassVar, Self

from emulator.graphs.working import WorkingGraph
from emulator.models.replay.calendar import Moment
from emulator.options.policy import OUR_PARAMETERS
from emulator.queries import query, query_names
from emulator.recommenders.base import RECOMMENDER, Idle, Recommender, Request, Scored, Scorer
from emulator.recommenders.built_in.twins import TWINS
from emulator.recommenders.cypher import checks
from emulator.recommenders.cypher.degrees import DEGREES, with_degrees
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.python.scoring import PythonScorer
from emulator.store import scoring
from emulator.store.bolt.connection import Connect
from emulator.store.bolt.failures import OutOfHeap, QueryFailed
from emulator.store.stored_graph import StoredGraph
from emulator.user_code import trust
from emulator.user_code.program import Parameters

_harmless: set[tuple[str, bool]] = set()
"""Texts that have passed, and whether on trust. It spares planning one for each run of a study."""


class CypherRecommender(Recommender):
    @property
    def language(self) -> str:
        return "cypher"

    @cached_property
    def file(self) -> CypherFile:
        return CypherFile(self.text)

    def checked(self) -> Self:
        """Return it, unless its text is plainly wrong."""
        if fault := self.file.fault:
            raise self.refusal(fault)
        return self

    @property
    def built_in(self) -> bool:
        return self.name in query_names("recommenders")

    @property
    def parameters(self) -> Parameters:
        names = self.file.parameters - OUR_PARAMETERS
        ours_unless_given = {*DEGREES, *Moment._fields}
        names -= ours_unless_given if self.built_in else set()
        required = names.difference(self.file.defaults, ours_unless_given)
        return Parameters(names, required, self.file.defaults)

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("//").strip()

    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        if self.same_as("none"):
            return Idle()
        if by_matrix and self.built_in and self.name in TWINS:
            return PythonScorer.of_ours(self.name, *TWINS[self.name])
        return CypherScorer(self, trusted)

    @property
    def is_ours(self) -> bool:
        """Whether it has a built-in one's text. A stored run may give any text that name."""
        return self.built_in and self.text == _built_in_file(self.name).text

    @property
    def was_trusted(self) -> bool:
        return self.is_ours or trust.trusted_at(self.text, self.language) is not None

    def accept(self) -> None:
        trust.remember(self.text, self.name, self.language)

    def lacking(self, parameter: str) -> str:
        return (
            f"needs the parameter ${parameter}. Pass --param {parameter}=VALUE, "
            f"or add the line `// param {parameter} = VALUE`"
        )

    @property
    def reads_time(self) -> bool:
        return (
            "tick" in self.file.parameters or self.mentions("since") or self.mentions("recommended")
        )

    @property
    def sees_audience(self) -> bool:
        return "users" in self.file.parameters

    def mentions(self, column: str) -> bool:
        name = re.escape(column)
        as_key = re.search(rf"\.\s*`?{name}(?!\w)|[{{,]\s*`?{name}`?\s*:", self.file.code)
        as_text = re.search(rf"\[\s*['\"]{name}['\"]\s*\]", self.text)
        return bool(as_key or as_text) or column in self.file.defaults.values()

    def same_as(self, built_in: str) -> bool:
        return self.name == built_in or self.file.same_query_as(_built_in_file(built_in))


@cache
def _built_in_file(name: str) -> CypherFile:
    return CypherFile(query(name, "recommenders"))


class CypherScorer(Scorer):
    """Scores by running a query in Neo4j, in batches of users."""

    reads_store: ClassVar[bool] = True

    def __init__(self, recommender: CypherRecommender, trusted: bool) -> None:
        self._recommender = recommender
        self._file = recommender.file
        self._trusted = trusted
        self._halvings = 0
        if trusted and not recommender.is_ours:
            recommender.accept()

    def check_alone(self, connect: Connect) -> None:
        if not self._recommender.built_in:
            given = connect(), self._recommender, self._file
            checks.check_alone(*given, checks.check_harmless(*given, self._trusted))
            _harmless.add((self._recommender.text, self._trusted))

    def _vet(self, graph: StoredGraph) -> None:
        """Refuse a harmful query before its first use, even if nobody asked for a check."""
        recommender = self._recommender
        key = (self._recommender.text, self._trusted)
        if not recommender.is_ours and key not in _harmless:
            checks.check_harmless(
                graph.transaction.connection, recommender, self._file, self._trusted
            )
            _harmless.add(key)

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        assert isinstance(graph, StoredGraph)
        if not self._recommender.built_in:
            with self._explaining(request):
                checks.check_on_graph(
                    graph, self._recommender, self._file, self._query(graph, request)
                )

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
        self._vet(graph)
        file = self._file
        streams = request.streams
        ours: dict[str, Any] = {
            "run": graph.name,
            "tick": streams.tick,
            "size": graph.network.size,
            "group_sizes": graph.network.group_sizes(),
            "limit": request.limit,
            "seed": streams.integer("recommender") if "seed" in file.parameters else 0,
        }
        theirs = {**file.defaults, **request.params}
        if not request.moment and "now" in file.parameters - theirs.keys():
            reason = f"{self._recommender.lacking('now')}. A replay gives it one: add --replay"
            raise self._recommender.refusal(reason)
        # As with the degrees, a file written for an older release may have its own of these.
        theirs = dict(zip(Moment._fields, request.moment or (None, None), strict=True)) | theirs
        body, degrees = with_degrees(
            file, graph, (file.parameters & DEGREES.keys()) - theirs.keys()
        )
        return scoring.Query(
            body=body,
            whole_graph=file.whole_graph,
            divisible=file.divisible,
            needs_summing=not file.one_row_a_candidate,
            reads_audience="users" in file.parameters,
            has_long_parameters=bool(degrees) or "users" in file.parameters,
            parameters=theirs | ours | degrees,
            audience=request.audience,
            first_barred=graph.network.size - request.joined if request.joined else None,
            by_side=request.by_side,
            tie_seed=0 if request.limit is None else streams.integer("ties"),
            time_limit=request.time_limit,
            halvings=self._halvings,
        )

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
