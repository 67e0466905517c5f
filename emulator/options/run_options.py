"""All the options of a run of each model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from emulator import limits
from emulator.errors import SettingError, listing, suggestion
from emulator.options import links
from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS, Acceptance, Rule, parse_rule
from emulator.options.declaring import Option, build_from, declared, values_of
from emulator.options.models import MODELS, Model
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions

TICKS = Option("whole", "0 only creates the run.", "ticks", usual=20, span=(0, limits.TICKS))
SEED = Option(
    "whole", "Decides everything random.", "seed", usual_in_words="drawn", span=(0, limits.SEED)
)
EVENTS = Option("flag", "Keep every offer, follow and unfollow.", "events")
ROLLOUT = Option(
    "number",
    "Give the new policy to this share of users, and the old to the rest.",
    "rollout",
    span=(0, 1),
    metavar="SHARE",
)


FOR_FITTED_USERS = frozenset({"taste", "taste_by", "replay"})
"""Options that only fitted users have, and that therefore imply --behaviour fitted."""


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options of one run, parsed and checked one by one. `Settings` checks them as a whole."""

    model: Model
    acceptance: Rule | None
    policy: Policy
    reading: ReadOptions
    seed: int | None
    ticks: int | None
    events: bool

    @classmethod
    def parse(cls, model_name: str, options: Mapping[str, Any]) -> Self:
        """Parse options that are given by name. A value of None counts as not given."""
        if options.get("replay") is not None and options.get("behaviour") not in (None, "fitted"):
            raise SettingError("A replay has fitted users. Leave out --behaviour.")
        seed = options.get("seed")
        return cls(
            model=build_from(MODELS[model_name], options),
            acceptance=parse_rule(options),
            policy=build_from(Policy, options),
            reading=build_from(ReadOptions, options),
            seed=None if seed is None else SEED.checked(seed),
            ticks=options.get("ticks"),
            events=bool(options.get("events")),
        )


def run_options(model_name: str) -> list[Option]:
    """List every option that a run of a model takes, in the order of its help."""
    model = MODELS[model_name]
    reading = declared(ReadOptions) if model.takes_graph else ()
    serving = (*declared(Policy), EVENTS) if model.takes_recommender else ()
    acceptance = replace(ACCEPTANCE, usual=model.default_acceptance)
    return [*reading, *declared(model), TICKS, SEED, acceptance, *RULE_OPTIONS, *serving]


def bearing_on_results(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings without those that change no result, such as the time limit."""
    idle = {option.name for option in declared(Policy) if not option.changes_results}
    return {name: value for name, value in settings.items() if name not in idle}


def how_it_runs(policy: Policy) -> dict[str, Any]:
    """Return those of a policy's options that change no result."""
    values = values_of(policy)
    return {name: values[name] for name in values.keys() - bearing_on_results(values).keys()}


def check_variable(model_name: str, name: str) -> None:
    """Refuse a name that --vary does not take."""
    if name == SEED.name:
        raise SettingError("A study varies the seed by itself. Set --replicates and --seed.")
    model = MODELS[model_name]
    if not (name.startswith("param.") and model.takes_recommender):
        fixed = (SEED.name, EVENTS.name, "params", "trust", "links")
        known = [option.name for option in run_options(model_name) if option.name not in fixed]
        _check_name(model_name, name, [*known, "graph"] if model.takes_graph else known, " to vary")


def _check_name(model_name: str, name: str, known: Iterable[str], purpose: str = "") -> None:
    """Refuse an unknown option's name, and suggest the nearest."""
    if name not in known:
        spelled = [option.replace("_", "-") if purpose else option for option in known]
        hint = suggestion(name, spelled) or f" Choose from {listing(spelled, 50)}."
        raise SettingError(f"The {model_name} model has no option {name!r}{purpose}.{hint}")


def by_name(
    model: Model,
    acceptance: Acceptance,
    policy: Policy | None,
    options: Mapping[str, Any] | None,
    **others: Any,
) -> dict[str, Any]:
    """Gather a Python call's arguments into one mapping, by options' names. `options` prevail."""
    if not isinstance(model, Model):
        raise SettingError("The model must be a Game(), a Platform() or an Opinion().")
    known = [option.name for option in run_options(model.name)]
    for name in options or ():
        _check_name(model.name, name, known)
    rule = acceptance.options() if isinstance(acceptance, Rule) else {ACCEPTANCE.name: acceptance}
    named = values_of(model) | rule | values_of(policy or Policy()) | others
    chosen = {name: value for name, value in (options or {}).items() if value is not None}
    if "links" in chosen:
        chosen["links"] = links.as_written(chosen["links"])
    if chosen.keys() & FOR_FITTED_USERS:
        named["behaviour"] = "fitted"
    return named | chosen
