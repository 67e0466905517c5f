"""A dated graph cut in two: the graph at the start, and all that is yet to happen."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import groups_by_size
from emulator.graphs.working import MemoryGraph, WorkingGraph
from emulator.models.arrays import Bools, Floats, Ints, among, pack, unpack
from emulator.models.network import Change, Network, Newcomers, membership_of
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.moves import first_moves, joining_ticks
from emulator.models.replay.scene import Scene
from emulator.progress import log

JOINED = "joined"
_GONE = -1


@dataclass(frozen=True, eq=False, repr=False)
class Timeline:
    """It knows users by id, so it still applies to a graph that was edited by hand."""

    calendar: Calendar
    ids: list[str]
    """Everyone, in the order of joining. `follows` go by places in this."""
    present: list[int]
    """How many have joined by the end of each tick, from tick 0."""
    groups: list[str | None]
    """This and the properties are of the newcomers alone."""
    properties: Mapping[str, list[Any]]
    follows: Ints
    """Those made after the start."""
    dates: Floats

    @cached_property
    def founders(self) -> list[str]:
        return self.ids[: self.present[0]]

    @cached_property
    def _ticks(self) -> Ints:
        return self.calendar.ticks_of(self.dates)

    @cached_property
    def _is_first(self) -> Bools:
        return first_moves(self.follows, self.dates, self._ticks)

    def begin(self, tick: int, graph: WorkingGraph) -> Scene:
        """Let the tick's newcomers join the graph, and say what really happened in it."""
        graph.apply(Change(joining=self._newcomers(graph, tick, tick)))
        places, size = self._places(graph.first_ids), graph.network.size
        users, others = (places[end] for end in unpack(self.follows))
        movers = users[(self._ticks == tick) & self._is_first & (users != _GONE)]
        rows = np.flatnonzero((self._ticks >= tick) & (users != _GONE) & (others != _GONE))
        rows = rows[np.argsort(pack(users[rows], others[rows]), kind="stable")]
        to_come, is_now = pack(users[rows], others[rows]), self._ticks[rows] == tick
        new = places[self.present[tick - 1] : self.present[tick]]

        def gained() -> Ints:
            is_late = graph.follow_times()[0] > self.calendar.moment(tick).lately
            return np.bincount(unpack(graph.network.follows[is_late])[1], minlength=size)

        return Scene(
            date=self.calendar.date(tick),
            network=graph.network,
            is_new=np.bincount(new[new != _GONE], minlength=size) > 0,
            moves=np.bincount(movers, minlength=size),
            follows=to_come[is_now],
            dates=self.dates[rows[is_now]],
            to_come=to_come,
            gained=gained,
        )

    def as_it_was(self, start: LabelledGraph, tick: int) -> WorkingGraph:
        """The real graph at the end of a tick, from that of tick 0."""
        graph = MemoryGraph(start)
        graph.apply(Change(joining=self._newcomers(graph, 1, tick)))
        graph.apply(Change(added=self.follows[self._ticks <= tick]))
        return graph

    def _places(self, ids: list[str]) -> Ints:
        """Each user's index among those ids."""
        if ids == self.ids[: len(ids)]:
            return np.append(np.arange(len(ids)), np.full(len(self.ids) - len(ids), _GONE))
        indexes = {user: index for index, user in enumerate(ids)}
        return np.array([indexes.get(user, _GONE) for user in self.ids])

    def _newcomers(self, graph: WorkingGraph, first: int, last: int) -> Newcomers | None:
        due = np.arange(self.present[first - 1], self.present[last])
        due = due[self._places(graph.first_ids)[due] == _GONE]  # One may have been added by hand.
        if not len(due):
            return None
        rows, old = (due - self.present[0]).tolist(), graph.network.groups
        names = [self.groups[row] for row in rows]
        groups = tuple(dict.fromkeys([*old, *filter(None, names)]))
        ids, columns = [self.ids[user] for user in due.tolist()], _columns(self.properties, rows)
        return Newcomers(ids, membership_of(names, groups), groups[len(old) :], columns)


def _columns(properties: Mapping[str, list[Any]], rows: list[int]) -> dict[str, list[Any]]:
    """Those in which any of these users has a value."""
    columns = {name: [values[row] for row in rows] for name, values in properties.items()}
    return {name: values for name, values in columns.items() if values.count(None) < len(values)}


def cut(graph: LabelledGraph, calendar: Calendar) -> tuple[LabelledGraph, Timeline]:
    """Users and groups are put in a new order, since the file's may tell of the future."""
    assert graph.dates is not None
    network, ticks = graph.network, calendar.ticks_of(graph.dates)
    joined = joining_ticks(network, ticks)
    by_id = np.array(sorted(range(network.size), key=graph.ids.__getitem__))
    order = by_id[np.argsort(joined[by_id].clip(min=0), kind="stable")]
    present = joined[order].clip(min=0).searchsorted(np.arange(calendar.ticks + 1), "right")
    founders, newcomers = order[: present[0]].tolist(), order[present[0] :].tolist()
    places = np.argsort(order)

    def moved(follows: Ints) -> Ints:
        return pack(*(places[end] for end in unpack(follows)))

    follows = moved(network.follows)
    by_pair = np.argsort(follows)
    follows, dates = follows[by_pair], graph.dates[by_pair]
    is_past = ticks[by_pair] <= 0
    past, names = follows[is_past], network.group_names()

    def kept(some: Ints) -> Ints:
        some = moved(some)
        return np.sort(some[among(some, past)])

    began = {tick: calendar.date(tick - 1) for tick in np.unique(joined).tolist()}
    properties = {
        "file_" * (name == JOINED) + name: each for name, each in graph.properties.items()
    }
    properties[JOINED] = [began[tick] for tick in joined.tolist()]
    own = [names[user] for user in founders]
    groups, ids = groups_by_size(own), [graph.ids[user] for user in order.tolist()]
    links = [
        (int(places[user]), int(places[other]), kind, details)
        for user, other, kind, details in graph.other_links
        if max(joined[user], joined[other]) <= 0
    ]
    if len(links) < len(graph.other_links) or any(
        joined[u] > 0 for u, own in graph.labels.items() if own
    ):
        log.warning("Newcomers join without the labels and relationships that were made by hand.")
    start = replace(
        graph,
        ids=ids[: len(founders)],
        network=Network(
            groups,
            membership_of(own, groups),
            past,
            kept(network.recommended),
            colours=network.colours,
        ),
        properties=_columns(properties, founders),
        follow_properties=[(kind, kept(pairs)) for kind, pairs in graph.follow_properties],
        dates=dates[is_past],
        labels={
            int(places[user]): each for user, each in graph.labels.items() if joined[user] <= 0
        },
        other_links=links,
    )
    theirs = [names[user] for user in newcomers], _columns(properties, newcomers)
    later = follows[~is_past], dates[~is_past]
    return start, Timeline(calendar, ids, present.tolist(), *theirs, *later)
