"""The combinations of the values that a study varies, and the options of a run in each."""

import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emulator.errors import SettingError, WeaktiesError
from emulator.options.baseline import PARAMETER, parse_against_options, with_own_settings
from emulator.options.declaring import build_from
from emulator.options.models import TUNING
from emulator.options.policy import Policy
from emulator.options.run_options import FOR_FITTED_USERS, RunOptions
from emulator.options.study import Comparison, Study
from emulator.studies.labels import AS_GIVEN, label


@dataclass(frozen=True, eq=False)
class Scenario:
    """One combination of the varied values. A study that varies nothing has a single one."""

    number: int
    places: dict[str, int]
    """For each varied option, which of its values this has."""
    shown: dict[str, Any]
    """Those values, as plain JSON for the results."""
    options: RunOptions
    baseline_policy: Policy
    """What runs today, for a baseline that --against names."""
    graph: Any
    """As the user gave it, or None if the model draws its own."""
    assumption: str = AS_GIVEN
    variant_of: int | None = None
    """Under --robust, the scenario that this repeats with that assumption changed."""


def scenarios_of(study: Study) -> list[Scenario]:
    """Parse the options of each combination. The last option to be varied changes fastest."""
    base = dict(study.options)
    if isinstance(study, Comparison) and study.finds_attention:
        base["attention"] = 1.0  # Until it has been found.
    scenarios: list[Scenario] = []
    for choice in itertools.product(*(range(len(values)) for values in study.vary.values())):
        places = dict(zip(study.vary, choice, strict=True))
        varied = {name: study.vary[name][place] for name, place in places.items()}
        shown = json.loads(json.dumps(varied, default=_plain))
        try:
            options = RunOptions.parse(study.model, _overlay(base, varied, shown))
            baseline_policy = _policy_of_baseline(study, varied, shown)
        except WeaktiesError as error:
            raise blame(without_recommender(shown), error) from None
        graph = varied.get("graph", study.graph)
        scenarios.append(Scenario(len(scenarios), places, shown, options, baseline_policy, graph))
    return scenarios


def _policy_of_baseline(
    study: Study, varied: Mapping[str, Any], shown: Mapping[str, Any]
) -> Policy:
    """Return the policy without what is varied for challengers, and with --against-option."""
    if not isinstance(study, Comparison):
        return Policy()
    shared = [name for name in varied if name not in study.varied_for_challengers]
    options = _overlay(
        study.options,
        {name: varied[name] for name in shared},
        {name: shown[name] for name in shared},
    )
    own = parse_against_options(study.against_option or {})
    return with_own_settings(build_from(Policy, options), own)


def _overlay(
    base: Mapping[str, Any], varied: Mapping[str, Any], shown: Mapping[str, Any]
) -> dict[str, Any]:
    """Put the varied values over a study's options, and drop those that they make meaningless."""
    options = {**base, **varied, "seed": 0}  # Each run gets its own seed as it is played.
    params = dict(options.get("params") or {})
    for name, value in shown.items():
        if name.startswith(PARAMETER):
            params[name.removeprefix(PARAMETER)] = value
    options["params"] = params or None
    if "top" in varied:
        options["sample"] = None
    if varied.get("behaviour", "fitted") != "fitted":
        options |= {"taste": None, "selectivity": None, "taste_by": None}
    elif varied.keys() & FOR_FITTED_USERS:
        options["behaviour"] = "fitted"
    if "influence" in varied:
        options |= {name: None for rule, name in TUNING.items() if rule != varied["influence"]}
    return options


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def without_recommender(shown: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in shown.items() if name != "recommender"}


def blame(shown: Mapping[str, Any], error: WeaktiesError) -> WeaktiesError:
    """Return the error again, opening with the varied values under which it arose."""
    kind = SettingError if isinstance(error, SettingError) else WeaktiesError
    return kind(f"With {label(shown)}: {error}" if shown else str(error))
