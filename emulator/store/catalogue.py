"""Runs' own nodes and their tick records. docs/storage.md describes the format."""

import json
import math
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypedDict

import numpy as np

from emulator.errors import WeaktiesError, suggestion
from emulator.graphs.origin import Origin
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Ints
from emulator.models.base import State
from emulator.models.measures.tick_record import TickRecord
from emulator.options.acceptance import Memory
from emulator.queries import query
from emulator.records import from_json, to_json
from emulator.store.bolt.connection import Connection, Transaction

FORMAT = 4


_AS_JSON = ("settings", "source", "changes", "state")
_SHOWN_IN_BROWSER = (
    "tick",
    "date",
    "acceptance",
    "offered",
    "accepted",
    "follows",
    "cross_follows",
    "segregation",
    "assortativity",
    "polarisation",
)


SettingsChange = TypedDict(
    "SettingsChange", {"tick": int, "from": dict[str, Any], "to": dict[str, Any]}
)


class RunState(TypedDict):
    """All that the next tick needs, beyond the graph and the settings."""

    acceptance: Memory
    model: State
    declined: list[list[int]]


class Offers(NamedTuple):
    """A tick's offers, a column at a time. Users go by id, since indexes move if any is deleted."""

    users: list[str]
    candidates: list[str]
    accepted: list[bool]


class Events(TypedDict):
    """A tick's events, a column at a time. Each begins with the ids of users and of targets."""

    offer: tuple[list[str], list[str], list[float], list[bool]]
    """Then the score, and whether it was accepted."""
    unfollow: tuple[list[str], list[str]]
    follow: tuple[list[str], list[str], list[bool]]
    """Then whether it was recommended."""


@dataclass(frozen=True)
class Header:
    """The properties of a (:WeaktiesRun) node."""

    name: str
    uid: str
    """Tells this run from a later one of the same name."""
    model: str
    created: str
    groups: list[str]
    """In the order that gives them their colours."""
    settings: dict[str, Any]
    source: dict[str, Any]
    changes: list[SettingsChange]
    state: RunState
    tick: int
    commit: str
    """New with each tick."""
    format: int = FORMAT

    @property
    def origin(self) -> Origin:
        return Origin.stored(self.source)

    def properties(self, *only: str) -> dict[str, Any]:
        """Return its properties as the node holds them: all, or only those named."""
        values = {name: getattr(self, name) for name in only or [f.name for f in fields(self)]}
        return values | {name: json.dumps(values[name]) for name in _AS_JSON if name in values}


def _parse_header(stored: Mapping[str, Any]) -> Header:
    """Read a run's node, and refuse one of a newer format or one that has been edited."""
    name = stored["name"]
    version = stored.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise WeaktiesError(
            f"Run {name!r} is stored in format {version}, and this weakties reads up to format "
            f"{FORMAT}. It was left untouched. Upgrade weakties to use it."
        )
    try:
        values = {f.name: stored[f.name] for f in fields(Header)}
        return Header(**values | {key: json.loads(values[key]) for key in _AS_JSON})
    except (KeyError, TypeError, ValueError) as error:
        raise Damaged(
            f"The (:WeaktiesRun) node of run {name!r} has been edited and cannot be read "
            f"({error}). Undo the edit, or drop the run."
        ) from None


class Damaged(WeaktiesError):
    """A run's own node is no longer as it was written."""


def lock_if_present(transaction: Transaction, name: str) -> bool:
    """Lock a name that is about to change hands, and tell if a run has it, even a damaged one."""
    rows = transaction.run("lock_run", run=name)
    if rows:
        with suppress(Damaged):
            _parse_header(rows[0]["run"])  # Which refuses a run of a newer format.
    return bool(rows)


def lock(transaction: Transaction, name: str, uid: str | None = None) -> Header:
    """Return a run's header, waiting for any tick in progress and keeping others out.

    The lock lasts until the transaction ends.
    """
    return _read_header(transaction, "lock_run", name, uid)


def find(transaction: Transaction, name: str, uid: str | None = None) -> Header:
    """Return a run's header as it was last committed, without waiting for a tick in progress."""
    with suppress(Damaged, UnknownRun):
        return _read_header(transaction, "find_run", name, uid)
    # Neo4j shows a commit piece by piece, so the name may be changing hands. The lock waits for it.
    transaction.run("lock_run", run=name)
    return _read_header(transaction, "find_run", name, uid)


