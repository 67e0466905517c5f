"""Looking at a run without changing it. Each look holds the run, so that it sees one whole tick."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import WeaktiesError, listing
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.tables.values import as_text, clean
from emulator.models.measures.catalogue import IN_REPORTS, computed
from emulator.models.measures.tick_record import Measured, TickRecord
from emulator.models.network import NO_GROUP, unpack
from emulator.models.randomness import RandomStreams
from emulator.options.catalogue import how_it_runs
from emulator.options.models import Platform
from emulator.options.policy import Policy
from emulator.progress import task
from emulator.recommenders.base import Recommender
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.runs import who_gains
from emulator.runs.report import GraphNow, Report, View
from emulator.runs.settings import Settings
from emulator.runs.ticking import prepared
from emulator.store import catalogue, reading
from emulator.store.bolt.connection import Connection
from emulator.store.catalogue import Header
from emulator.store.stored_graph import StoredGraph

EVENT_COLUMNS = ("tick", "event", "user", "target", "score", "accepted", "recommended")
_NAME_PROPERTIES = ("name", "label", "screen_name", "username", "title", "twitter")


def _outlined(header: Header, records: list[TickRecord]) -> Report:
    kept = ("name", "model", "settings", "source", "changes", "tick")
    return Report(**{key: getattr(header, key) for key in kept}, ticks=records)


def view(connection: Connection, name: str, uid: str, by: str | None = None) -> View:
    with connection.transaction() as transaction, task("Measuring"):
        header = catalogue.lock(transaction, name, uid)
        snapshot = reading.read(transaction, header, ("x", "y") * (header.model == "opinion"))
        snapshot.warn_of_strays()
        network = snapshot.graph.network
        measured = Measured.of(snapshot.graph.counts(bool(snapshot.strays)))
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
    return View(replace(report, graph=now), network)


def outline(connection: Connection, name: str, uid: str, recent: int = 300) -> Report:
    """A report without the graph, and with only the first and the latest records: cheap."""
    with connection.transaction() as transaction:
        header = catalogue.find(transaction, name, uid)
        records = catalogue.records(transaction, header, header.tick - recent + 1)
        if header.tick >= recent:
            records = catalogue.records(transaction, header, 0, 0) + records
    return _outlined(header, records)


def size_of(connection: Connection, name: str, uid: str, user: str | None) -> dict[str, Any]:
    with connection.transaction() as transaction:
        catalogue.find(transaction, name, uid)
        return dict(transaction.run("read_size", run=name, user=user)[0])


def whole_graph(connection: Connection, name: str, uid: str) -> LabelledGraph:
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = reading.read(transaction, header)
        snapshot.warn_of_strays()
        return replace(snapshot.graph.labelled(), origin=header.origin)


def user_rows(connection: Connection, name: str, uid: str) -> list[dict[str, Any]]:
    with connection.transaction(fetch_size=1_000) as transaction:
        header = catalogue.lock(transaction, name, uid)
        snapshot = reading.read(transaction, header)
        snapshot.warn_of_strays()
        return who_gains.user_rows(snapshot.graph, header)


def events(connection: Connection, name: str, uid: str) -> Iterator[tuple[Any, ...]]:
    """Rows of EVENT_COLUMNS."""
    with connection.transaction(fetch_size=4) as transaction:
        if not catalogue.find(transaction, name, uid).settings.get("events"):
            raise WeaktiesError(f"Run {name!r} keeps no events. Make the run again with --events.")
        for tick, kept in catalogue.events(transaction, name):
            for user, target, score, accepted in zip(*kept["offer"], strict=True):
                yield tick, "offer", user, target, score, accepted, None
            for user, target in zip(*kept["unfollow"], strict=True):
                yield tick, "unfollow", user, target, None, None, None
            for user, target, recommended in zip(*kept["follow"], strict=True):
                yield tick, "follow", user, target, None, None, recommended


def base_policy(settings: Settings) -> ResolvedPolicy:
    """The run's policy, or for a model that has none, the platform's."""
    return settings.policy or ResolvedPolicy.usual("arm", Platform.default_top)


def preview(
    connection: Connection,
    name: str,
    uid: str,
    users: Sequence[str] | None,
    policy: Policy | None,
    explained: int = 0,
    functions: Sequence[Recommender] = (),
) -> list[dict[str, Any]]:
    """The next tick's candidates. The first `explained` rows also get names, groups and links."""
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        settings = Settings.stored(header.model, header.settings, functions)
        policy = policy or Policy()
        # In a rollout each user gets its cohort's policy, unless another is being tried.
        maker = (
            settings.changed(None, policy).offer_maker()
            if settings.rollout and policy == Policy(**how_it_runs(policy))
            else None
        )
        maker = maker or OfferMaker(base_policy(settings).under(policy))
        maker.check_alone(lambda: connection)
        graph, header = prepared(transaction, header, settings)
        maker.check_on(graph)
        audience, streams = _audience(graph, users), RandomStreams(settings.seed, header.tick + 1)
        with task("Recommending"):
            declined = Declined.from_json(header.state["declined"])
            found = maker.ranked(graph, np.sort(audience), streams, declined)
        place = np.zeros(graph.network.size, np.int64)
        place[audience] = np.arange(len(audience))
        found = found[np.argsort(place[unpack(found.pairs)[0]], kind="stable")]
        ends = (end.tolist() for end in unpack(found.pairs))
        rows = [
            {"user": graph.ids[user], "candidate": graph.ids[candidate], "score": score}
            for user, candidate, score in zip(*ends, found.scores.tolist(), strict=True)
        ]
        if explained:
            for row, more in zip(rows, _explanations(graph, found.pairs[:explained]), strict=False):
                row.update(more)
    return rows


def _audience(graph: StoredGraph, users: Sequence[str] | None) -> np.ndarray:
    if users is None:
        return np.arange(graph.network.size)
    indexes = {user: index for index, user in enumerate(graph.ids)}
    given = [users] if isinstance(users, str) else users
    wanted = dict.fromkeys(clean(as_text(user)) for user in given)
    if unknown := [user for user in wanted if user not in indexes]:
        raise WeaktiesError(
            f"Run {graph.name!r} has no user {listing(unknown)}. "
            f"Its ids are like {listing(graph.ids[:3])}."
        )
    return np.array([indexes[user] for user in wanted], np.int64)


def _explanations(graph: StoredGraph, pairs: np.ndarray) -> Iterator[dict[str, Any]]:
    links = graph.links(pairs)
    involved = np.unique(np.concatenate([*unpack(pairs), *(first for first, _ in links)]))
    names = {}
    for user, properties in zip(involved.tolist(), graph.properties(involved), strict=True):
        lowered = {key.lower(): value for key, value in properties.items()}
        names[user] = next((str(lowered[key]) for key in _NAME_PROPERTIES if key in lowered), None)
    groups = graph.network.group_names()
    for user, candidate, (first, count) in zip(*unpack(pairs), links, strict=True):
        yield {
            "user_name": names[user],
            "user_group": groups[user],
            "name": names[candidate],
            "group": groups[candidate],
            "via": [names[link] or graph.ids[link] for link in first.tolist()],
            "links": count,
        }
