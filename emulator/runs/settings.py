"""Everything that decides a run, checked as a whole and stored as one flat JSON object."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from emulator.errors import SettingError
from emulator.graphs.labelled import LabelledGraph
from emulator.models.base import Dynamics
from emulator.models.dynamics import dynamics_of
from emulator.models.game.foresight import Foresight
from emulator.models.randomness import new_seed
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.appeal import Taste
from emulator.options.acceptance import Acceptance, Fixed, Rule, rule_from
from emulator.options.declaring import built, values_of
from emulator.options.models import MODELS, Game, Model, Platform
from emulator.options.policy import Policy
from emulator.options.run_options import SEED, TICKS, by_name, how_it_runs
from emulator.progress import log
from emulator.recommenders.base import Recommender
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.recommenders.rollout import Rollout, RolloutMaker
from emulator.records import from_json, to_json
from emulator.runs.setup import first_opinions, foresight_rules, protocols, replaying, tastes
from emulator.runs.setup.own_terms import TermReader, TermSources
from emulator.store.bolt.connection import Transaction
from emulator.store.catalogue import Header
from emulator.store.start import read_timeline
from emulator.user_code.code import UserCode


@dataclass(frozen=True)
class Settings:
    model: Model
    acceptance: Rule
    policy: ResolvedPolicy | None
    seed: int
    events: bool = False
    rollout: Rollout | None = None
    """If there is one, `policy` is the new policy."""
    terms: TermSources = field(default_factory=TermSources)
    timeline: Timeline | None = None
    """A replay's, once it has been cut from the graph or read from the store."""
    foresight: Foresight | None = None
    """The rules of far-sighted groups."""
    is_watched: bool = False
    """Whether a study's own measures will read the run, and so perhaps its past offers."""

    @classmethod
    def resolve(
        cls, model_name: str, options: Mapping[str, Any], loaded: Recommender | None = None
    ) -> "Settings":
        """From the options given, by name. Fills in defaults, and refuses what conflicts."""
        if options.get("replay") is not None and options.get("behaviour") not in (None, "fitted"):
            raise SettingError("A replay has fitted users. Leave out --behaviour.")
        model, events = built(MODELS[model_name], options), bool(options.get("events"))
        if not model.takes_recommender and events:
            raise SettingError(f"The {model.name} model makes no offers, so it has no events.")
        model = model.with_usual_influence() if isinstance(model, Platform) else model
        model, usual_acceptance = tastes.with_given_taste(model)
        terms = TermSources()
        if isinstance(model, Platform) and (terms := TermSources.of(model.taste_by)):
            model = replace(model, taste_by=terms.names)
        rule = rule_from(options, usual_acceptance)
        usual = ResolvedPolicy.usual("none" if _left_alone(model) else "arm", model.default_top)
        policy = _under(
            model, usual if model.takes_recommender else None, built(Policy, options), loaded
        )
        if isinstance(model, Game) and policy:
            model = protocols.completed(model, rule, policy)
        seed = new_seed() if options.get("seed") is None else SEED.checked(options["seed"])
        return cls(model, rule, policy, seed, events, terms=terms).with_foresight()

    def with_foresight(self) -> "Settings":
        game = self.model
        if not isinstance(game, Game) or not game.discount or not self.policy or _left_alone(game):
            return self
        return replace(self, foresight=foresight_rules.solved(game, self.acceptance, self.policy))

    @classmethod
    def of(
        cls,
        model: Model,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
    ) -> "Settings":
        return cls.resolve(model.name, by_name(model, acceptance, policy, None, seed=seed))

    @classmethod
    def stored(
        cls, model_name: str, options: Mapping[str, Any], functions: Sequence[UserCode] = ()
    ) -> "Settings":
        """The reverse of `options`. `functions` are those that the run may need."""
        model = built(MODELS[model_name], options)
        policy = (
            ResolvedPolicy.from_options(options, functions) if model.takes_recommender else None
        )
        rule = rule_from(options, model.default_acceptance)
        rolling = options.get("rollout")
        rollout = Rollout.from_options(rolling, functions) if rolling else None
        events, terms = options.get("events", False), TermSources.stored(options, functions)
        rules = from_json(Foresight, options["foresight"]) if options.get("foresight") else None
        return cls(model, rule, policy, options["seed"], events, rollout, terms, foresight=rules)

    @classmethod
    def of_run(
        cls, transaction: Transaction, header: Header, functions: Sequence[UserCode] = ()
    ) -> "Settings":
        settings = cls.stored(header.model, header.settings, functions)
        if not settings.is_replay:
            return settings
        return replace(settings, timeline=read_timeline(transaction, header.name))

    def options(self) -> dict[str, Any]:
        options = {"seed": self.seed, **values_of(self.model), **self.acceptance.options()}
        if self.policy:
            options |= self.policy.options()
            options |= {"best_response": self.dynamics.best_response, "events": self.events}
        if self.terms.code:
            options["taste_code"] = self.terms.texts()
        if self.foresight:
            options["foresight"] = to_json(self.foresight)
        if self.rollout:
            options["rollout"] = self.rollout.options()
        return dict(json.loads(json.dumps(options)))

    def changed(self, acceptance: float | None, change: Policy | None) -> "Settings":
        rule = self.acceptance if acceptance is None else Fixed(acceptance)
        policy, model = _under(self.model, self.policy, change), self.model
        if isinstance(model, Game) and policy and self.policy:
            model = protocols.completed(
                protocols.reopened(model, self.policy, policy), rule, policy
            )
        rollout = self.rollout
        if rollout and change:  # How a command runs is the same for both cohorts.
            manner, old = Policy(**how_it_runs(change)), rollout.old.recommender
            # Beside a new recommender, --trust is no word on a stored text that was never named.
            manner = manner if old.was_trusted else replace(manner, trust=None)
            rollout = replace(rollout, old=rollout.old.under(manner))
        return replace(
            self, model=model, acceptance=rule, policy=policy, rollout=rollout
        ).with_foresight()

    def rolled_out(self, share: float, tick: int, property: str) -> "Settings":
        """With a rollout begun from the present policy, or with its share changed."""
        if not isinstance(self.model, Platform) or not self.policy:
            raise SettingError(
                f"A rollout needs the platform, and this is the {self.model.name} model. "
                "Fork the run, and give each fork its own policy."
            )
        rollout = self.rollout or Rollout(self.policy, share, tick, property)
        return replace(self, rollout=replace(rollout, share=share) if share < 1 else None)

    @property
    def policies(self) -> list[ResolvedPolicy]:
        return [policy for policy in (self.policy, self.rollout and self.rollout.old) if policy]

    @property
    def is_replay(self) -> bool:
        return isinstance(self.model, Platform) and self.model.replay is not None

    def starting_on(self, graph: LabelledGraph) -> tuple["Settings", LabelledGraph]:
        """With the graph of tick 0, which in a replay is not all that was read."""
        if not isinstance(self.model, Platform):
            return self, graph
        start, timeline = (
            replaying.replay_of(graph, self.model) if self.is_replay else (graph, None)
        )
        if self.model.opinion is not None:
            start, timeline = first_opinions.begun(start, timeline, self.model)
        return replace(self, timeline=timeline), start

    @property
    def taste(self) -> Taste | None:
        plain = self.model.taste if isinstance(self.model, Platform) else None
        return None if plain is None else from_json(Taste, plain)

    def fitted_to(self, graph: LabelledGraph, known: Taste | None = None) -> "Settings":
        """With a taste for that graph, if users are to be fitted. `known` spares finding it."""
        model = self.model
        if not isinstance(model, Platform) or model.behaviour != "fitted" or not self.policy:
            return self
        calendar, time_limit = (
            self.timeline.calendar if self.timeline else None,
            self.policy.time_limit,
        )
        taste = known or tastes.for_graph(graph, self.taste, self.terms, time_limit, calendar)
        if self.timeline and model.follow_back is None:
            model = replace(model, follow_back=taste.follow_back)
        return replace(self, model=replace(model, taste=to_json(taste)))

    @cached_property
    def term_reader(self) -> TermReader | None:
        if not (taste := self.taste) or not taste.own_names or not self.policy:
            return None
        return TermReader(self.terms, taste, self.policy.time_limit)

    @cached_property
    def dynamics(self) -> Dynamics:
        return dynamics_of(self.model, self.foresight, self.taste, self.timeline)

    def offer_maker(self, quiet: bool = False, in_study: bool = False) -> OfferMaker | None:
        if self.policy and self.rollout:
            return RolloutMaker(self.policy, self.rollout, quiet, in_study, self.timeline)
        return OfferMaker(self.policy, quiet, in_study, self.timeline) if self.policy else None

    def ticks(self, given: int | None) -> int:
        """How many to play: those given, or the usual number."""
        usual = (isinstance(self.model, Game) and self.acceptance.ticks_to_show) or TICKS.usual
        usual = self.timeline.calendar.ticks if self.timeline else usual
        count = int(TICKS.checked(usual if given is None else given))
        if self.timeline:
            replaying.check_room(self.timeline.calendar, count)
        return count

    def warn_of_best_responses(self) -> None:
        game = self.model if isinstance(self.model, Game) else None
        if game and self.foresight:
            for warning in foresight_rules.warnings(self.foresight, game, self.acceptance):
                log.warning("With discount %g: %s", game.discount, warning)
        borrowed = self.dynamics.best_response == "formula" and not _left_alone(self.model)
        if borrowed and game and game.fitness:
            log.warning("Best responses follow the paper's formula, which takes users to be alike.")
        if borrowed and self.policy and not self.policy.is_papers_arm:
            log.warning(
                "Best responses follow the paper's formula, which holds for ARM, sampled and with "
                "no intervention. Users here do not respond to what %s really offers.",
                self.policy.recommender.name,
            )


def _left_alone(model: Model) -> bool:
    return isinstance(model, Game) and model.protocol == 1


def _under(
    model: Model,
    base: ResolvedPolicy | None,
    policy: Policy | None,
    loaded: Recommender | None = None,
) -> ResolvedPolicy | None:
    if policy is None or policy == Policy():
        return base
    if base is None:
        raise SettingError(
            f"The {model.name} model takes no recommender. Its ARM is set by acceptance alone."
        )
    return base.under(policy, loaded)
