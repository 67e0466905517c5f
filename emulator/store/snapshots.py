"""Reading a run's graph, which people may have edited by hand since the last command."""

from array import array
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator import limits
from emulator.colours import COLOURS, colour_labels
from emulator.errors import WeaktiesError, listing
from emulator.models.arrays import Ints, distinct, pack, unpack
from emulator.models.network import Network, membership_of
from emulator.progress import task, warn
from emulator.queries import query
from emulator.store import catalogue, start
from emulator.store.bolt.connection import Transaction
from emulator.store.catalogue import Header
from emulator.store.nodes import STRANGER, NodeIndex
from emulator.store.stored_graph import StoredGraph


@dataclass(frozen=True)
class Snapshot:
    """A run's graph as it was just read, and what edits by hand have left to mend in the store."""

    graph: StoredGraph
    """Users in the order of their stored indexes, with gaps closed and newcomers last."""
    stored_indexes: Ints
    """-1 for a user that has none."""
    miscoloured: list[int]
    strays: list[str]
    """Follows that break the rules, in words. The graph in memory leaves them out."""
    roster: list[str] | None
    """What to keep in place of the stored one, if users were added or deleted."""

    def refuse_strays(self) -> None:
        if self.strays:
            raise WeaktiesError(
                f"In run {self.graph.name!r}, {self.strays[0]}. Delete that follow, then try again."
            )

    def warn_of_strays(self) -> None:
        for stray in self.strays:
            warn("In run %r, %s. Such follows are left out.", self.graph.name, stray)

    @property
    def renumbered(self) -> Ints:
        """The users whose stored index is not the one that they have now."""
        return np.flatnonzero(self.stored_indexes != np.arange(len(self.stored_indexes)))

    def mend(self) -> None:
        """Make the stored indexes run from 0 without gaps, and the colours match the groups."""
        graph = self.graph
        renumbered = self.renumbered.tolist()
        if self.roster:
            start.keep_roster(graph.transaction, graph.name, self.roster)
        if not renumbered and not self.miscoloured:
            return
        if renumbered:
            warn("Users of run %r were added or deleted; indexes follow suit.", graph.name)
        if self.miscoloured:
            warn(
                "The colour label of %s does not match the `group` property, which is what counts.",
                listing((graph.ids[user] for user in self.miscoloured), 3),
            )
        groups = graph.network.group_names()
        labels = colour_labels(graph.network.groups, graph.network.colours)
        users: list[Any] = [
            (int(graph.nodes[user]), {"index": user}, _colours(labels, groups[user]), {})
            for user in {*renumbered, *self.miscoloured}
        ]
        graph.write("change_users", users=users)


def _colours(labels: dict[str, str], group: str | None) -> list[str]:
    return [labels[group]] if group in labels else []


class _Rows:
    """The columns of read_graph.cypher, in the order that the server sent them."""

    def __init__(self, transaction: Transaction, name: str, traits: tuple[str, ...]) -> None:
        self.nodes = array("q")
        self.indexes = array("q")
        self.followers = array("q")
        self.followees = array("q")
        self.degrees = array("q")
        self.traits = array("d")
        self.ids: list[str] = []
        self.groups: list[str | None] = []
        self.colours: list[str] = []
        shared: dict[Any, Any] = {}
        rows = transaction.stream(query("read_graph"), {"run": name, "traits": traits})
        for node, index, user, group, labels, values, followers, followees in rows:
            _check_user(name, node, user, group)
            self.nodes.append(node)
            self.indexes.append(index if type(index) is int and index >= 0 else -1)
            self.ids.append(user)
            self.groups.append(shared.setdefault(group, group))
            colours = "".join([label for label in labels if label in COLOURS])
            self.colours.append(shared.setdefault(colours, colours))
            self.traits.extend(v if type(v) in (int, float) else np.nan for v in values)
            self.followers.append(followers)
            self.degrees.append(len(followees))
            self.followees.fromlist(followees)


def _check_user(name: str, node: int, user: object, group: object) -> None:
    """Refuse a user whose id or group is not text."""
    if not isinstance(user, str):
        raise WeaktiesError(
            f"A user of run {name!r} (node {node}) has the id {user!r}. "
            "Set its `id` property to text, or delete it."
        )
    if group is not None and not (isinstance(group, str) and group):
        raise WeaktiesError(
            f"User {user!r} of run {name!r} has the group {group!r}. "
            "Set its `group` property to a name in quotes, or remove the property."
        )


