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
from emulator.models.base import State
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
    """Return a run's name, or refuse one that cannot be used."""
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
    """Refuse a platform without a graph, and any other model with one."""
    if settings.model.takes_graph != (graph is not None):
        need = "needs a graph" if graph is None else "draws its own graph. Give it none"
        raise SettingError(f"The {settings.model.name} model {need}.")


def check_friendships(settings: Settings, graph: LabelledGraph) -> None:
    """Refuse --mutual on a graph with one-way follows, and suggest it on one with none."""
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
    """Make a run and tick it. Return its name, and its uid, which begins with `mark`.

    It is built as a draft, which nobody sees until it takes its name. A run that replaces another
    does all its ticks as a draft, so that no failure costs the old one.
    """
    graph, model_state = engine.starting_graph(settings, given)
    if maker := settings.offer_maker():
        maker.check_alone(lambda: connection)
    ensure_schema(connection)
    is_replacing = _check_name(connection, name, settings, replace)
    settings.warn_of_best_responses()
    settings = settings.fitted_to(graph)

    with drafts.draft(connection) as draft:
        nodes = load(connection, draft.name, graph)
        with connection.transaction() as transaction:
            live = StoredGraph.just_loaded(transaction, draft.name, graph, nodes)
            if maker:
                maker.check_on(live)
            model_state |= utility_for(lambda: connection, settings)
            header, settings = _store_first_tick(live, settings, model_state, given, mark)
            transaction.commit()

        def tick(after_each: Callable[[], None] = lambda: None) -> None:
            ticker = Ticker(connection, live.name, header.uid)
            ticker.start_from(header, settings, live)
            ticker.run(ticks, after_each)

        if is_replacing:
            tick(draft.renew)
        if name:
            drafts.publish(connection, draft.name, name, header.uid, replace)
        else:
            name = _publish_unnamed(connection, draft.name, header.uid, settings)
    on_named(name, header.uid)
    if not is_replacing:
        live.name = name
        tick()
    return name, header.uid


def _check_name(
    connection: Connection, name: str | None, settings: Settings, replace: bool
) -> bool:
    """Refuse a name that is in use, before the long work. Return whether it replaces a run."""
    with connection.transaction() as transaction:
        if name:
            return drafts.check_free(transaction, name, replace)
        # An unnamed run will take the next name, if another has just taken this one.
        with suppress(drafts.NameTaken):
            drafts.check_free(transaction, _free_name(connection, settings), replace=False)
    return False


def _store_first_tick(
    live: StoredGraph,
    settings: Settings,
    model_state: State,
    given: LabelledGraph | None,
    mark: str,
) -> tuple[Header, Settings]:
    """Measure tick 0 of a draft, and store its header, its record and what it started from."""
    transaction = live.transaction
    settings, state, record = engine.open_run(settings, live, model_state)
    header = Header(
        name=live.name,
        uid=mark + secrets.token_hex(8),
        model=settings.model.name,
        created=_now(),
        groups=list(live.network.groups),
        settings=settings.options(),
        source=to_json(given.source) if given else {},
        changes=[],
        state=state,
        tick=0,
        commit=secrets.token_hex(8),
    )
    transaction.run("describe_draft", header=header.properties())
    catalogue.record_tick(transaction, header, record)
    if given:
        keep_start(transaction, live.name, given)
    if settings.timeline:
        keep_timeline(transaction, live.name, settings.timeline)
    return header, settings


def _publish_unnamed(connection: Connection, draft_name: str, uid: str, settings: Settings) -> str:
    """Give a draft the first free name, which others may be racing for, and return that."""
    while True:
        name = _free_name(connection, settings)
        with suppress(drafts.NameTaken):
            drafts.publish(connection, draft_name, name, uid, replace=False)
            return name


def fork(connection: Connection, name: str, uid: str, new_name: str, replace: bool) -> str:
    """Copy a run, with its records, under a new name. Return the copy's uid."""
    checked_name(new_name)
    ensure_schema(connection)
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
        if graph.source.brought:  # Some may have been added by hand.
            source = replaced(header.origin, brought=graph.source.brought)
            header = replaced(header, source=to_json(source))
        connection.run("describe_draft", header=header.properties())
        drafts.publish(connection, draft.name, new_name, header.uid, replace)
    return header.uid


def _free_name(connection: Connection, settings: Settings) -> str:
    """Return the first name such as game-1 that no run has."""
    taken = {run["name"] for run in catalogue.listed(connection)}
    names = (f"{settings.model.name}-{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