@contextmanager
def glance(transaction: Transaction, name: str, uid: str) -> Iterator[Header]:
    """Yield a run's header, for reading more without its lock. Fail if it has gone by the end."""
    yield find(transaction, name, uid)
    find(transaction, name, uid)


def _read_header(transaction: Transaction, query_name: str, name: str, uid: str | None) -> Header:
    """Run a query for one run's header. Refuse a missing run, or one with another uid."""
    rows = transaction.run(query_name, run=name)
    if not rows or rows[0]["run"].get("name") != name:
        raise unknown_run(transaction, name)
    header = _parse_header(rows[0]["run"])
    if uid not in (None, header.uid):
        raise WeaktiesError(f"Run {name!r} has been replaced by another. Open it again.")
    return header


class UnknownRun(WeaktiesError):
    """No run has the name."""


def unknown_run(transaction: Transaction, name: str) -> WeaktiesError:
    """Return the error for a name that no run has, suggesting the nearest."""
    known = [row["run"]["name"] for row in transaction.run("list_runs")]
    return UnknownRun(
        f"There is no run named {name!r}.{suggestion(name, known)} `weakties runs` lists them."
    )


def listed(connection: Connection) -> list[dict[str, Any]]:
    """Return a row for each run, even one that cannot be opened."""
    runs = []
    for row in connection.run("list_runs"):
        stored = row["run"]
        try:
            settings = json.loads(stored["settings"]) if stored["format"] <= FORMAT else {}
        except (TypeError, ValueError):
            settings = {}
        runs.append(
            {key: stored[key] for key in ("name", "model", "tick")}
            | {"users": row["users"]}
            | {key: settings.get(key) for key in ("recommender", "seed")}
            | {key: stored[key] for key in ("created", "format")}
        )
    return runs


def record_tick(
    transaction: Transaction,
    header: Header,
    record: TickRecord,
    events: Events | None = None,
    offers: Offers | None = None,
    also: tuple[str, ...] = (),
) -> None:
    """Store a record, and with it the header's tick, state and whatever `also` names."""
    plain = to_json(record)
    tick = {key: plain[key] for key in _SHOWN_IN_BROWSER if key in plain}
    tick |= {"record": json.dumps(plain), "commit": header.commit}
    if events is not None:
        tick["events"] = zlib.compress(json.dumps(events).encode(), 1)
    elif offers is not None:
        tick["offers"] = zlib.compress(json.dumps({"offer": offers}).encode(), 1)
    moved = header.properties("tick", "state", "commit", *also)
    transaction.run("record_tick", run=header.name, header=moved, tick=tick)


def records(
    transaction: Transaction, header: Header, first: int = 0, last: int | None = None
) -> list[TickRecord]:
    """Read the records of the ticks from `first` to `last`."""
    last = header.tick if last is None else last
    rows = transaction.run("read_ticks", run=header.name, first=first, last=last)
    return [from_json(TickRecord, json.loads(row["record"])) for row in rows]


def commit_of(transaction: Transaction, name: str, tick: int) -> str | None:
    """Return the token of the commit that stored a tick, or None if none has."""
    rows = transaction.run("read_ticks", run=name, first=tick, last=tick)
    return rows[0]["commit"] if rows else None


def events(transaction: Transaction, name: str) -> Iterator[tuple[int, Events]]:
    """Yield each tick that kept its events, with those."""
    for tick, packed in transaction.stream(query("read_events"), {"run": name}):
        if packed is not None:
            yield tick, json.loads(zlib.decompress(packed))


def offers(
    transaction: Transaction, name: str, graph: WorkingGraph, before: float = math.inf
) -> Iterator[tuple[Ints, Bools] | None]:
    """Yield each tick's users and candidates as two rows, with −1 for the deleted; and the answers.

    None for a tick that was played in format 1 or 2, and without events.
    """
    indexes = {user: at for ids in (graph.ids, graph.first_ids) for at, user in enumerate(ids)}
    for (packed,) in transaction.stream(query("read_offers"), {"run": name, "before": before}):
        if packed is None:
            yield None
            continue
        users, candidates, *_, accepted = json.loads(zlib.decompress(packed))["offer"]
        ends = np.array([[indexes.get(each, -1) for each in end] for end in (users, candidates)])
        yield ends.astype(np.int64), np.array(accepted, bool)
