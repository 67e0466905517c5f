"""Reading the labels and properties of a run's users and follows, for a copy or an export."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.colours import COLOURS
from emulator.graphs.labelled import DATE, OUR_PROPERTIES, LabelledGraph
from emulator.graphs.links import Links, TableBuilder
from emulator.models.arrays import Floats, Ints, among, distinct, pack
from emulator.models.network import Network
from emulator.progress import task
from emulator.queries import query
from emulator.store.bolt.connection import Transaction

_OUR_LABELS = {"User", *COLOURS}


class _FollowDetails:
    """Gathers follows' properties. Dates are kept apart, since each follow may have its own."""

    def __init__(self, follows: Ints) -> None:
        self._follows = follows
        self._kinds: dict[str, tuple[dict[str, Any], array[int], array[int]]] = {}
        self._dated = array("q"), array("q")
        self._dates = array("d")

    def add(self, user: int, other: int, details: dict[str, Any]) -> None:
        if type(details.get(DATE)) in (int, float):
            self._dated[0].append(user)
            self._dated[1].append(other)
            self._dates.append(details.pop(DATE))
        if details:
            key = repr(sorted(details.items()))
            _, users, others = self._kinds.setdefault(key, (details, array("q"), array("q")))
            users.append(user)
            others.append(other)

    def kinds(self) -> list[tuple[dict[str, Any], Ints]]:
        """Return each set of properties, with the follows that have it."""
        kinds = []
        taken = np.zeros(len(self._follows), bool)
        for _, (details, users, others) in sorted(self._kinds.items()):
            # A pair that was stored twice keeps the properties of one follow.
            pairs = distinct(pack(users, others))
            places = self._follows.searchsorted(pairs[among(pairs, self._follows)])
            kinds.append((details, self._follows[places[~taken[places]]]))
            taken[places] = True
        return kinds

    def dates(self) -> Floats | None:
        """Return each follow's date, or None if none has any."""
        if not self._dates:
            return None
        pairs = pack(*self._dated)
        dates = np.full(len(self._follows), np.nan)
        known = among(pairs, self._follows)
        np.fmin.at(dates, self._follows.searchsorted(pairs[known]), np.array(self._dates)[known])
        return dates


def read_details(
    transaction: Transaction,
    name: str,
    network: Network,
    nodes: Ints,
    ids: list[str],
    brought: Sequence[str],
) -> LabelledGraph:
    """Read the labels and properties of a graph's users, and the properties of its follows.

    Those that were `brought` from its source come back in its links, which hold nothing else.
    """
    columns: dict[str, list[Any]] = defaultdict(lambda: [None] * network.size)
    follows = _FollowDetails(network.follows)
    from_source = TableBuilder()
    labels = {}
    indexes = {node: index for index, node in enumerate(nodes.tolist())}
    rows = transaction.stream(query("read_details"), {"run": name})
    with task("Reading properties"):
        for node, own_labels, properties, own_follows in rows:
            if (user := indexes.get(node)) is None:
                continue
            if added := [label for label in own_labels if label not in _OUR_LABELS]:
                labels[user] = added
            for key in properties.keys() - OUR_PROPERTIES:
                columns[key][user] = properties[key]
            for other, details in own_follows:
                if other not in indexes:
                    continue
                if own := {key: details.pop(key) for key in brought if key in details}:
                    from_source.add(user, indexes[other], own)
                follows.add(user, indexes[other], details)
    return LabelledGraph(
        ids,
        replace(network, traits={}),
        dict(sorted(columns.items())),
        follows.kinds(),
        dates=follows.dates(),
        labels=labels,
        links=Links(ids, of_follows=from_source.table()),
    )
