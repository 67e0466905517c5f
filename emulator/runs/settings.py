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
from emulator.options.acceptance import Acceptance, Fixed, Rule, parse_rule, with_usual_start
from emulator.options.declaring import as_list, build_from, values_of
from emulator.options.links import Named
from emulator.options.models import MODELS, Game, Model, Platform
from emulator.options.policy import Policy
from emulator.options.run_options import TICKS, RunOptions, by_name, how_it_runs
from emulator.progress import warn
from emulator.recommenders.base import Recommender
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.recommenders.rollout import Rollout, RolloutMaker
from emulator.records import from_json, to_json
from emulator.runs.setup import first_opinions, foresight_rules, protocols, replaying, tastes
from emulator.runs.setup.odd_values import warn_of_far_values
from emulator.runs.setup.own_terms import TermReader, TermSources
from emulator.store.bolt.connection import Transaction
from emulator.store.catalogue import Header
from emulator.store.start import read_timeline
from emulator.user_code.code import UserCode


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A run's options, with the defaults filled in and the code loaded.

    `resolve` makes them from a user's options, and `stored` from a run in the database. For a new
    run, `starting_on` and `fitted_to` then add what depends on the graph.
    """

    model: Model
    acceptance: Rule
    policy: ResolvedPolicy | None
    """None in a model that has no recommender. During a rollout, this is the new policy."""
    seed: int
    events: bool = False
    rollout: Rollout | None = None
    taste: Taste | None = None
    """That of fitted users, once it has been given or learnt. `model.taste` is then None."""
    terms: TermSources = field(default_factory=TermSources)
    timeline: Timeline | None = None
    """A replay's, once it has been cut from the graph or read from the store."""
    foresight: Foresight | None = None
    """The rules of far-sighted groups."""
    is_watched: bool = False
    """Whether a study's own measures will read the run, and so perhaps its past offers."""

    @classmethod
    def resolve(cls, options: RunOptions, loaded: Recommender | None = None) -> "Settings":
        """Fill in the defaults, and refuse options that conflict.

        `loaded` is the policy's recommender, if its file has been read already.
        """
        model = options.model
        if options.events and not model.takes_recommender:
            raise SettingError(f"The {model.name} model makes no offers, so it has no events.")
        terms = TermSources()
        if isinstance(model, Platform):
            terms = TermSources.of(as_list(model.taste_by))
            model = replace(model.with_usual_influence(), taste_by=terms.names)
        model, taste = tastes.take_given_taste(model)
        if isinstance(model, Platform):
            model = _with_usual_attention(model, taste)

        logged = taste.acceptance if taste else None
        usual_acceptance = model.default_acceptance if logged is None else logged
        rule = with_usual_start(options.acceptance, usual_acceptance)
        policy = _change_policy(model, _usual_policy(model), options.policy, loaded)
        if isinstance(model, Game) and policy:
            model = protocols.complete(model, rule, policy)
        return cls(
            model=model,
            acceptance=rule,
            policy=policy,
            seed=new_seed() if options.seed is None else options.seed,
            events=options.events,
            taste=taste,
            terms=terms,
        ).with_foresight()

    @classmethod
    def of(
        cls,
        model: Model,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
    ) -> "Settings":
        """Resolve the arguments of a Python call."""
        options = by_name(model, acceptance, policy, None, seed=seed)
        return cls.resolve(RunOptions.parse(model.name, options))

    @classmethod
    def stored(
        cls, model_name: str, options: Mapping[str, Any], functions: Sequence[UserCode] = ()
    ) -> "Settings":
        """Rebuild settings from what `options()` gave. The run may need some of the `functions`."""
        model = build_from(MODELS[model_name], options)
        taste = None
        if isinstance(model, Platform) and model.taste is not None:
            taste = from_json(Taste, model.taste)
            model = replace(model, taste=None)
        policy = None
        if model.takes_recommender:
            policy = ResolvedPolicy.from_options(options, functions)
        rollout = options.get("rollout")
        foresight = options.get("foresight")
        return cls(
            model=model,
            acceptance=with_usual_start(parse_rule(options), model.default_acceptance),
            policy=policy,
            seed=options["seed"],
            events=options.get("events", False),
            rollout=Rollout.from_options(rollout, functions) if rollout else None,
            taste=taste,
            terms=TermSources.stored(options, functions),
            foresight=from_json(Foresight, foresight) if foresight else None,
        )

    @classmethod
    def of_run(
        cls, transaction: Transaction, header: Header, functions: Sequence[UserCode] = ()
    ) -> "Settings":
        """Rebuild a stored run's settings, with its timeline if it is a replay."""
        settings = cls.stored(header.model, header.settings, functions)
        if not settings.is_replay:
            return settings
        return replace(settings, timeline=read_timeline(transaction, header.name))

    def options(self) -> dict[str, Any]:
        """Return them as the flat JSON object that runs store and results show."""
        options = {"seed": self.seed, **values_of(self.model), **self.acceptance.options()}
        if self.taste:
            options["taste"] = to_json(self.taste)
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

    def with_foresight(self) -> "Settings":
        """Return them with the rules of far-sighted groups solved, if the game has such groups."""
        game = self.model
        if not isinstance(game, Game) or not game.discount or not self.policy or _left_alone(game):
            return self
        rules = foresight_rules.solve_rules(game, self.acceptance, self.policy)
        return replace(self, foresight=rules)

    def changed(self, acceptance: float | None, change: Policy | None) -> "Settings":
        """Return them after a change in mid-run. Whatever is None stays as it was."""
        rule = self.acceptance if acceptance is None else Fixed(acceptance)
        model = self.model
        policy = _change_policy(model, self.policy, change)
        if isinstance(model, Game) and policy and self.policy:
            model = protocols.complete(protocols.reopen(model, self.policy, policy), rule, policy)
        rollout = self.rollout
        if rollout and change:
            # How a command runs is the same for both cohorts.
            manner = Policy(**how_it_runs(change))
            # Beside a new recommender, --trust is no word on a stored text that was never named.
            if not rollout.old.recommender.was_trusted:
                manner = replace(manner, trust=None)
            rollout = replace(rollout, old=rollout.old.under(manner))
        return replace(
            self, model=model, acceptance=rule, policy=policy, rollout=rollout
        ).with_foresight()

    def rolled_out(self, share: float, tick: int, property: str) -> "Settings":
        """Return them with a rollout begun from the present policy, or with its share changed."""
        if not isinstance(self.model, Platform) or not self.policy:
            raise SettingError(
                f"A rollout needs the platform, and this is the {self.model.name} model. "
                "Fork the run, and give each fork its own policy."
            )
        rollout = self.rollout or Rollout(self.policy, share, tick, property)
        return replace(self, rollout=replace(rollout, share=share) if share < 1 else None)

    @property
    def policies(self) -> list[ResolvedPolicy]:
        """Every policy that it plays: its own, and during a rollout the old one too."""
        return [policy for policy in (self.policy, self.rollout and self.rollout.old) if policy]

    @property
    def named(self) -> Named:
        """The links that its recommenders and its taste name."""
        found = Named(frozenset(self.terms.columns))
        for policy in self.policies:
            found |= policy.recommender.named
        return found

    @property
    def is_replay(self) -> bool:
        return isinstance(self.model, Platform) and self.model.replay is not None

    def starting_on(self, graph: LabelledGraph) -> tuple["Settings", LabelledGraph]:
        """Return them with any timeline, and the graph of tick 0.

        In a replay that is only the first part of the graph that was read.
        """
        if not isinstance(self.model, Platform):
            return self, graph
        warn_of_far_values(graph, [*self.terms.columns, self.model.opinion or ""])
        timeline = None
        if self.is_replay:
            graph, timeline = replaying.cut_for_replay(graph, self.model)
        if self.model.opinion is not None:
            graph, timeline = first_opinions.assign(graph, timeline, self.model)
        return replace(self, timeline=timeline), graph

    def fitted_to(self, graph: LabelledGraph, known: Taste | None = None) -> "Settings":
        """Return them with a taste for a graph, if users are fitted. `known` spares finding it."""
        model = self.model
        if not isinstance(model, Platform) or model.behaviour != "fitted" or not self.policy:
            return self
        calendar = self.timeline.calendar if self.timeline else None
        time_limit = self.policy.time_limit
        taste = known or tastes.taste_for(graph, self.taste, self.terms, time_limit, calendar)
        if self.timeline and model.follow_back is None:
            model = replace(model, follow_back=taste.follow_back)
        return replace(self, model=model, taste=taste)

    @cached_property
    def term_reader(self) -> TermReader | None:
        """What works out the terms that the user added to the taste, if there are any."""
        if not self.taste or not self.taste.own_names or not self.policy:
            return None
        return TermReader(self.terms, self.taste, self.policy.time_limit)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The model's rules, for the tick loop."""
        return dynamics_of(self.model, self.foresight, self.taste, self.timeline)

    def offer_maker(self, quiet: bool = False, in_study: bool = False) -> OfferMaker | None:
        """Make the object that serves the policy's offers. A model with no recommender has none."""
        if not self.policy:
            return None
        if self.rollout:
            return RolloutMaker(self.policy, self.rollout, quiet, in_study, self.timeline)
        return OfferMaker(self.policy, quiet, in_study, self.timeline)

    def ticks(self, given: int | None) -> int:
        """Return how many ticks a new run is to play: those given, or the usual number."""
        count = int(TICKS.checked(self._usual_ticks() if given is None else given))
        self.check_room(count)
        return count

    def _usual_ticks(self) -> int:
        if self.timeline:
            return self.timeline.calendar.ticks
        if isinstance(self.model, Game) and self.acceptance.ticks_to_show:
            return self.acceptance.ticks_to_show
        return int(TICKS.usual)

    def check_room(self, wanted: int, tick: int = 0, run_name: str | None = None) -> None:
        """Refuse so many more ticks, if they would go beyond a replay's last date."""
        if self.timeline:
            replaying.check_room(self.timeline.calendar, wanted, tick, run_name)

    def warn_of_best_responses(self) -> None:
        """Warn wherever groups choose their strategies by a formula that does not quite hold."""
        game = self.model if isinstance(self.model, Game) else None
        if game and self.foresight:
            for warning in foresight_rules.warnings(self.foresight, game, self.acceptance):
                warn("With discount %g: %s", game.discount, warning)
        if self.dynamics.best_response != "formula" or _left_alone(self.model):
            return
        if game and game.fitness:
            warn("Best responses follow the paper's formula, which takes users to be alike.")
        if self.policy and not self.policy.is_papers_arm:
            warn(
                "Best responses follow the paper's formula, which holds for ARM, sampled and with "
                "no intervention. Users here do not respond to what %s really offers.",
                self.policy.recommender.name,
            )