def read(transaction: Transaction, header: Header, traits: tuple[str, ...] = ()) -> Snapshot:
    """Read a run's users and follows, and the named traits of its users."""
    with task("Reading the graph"):
        rows = _Rows(transaction, header.name, traits)
    if len(set(rows.ids)) < len(rows.ids):
        twice = Counter(rows.ids).most_common(1)[0][0]
        raise WeaktiesError(
            f"Two users of run {header.name!r} have the id {twice!r}. Change one, or delete it."
        )
    indexes = np.array(rows.indexes, np.int64)
    order = _order(indexes, rows.ids)
    ids = [rows.ids[row] for row in order.tolist()]
    nodes = np.array(rows.nodes, np.int64)[order]
    groups = (*header.groups, *sorted(set(filter(None, rows.groups)) - set(header.groups)))
    limits.check_group_count(len(groups))
    membership = membership_of(rows.groups, groups)
    values = np.array(rows.traits).reshape(len(order), len(traits))[order]
    follows, recommended, strays = _follows(rows, order, NodeIndex(nodes), ids)
    network = Network(
        groups,
        membership[order],
        follows,
        recommended,
        dict(zip(traits, values.T, strict=True)),
        header.origin.colours,
    )
    labels = colour_labels(groups, network.colours)
    miscoloured = [
        user
        for user, row in enumerate(order.tolist())
        if rows.colours[row] != labels.get(rows.groups[row] or "", "")
    ]
    graph = StoredGraph(transaction, header.name, network, nodes, ids, header.origin)
    roster = _recognise(graph, header, indexes[order]) if header.model == "platform" else None
    return Snapshot(graph, indexes[order], miscoloured, strays, roster)


def _recognise(graph: StoredGraph, header: Header, indexes: Ints) -> list[str] | None:
    """Note which users were renamed, and return a new roster if any were added or deleted.

    A renamed user has an id that the run never knew, and an index that nobody else has.
    """
    roster = start.read_roster(graph.transaction, header.name)
    count = len(roster)
    if header.settings.get("replay") is not None:
        count = catalogue.records(graph.transaction, header, header.tick)[0].users or 0
    is_in_order = np.array_equal(indexes, np.arange(count))
    if not roster or (is_in_order and graph.ids == roster[:count]):
        return None
    known = set(roster)
    holders = Counter(indexes.tolist())
    for user, index in zip(graph.ids, indexes.tolist(), strict=True):
        has_place = 0 <= index < min(count, len(roster)) and holders[index] == 1
        if has_place and user not in known:
            graph.renamed[user] = roster[index]
    # Whoever now has a renamed user's old id is someone else.
    graph.renamed |= {user: f"{user}\0" for user in set(graph.renamed.values()) & set(graph.ids)}
    return None if is_in_order else list(dict.fromkeys([*graph.first_ids, *roster[count:]]))


def _order(indexes: Ints, ids: list[str]) -> Ints:
    """Order the rows by their stored indexes, with any that have none last."""
    order = np.argsort(indexes)
    if np.array_equal(indexes[order], np.arange(len(order))):
        return order
    keys = [(index < 0, index, user) for index, user in zip(indexes.tolist(), ids, strict=True)]
    return np.array(sorted(range(len(ids)), key=keys.__getitem__), np.int64)


def _follows(
    rows: _Rows, order: Ints, index_of: NodeIndex, ids: list[str]
) -> tuple[Ints, Ints, list[str]]:
    """Return the follows, those of them that were recommended, and any strays in words."""
    ends = np.array(rows.followees, np.int64)
    recommended = ends < 0
    ends[recommended] = -1 - ends[recommended]
    users = np.repeat(np.argsort(order), np.array(rows.degrees, np.int64))
    others = index_of(ends)
    inside = others != STRANGER
    proper = inside & (users != others)
    pairs = pack(users, others)
    ordered = np.sort(pairs[proper])
    repeated = np.flatnonzero(ordered[1:] == ordered[:-1])
    followers = np.array(rows.followers, np.int64)[order]
    from_outside = np.flatnonzero(followers != np.bincount(others[inside], minlength=len(ids)))
    strays = [
        *(f"user {ids[user]!r} follows a node outside the run" for user in users[~inside][:1]),
        *(f"a node outside the run follows user {ids[user]!r}" for user in from_outside[:1]),
        *(f"user {ids[user]!r} follows itself" for user in users[users == others][:1]),
        *(
            f"user {ids[user]!r} follows {ids[other]!r} twice"
            for user, other in zip(*unpack(ordered[repeated[:1]]), strict=True)
        ),
    ]
    return np.delete(ordered, repeated), distinct(pairs[proper & recommended]), strays
