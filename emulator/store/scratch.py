"""Working graphs that belong to no run."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from emulator.graphs.labelled import LabelledGraph
from emulator.store import drafts
from emulator.store.bolt.connection import Connection
from emulator.store.loading import load
from emulator.store.stored_graph import StoredGraph

# What one transaction may hold in the server's heap, and may rewrite before it ends.
_MOST_UNCOMMITTED = 200_000
_MOST_REWRITTEN = 20_000_000


@contextmanager
def scratch(
    connection: Connection, graph: LabelledGraph, rounds: int = 1
) -> Iterator[tuple[StoredGraph, Callable[[], None]]]:
    """A stored copy of the graph, and a function to call after each round of changes to it.

    A small one lives in a transaction that is rolled back, with nothing to sync, drop or leave
    behind. A large one is a draft, committed after each round.
    """
    size = graph.network.size + len(graph.network.follows)
    if size <= _MOST_UNCOMMITTED and size * rounds <= _MOST_REWRITTEN:
        with connection.transaction() as transaction:
            name = drafts.reserved_name()
            nodes = load(connection, name, graph, within=transaction)
            live = StoredGraph(transaction, name, graph.network, nodes, graph.ids, uncommitted=True)
            yield live, lambda: None
        return
    with drafts.draft(connection) as draft, ExitStack() as current:
        nodes = load(connection, draft.name, graph)
        first = current.enter_context(connection.transaction())
        live = StoredGraph(first, draft.name, graph.network, nodes, graph.ids)

        def commit() -> None:
            live.flush()
            live.transaction.commit()
            current.close()
            draft.renew()
            live.continue_in(current.enter_context(connection.transaction()))

        yield live, commit
