"""Throwaway copies of graphs, which are stored only if Cypher is to read them."""

import copy as copying
import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import MemoryGraph, NeedsStore, WorkingGraph
from emulator.store import drafts, scratch
from emulator.store.bolt.connection import Connect

P = ParamSpec("P")
T = TypeVar("T")

Copy = AbstractContextManager[tuple[WorkingGraph, Callable[[], None]]]
"""The copy, and a function to call after each round of changes to it."""


class WorkingCopies:
    """Lends out copies of graphs to play on. Threads may share it.

    A large stored copy is kept for the next use, since undoing a run costs less than an import.
    Those that are left are dropped as the `with` block ends.
    """

    def __init__(self, connect: Connect) -> None:
        self.connect = connect
        self._idle: list[tuple[scratch.DraftCopy, ExitStack]] = []
        self._taking = threading.Lock()
        self._stores_all = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        while self._idle:
            self._idle.pop()[1].__exit__(*failure)

    def in_neo4j(self) -> "WorkingCopies":
        """Return a lender that shares this one's copies, but stores every graph."""
        other = copying.copy(self)
        other._stores_all = True  # noqa: SLF001
        return other

    def of(self, graph: LabelledGraph, stored: bool, rounds: int = 1, growth: int = 0) -> Copy:
        """Lend a copy of a graph: in memory, or if `stored` in Neo4j.

        `rounds` is how many rounds of changes it will see, and `growth` how many follows are known
        to be coming. Together they decide whether one transaction can hold it.
        """
        if not stored and not self._stores_all:
            return nullcontext((MemoryGraph(graph), lambda: None))
        if scratch.fits_a_transaction(graph, rounds, growth):
            return scratch.uncommitted_copy(self.connect(), graph)
        return self._draft_of(graph)

    @contextmanager
    def _draft_of(self, graph: LabelledGraph) -> Iterator[scratch.Lent]:
        """Lend a committed copy, reusing an idle one of the same graph if there is any."""
        with self._taking:
            self._idle.sort(key=lambda idle: idle[0].ids is graph.ids)
            copy, dropping = self._idle.pop() if self._idle else (None, ExitStack())
        with dropping:
            if copy is None or copy.ids is not graph.ids:
                dropping.close()
                draft = dropping.enter_context(drafts.draft(self.connect()))
                copy = scratch.DraftCopy(self.connect(), draft, graph)
            with copy.lent(graph) as lent:
                yield lent
            with self._taking:
                self._idle.append((copy, dropping.pop_all()))


def again_in_neo4j_if_needed(
    work: Callable[Concatenate[WorkingCopies, P], T],
) -> Callable[Concatenate[WorkingCopies, P], T]:
    """Have some work begin again on stored copies, if a compiled query cannot treat what it meets.

    Both engines give the same offers, so the result is as if it had been in Neo4j from the start.
    """

    @functools.wraps(work)
    def attempt(copies: WorkingCopies, /, *given: P.args, **named: P.kwargs) -> T:
        with suppress(NeedsStore):
            return work(copies, *given, **named)
        return work(copies.in_neo4j(), *given, **named)

    return attempt
