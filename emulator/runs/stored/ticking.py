"""Ticking a stored run. Each tick is one transaction: its follows, its record and its number."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from emulator import limits
from emulator.errors import ConnectionLost, SettingError, WeaktiesError
from emulator.models.measures.opinion_measures import OPINION
from emulator.models.measures.tick_record import TickRecord
from emulator.options.policy import Policy
from emulator.progress import task, warn
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.setup import first_opinions
from emulator.runs.stored.amendment import Amendment
from emulator.store import catalogue, snapshots
from emulator.store.bolt.connection import Connection, Transaction, retrying
from emulator.store.catalogue import FORMAT, Header
from emulator.store.stored_graph import Stale, StoredGraph
from emulator.user_code.code import UserCode

_FOLLOWS_CHECKED_EACH_TICK = 5_000
_TICKS_BETWEEN_CHECKS = 20
_SELDOM_CHANGED = ("groups", "settings", "changes", "format")
"""Properties of a run's node that a tick writes only if they have changed."""


def read_for_work(
    transaction: Transaction, header: Header, settings: Settings
) -> tuple[StoredGraph, Header]:
    """Read a run's graph in order to play on it. Edits made by hand are honoured or refused.

    The header comes back with its groups and its declined offers brought in line with the graph.
    """
    snapshot = snapshots.read(transaction, header, settings.dynamics.traits)
    snapshot.refuse_strays()
    graph = snapshot.graph
    objection = settings.dynamics.objection(graph.network, graph.ids)
    if objection or not graph.ids:
        raise WeaktiesError(f"In run {header.name!r}, {objection or 'no user is left. Drop it'}.")
    snapshot.mend()
    if OPINION in graph.network.traits:
        first_opinions.mend(graph)
    transaction.connection.catch_up()
    declined = Declined.from_json(header.state["declined"])
    if len(declined.pairs):
        declined = declined.renumbered(snapshot.stored_indexes)
    state = header.state | {"declined": declined.to_json()}
    return graph, replace(header, groups=list(graph.network.groups), state=state)


@dataclass(frozen=True)
class _Held:
    """A run as a command holds it in memory between ticks."""

    header: Header
    settings: Settings
    graph: StoredGraph


