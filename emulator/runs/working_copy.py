"""A throwaway copy of a graph, which is stored only if Cypher is to read it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import MemoryGraph, WorkingGraph
from emulator.store.bolt.connection import Connect
from emulator.store.scratch import scratch


def working_copy(
    connect: Connect, graph: LabelledGraph, stored: bool, rounds: int = 1
) -> AbstractContextManager[tuple[WorkingGraph, Callable[[], None]]]:
    """The copy, and a function to call after each round of changes to it."""
    if stored:
        return scratch(connect(), graph, rounds)
    return nullcontext((MemoryGraph(graph), lambda: None))
