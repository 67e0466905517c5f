"""Changing a stored run's settings between two ticks."""

from dataclasses import dataclass, field, replace

from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS
from emulator.options.policy import Policy
from emulator.options.run_options import bearing_on_results
from emulator.runs.settings import Settings
from emulator.runs.setup.measured_utility import utility_for
from emulator.store.catalogue import FORMAT, Header, SettingsChange
from emulator.store.stored_graph import StoredGraph

_NO_BEARING_ON_UTILITY = {"protocol", *(option.name for option in (ACCEPTANCE, *RULE_OPTIONS))}


@dataclass(frozen=True)
class Amendment:
    """What `tick` was asked to change. It is false if that is nothing."""

    acceptance: float | None = None
    policy: Policy = field(default_factory=Policy)
    rollout: float | None = None
    """The share of users who are to get the new policy."""

    def __bool__(self) -> bool:
        return self != Amendment()

    def apply(self, header: Header, old: Settings, graph: StoredGraph) -> tuple[Header, Settings]:
        """Return the header and the settings for the next tick. The header records the change."""
        if not self:
            return header, old
        new = self._with_rollout(old, header.tick + 1, graph).changed(self.acceptance, self.policy)
        before = old.options()
        after = new.options()
        names = [name for name in before | after if before.get(name) != after.get(name)]
        if not names:
            return header, new

        connection = graph.transaction.connection
        maker = new.offer_maker()
        if maker and old.policy and maker.policy.recommender != old.policy.recommender:
            maker.check_alone(lambda: connection)
            maker.check_on(graph)
        state = header.state
        if bearing_on_results(dict.fromkeys(names)).keys() - _NO_BEARING_ON_UTILITY:
            new.warn_of_best_responses()
            state = state | {"model": state["model"] | utility_for(lambda: connection, new)}
        change: SettingsChange = {
            "tick": header.tick + 1,
            "from": {name: before.get(name) for name in names},
            "to": {name: after.get(name) for name in names},
        }
        changes = [*header.changes, change]
        return replace(header, settings=after, changes=changes, state=state, format=FORMAT), new

    def _with_rollout(self, old: Settings, tick: int, graph: StoredGraph) -> Settings:
        """Begin, resize or complete a rollout, if that was asked for."""
        if self.rollout is None:
            return old
        # Users may have come with a column of that name, which must not be overwritten.
        newcomers_columns = old.timeline.properties if old.timeline else ()
        name_is_taken = not old.rollout and (
            "cohort" in newcomers_columns or graph.has_property("cohort")
        )
        new = old.rolled_out(self.rollout, tick, "rollout_cohort" if name_is_taken else "cohort")
        if not new.rollout:
            return new
        drawn = new.rollout.drawn_among(graph.first_ids, new.seed, new.timeline, old.rollout)
        return replace(new, rollout=drawn)