class Ticker:
    """Ticks one run for one command. It reads the graph once, and again if another has moved it."""

    def __init__(
        self,
        connection: Connection,
        name: str,
        uid: str,
        acceptance: float | None = None,
        policy: Policy | None = None,
        functions: Sequence[UserCode] = (),
        rollout: float | None = None,
    ) -> None:
        self._connection = connection
        self._name = name
        self._uid = uid
        self._functions = functions
        self._change = Amendment(acceptance, policy or Policy(), rollout)
        """What the command asks to change, until a tick has committed it."""
        self._held: _Held | None = None
        self._maker: OfferMaker | None = None
        self._unconfirmed: tuple[Header, TickRecord] | None = None
        """A tick whose commit was sent, and has not been answered."""
        self._unchecked: list[int] = []
        """The ticks since the whole stored graph was last seen to be as it is held."""
        self._last_policy: ResolvedPolicy | None = None

    def start_from(self, header: Header, settings: Settings, graph: StoredGraph) -> None:
        """Hold a run that was just written, which spares reading it back."""
        self._held = _Held(header, settings, graph)
        self._last_policy = settings.policy

    def run(self, count: int, after_each: Callable[[], None] = lambda: None) -> TickRecord | None:
        """Play and commit so many ticks, and return the last one's record."""
        count = limits.whole("The number of ticks", count, 0, limits.TICKS)
        if not count and self._change:
            raise SettingError("A change takes hold with the next tick, so ask for at least one.")
        offered = 0
        record = None
        with task("Ticking", count) as advance:
            for ticks_to_go in range(count, 0, -1):
                record = self._tick(ticks_to_go)
                offered += record.offered
                after_each()
                advance(1)
        if count:
            self._remark(offered)
        return record

    def _tick(self, ticks_to_go: int) -> TickRecord:
        """Play one tick, trying again if the server is lost or the graph is edited meanwhile."""
        attempt = partial(self._attempt, ticks_to_go)
        try:
            for _ in range(2):
                try:
                    return retrying(attempt)
                except Stale:
                    self._warn_of_edit()
            return retrying(attempt)
        except ConnectionLost as lost:
            raise ConnectionLost(
                f"{lost} No tick is half applied: `weakties runs` shows how far the run got, "
                "and `weakties tick` goes on from there."
            ) from lost

    def _attempt(self, ticks_to_go: int) -> TickRecord:
        """Try to play one tick, in one transaction. It is safe to call again after any failure."""
        with self._connection.transaction() as transaction:
            stored = catalogue.lock(transaction, self._name, self._uid)
            if landed := self._recover_commit(transaction):
                return landed

            before, was_just_read = self._take_up(transaction, stored)
            before.settings.check_room(ticks_to_go, before.header.tick, self._name)
            graph = before.graph
            graph.checking = None if was_just_read else self._check_due(before, ticks_to_go)
            header, settings = self._change.apply(before.header, before.settings, graph)

            has_new_settings = was_just_read or bool(self._change)
            if has_new_settings or not self._maker:
                self._maker = settings.offer_maker()
            outcome = engine.advance(settings, self._maker, header.state, header.tick + 1, graph)
            assert outcome.record
            if has_new_settings or outcome.record.joined:
                _mark_cohorts(graph, before.settings, settings)

            header = _store_tick(transaction, stored, header, settings, graph, outcome)
            self._unconfirmed = header, outcome.record
            self._last_policy = settings.policy
            transaction.commit()

        self._unconfirmed = None
        self._change = Amendment()
        self._held = _Held(header, settings, graph)
        if was_just_read or graph.checking == "everything":
            self._unchecked = []
        else:
            self._unchecked.append(header.tick)
        return outcome.record

    def _recover_commit(self, transaction: Transaction) -> TickRecord | None:
        """After a commit that went unanswered, return its record if it landed after all.

        The run is locked, and the lock has waited for that commit.
        """
        if self._unconfirmed is None:
            return None
        header, record = self._unconfirmed
        has_landed = catalogue.commit_of(transaction, self._name, header.tick) == header.commit
        self._unconfirmed = None
        if not has_landed:
            return None
        self._change = Amendment()
        return record

    def _take_up(self, transaction: Transaction, stored: Header) -> tuple[_Held, bool]:
        """Return the run to play on, and whether it had to be read from the store."""
        held = self._held
        # Given up now, so that a failed attempt cannot leave a half-changed copy behind.
        self._held = None
        if held and held.header.commit == stored.commit:
            held.graph.continue_in(transaction)
            return replace(held, header=stored), False
        return self._read(transaction, stored), True

    def _read(self, transaction: Transaction, stored: Header) -> _Held:
        settings = Settings.of_run(transaction, stored, self._functions)
        last = self._last_policy
        if last and settings.policy and settings.policy.recommender == last.recommender:
            # --trust and --engine are not stored, and hold for the whole command.
            manner = Policy(engine=last.engine, trust=last.trust)
            settings = replace(settings.changed(None, manner), model=settings.model)
        graph, header = read_for_work(transaction, stored, settings)
        if settings.rollout and not settings.rollout.line:  # Format 2 drew it anew each time.
            drawn = settings.rollout.drawn_among(graph.first_ids, settings.seed, settings.timeline)
            settings = replace(settings, rollout=drawn)
            options = header.settings | {"rollout": drawn.options()}
            header = replace(header, settings=options, format=FORMAT)
        return _Held(header, settings, graph)

    def _check_due(self, held: _Held, ticks_to_go: int) -> Literal["users", "everything"] | None:
        """Say what this tick must check for edits by hand, beyond degrees and groups.

        An edit can keep every degree. Only a pass over all follows finds it, which is costly.
        """
        network = held.graph.network
        is_small = len(network.follows) <= _FOLLOWS_CHECKED_EACH_TICK
        is_overdue = len(self._unchecked) >= _TICKS_BETWEEN_CHECKS - 1
        if is_small or is_overdue or ticks_to_go == 1:
            return "everything"
        return "users" if held.settings.events or network.traits else None

    def _warn_of_edit(self) -> None:
        if self._unchecked:
            warn(
                "Run %r was edited while it ticked. Later records count the edit, but those of "
                "ticks %d to %d may not.",
                self._name,
                self._unchecked[0],
                self._unchecked[-1],
            )
            self._unchecked = []

    def _remark(self, offered: int) -> None:
        """After the last tick, warn of a recommender that offered nothing, or a target missed."""
        if self._held is None:
            return
        header = self._held.header
        policy = self._held.settings.policy
        rule = self._held.settings.acceptance
        if not offered and policy and not policy.recommender.built_in:
            warn(
                "%s offered nothing. `weakties recommend` shows what it finds.",
                policy.recommender.name,
            )
        if rule.ticks_reviewed:
            with self._connection.transaction() as transaction:
                first = header.tick - rule.ticks_reviewed + 1
                recent = catalogue.records(transaction, header, first)
            if remark := rule.remark(recent):
                warn(remark)


def _mark_cohorts(graph: StoredGraph, before: Settings, now: Settings) -> None:
    """Write each user's cohort on its node during a rollout, and clear it once that has ended."""
    if now.rollout:
        treated = now.rollout.treated(graph.first_ids, now.seed, now.timeline)
        graph.mark_cohorts(now.rollout.property, treated)
    elif before.rollout:
        graph.mark_cohorts(before.rollout.property, None)


def _store_tick(
    transaction: Transaction,
    stored: Header,
    header: Header,
    settings: Settings,
    graph: StoredGraph,
    outcome: engine.Outcome,
) -> Header:
    """Write a tick's record, and the run's new header, which is returned.

    `stored` is the header as the database has it, and `header` as the tick began with it.
    """
    assert outcome.record
    header = replace(
        header,
        tick=outcome.record.tick,
        state=outcome.state,
        commit=secrets.token_hex(8),
        groups=list(graph.network.groups),
    )
    offers = None
    if len(outcome.offered) and not settings.dynamics.forgets_offers:
        offers = outcome.offers(graph.first_ids)
        header = replace(header, format=FORMAT)
    moved = tuple(key for key in _SELDOM_CHANGED if getattr(header, key) != getattr(stored, key))
    catalogue.record_tick(transaction, header, outcome.record, outcome.events, offers, moved)
    return header
