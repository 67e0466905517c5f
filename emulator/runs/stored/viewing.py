"""Looking at a run without changing it.

It is locked while its graph is read, to see one whole tick.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from emulator.errors import WeaktiesError
from emulator.graphs.labelled import LabelledGraph
from emulator.models.measures.catalogue import IN_REPORTS, computed
from emulator.models.measures.opinion_measures import OPINION, Opinions
from emulator.models.measures.tick_record import Measured, TickRecord
from emulator.models.network import NO_GROUP
from emulator.progress import task, warn
from emulator.runs.stored import who_gains
from emulator.runs.stored.report import GraphNow, Report, View
from emulator.store import catalogue, snapshots
from emulator.store.bolt.connection import Connection
from emulator.store.catalogue import Header
from emulator.store.start import read_dropped, read_first_opinions, read_start

EVENT_COLUMNS = ("tick", "event", "user", "target", "score", "accepted", "recommended")


def _outline(header: Header, records: list[TickRecord]) -> Report:
    """Return a report that has no graph or gains."""
    kept = ("name", "model", "settings", "source", "changes", "tick")
    return Report(**{key: getattr(header, key) for key in kept}, ticks=records)


def view(connection: Connection, name: str, uid: str, by: str | None = None) -> View:
    """Read and measure a run's graph, for its report."""
    with connection.transaction() as transaction, task("Measuring"):
        header = catalogue.lock(transaction, name, uid)
        has_opinions = header.settings.get("opinion") is not None
        traits: tuple[str, ...] = ("x", "y") if header.model == "opinion" else ()
        if has_opinions:
            traits += (OPINION,)
        snapshot = snapshots.read(transaction, header, traits)
        first = read_first_opinions(transaction, name) if has_opinions else None
        snapshot.warn_of_strays()
        _refuse_empty(snapshot)
        network = snapshot.graph.network
        measured = Measured.of(snapshot.graph.counts(bool(snapshot.strays)), network)
        mixing = snapshot.graph.mixing()
        report = _outline(header, catalogue.records(transaction, header))
        start = read_start(transaction, name, snapshot.graph)
        report = who_gains.add_gains(report, snapshot.graph, header, start, by)
    now = GraphNow(
        users=network.size,
        measured=replace(measured, measures=measured.measures | computed(IN_REPORTS, network)),
        ungrouped_users=int((network.membership == NO_GROUP).sum()),
        recommended_follows=len(network.recommended),
        mixing=mixing,
    )
    return View(
        replace(report, graph=now),
        network,
        None if first is None else Opinions(network).drawn(first),
        start,
    )


def history(connection: Connection, name: str, uid: str) -> list[TickRecord]:
    """Read every tick's record."""
    with (
        connection.transaction() as transaction,
        catalogue.glance(transaction, name, uid) as header,
    ):
        return catalogue.records(transaction, header)


def outline(connection: Connection, name: str, uid: str, recent: int = 300) -> Report:
    """Read a cheap report: no graph, and only the first record and the `recent` ones."""
    with (
        connection.transaction() as transaction,
        catalogue.glance(transaction, name, uid) as header,
    ):
        records = catalogue.records(transaction, header, header.tick - recent + 1)
        if header.tick >= recent:
            records = catalogue.records(transaction, header, 0, 0) + records
    return _outline(header, records)


class RunSize(NamedTuple):
    users: int
    follows: int
    example: str | None
    """The id of someone who follows another."""
    has_user: bool


def size_of(connection: Connection, name: str, uid: str, user: str | None) -> RunSize:
    """Count a run's users and follows, and say whether it has that user."""
    with connection.transaction() as transaction, catalogue.glance(transaction, name, uid):
        return RunSize(**transaction.run("read_size", run=name, user=user)[0])


def whole_graph(connection: Connection, name: str, uid: str, past: bool = False) -> LabelledGraph:
    """Read a run's graph with all its properties; with `past`, also the real follows it dropped."""
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = snapshots.read(transaction, header)
        snapshot.warn_of_strays()
        graph = snapshot.graph.labelled()
        if past:
            _refuse_empty(snapshot)
        if not past or header.model != "platform":
            return graph
        dropped = read_dropped(transaction, header, snapshot.graph, graph)
    if dropped is None and header.tick:
        warn(
            "An older release made run %r, and did not keep the real follows that it has dropped. "
            "Fits and scores are on those that are left, which flatters a recommender.",
            name,
        )
    return replace(graph, dropped=dropped if dropped and len(dropped.pairs) else None)


def _refuse_empty(snapshot: snapshots.Snapshot) -> None:
    if not snapshot.graph.ids:
        raise WeaktiesError(f"In run {snapshot.graph.name!r}, no user is left. Drop it.")


def user_rows(connection: Connection, name: str, uid: str) -> list[dict[str, Any]]:
    """Return a row for each of a run's users."""
    with connection.transaction(fetch_size=1_000) as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = snapshots.read(transaction, header)
        snapshot.warn_of_strays()
        return who_gains.user_rows(snapshot.graph, header)


def events(connection: Connection, name: str, uid: str) -> Iterator[tuple[Any, ...]]:
    """Yield a run's offers, unfollows and follows, as rows of EVENT_COLUMNS."""
    with (
        connection.transaction(fetch_size=4) as transaction,
        catalogue.glance(transaction, name, uid) as header,
    ):
        if not header.settings.get("events"):
            raise WeaktiesError(f"Run {name!r} keeps no events. Make the run again with --events.")
        for tick, kept in catalogue.events(transaction, name):
            for user, target, score, accepted in zip(*kept["offer"], strict=True):
                yield tick, "offer", user, target, score, accepted, None
            for user, target in zip(*kept["unfollow"], strict=True):
                yield tick, "unfollow", user, target, None, None, None
            for user, target, recommended in zip(*kept["follow"], strict=True):
                yield tick, "follow", user, target, None, None, recommended
