"""Making a run, from settings or from another run."""

import secrets
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace as replaced
from datetime import UTC, datetime

from emulator import limits
from emulator.errors import SettingError
from emulator.graphs.labelled import LabelledGraph
from emulator.models.measures.structure import is_mutual
from emulator.options.models import Platform
from emulator.progress import warn
from emulator.records import to_json
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.setup.measured_utility import utility_for
from emulator.runs.stored.ticking import Ticker, read_for_work
from emulator.store import catalogue, drafts
from emulator.store.bolt.connection import Connection
from emulator.store.catalogue import Header
from emulator.store.loading import committed, load
from emulator.store.schema import ensure_schema
from emulator.store.start import keep_roster, keep_start, keep_timeline, read_roster
from emulator.store.stored_graph import StoredGraph


def checked_name(name: str) -> str:
    usable = isinstance(name, str) and 0 < len(name) <= limits.NAME_LENGTH and name == name.strip()
    if (
        not usable
        or name.startswith((drafts.RESERVED_PREFIX, "-"))
        or any(unicodedata.category(character) in ("Cc", "Cs") for character in name)
    ):
        raise SettingError(
            f"A run's name has 1 to {limits.NAME_LENGTH} characters, no control character or outer "
            f"space, and does not begin with - or {drafts.RESERVED_PREFIX}. Choose another."
        )
    return name


def check_graph_given(settings: Settings, graph: object) -> None:
    if settings.model.takes_graph != (graph is not None):
        need = "needs a graph" if graph is None else "draws its own graph. Give it none"
        raise SettingError(f"The {settings.model.name} model {need}.")


def check_friendships(settings: Settings, graph: LabelledGraph) -> None:
    assert isinstance(settings.model, Platform)
    if settings.model.mutual and not is_mutual(graph.network):
        raise SettingError(
            "--mutual keeps ties two-way, and some follows of this graph are not returned. If they "
            "are friendships, read its file with --undirected; or else leave out --mutual."
        )
    if not settings.model.mutual and is_mutual(graph.network):
        warn("Every follow here is returned. To keep new ones two-way too, add --mutual.")


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def create(
    connection: Connection,
    name: str | None,
    settings: Settings,
    given: LabelledGraph | None,
    ticks: int = 0,
    replace: bool = False,
    on_named: Callable[[str, str], None] = lambda name, uid: None,
    mark: str = "",
) -> tuple[str, str]:
    """Make a run and tick it. Returns its name, and its uid, which begins with `mark`.

    A run that replaces another does all its ticks as a draft, so that no failure costs the old one.
    """
    graph, model_state = engine.starting_graph(settings, given)
    if maker := settings.offer_maker():
        maker.check_alone(lambda: connection)
    ensure_schema(connection)
    replacing = False
    # An unnamed run takes the next name, if another has just taken this one.
    with connection.transaction() as transaction, suppress(*[drafts.NameTaken] * (not name)):
        wanted = name or _free_name(connection, settings)
        replacing = drafts.check_free(transaction, wanted, replace and bool(name))
    settings.warn_of_best_responses()
    settings = settings.fitted_to(graph)
    with drafts.draft(connection) as draft:
        nodes = load(connection, draft.name, graph)
        with connection.transaction() as transaction:
            live = StoredGraph(transaction, draft.name, graph.network, nodes, graph.ids)
            if maker:
                maker.check_on(live)
            model_state |= utility_for(lambda: connection, settings)
            settings, state, record = engine.open_run(settings, live, model_state)
            header = Header(
                name=draft.name,
                uid=mark + secrets.token_hex(8),
                model=settings.model.name,
                created=_now(),
                groups=list(graph.network.groups),
                settings=settings.options(),
                source=to_json(replaced(given.origin, mutual=given.began_mutual)) if given else {},
                changes=[],
                state=state,
                tick=0,
                commit=secrets.token_hex(8),
            )
            transaction.run("describe_draft", header=header.properties())
            catalogue.record_tick(transaction, header, record)
            if given:
                keep_start(transaction, draft.name, graph)
            if settings.timeline:
                keep_timeline(transaction, draft.name, settings.timeline)
            transaction.commit()

        def tick(after_each: Callable[[], None] = lambda: None) -> None:
            ticker = Ticker(connection, live.name, header.uid)
            ticker.start_from(header, settings, live)
            ticker.run(ticks, after_each)

        if replacing:
            tick(draft.renew)
        if name:
            drafts.publish(connection, draft.name, name, header.uid, replace)
        while not name:  # Others may be making unnamed runs too.
            with suppress(drafts.NameTaken):
                free = _free_name(connection, settings)
                drafts.publish(connection, draft.name, free, header.uid, replace=False)
                name = free
    on_named(name, header.uid)
    if not replacing:
        live.name = name
        tick()
    return name, header.uid


def fork(connection: Connection, name: str, uid: str, new_name: str, replace: bool) -> str:
    checked_name(new_name)
    with connection.transaction() as transaction:
        drafts.check_free(transaction, new_name, replace)
    with drafts.draft(connection) as draft:
        # Held until the records are copied too, so that the copy is of one whole tick.
        with connection.transaction() as transaction:
            header = catalogue.lock(transaction, name, uid)
            settings = Settings.stored(header.model, header.settings)
            live, header = read_for_work(transaction, header, settings)
            graph = live.labelled()
            roster = read_roster(transaction, name)  # As it has just been mended.
            for ticks in drafts.tick_batches(connection, name):
                connection.run("copy_ticks", run=draft.name, nodes=ticks)
        load(connection, draft.name, graph)
        if roster:
            with committed(connection, draft.name) as transaction:
                keep_roster(transaction, draft.name, roster)
        header = replaced(header, name=draft.name, uid=secrets.token_hex(8), created=_now())
        connection.run("describe_draft", header=header.properties())
        drafts.publish(connection, draft.name, new_name, header.uid, replace)
    return header.uid


def _free_name(connection: Connection, settings: Settings) -> str:
    taken = {run["name"] for run in catalogue.listed(connection)}
    names = (f"{settings.model.name}-{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
