"""Working graphs that belong to no run."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.links import Links
from emulator.models.arrays import among, distinct, nothing
from emulator.models.measures.counts import Counts, counted
from emulator.models.network import Change
from emulator.store import drafts
from emulator.store.bolt.connection import Connection
from emulator.store.loading import committed, create_follows, delete_follows, load
from emulator.store.rows import USERS_A_BATCH
from emulator.store.stored_graph import StoredGraph

# What one transaction may hold in the server's heap, and may rewrite before it ends.
_MOST_UNCOMMITTED = 200_000
_MOST_REWRITTEN = 20_000_000

Lent = tuple[StoredGraph, Callable[[], None]]
"""A stored copy of a graph, and a function to call after each round of changes to it."""


class ScratchGraph(StoredGraph):
    """A stored graph that nobody else edits, so it can be counted from its copy in memory."""

    made = nothing()
    """Every follow that has been added."""

    def apply(self, change: Change, since: int | None = None) -> None:
        super().apply(change, since)
        self.made = distinct(np.concatenate([self.made, change.added, change.recommended]))

    def counts(self, has_strays: bool = False) -> Counts:
        return counted(self.network)

    def verify(self) -> None:
        """Raise Stale unless the store agrees."""
        super().counts()

    def _read_links(self) -> Links:
        return self._reserved()


def fits_a_transaction(graph: LabelledGraph, rounds: int, growth: int) -> bool:
    """Whether one transaction can hold a graph through so many rounds of changes."""
    size = graph.network.size + len(graph.network.follows) + graph.links.size + growth
    return size <= _MOST_UNCOMMITTED and size * rounds <= _MOST_REWRITTEN


@contextmanager
def uncommitted_copy(
    connection: Connection, graph: LabelledGraph, kind: type[StoredGraph] = ScratchGraph
) -> Iterator[Lent]:
    """Lend a copy in a transaction that is rolled back, so that nothing is left behind."""
    with connection.transaction() as transaction:
        name = drafts.reserved_name()
        nodes = load(connection, name, graph, within=transaction)
        yield kind.just_loaded(transaction, name, graph, nodes, uncommitted=True), lambda: None


class DraftCopy:
    """A graph that is loaded once as a draft, and put back as it was for each later use."""

    def __init__(self, connection: Connection, draft: drafts.Draft, graph: LabelledGraph) -> None:
        self._connection = connection
        self._draft = draft
        self._nodes = load(connection, draft.name, graph)
        self._live: ScratchGraph | None = None
        self.ids = graph.ids

    @contextmanager
    def lent(self, graph: LabelledGraph) -> Iterator[Lent]:
        """Lend the copy, as `graph`: the one that was loaded, or one cut from it by `without`."""
        connection = self._connection
        name = self._draft.name
        if self._live:
            self._restore(self._live, graph)
        with ExitStack() as current:
            first = current.enter_context(connection.transaction())
            live = self._live = ScratchGraph.just_loaded(first, name, graph, self._nodes)

            def commit() -> None:
                live.flush()
                live.transaction.commit()
                current.close()
                self._draft.renew()
                live.continue_in(current.enter_context(connection.transaction()))

            yield live, commit
            commit()
            live.verify()

    def _restore(self, left: ScratchGraph, graph: LabelledGraph) -> None:
        """Undo whatever the last borrower changed."""
        self._draft.renew()
        batch = partial(committed, self._connection, self._draft.name)
        with batch() as transaction:  # Had it been cleared, its nodes might now be another run's.
            left.continue_in(transaction)
            left.verify()
            if traits := graph.network.traits:  # Any newcomers are about to be deleted.
                size = len(left.nodes)
                left.set_traits({name: np.resize(each, size) for name, each in traits.items()})
        now = left.network.follows
        wanted = graph.network.follows
        # One that came back has lost its date, and has the properties of a new one.
        kept = now[among(now, wanted) & ~among(now, left.made)]
        delete_follows(batch, left.nodes, now[~among(now, kept)])
        for start in range(len(self._nodes), len(left.nodes), USERS_A_BATCH):
            newcomers = left.nodes[start : start + USERS_A_BATCH].tolist()
            self._connection.run("delete_users", run=self._draft.name, nodes=newcomers)
        create_follows(batch, graph, self._nodes, wanted[~among(wanted, kept)])
