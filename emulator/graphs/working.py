"""The graph that the tick loop works on: stored in Neo4j, or held in memory."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.links import Links
from emulator.graphs.origin import Brought, Origin
from emulator.models.arrays import Bools, Floats, Ints, among, union
from emulator.models.measures.counts import Counts, brokerage, counted
from emulator.models.network import Change, Network, Newcomers
from emulator.models.offer_history import OfferHistory

_MOST_WAITING_TICKS = 64


class NeedsStore(Exception):
    """Some work that began on a graph in memory must be done again, on one in Neo4j."""


class WorkingGraph(ABC):
    """A graph that takes changes and gives counts."""

    def __init__(self, network: Network, ids: list[str], origin: Origin) -> None:
        self.network = network
        self.ids = ids
        self.origin = origin
        self._links: tuple[int, Links] | None = None
        """With the number of users that they were read for."""
        self._details: _Details | None = None
        self._offers = OfferHistory()
        self._first_noted = math.inf
        self._has_earlier_offers = False
        self._listed: dict[str, tuple[Floats, list[float]]] = {}
        self.renamed: dict[str, str] = {}
        """From a user's id to the one that it had before an edit by hand."""

    @property
    def first_ids(self) -> list[str]:
        """Each user's id before any edit by hand, by which the run's past knows it."""
        return [self.renamed.get(user, user) for user in self.ids] if self.renamed else self.ids

    def apply(self, change: Change, since: int | None = None) -> None:
        """Make a change. `since` is the tick to put on the new follows, if they are to have one."""
        self.network = self.network.changed(change)
        if change.joining:
            self.ids = self.ids + change.joining.ids
            if self._details:
                self._details.add_users(change.joining, self.network.size)
        if self._details and since is not None and not change.is_empty:
            self._details.note(self.network, change, since)

    @abstractmethod
    def counts(self) -> Counts: ...

    @abstractmethod
    def brokerage(self) -> dict[str, int]:
        """Count each group's brokerage, as `models/measures/counts.py` defines it."""

    @abstractmethod
    def _read_details(self) -> LabelledGraph: ...

    @abstractmethod
    def _read_links(self) -> Links: ...

    def links(self) -> Links:
        """Return the links of the users who are there now, who are numbered by their indexes."""
        if not self._links or self._links[0] != self.network.size:
            self._links = self.network.size, self._read_links().among(self.ids)
        return self._links[1]

    def has_links(self, link_type: str) -> bool:
        return link_type in (self.origin.brought or Brought()).types

    def has_property(self, name: str) -> bool:
        """Whether any of its users has a property of that name."""
        return name in self.user_properties()

    @abstractmethod
    def has_label(self, name: str) -> bool:
        """Whether any of its users has a label, or any node that was linked to one by hand."""

    @abstractmethod
    def has_link_property(self, name: str) -> bool:
        """Whether a property was put on any of its follows or links by hand."""

    def _known_details(self) -> "_Details":
        self._details = self._details or _Details(self._read_details())
        return self._details

    def note_offers(self, tick: int, offers: Ints, taken: Bools) -> None:
        """Keep a tick's offers and their answers, for Python that learns from them."""
        self._offers.add(offers, taken)
        self._first_noted = min(self._first_noted, tick)

    def offer_history(self) -> OfferHistory:
        """Return the offers that were noted here, and those of the run's earlier ticks."""
        if not self._has_earlier_offers:
            for offers, taken in self._earlier_offers(self._first_noted):
                self._offers.add(offers, taken)
            self._has_earlier_offers = True
        return self._offers

    def _earlier_offers(self, before: float) -> Iterator[tuple[Ints, Bools]]:
        return iter(())

    def user_properties(self) -> Mapping[str, list[Any]]:
        """Return each property of the users, as a list by index."""
        properties = self._known_details().properties
        for name, values in self.network.traits.items():  # These move from tick to tick.
            if name not in self._listed or self._listed[name][0] is not values:
                self._listed[name] = values, values.tolist()
        return {**properties, **{name: listed for name, (_, listed) in self._listed.items()}}

    def follow_times(self) -> tuple[Floats, Ints]:
        """Return each follow's date, or NaN; and the tick that made it, or 0."""
        return self._known_details().times(self.network)


class _Details:
    """The properties and times that Python may ask for, brought up to date only when it does."""

    def __init__(self, graph: LabelledGraph) -> None:
        self.properties = graph.properties
        self._start: LabelledGraph | None = graph
        self._made: list[tuple[Ints, int, Floats | float]] = []

    def add_users(self, newcomers: Newcomers, size: int) -> None:
        old = self.properties
        new = newcomers.properties
        count = len(newcomers.ids)
        self.properties = {
            name: (old.get(name) or [None] * (size - count)) + (new.get(name) or [None] * count)
            for name in {**old, **new}
        }

    def note(self, network: Network, change: Change, tick: int) -> None:
        """Note when a change's follows were made, for `times` to work in later."""
        date = change.dating.simulated if change.dating else np.nan
        self._made.append((union(change.simulated, change.recommended), tick, date))
        if change.dating:
            self._made.append((change.dating.real, 0, change.dating.dates))
        if len(self._made) > _MOST_WAITING_TICKS:
            self.times(network)

    def times(self, network: Network) -> tuple[Floats, Ints]:
        """Return each follow's date and tick, working in the changes since the last call."""
        if start := self._start:
            self._start = None
            self._follows = start.network.follows
            self._dates = (
                np.full(len(self._follows), np.nan) if start.dates is None else start.dates
            )
            self._ticks = np.zeros(len(self._follows), np.int64)
            for kind, pairs in start.follow_properties:
                if type(kind.get("since")) is int:
                    self._ticks[self._follows.searchsorted(pairs)] = kind["since"]
        if network.follows is self._follows:
            return self._dates, self._ticks
        now = network.follows
        dates = np.full(len(now), np.nan)
        ticks = np.zeros(len(now), np.int64)
        old = among(now, self._follows)
        places = self._follows.searchsorted(now[old])
        dates[old] = self._dates[places]
        ticks[old] = self._ticks[places]
        for follows, tick, made in self._made:
            stand = among(follows, now)
            places = now.searchsorted(follows[stand])
            dates[places] = np.broadcast_to(made, stand.shape)[stand]
            ticks[places] = tick
        self._follows = now
        self._dates = dates
        self._ticks = ticks
        self._made = []
        return dates, ticks


class MemoryGraph(WorkingGraph):
    """A working graph that is only in memory, for throwaway work that no Cypher reads."""

    def __init__(self, start: LabelledGraph) -> None:
        super().__init__(start.network, start.ids, start.source)
        self._start = start
        self._known_details()

    def counts(self) -> Counts:
        return counted(self.network)

    def brokerage(self) -> dict[str, int]:
        return brokerage(self.network)

    def _read_details(self) -> LabelledGraph:
        return self._start

    def _read_links(self) -> Links:
        return self._start.links

    def has_label(self, name: str) -> bool:
        return any(name in own for own in self._start.labels.values())

    def has_link_property(self, name: str) -> bool:
        return any(name in kind for kind in self._start.follow_kinds())
