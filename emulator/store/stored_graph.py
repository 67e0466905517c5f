"""A stored graph inside a transaction, with a copy in memory that says what must be written."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np

from emulator.colours import colour_labels
from emulator.errors import WeaktiesError, plural
from emulator.graphs.labelled import DATE, LabelledGraph, plain_dates
from emulator.graphs.links import Links, stored_type
from emulator.graphs.origin import Brought, Origin
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Floats, Ints, among, nothing, pack, union, unpack
from emulator.models.measures.counts import Counts
from emulator.models.network import NO_GROUP, Change, Network, Newcomers
from emulator.progress import warn
from emulator.queries import query
from emulator.store import catalogue
from emulator.store.bolt.connection import Row, Transaction
from emulator.store.details import read_details
from emulator.store.links import link_newcomers, read_links
from emulator.store.nodes import STRANGER, NodeIndex
from emulator.store.rows import adjacency_rows, dated_rows, deletions, described_rows, user_batches
from emulator.store.start import read_reserve

_MOST_WAITING_BATCHES = 8
_CHECKSUM_PRIME = 2**31 - 1


class Stale(WeaktiesError):
    """The stored graph is not what was read and written: someone else is editing it."""


class StoredGraph(WorkingGraph):
    """A graph in Neo4j, with its copy in memory.

    Changes wait until the store is next read, so those that cancel out are never sent.
    """

    def __init__(
        self,
        transaction: Transaction,
        name: str,
        network: Network,
        nodes: Ints,
        ids: list[str],
        origin: Origin,
        uncommitted: bool = False,
        reserve: Links | None = None,
    ) -> None:
        """`reserve` has the links of any who are yet to join. By default the run's own is read."""
        super().__init__(network, ids, origin)
        self._reserve = reserve
        self.transaction = transaction
        self.name = name
        self.nodes = nodes
        self.index_of = NodeIndex(nodes)
        self.uncommitted = uncommitted
        """Whether this transaction sees a graph that others cannot."""
        self.checking: Literal["users", "everything"] | None = None
        """What else `counts` compares with the copy in memory, beyond degrees and groups."""
        self._written = network
        self._inside: Ints | None = None
        """Each user's inside follows as last counted; -1 if they have changed since."""
        self._unfollows = nothing()
        self._follows: list[tuple[dict[str, Any], Ints]] = []

    @classmethod
    def just_loaded(
        cls,
        transaction: Transaction,
        name: str,
        graph: LabelledGraph,
        nodes: Ints,
        uncommitted: bool = False,
    ) -> Self:
        """Work on a graph that has been stored as those nodes."""
        given = graph.network, nodes, graph.ids, graph.source
        return cls(transaction, name, *given, uncommitted, graph.links)

    def continue_in(self, transaction: Transaction) -> None:
        """Go on in a new transaction, after a commit."""
        self.transaction = transaction
        self.uncommitted = False

    def apply(self, change: Change, since: int | None = None) -> None:
        """Change the copy in memory, and note what the store must be sent."""
        if change.joining:
            self._add_users(change.joining)
            change = replace(change, joining=None)
        super().apply(change, since)
        if change.membership is not None:
            self._inside = None
        elif self._inside is not None:
            pairs = np.concatenate([change.removed, change.added, change.recommended])
            self._inside[unpack(pairs[~self.network.crosses(pairs)])[0]] = -1
        if len(removed := change.removed):
            for position, (properties, pairs) in enumerate(self._follows):
                self._follows[position] = properties, pairs[~among(pairs, removed)]
                removed = removed[~among(removed, pairs)]
            self._unfollows = union(self._unfollows, removed)
        dated: dict[str, Any] = {} if since is None else {"since": since}
        if dating := change.dating:
            dated[DATE] = dating.simulated
            self.flush()
            self._create_real_follows(dating.real, plain_dates(dating.dates))
        new = [(dated, change.simulated), (dated | {"recommended": True}, change.recommended)]
        self._follows = [batch for batch in self._follows + new if len(batch[1])]
        if len(self._follows) > _MOST_WAITING_BATCHES:
            self.flush()

    @property
    def _brought(self) -> Brought:
        return self.origin.brought or Brought()

    def _reserved(self) -> Links:
        """Return the links that the store may lack, among the users who are there now."""
        if self._reserve is None:
            self._reserve = read_reserve(self.transaction, self.name)
        return self._reserve.among(self.first_ids)

    def _create_real_follows(self, pairs: Ints, dates: list[float | None]) -> None:
        """Store some of a replay's real follows, with any properties that their source has."""
        if self._brought.follow_properties:
            own = self._reserved().properties_of_follows(pairs)
            rows = described_rows(pairs, self.nodes, dates, own, {})
            self.write("create_links", type="FOLLOWS", links=rows)
        else:
            self.write(
                "create_dated_follows", rows=dated_rows(pairs, self.nodes, dates), properties={}
            )

    def _add_users(self, newcomers: Newcomers) -> None:
        """Store some newcomers at once, since their follows need their nodes."""
        self.flush()
        super().apply(Change(joining=newcomers))
        columns = {key: [None] * len(self.nodes) + own for key, own in newcomers.properties.items()}
        everyone = LabelledGraph(self.ids, self.network, columns)
        batches = user_batches(self.name, everyone, len(self.nodes))
        created = (self.write("create_users", users=users)[0]["nodes"] for users in batches)
        first = len(self.nodes)
        self.nodes = np.concatenate([self.nodes, *created])
        if self._brought.types:
            link_newcomers(self.transaction, self.name, self._reserved(), self.nodes, first)
        self.index_of = NodeIndex(self.nodes)
        self._written = self.network
        self._inside = None

    def flush(self) -> None:
        """Send the store all the changes that are waiting."""
        if len(self._unfollows) or self._follows:
            follows = [
                {"properties": properties or None, "rows": adjacency_rows(pairs, self.nodes)}
                for properties, pairs in self._follows
            ]
            self.write("change_follows", follows=follows, **deletions(self._unfollows, self.nodes))
            self._unfollows = nothing()
            self._follows = []
        users = self._changed_users()
        if users and self.write("change_users", users=users)[0]["changed"] != len(users):
            raise self._stale()
        self._written = self.network

    def set_traits(self, traits: Mapping[str, Floats]) -> None:
        """Set users' traits, in the store and in memory.

        Unlike a tick's changes, this does not check what the store held, which may be no number.
        """
        self.flush()
        differs = np.any([new != self.network.traits[name] for name, new in traits.items()], axis=0)
        users: list[Any] = [
            (
                int(self.nodes[user]),
                {name: float(new[user]) for name, new in traits.items()},
                None,
                {},
            )
            for user in np.flatnonzero(differs).tolist()
        ]
        self.write("change_users", users=users)
        self.network = self._written = self.network.changed(Change(traits=traits))

    def write(self, query_name: str, **parameters: Any) -> list[Row]:
        """Run a query that changes the graph."""
        self.uncommitted = True
        return self.transaction.run(query_name, **parameters)

    def _changed_users(self) -> list[Any]:
        """List the users whose group or traits must be written, each with its old traits.

        The query changes only a user who still has those, which shows any edit by hand.
        """
        now = self.network
        before = self._written
        if now is before or (now.membership is before.membership and not now.traits):
            return []
        changes: dict[int, dict[str, Any]] = {}
        for name, values in now.traits.items():
            for user in np.flatnonzero(values != before.traits[name]).tolist():
                changes.setdefault(user, {})[name] = float(values[user])
        for user in np.flatnonzero(now.membership != before.membership).tolist():
            changes.setdefault(user, {})["group"] = now.groups[now.membership[user]]
        labels = colour_labels(now.groups, now.colours)
        return [
            (
                int(self.nodes[user]),
                new,
                [labels[new["group"]]] if "group" in new else None,
                {name: float(values[user]) for name, values in before.traits.items()},
            )
            for user, new in changes.items()
        ]

    def counts(self, has_strays: bool = False) -> Counts:
        """Count the stored graph, and raise `Stale` if it differs from the copy in memory.

        Looking out for stray follows makes that slower.
        """
        self.flush()
        network = self.network
        quick = not has_strays and NO_GROUP not in network.membership
        changed = None if self._inside is None else self.nodes[self._inside < 0].tolist()
        text = query("count_quickly" if quick else "count")
        if self.checking:
            text = query("count_and_check").replace("/*COUNT*/", text)
        given = {"traits": list(network.traits), "thorough": self.checking == "everything"}
        (row,) = self.transaction.stream(text, {"run": self.name, "changed": changed, **given})
        users = self.index_of(row["nodes"])
        if len(users) != network.size or STRANGER in users:
            raise self._stale()
        order = np.argsort(users)
        if self.checking and not self._is_as_held(row, users):
            raise self._stale()
        counted = (key for key in row.keys() if key.endswith(("followees", "followers")))  # noqa: SIM118
        columns = {key: np.array(row[key], np.int64)[order] for key in counted}
        if self._inside is not None:
            np.copyto(
                columns["inside_followees"], self._inside, where=columns["inside_followees"] < 0
            )
        self._inside = columns["inside_followees"].copy() if quick else None
        columns.setdefault("grouped_followees", columns["followees"])
        columns.setdefault("grouped_followers", columns["followers"])
        counts = Counts(network.groups, network.membership, **columns)
        groups = replace(network, membership=network.membership[users]).group_names()
        if not (
            [group for (group,) in row["groups"]] == groups
            and np.array_equal(counts.followees, network.followees)
            and np.array_equal(counts.followers, network.followers)
        ):
            raise self._stale()
        return counts

    def _is_as_held(self, row: Row, users: Ints) -> bool:
        """Whether the stored ids and traits, and any checksum of follows, match the copy."""
        traits = np.reshape(list(self.network.traits.values()), (-1, len(users))).T[users].tolist()
        held = [[self.ids[user], own] for user, own in zip(users.tolist(), traits, strict=True)]
        if self.checking == "everything":
            followers, followed = (self.nodes[end] for end in unpack(self.network.follows))
            mixed = (followers * 48271 + followed) % _CHECKSUM_PRIME
            if row["checksum"] != (mixed * mixed % _CHECKSUM_PRIME).sum():
                return False
        return bool(row["users"] == held)

    def _stale(self) -> Stale:
        return Stale(
            f"Something else keeps changing run {self.name!r}. Let that finish, then try again."
        )

    def mixing(self) -> dict[str, dict[str, int]]:
        """Count the follows from each group to each."""
        self.flush()
        mixing = {group: dict.fromkeys(self.network.groups, 0) for group in self.network.groups}
        for following, followed, follows in self.transaction.run("count_mixing", run=self.name):
            if followed not in mixing.get(following, ()):
                raise self._stale()
            mixing[following][followed] = follows
        return mixing

    def brokerage(self) -> dict[str, int]:
        self.flush()
        return {row[0]: row[1] for row in self.transaction.run("count_brokerage", run=self.name)}

    def _read_details(self) -> LabelledGraph:
        self.flush()
        own = self.network, self.nodes, self.ids, self._brought.follow_properties
        return read_details(self.transaction, self.name, *own)

    def _read_links(self) -> Links:
        return read_links(self.transaction, self.name, self.nodes, self.ids, self._brought.types)

    def _earlier_offers(self, before: float) -> Iterator[tuple[Ints, Bools]]:
        """Yield the offers and the answers of the run's stored ticks before one."""
        unknown = 0
        for tick in catalogue.offers(self.transaction, self.name, self, before):
            unknown += tick is None
            if tick:
                present = tick[0].min(axis=0) >= 0
                yield pack(*tick[0][:, present]), tick[1][present]
        if unknown:
            warn(
                "An older release played %s of this run and kept no offers, so those are not in "
                "graph.offered or graph.declined.",
                plural(unknown, "tick"),
            )

    def labelled(self) -> LabelledGraph:
        """Read the whole graph, with every label, property and link."""
        graph = self._read_details()
        of_follows = graph.links.of_follows
        if self._brought.follow_properties:  # A real follow that was dropped may be put back.
            reserved = self._reserved().of_follows
            is_missing = ~among(pack(reserved.starts, reserved.ends), self.network.follows)
            is_missing |= among(pack(reserved.starts, reserved.ends), graph.simulated)
            of_follows = of_follows.followed_by(reserved.where(is_missing))
        links = replace(self._read_links(), of_follows=of_follows)
        return replace(graph, links=links, origin=self.origin)

    def has_links(self, link_type: str) -> bool:
        if super().has_links(link_type):
            return True
        rows = self.transaction.run("has_links", run=self.name, type=stored_type(link_type))
        return bool(rows[0]["found"])

    def has_label(self, name: str) -> bool:
        return bool(self.transaction.run("has_label", run=self.name, label=name)[0]["found"])

    def has_link_property(self, name: str) -> bool:
        rows = self.transaction.run("has_link_property", run=self.name, property=name)
        return bool(rows[0]["found"])

    def has_property(self, name: str) -> bool:
        return bool(self.transaction.run("has_property", run=self.name, property=name)[0]["found"])

    def mark_cohorts(self, name: str, treated: Bools | None) -> None:
        """Write each user's cohort in a property, or with None remove that."""
        nodes = None if treated is None else self.nodes[treated].tolist()
        self.write("mark_cohorts", run=self.name, property=name, treated=nodes)

    def properties(self, users: Ints) -> list[dict[str, Any]]:
        rows = self.transaction.run("read_properties", nodes=self.nodes[users].tolist())
        return [row["properties"] for row in rows]

    def contacts(self, pairs: Ints) -> list[tuple[Ints, int]]:
        """Return, for each pair, the first few users who link the two, and how many do."""
        ends = np.column_stack([self.nodes[end] for end in unpack(pairs)]).tolist()
        rows = self.transaction.run("read_contacts", pairs=ends)
        return [(self.index_of(row["first"]), row["count"]) for row in rows]
