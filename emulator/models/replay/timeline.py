"""All that is yet to happen in a replay: who joins in each tick, and who follows whom."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, pack, unpack
from emulator.models.base import LiveGraph
from emulator.models.network import Change, Newcomers, membership_of
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.moves import first_moves
from emulator.models.replay.scene import Scene

_GONE = -1
"""The index of a user who has not joined yet, or was deleted by hand."""


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """The real history after a replay's start.

    It knows users by id, so it still applies to a graph that was edited by hand.
    """

    calendar: Calendar
    ids: list[str]
    """Everyone, in the order of joining. `follows` go by places in this."""
    present: list[int]
    """How many have joined by the end of each tick, from tick 0."""
    groups: list[str | None]
    """Each newcomer's. Like the properties, it leaves out the users of tick 0."""
    properties: Mapping[str, list[Any]]
    follows: Ints
    """The real follows made after the start."""
    dates: Floats

    @cached_property
    def founders(self) -> list[str]:
        """The ids of the users of tick 0."""
        return self.ids[: self.present[0]]

    @cached_property
    def ticks(self) -> Ints:
        """The tick in which each of the follows was made."""
        return self.calendar.ticks_of(self.dates)

    @cached_property
    def _is_first_move(self) -> Bools:
        return first_moves(self.follows, self.dates, self.ticks)

    def begin(self, tick: int, graph: LiveGraph) -> Scene:
        """Let the tick's newcomers join the graph, and return what really happened in the tick."""
        size_before = graph.network.size
        graph.apply(Change(joining=self.newcomers(graph, tick, tick)))
        size = graph.network.size
        indexes = self._indexes_among(graph.first_ids)
        users, others = (indexes[end] for end in unpack(self.follows))
        movers = users[(self.ticks == tick) & self._is_first_move & (users != _GONE)]
        rows = np.flatnonzero((self.ticks >= tick) & (users != _GONE) & (others != _GONE))
        rows = rows[np.argsort(pack(users[rows], others[rows]), kind="stable")]
        to_come = pack(users[rows], others[rows])
        is_now = self.ticks[rows] == tick
        new = indexes[self.present[tick - 1] : self.present[tick]]

        def count_recent_followers() -> Ints:
            is_recent = graph.follow_times()[0] > self.calendar.moment(tick).lately
            return np.bincount(unpack(graph.network.follows[is_recent])[1], minlength=size)

        return Scene(
            date=self.calendar.date(tick),
            network=graph.network,
            joined=size - size_before,
            is_new=np.bincount(new[new != _GONE], minlength=size) > 0,
            moves=np.bincount(movers, minlength=size),
            follows=to_come[is_now],
            dates=self.dates[rows[is_now]],
            to_come=to_come,
            gained=count_recent_followers,
        )

    def newcomers(self, graph: LiveGraph, first: int, last: int) -> Newcomers | None:
        """Return those who join from the first tick to the last, and are not in the graph yet."""
        due = np.arange(self.present[first - 1], self.present[last])
        # One may have been added by hand.
        due = due[self._indexes_among(graph.first_ids)[due] == _GONE]
        if not len(due):
            return None
        rows = (due - self.present[0]).tolist()
        names = [self.groups[row] for row in rows]
        old_groups = graph.network.groups
        groups = tuple(dict.fromkeys([*old_groups, *filter(None, names)]))
        return Newcomers(
            ids=[self.ids[user] for user in due.tolist()],
            membership=membership_of(names, groups),
            groups=groups[len(old_groups) :],
            properties=columns_of(self.properties, rows),
        )

    def _indexes_among(self, ids: list[str]) -> Ints:
        """Return the index of each of the timeline's users among those ids, or _GONE."""
        if ids == self.ids[: len(ids)]:
            return np.append(np.arange(len(ids)), np.full(len(self.ids) - len(ids), _GONE))
        indexes = {user: index for index, user in enumerate(ids)}
        return np.array([indexes.get(user, _GONE) for user in self.ids])


def columns_of(properties: Mapping[str, list[Any]], rows: list[int]) -> dict[str, list[Any]]:
    """Return some users' properties, leaving out any for which none of them has a value."""
    columns = {name: [values[row] for row in rows] for name, values in properties.items()}
    return {name: values for name, values in columns.items() if values.count(None) < len(values)}
