"""What a platform run keeps with tick 0: its starting graph, who is who, and any timeline."""

import json
import zlib
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from emulator.graphs.labelled import Follows, LabelledGraph
from emulator.graphs.links import NUMBER, Links, LinkTable
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Floats, Ints, among, pack, unpack
from emulator.models.measures.opinion_measures import OPINION
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.timeline import Timeline
from emulator.store.bolt.connection import Transaction
from emulator.store.catalogue import Damaged, Header

_START = ("start_ids", "start_follows")
_REAL = ("real_follows",)
_REAL_DATES = ("real_dates",)
_ROSTER = ("roster",)
_OPINIONS = ("start_opinions",)
_RESERVE = ("reserve",)
_TIMELINE = ("timeline_users", "timeline_follows", "timeline_dates")


class Start(NamedTuple):
    """What a run's graph was at tick 0, by the users' present indexes."""

    follows: Ints
    """Those between users who are still there."""
    followers: Ints
    """Each user's, counting those who have been deleted since."""
    was_there: Bools


def _keep(transaction: Transaction, name: str, keys: tuple[str, ...], *parts: bytes) -> None:
    """Store some bytes, compressed, as properties of a run's tick 0."""
    packed = {key: zlib.compress(part, 1) for key, part in zip(keys, parts, strict=True)}
    transaction.run("keep_start", run=name, packed=packed)


def _read_kept(transaction: Transaction, name: str, keys: tuple[str, ...]) -> list[bytes]:
    """Read such properties back. The list is empty if the run lacks them."""
    rows = transaction.run("read_start", run=name, keys=keys)
    return [zlib.decompress(part) for row in rows for part in row["packed"]]


def keep_start(transaction: Transaction, name: str, graph: LabelledGraph) -> None:
    """Store the graph of tick 0, with its real follows, their dates and any opinions."""
    network = graph.network
    real = graph.real()
    numbers = np.append(network.followees, unpack(network.follows)[1]).astype("<i4")
    dates = b"" if real.dates is None else real.dates.astype("<f8").tobytes()
    parts = json.dumps(graph.ids).encode(), numbers.tobytes(), dates
    _keep(transaction, name, _START + _REAL_DATES, *parts)
    if OPINION in network.traits:
        _keep(transaction, name, _OPINIONS, network.traits[OPINION].astype("<f8").tobytes())
    if real is not graph:
        _keep(transaction, name, _REAL, real.network.follows.astype("<i8").tobytes())
    _keep_reserve(transaction, name, graph)


def _keep_reserve(transaction: Transaction, name: str, graph: LabelledGraph) -> None:
    """Keep the links of those who are yet to join, and the properties of all real follows."""
    links = graph.links
    present = set(graph.ids)
    is_absent = np.array([*(user not in present for user in links.users), False])

    def plain(table: LinkTable) -> list[Any]:
        return [table.starts.tolist(), table.ends.tolist(), table.properties]

    waiting = {
        link_type: table.where(
            is_absent[table.starts.clip(min=-1)] | is_absent[table.ends.clip(min=-1)]
        )
        for link_type, table in links.by_type.items()
    }
    if any(map(len, waiting.values())) or len(links.of_follows):
        reserve = {
            "users": links.users,
            "things": links.thing_properties.get(NUMBER, []),
            "links": {link_type: plain(table) for link_type, table in waiting.items()},
            "follows": plain(links.of_follows),
        }
        _keep(transaction, name, _RESERVE, json.dumps(reserve, default=str).encode())


def read_reserve(transaction: Transaction, name: str) -> Links:
    """Read those links and properties back. Of the things, it has only their numbers."""
    if not (kept := _read_kept(transaction, name, _RESERVE)):
        return Links()
    reserve = json.loads(kept[0])

    def table(starts: list[int], ends: list[int], properties: Any) -> LinkTable:
        return LinkTable(np.array(starts, np.int64), np.array(ends, np.int64), properties)

    return Links(
        reserve["users"],
        {link_type: table(*each) for link_type, each in reserve["links"].items()},
        thing_properties={NUMBER: reserve["things"]},
        of_follows=table(*reserve["follows"]),
    )


