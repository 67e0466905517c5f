"""The graph as users' code sees it. docs/python-recommenders.md is the contract."""

from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from emulator.graphs.links import how_to_bring
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Floats, Ints, among, sparse_matrix
from emulator.models.network import Network
from emulator.models.replay.calendar import Moment

Fetch = Callable[[str], Any]
"""Gives "ids", "properties", "times" or "offers", which cost too much to hand over unasked."""


def fetching(graph: WorkingGraph) -> Fetch:
    """Return the function by which users' code fetches the costly parts of a graph."""
    sources: dict[str, Callable[[], Any]] = {
        "ids": lambda: graph.ids,
        "properties": graph.user_properties,
        "times": graph.follow_times,
        "links": lambda: {name: graph.links().matrix(name) for name in graph.links().by_type},
        "offers": lambda: graph.offer_history().matrices(graph.network.size),
    }
    return lambda what: sources[what]()


class _LinkArrays(dict[str, Any]):
    """A CSR array for each type of link. Asking for another type says how to bring it."""

    def __missing__(self, link_type: str) -> Any:
        raise KeyError(f"The graph has no {link_type} links. {how_to_bring(link_type)}")


class Graph:
    """What users' code gets as `graph`.

    Each array is a copy, so changing it never changes the run.
    """

    def __init__(
        self,
        network: Network,
        fetch: Fetch,
        tick: int,
        seed: int,
        limit: int | None,
        moment: Moment | None = None,
    ) -> None:
        self._network = network
        self._fetch = fetch
        self.now = moment.now if moment else None
        self.lately = moment.lately if moment else None
        self.tick = tick
        self.seed = seed
        self.limit = limit
        self.size = network.size

    def __repr__(self) -> str:
        return f"<Graph of {self.size:,} users, at tick {self.tick:,}>"

    @cached_property
    def follows(self) -> Any:
        from emulator.user_code.follows_array import FollowsArray  # Late, since it loads SciPy.

        return FollowsArray(sparse_matrix(self._network.follows, self.size, self.size, np.float64))

    @cached_property
    def follower_counts(self) -> Ints:
        return self._network.followers.copy()

    @cached_property
    def followee_counts(self) -> Ints:
        return self._network.followees.copy()

    @cached_property
    def ids(self) -> np.ndarray:
        return np.array(self._fetch("ids"), object)

    @cached_property
    def groups(self) -> np.ndarray:
        return np.array(self._network.group_names(), object)

    @cached_property
    def group_numbers(self) -> Ints:
        return self._network.membership.copy()

    @cached_property
    def properties(self) -> dict[str, np.ndarray]:
        return {name: _as_array(values) for name, values in self._fetch("properties").items()}

    @cached_property
    def links(self) -> dict[str, Any]:
        return _LinkArrays(self._fetch("links"))

    @cached_property
    def dates(self) -> Floats:
        return np.array(self._fetch("times")[0])

    @cached_property
    def ticks(self) -> Ints:
        return np.array(self._fetch("times")[1])

    @cached_property
    def recommended(self) -> Bools:
        return among(self._network.follows, self._network.recommended)

    @cached_property
    def _offers(self) -> Any:
        return self._fetch("offers")

    @property
    def offered(self) -> Any:
        return self._offers[0]

    @property
    def declined(self) -> Any:
        return self._offers[1]


def _as_array(values: list[Any]) -> np.ndarray:
    """Turn a property into an array: of numbers or their rows, with NaN for gaps; or of objects."""
    known = [value for value in values if value is not None]
    if all(isinstance(value, Real) for value in known):
        return np.array(values, None if len(known) == len(values) else float)
    is_vector = (isinstance(v, list) and all(isinstance(x, Real) for x in v) for v in known)
    if all(is_vector) and len(set(map(len, known))) == 1:
        gap = [np.nan] * len(known[0])
        return np.array([gap if value is None else value for value in values], float)
    return np.fromiter((list(v) if isinstance(v, list) else v for v in values), object, len(values))
