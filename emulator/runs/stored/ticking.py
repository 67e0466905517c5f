"""Ticking a stored run. Each tick is one transaction: its follows, its record and its number."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from emulator import limits
from emulator.errors import ConnectionLost, SettingError, WeaktiesError
from emulator.models.measures.opinion_measures import OPINION
from emulator.models.measures.tick_record import TickRecord
from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS
from emulator.options.policy import Policy
from emulator.options.run_options import bearing_on_results
from emulator.progress import log, task
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.setup import first_opinions
from emulator.runs.setup.measured_utility import utility_for
from emulator.runs.setup.replaying import check_room
from emulator.store import catalogue, snapshots
from emulator.store.bolt.connection import Connection, Transaction, retrying
from emulator.store.catalogue import FORMAT, Header
from emulator.store.stored_graph import Stale, StoredGraph
from emulator.user_code.code import UserCode

_FOLLOWS_CHECKED_EACH_TICK = 5_000
_TICKS_BETWEEN_CHECKS = 20
_SELDOM_CHANGED = ("groups", "settings", "changes", "format")
_NO_BEARING_ON_UTILITY = {"protocol", *(option.name for option in (ACCEPTANCE, *RULE_OPTIONS))}


def prepared(
    transaction: Transaction, header: Header, settings: Settings
) -> tuple[StoredGraph, Header]:
    """The run's graph, fit to work on. Edits made by hand are honoured or refused by name."""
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


