"""Looking at a run without changing it. A look at its graph holds it, to see one whole tick."""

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
from emulator.store.start import read_dropped, read_first_opinions

EVENT_COLUMNS = ("tick", "event", "user", "target", "score", "accepted", "recommended")


def _outlined(header: Header, records: list[TickRecord]) -> Report:
    kept = ("name", "model", "settings", "source", "changes", "tick")
    return Report(**{key: getattr(header, key) for key in kept}, ticks=records)


def view(connection: Connection, name: str, uid: str, by: str | None = None) -> View:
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
        report = _outlined(header, catalogue.records(transaction, header))
        report = who_gains.added_to(report, snapshot.graph, header, by)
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
    )


def history(connection: Connection, name: str, uid: str) -> list[TickRecord]:
    with (
        connection.transaction() as transaction,
        catalogue.glance(transaction, name, uid) as header,
    ):
        return catalogue.records(transaction, header)


def outline(connection: Connection, name: str, uid: str, recent: int = 300) -> Report:
    """A report without the graph, and with only the first and the latest records: cheap."""
    with (
        connection.transaction() as transaction,
        catalogue.glance(transaction, name, uid) as header,
    ):
        records = catalogue.records(transaction, header, header.tick - recent + 1)
        if header.tick >= recent:
            records = catalogue.records(transaction, header, 0, 0) + records
    return _outlined(header, records)


class RunSize(NamedTuple):
    users: int
    follows: int
    example: str | None
    """The id of someone who follows another."""
    has_user: bool


def size_of(connection: Connection, name: str, uid: str, user: str | None) -> RunSize:
    with connection.transaction() as transaction, catalogue.glance(transaction, name, uid):
        return RunSize(**transaction.run("read_size", run=name, user=user)[0])


def whole_graph(connection: Connection, name: str, uid: str, past: bool = False) -> LabelledGraph:
    """With `past` it knows the real follows that it has dropped."""
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = snapshots.read(transaction, header)
        snapshot.warn_of_strays()
        graph = replace(snapshot.graph.labelled(), origin=header.origin)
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
    with connection.transaction(fetch_size=1_000) as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = snapshots.read(transaction, header)
        snapshot.warn_of_strays()
        return who_gains.user_rows(snapshot.graph, header)


def events(connection: Connection, name: str, uid: str) -> Iterator[tuple[Any, ...]]:
    """Rows of EVENT_COLUMNS."""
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