def _places(then: list[str], graph: WorkingGraph) -> Ints:
    """Return the present index of each user who had one of those ids, or −1 if it has gone."""
    places = {user: index for index, user in enumerate(graph.first_ids)}
    return np.array([places.get(user, -1) for user in then], np.int64)


def _start(transaction: Transaction, name: str, graph: WorkingGraph) -> tuple[Ints, Ints] | None:
    """Read the follows by the indexes of tick 0, and where those users are now.

    Returns None for a run of format 1, which kept no start.
    """
    if not (kept := _read_kept(transaction, name, _START)):
        return None
    now = _places(json.loads(kept[0]), graph)
    numbers = np.frombuffer(kept[1], "<i4")
    return pack(np.repeat(np.arange(len(now)), numbers[: len(now)]), numbers[len(now) :]), now


def read_start(transaction: Transaction, name: str, graph: WorkingGraph) -> Start | None:
    """Read what a run's graph was at tick 0, or None if it is of format 1."""
    if not (start := _start(transaction, name, graph)):
        return None
    follows, now = start
    size = graph.network.size
    users, others = (now[end] for end in unpack(follows))
    return Start(
        np.sort(pack(users, others)[(users >= 0) & (others >= 0)]),
        np.bincount(others[others >= 0], minlength=size),
        np.bincount(now[now >= 0], minlength=size) > 0,
    )


def read_dropped(
    transaction: Transaction, header: Header, stored: WorkingGraph, graph: LabelledGraph
) -> Follows | None:
    """Read the real follows that a run no longer has, or None if its format kept too little."""
    name = header.name
    start = _start(transaction, name, stored)
    dates = _read_kept(transaction, name, _REAL_DATES)
    present = graph.real()
    if not start or (not dates and present.dates is not None):
        return None
    pairs = next((np.frombuffer(p, "<i8") for p in _read_kept(transaction, name, _REAL)), start[0])
    real = Follows(
        pairs, np.frombuffer(dates[0], "<f8") if any(dates) else np.full(len(pairs), np.nan)
    )
    if not header.tick:  # Any that it began with and lacks were deleted by hand.
        real = real.without(start[0][~among(start[0], graph.simulated)])
    places = start[1]
    if header.settings.get("replay") is not None:
        timeline = read_timeline(transaction, name)
        so_far = timeline.calendar.ticks_of(timeline.dates) <= header.tick
        pairs = np.append(real.pairs, timeline.follows[so_far])
        real = Follows(pairs, np.append(real.dates, timeline.dates[so_far]))
        places = _places(timeline.ids, stored)
    return real.moved(places).without(present.network.follows)


def read_first_opinions(transaction: Transaction, name: str) -> Floats | None:
    return next(
        (np.frombuffer(each, "<f8") for each in _read_kept(transaction, name, _OPINIONS)), None
    )


def read_roster(transaction: Transaction, name: str) -> list[str]:
    """Read the id by which the run first knew each stored index's user; then any yet to join."""
    kept = _read_kept(transaction, name, _ROSTER) or _read_kept(transaction, name, _START[:1])
    return list(json.loads(kept[0])) if kept else []


def keep_roster(transaction: Transaction, name: str, roster: list[str]) -> None:
    _keep(transaction, name, _ROSTER, json.dumps(roster).encode())


def keep_timeline(transaction: Transaction, name: str, timeline: Timeline) -> None:
    users = {key: getattr(timeline, key) for key in ("ids", "present", "groups", "properties")}
    text = json.dumps(users | {"calendar": asdict(timeline.calendar)}, default=str)
    arrays = timeline.follows.astype("<i8").tobytes(), timeline.dates.astype("<f8").tobytes()
    _keep(transaction, name, _TIMELINE, text.encode(), *arrays)
    keep_roster(transaction, name, timeline.ids)


def read_timeline(transaction: Transaction, name: str) -> Timeline:
    try:
        text, follows, dates = _read_kept(transaction, name, _TIMELINE)
        users = json.loads(text)
        users["calendar"] = Calendar(**users["calendar"])
        return Timeline(
            **users, follows=np.frombuffer(follows, "<i8"), dates=np.frombuffer(dates, "<f8")
        )
    except (KeyError, TypeError, ValueError, zlib.error):
        raise Damaged(
            f"The timeline of run {name!r}, on its record of tick 0, has been edited and cannot be "
            "read. Undo the edit, or make the run again."
        ) from None
