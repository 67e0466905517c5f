"""A dated graph cut in two: the graph at the start, and all that is yet to happen."""

from dataclasses import replace

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import groups_by_size
from emulator.graphs.working import MemoryGraph, WorkingGraph
from emulator.models.arrays import Ints, among, pack, unpack
from emulator.models.network import Change, Network, membership_of
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.moves import joining_ticks
from emulator.models.replay.timeline import Timeline, columns_of
from emulator.progress import warn

JOINED = "joined"
"""The property that says when a replay's user joined."""


def graph_at(start: LabelledGraph, timeline: Timeline, tick: int) -> WorkingGraph:
    """Return the real graph at the end of a tick, from that of tick 0."""
    graph = MemoryGraph(start)
    graph.apply(Change(joining=timeline.newcomers(graph, 1, tick)))
    graph.apply(Change(added=timeline.follows[timeline.ticks <= tick]))
    return graph


def cut(graph: LabelledGraph, calendar: Calendar) -> tuple[LabelledGraph, Timeline]:
    """Cut a dated graph into that of tick 0, and the timeline of the rest.

    Users and groups are put in a new order, since the file's own may tell of the future.
    """
    assert graph.dates is not None
    network = graph.network
    ticks = calendar.ticks_of(graph.dates)
    joined = joining_ticks(network, ticks)
    by_id = np.array(sorted(range(network.size), key=graph.ids.__getitem__))
    order = by_id[np.argsort(joined[by_id].clip(min=0), kind="stable")]
    present = joined[order].clip(min=0).searchsorted(np.arange(calendar.ticks + 1), "right")
    founders = order[: present[0]].tolist()
    newcomers = order[present[0] :].tolist()
    places = np.argsort(order)

    def moved(follows: Ints) -> Ints:
        return pack(*(places[end] for end in unpack(follows)))

    follows = moved(network.follows)
    by_pair = np.argsort(follows)
    follows = follows[by_pair]
    dates = graph.dates[by_pair]
    is_past = ticks[by_pair] <= 0
    past = follows[is_past]
    names = network.group_names()

    def kept(some: Ints) -> Ints:
        some = moved(some)
        return np.sort(some[among(some, past)])

    began = {tick: calendar.date(tick - 1) for tick in np.unique(joined).tolist()}
    properties = {
        f"file_{name}" if name == JOINED else name: values
        for name, values in graph.properties.items()
    }
    properties[JOINED] = [began[tick] for tick in joined.tolist()]
    own = [names[user] for user in founders]
    groups = groups_by_size(own)
    ids = [graph.ids[user] for user in order.tolist()]
    if any(joined[user] > 0 for user, own in graph.labels.items() if own):
        warn("Newcomers join without their other labels.")
    if graph.links.by_type:
        warn(
            "The links have no dates, so a user has all of its own from the start. A recommender "
            "that reads them may learn of the future."
        )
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
        properties=columns_of(properties, founders),
        follow_properties=[(kind, kept(pairs)) for kind, pairs in graph.follow_properties],
        dates=dates[is_past],
        labels={
            int(places[user]): each for user, each in graph.labels.items() if joined[user] <= 0
        },
    )
    theirs = [names[user] for user in newcomers], columns_of(properties, newcomers)
    later = follows[~is_past], dates[~is_past]
    return start, Timeline(calendar, ids, present.tolist(), *theirs, *later)