class Ticker:
    """Holds a run's graph in memory for one command, and reads it again if another moves it."""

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
        self._functions = functions
        self._connection, self._name, self._uid = connection, name, uid
        self._acceptance, self._policy, self._rollout = acceptance, policy, rollout
        self._held: tuple[Header, Settings, StoredGraph] | None = None
        self._maker: OfferMaker | None = None
        self._unconfirmed: tuple[Header, TickRecord] | None = None
        self._unchecked: list[int] = []
        """The ticks since the whole stored graph was last seen to be as it is held."""
        self._played: ResolvedPolicy | None = None
        self._ticks_to_go = 1

    def start_from(self, header: Header, settings: Settings, graph: StoredGraph) -> None:
        """Spare reading back a graph that was just written."""
        self._held, self._played = (header, settings, graph), settings.policy

    def run(self, count: int, after_each: Callable[[], None] = lambda: None) -> TickRecord | None:
        count = limits.whole("The number of ticks", count, 0, limits.TICKS)
        if not count and self._changing:
            raise SettingError("A change takes hold with the next tick, so ask for at least one.")
        offered, record = 0, None
        with task("Ticking", count) as advance:
            for number in range(1, count + 1):
                self._ticks_to_go = count - number + 1
                record = self._tick(is_last=number == count)
                offered += record.offered
                after_each()
                advance(1)
        if count:
            self._remark(offered)
        return record

    @property
    def _changing(self) -> bool:
        return (self._acceptance, self._rollout, self._policy or Policy()) != (None, None, Policy())

    def _tick(self, is_last: bool) -> TickRecord:
        attempt = partial(self._attempt, is_last)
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

    def _warn_of_edit(self) -> None:
        if self._unchecked:
            log.warning(
                "Run %r was edited while it ticked. Later records count the edit, but those of "
                "ticks %d to %d may not.",
                self._name,
                self._unchecked[0],
                self._unchecked[-1],
            )
            self._unchecked = []

    def _check_due(
        self, graph: StoredGraph, settings: Settings, is_last: bool
    ) -> Literal["users", "everything"] | None:
        """An edit can keep every degree. Only a pass over all follows finds it, which is costly."""
        is_small = len(graph.network.follows) <= _FOLLOWS_CHECKED_EACH_TICK
        if is_small or is_last or len(self._unchecked) >= _TICKS_BETWEEN_CHECKS - 1:
            return "everything"
        return "users" if settings.events or graph.network.traits else None

    def _attempt(self, is_last: bool) -> TickRecord:
        with self._connection.transaction() as transaction:
            stored = catalogue.lock(transaction, self._name, self._uid)
            if (landed := self._confirm(transaction)) is not None:
                return landed
            held = self._held and self._held[1]
            header, before, graph = self._resume(transaction, stored)
            if before.timeline:
                check_room(before.timeline.calendar, self._ticks_to_go, header.tick, self._name)
            was_just_read = held is not before
            graph.checking = None if was_just_read else self._check_due(graph, before, is_last)
            header, settings = (
                self._change(header, before, graph) if self._changing else (header, before)
            )
            is_new = held is not settings
            if is_new or not self._maker:
                self._maker = settings.offer_maker()
            tick = header.tick + 1
            outcome = engine.advance(settings, self._maker, header.state, tick, graph)
            assert outcome.record
            if (is_new or outcome.record.joined) and (
                rollout := settings.rollout or before.rollout
            ):
                treated = rollout.treated(graph.first_ids, settings.seed, settings.timeline)
                graph.mark_cohorts(rollout.property, treated if settings.rollout else None)
            header = replace(header, tick=tick, state=outcome.state, commit=secrets.token_hex(8))
            header = replace(header, groups=list(graph.network.groups))
            offers = None
            if len(outcome.offered) and not settings.dynamics.forgets_offers:
                header, offers = replace(header, format=FORMAT), outcome.offers(graph.first_ids)
            moved = [n for n in _SELDOM_CHANGED if getattr(header, n) != getattr(stored, n)]
            kept = outcome.record, outcome.events, offers
            catalogue.record_tick(transaction, header, *kept, tuple(moved))
            self._unconfirmed, self._played = (header, outcome.record), settings.policy
            transaction.commit()
        self._unconfirmed = self._acceptance = self._policy = self._rollout = None
        self._held = header, settings, graph
        is_checked = was_just_read or graph.checking == "everything"
        self._unchecked = [] if is_checked else [*self._unchecked, tick]
        return outcome.record

    def _confirm(self, transaction: Transaction) -> TickRecord | None:
        """After a commit that went unanswered: its record if it landed. The lock waited for it."""
        if self._unconfirmed is None:
            return None
        header, record = self._unconfirmed
        landed = catalogue.commit_of(transaction, self._name, header.tick) == header.commit
        self._unconfirmed = None
        if landed:
            self._acceptance = self._policy = self._rollout = None
        return record if landed else None

    def _resume(
        self, transaction: Transaction, stored: Header
    ) -> tuple[Header, Settings, StoredGraph]:
        # Given up now, so that a failed attempt cannot leave a half-changed copy behind.
        held, self._held = self._held, None
        if held and held[0].commit == stored.commit:
            held[2].continue_in(transaction)
            return stored, held[1], held[2]
        settings = Settings.of_run(transaction, stored, self._functions)
        played = self._played
        if played and settings.policy and settings.policy.recommender == played.recommender:
            # --trust and --engine are not stored, and hold for the whole command.
            manner = Policy(engine=played.engine, trust=played.trust)
            settings = replace(settings.changed(None, manner), model=settings.model)
        graph, header = prepared(transaction, stored, settings)
        if settings.rollout and not settings.rollout.line:  # Format 2 drew it anew each time.
            drawn = settings.rollout.drawn_among(graph.first_ids, settings.seed, settings.timeline)
            settings, kept = replace(settings, rollout=drawn), {"rollout": drawn.options()}
            header = replace(header, settings=header.settings | kept, format=FORMAT)
        return header, settings, graph

    def _change(self, header: Header, old: Settings, graph: StoredGraph) -> tuple[Header, Settings]:
        new = old
        if self._rollout is not None:
            # Users may have come with a column of that name, which must not be overwritten.
            coming = old.timeline.properties if old.timeline else ()
            taken = not old.rollout and ("cohort" in coming or graph.has_property("cohort"))
            new = old.rolled_out(self._rollout, header.tick + 1, "rollout_" * taken + "cohort")
            if new.rollout:
                drawn = new.rollout.drawn_among(
                    graph.first_ids, new.seed, new.timeline, old.rollout
                )
                new = replace(new, rollout=drawn)
        new = new.changed(self._acceptance, self._policy)
        before, after = old.options(), new.options()
        names = [name for name in before | after if before.get(name) != after.get(name)]
        if not names:
            return header, new
        maker = new.offer_maker()
        if maker and old.policy and maker.policy.recommender != old.policy.recommender:
            maker.check_alone(lambda: self._connection)
            maker.check_on(graph)
        state = header.state
        if bearing_on_results(dict.fromkeys(names)).keys() - _NO_BEARING_ON_UTILITY:
            new.warn_of_best_responses()
            state = state | {"model": state["model"] | utility_for(lambda: self._connection, new)}
        change: catalogue.SettingsChange = {
            "tick": header.tick + 1,
            "from": {name: before.get(name) for name in names},
            "to": {name: after.get(name) for name in names},
        }
        changes = [*header.changes, change]
        return replace(header, settings=after, changes=changes, state=state, format=FORMAT), new

    def _remark(self, offered: int) -> None:
        if self._held is None:
            return
        header, settings, _ = self._held
        policy, rule = settings.policy, settings.acceptance
        if not offered and policy and not policy.recommender.built_in:
            log.warning(
                "%s offered nothing. `weakties recommend` shows what it finds.",
                policy.recommender.name,
            )
        if rule.ticks_reviewed:
            with self._connection.transaction() as transaction:
                first = header.tick - rule.ticks_reviewed + 1
                recent = catalogue.records(transaction, header, first)
            if remark := rule.remark(recent):
                log.warning(remark)
