"""Running a compiled query for an audience, within a time limit."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from emulator import kernels, limits
from emulator.kernels.inputs import CELL, Inexact, Numbering, OutOfRoom, Values, Weighted
from emulator.models.arrays import Ints
from emulator.models.network import Network
from emulator.recommenders.base import Request, Scored
from emulator.recommenders.cypher.compiler.arrays import Arrays
from emulator.recommenders.cypher.compiler.emitting.loop import Loop
from emulator.recommenders.cypher.compiler.emitting.writer import Column, Degrees, Input, Table
from emulator.recommenders.cypher.compiler.encoding import Encoder
from emulator.recommenders.cypher.compiler.plan import Outside
from emulator.workers import is_done_within

_SCORES_AT_ONCE = 50_000
"""So few stay in the processor's cache until they are ranked."""
_LEAST_ROOM = 2**12
_MOST_WORDS = 2**28
"""In all the tables of one thread. That is 2 GB."""


class TooSlow(Exception):
    """The time limit has passed."""


class Serving:
    """One tick's work for a compiled query. Making it raises `Outside` if the data do not suit."""

    def __init__(
        self, loop: Loop, arrays: Arrays, encoder: Encoder, network: Network, request: Request
    ) -> None:
        self._network = network
        self._request = request
        self._nodes = arrays.null_node + 1
        self._inputs = [_from_the_graph(each, arrays) for each in loop.inputs]
        constants = arrays.constants(loop.constants)
        self._cells = encoder.cells()  # Only now has it met every list and every text.
        ranks = encoder.text_ranks() if loop.orders_texts else np.zeros(0, np.int64)
        counts = arrays.users, arrays.null_node, arrays.null_relationship
        self._fixed = len(self._cells), *counts, constants, ranks
        self._selection = request.selection(network.size)
        self._stop = np.zeros(1, np.int64)
        self._kept = 0

        kernels.load()
        from emulator.kernels.generated import loop_of  # It imports Numba, which is slow.

        self._serve: Callable[..., int] = loop_of(loop.source)

    def best_candidates(self, watches_signs: bool = False) -> Scored:
        """Serve the audience. The loop has threads of its own, so that this one can stop it.

        Only with `watches_signs` does it count the users who lose a candidate to a score below 0.
        """
        audience = self._request.audience
        if not ((audience >= 0) & (audience < self._network.size)).all():
            raise IndexError("The audience has a user whom the graph lacks.")
        until = time.monotonic() + self._request.time_limit
        threads, shares = self._request.shares_for_threads(len(self._network.follows))
        with ThreadPoolExecutor(threads) as pool:
            try:
                futures = [pool.submit(self._serve_all, own, watches_signs) for own in shares]
                parts = []
                for future in futures:
                    if not is_done_within(future, until - time.monotonic()):
                        raise TooSlow
                    parts += future.result()
            except Inexact:
                raise Outside("a value that is an error, or that only Neo4j can treat") from None
            finally:
                self._stop[0] = 1
        return Scored.joined([Scored(), *parts])

    def _serve_all(self, audience: Ints, watches_signs: bool) -> list[Scored]:
        """Serve some users, a block at a time. One is begun again if it needs more room."""
        audience = np.ascontiguousarray(audience, np.int64)
        space = _SCORES_AT_ONCE + self._nodes
        offsets = np.zeros(len(audience) + 1, np.int64)
        rows = Weighted(offsets, np.empty(space, np.int32), np.empty(space))
        room = max(_LEAST_ROOM, 1 << self._nodes.bit_length())
        cells, inputs = self._with_room(room)
        parts = []
        while len(audience):
            try:
                served = self._serve(audience, rows, self._stop, cells, *self._fixed, *inputs)
            except OutOfRoom:
                room *= 4
                cells, inputs = self._with_room(room)
                continue
            starved = _count_with_negatives(rows, served) if watches_signs else 0
            parts.append(replace(self._best_of(audience[:served], rows), starved=starved))
            audience = audience[served:]
        return parts

    def _best_of(self, users: Ints, rows: Weighted) -> Scored:
        graph = self._network.for_kernels
        best = Scored(*kernels.best_of_rows(users, rows, graph, self._selection))
        self._kept += len(best)
        limits.check_scored_pairs(self._kept)
        return best

    def _with_room(self, room: int) -> tuple[Ints, list[Any]]:
        """Make the cells for lists, and the loop's last arguments, with room for so many rows."""
        tables = [each for each in self._inputs if isinstance(each, Table)]
        words = sum(5 if table.use == "numbering" else table.width for table in tables)
        if room * (CELL + words) > _MOST_WORDS:
            raise Outside("more rows for one user than fit in 2 GB")
        cells = np.zeros(len(self._cells) + CELL * room, np.int64)
        cells[: len(self._cells)] = self._cells
        return cells, [
            self._empty(each, room) if isinstance(each, Table) else each for each in self._inputs
        ]

    def _empty(self, table: Table, room: int) -> Any:
        """Make a table. The system gives memory only to the parts that come to be used."""
        if table.use == "numbering":
            slots = np.zeros(4 * room, np.uint32)
            return Numbering(slots, np.zeros(3 * room, np.int64), np.zeros(2, np.int64))
        if table.use == "states":
            return Values(np.zeros(room, np.uint8), np.zeros(room, np.int64))
        if table.use == "places":
            return np.zeros(room + 1, np.uint32)
        return np.zeros(self._nodes + 2 if table.use == "marks" else table.width * room, np.int64)


def _count_with_negatives(rows: Weighted, count: int) -> int:
    """Count how many of the first `count` rows have a score below 0."""
    places = np.flatnonzero(rows.weights[: rows.offsets[count]] < 0)
    return len(np.unique(rows.offsets[: count + 1].searchsorted(places, "right")))


def _from_the_graph(wanted: Input, arrays: Arrays) -> Any:
    if isinstance(wanted, Table):
        return wanted
    if isinstance(wanted, Column):
        return arrays.column(*wanted)
    return arrays.degrees(wanted.way) if isinstance(wanted, Degrees) else arrays.hops(wanted)
