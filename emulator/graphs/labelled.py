"""A graph outside the database."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from emulator.graphs.links import Links, own_label
from emulator.graphs.origin import Brought, Origin
from emulator.models.arrays import Floats, Ints, among, pack, union, unpack
from emulator.models.measures.opinion_measures import OPINION
from emulator.models.measures.structure import is_mutual
from emulator.models.network import Change, Network
from emulator.models.platform.influence import Influence

OUR_PROPERTIES = frozenset({"run", "id", "group", "index"})
DATE = "date"
SIMULATED = "simulated"
"""Marks a follow that an earlier run made, since its tick means nothing in a later one."""
_FOLLOWS_AT_ONCE = 100_000


def plain_dates(dates: Floats) -> list[float | None]:
    """Return dates as they are stored and written: whole if they can be, and None if unknown."""
    return list(map(_plain_date, dates.tolist()))


def _plain_date(date: float) -> float | None:
    if math.isnan(date):
        return None
    return int(date) if date.is_integer() else date


class Follows(NamedTuple):
    """Some follows with their dates."""

    pairs: Ints
    dates: Floats
    """NaN where there is none."""

    def moved(self, places: Ints) -> "Follows":
        """Renumber them: user u becomes `places[u]`, or leaves with its follows if that is −1."""
        users, others = (places[end] for end in unpack(self.pairs))
        kept = np.flatnonzero((users >= 0) & (others >= 0))
        kept = kept[np.argsort(pack(users[kept], others[kept]))]
        return Follows(pack(users[kept], others[kept]), self.dates[kept])

    def without(self, pairs: Ints) -> "Follows":
        kept = ~among(self.pairs, pairs)
        return Follows(self.pairs[kept], self.dates[kept])


@dataclass(frozen=True, repr=False, eq=False)
class LabelledGraph:
    """A graph with its users' ids and properties, as `read_graph` returns it.

    Two are equal only if they are the same object. `checksum` compares their contents.
    """

    ids: list[str]
    network: Network
    properties: Mapping[str, list[Any]] = field(default_factory=dict)
    """A value, or None, for each user."""
    follow_properties: list[tuple[dict[str, Any], Ints]] = field(default_factory=list)
    """Sets of follows that share the same properties."""
    origin: Origin = field(default_factory=lambda: Origin(None, {}))
    dates: Floats | None = None
    """When each follow was made, or NaN. See dates.py."""
    labels: Mapping[int, list[str]] = field(default_factory=dict)
    """Those that users have beside ours, as stored: from their source, or put on by hand."""
    links: Links = field(default_factory=Links)
    dropped: Follows | None = None
    """Real follows that a run has dropped, or has made in their place."""
    influence: Influence | None = None
    """If users have opinions. Those are then worked out anew for any part of the graph."""
    warnings: tuple[str, ...] = ()
    """Those that were given as it was read."""

    @classmethod
    def drawn(cls, network: Network) -> "LabelledGraph":
        """Label a graph that a model drew. Each user's id is its index."""
        traits = {name: values.tolist() for name, values in network.traits.items()}
        return cls([str(index) for index in range(network.size)], network, traits)

    def __repr__(self) -> str:
        return f"<Graph of {len(self.ids):,} users and {len(self.network.follows):,} follows>"

    @property
    def began_mutual(self) -> bool:
        """Whether every real follow was returned, as in an undirected graph."""
        return self.origin.began_mutual or is_mutual(self.network)

    @cached_property
    def source(self) -> Origin:
        """Its origin as a run keeps it, with what can be told only from the graph."""
        labels = {label for own in self.labels.values() for label in own}
        brought = self.links.described(own_label(n) for n in labels if own_label(n) != n)
        return replace(
            self.origin, mutual=self.began_mutual, brought=None if brought == Brought() else brought
        )

    @property
    def simulated(self) -> Ints:
        """The follows that a run made: this graph's own, or one that it came through."""
        made = (
            pairs for kind, pairs in self.follow_properties if kind.keys() & {"since", SIMULATED}
        )
        return union(self.network.recommended, *made)

    def real(self) -> "LabelledGraph":
        """Return it as it was before any run.

        Nothing is fitted to or tested on a simulated follow.
        """
        graph = self.without(self.simulated) if len(self.simulated) else self
        if not self.dropped:
            return graph
        network = graph.network
        dates = graph.dates
        if dates is not None or not np.isnan(self.dropped.dates).all():
            dates = np.full(len(network.follows), np.nan) if dates is None else dates
            places = network.follows.searchsorted(self.dropped.pairs)
            dates = np.insert(dates, places, self.dropped.dates)
        network = network.changed(Change(added=self.dropped.pairs))
        return replace(graph, network=network, dates=dates, dropped=None).with_first_opinions()

    def with_first_opinions(self) -> "LabelledGraph":
        """Work out any opinions afresh. Old ones would give hidden follows away."""
        if self.influence is None:
            return self
        opinions = self.influence.at_first(self.network)
        network = self.network.changed(Change(traits={OPINION: opinions}))
        return replace(
            self, network=network, properties={**self.properties, OPINION: opinions.tolist()}
        )

    def checksum(self) -> str:
        """Return a digest of its contents. Study files hold it, so it must stay as it is."""
        network = self.network
        dates = np.empty(0) if self.dates is None else self.dates
        arrays = [network.follows, network.recommended, network.membership, dates]
        arrays += self.dropped or ()
        kinds = [(kind, pairs.tobytes()) for kind, pairs in self.follow_properties]
        rest = [self.ids, network.groups, self.properties, self.labels, [], kinds]
        parts = [
            *(each.tobytes() for each in arrays),
            repr([*rest, self.origin.began_mutual]).encode(),
        ]
        if self.links:
            parts.append(self.links.among(self.ids).checksum())
        digests = b"".join(hashlib.sha256(part).digest() for part in parts)
        return hashlib.sha256(digests).hexdigest()[:16]

    def properties_of(self, user: int) -> dict[str, Any]:
        columns = self.properties.items()
        return {name: values[user] for name, values in columns if values[user] is not None}

    def without(self, follows: Ints) -> "LabelledGraph":
        """Return it with some follows removed."""
        return replace(
            self,
            network=self.network.changed(Change(removed=follows)),
            follow_properties=[
                (kind, pairs[~among(pairs, follows)]) for kind, pairs in self.follow_properties
            ],
            dates=None if self.dates is None else self.dates[~among(self.network.follows, follows)],
        ).with_first_opinions()

    def dates_of(self, follows: Ints) -> list[float | None]:
        if self.dates is None:
            return [None] * len(follows)
        return plain_dates(self.dates[self.network.follows.searchsorted(follows)])

    def with_follows_described(self) -> "LabelledGraph":
        """Return it with its source's properties of follows among its `follow_properties`."""
        links = self.links.among(self.ids)
        if not len(links.of_follows):
            return self
        follows = self.network.follows
        kinds = self.follow_kinds()
        own = links.properties_of_follows(follows)
        alike: dict[str, tuple[dict[str, Any], list[int]]] = {}
        is_simulated = among(follows, self.simulated).tolist()
        for at, (_, _, kind, _) in enumerate(self.follow_rows()):
            if properties := kinds[kind] | ({} if is_simulated[at] else own[at]):
                alike.setdefault(repr(properties), (properties, []))[1].append(at)
        return replace(self, follow_properties=[(each, follows[at]) for each, at in alike.values()])

    def follow_kinds(self) -> list[dict[str, Any]]:
        """List each set of properties that its follows have, beginning with the empty one."""
        return [{}, *(properties for properties, _ in self.follow_properties)]

    def follow_rows(self) -> Iterator[tuple[int, int, int, float | None]]:
        """Yield each follow as (user, other, its place in `follow_kinds()`, its date)."""
        follows = self.network.follows
        kinds = np.zeros(len(follows), np.int32)
        for kind, (_, pairs) in enumerate(self.follow_properties, 1):
            kinds[follows.searchsorted(pairs)] = kind
        for start in range(0, len(follows), _FOLLOWS_AT_ONCE):
            part = slice(start, start + _FOLLOWS_AT_ONCE)
            users, others = unpack(follows[part])
            details = kinds[part].tolist(), self.dates_of(follows[part])
            yield from zip(users.tolist(), others.tolist(), *details, strict=True)
