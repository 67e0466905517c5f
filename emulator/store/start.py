"""What a platform run keeps with tick 0: its starting graph, and a replay's timeline."""

import json
import zlib
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from emulator.graphs.timeline import Timeline
from emulator.models.arrays import Bools, Ints, pack, unpack
from emulator.models.network import Network
from emulator.models.replay.calendar import Calendar
from emulator.store.bolt.connection import Transaction
from emulator.store.catalogue import Damaged

_START = ("start_ids", "start_follows")
_TIMELINE = ("timeline_users", "timeline_follows", "timeline_dates")


class Start(NamedTuple):
    """By the users' present indexes."""

    follows: Ints
    """Those between users who are still there."""
    was_there: Bools


def _keep(transaction: Transaction, name: str, keys: tuple[str, ...], *parts: bytes) -> None:
    packed = {key: zlib.compress(part, 1) for key, part in zip(keys, parts, strict=True)}
    transaction.run("keep_start", run=name, packed=packed)


def _kept(transaction: Transaction, name: str, keys: tuple[str, ...]) -> list[bytes]:
    rows = transaction.run("read_start", run=name, keys=keys)
    return [zlib.decompress(part) for row in rows for part in row["packed"]]


def keep_start(transaction: Transaction, name: str, ids: list[str], network: Network) -> None:
    numbers = np.append(network.followees, unpack(network.follows)[1]).astype("<i4")
    _keep(transaction, name, _START, json.dumps(ids).encode(), numbers.tobytes())


def read_start(transaction: Transaction, name: str, ids: list[str]) -> Start | None:
    """Format 1 kept none."""
    if not (kept := _kept(transaction, name, _START)):
        return None
    places = {user: index for index, user in enumerate(ids)}
    now = np.array([places.get(user, -1) for user in json.loads(kept[0])])
    numbers = np.frombuffer(kept[1], "<i4")
    users, others = np.repeat(now, numbers[: len(now)]), now[numbers[len(now) :]]
    follows = np.sort(pack(users, others)[(users >= 0) & (others >= 0)])
    return Start(follows, np.bincount(now[now >= 0], minlength=len(ids)) > 0)


def keep_timeline(transaction: Transaction, name: str, timeline: Timeline) -> None:
    users = {key: getattr(timeline, key) for key in ("ids", "present", "groups", "properties")}
    text = json.dumps(users | {"calendar": asdict(timeline.calendar)}, default=str)
    arrays = timeline.follows.astype("<i8").tobytes(), timeline.dates.astype("<f8").tobytes()
    _keep(transaction, name, _TIMELINE, text.encode(), *arrays)


def read_timeline(transaction: Transaction, name: str) -> Timeline:
    try:
        text, follows, dates = _kept(transaction, name, _TIMELINE)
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