def _with_usual_attention(model: Platform, taste: Taste | None) -> Platform:
    """Return the model with an attention: its own, that of a log of offers, or else 1."""
    if model.attention == "auto":  # A comparison that can find it has put a number in its place.
        raise SettingError(
            "--attention auto is found by `compare --taken SHARE`. Add that, or give a number."
        )
    if model.attention is not None:
        return model
    logged = taste.attention if taste else None
    return replace(model, attention=1.0 if logged is None else logged)


def _left_alone(model: Model) -> bool:
    """Whether it is the game with no recommender: the paper's Protocol 1."""
    return isinstance(model, Game) and model.protocol == 1


def _usual_policy(model: Model) -> ResolvedPolicy | None:
    if not model.takes_recommender:
        return None
    return ResolvedPolicy.usual("none" if _left_alone(model) else "arm", model.default_top)


def _change_policy(
    model: Model,
    base: ResolvedPolicy | None,
    change: Policy | None,
    loaded: Recommender | None = None,
) -> ResolvedPolicy | None:
    """Return the base policy with whatever `change` sets. A model that has none refuses any."""
    if change is None or change == Policy():
        return base
    if base is None:
        raise SettingError(
            f"The {model.name} model takes no recommender. Its ARM is set by acceptance alone."
        )
    return base.under(change, loaded)
