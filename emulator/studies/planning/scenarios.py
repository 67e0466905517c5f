"""The combinations of the values that a study varies, and the options of a run in each."""

import itertools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emulator.errors import SettingError, WeaktiesError
from emulator.options.models import TUNING
from emulator.options.run_options import FOR_FITTED_USERS, RunOptions
from emulator.options.study import Study
from emulator.studies.labels import label

_PARAMETER = "param."


@dataclass(frozen=True, eq=False)
class Scenario:
    """One combination of the varied values. A study that varies nothing has a single one."""

    number: int
    places: dict[str, int]
    """For each varied option, which of its values this has."""
    shown: dict[str, Any]
    """Those values, as plain JSON for the results."""
    options: RunOptions
    graph: Any
    """As the user gave it, or None if the model draws its own."""


def scenarios_of(study: Study) -> list[Scenario]:
    """Parse the options of each combination. The last option to be varied changes fastest."""
    scenarios: list[Scenario] = []
    for choice in itertools.product(*(range(len(values)) for values in study.vary.values())):
        places = dict(zip(study.vary, choice, strict=True))
        varied = {name: study.vary[name][place] for name, place in places.items()}
        shown = json.loads(json.dumps(varied, default=_plain))
        try:
            options = RunOptions.parse(study.model, _overlay(study.options, varied, shown))
        except WeaktiesError as error:
            raise blame(without_recommender(shown), error) from None
        graph = varied.get("graph", study.graph)
        scenarios.append(Scenario(len(scenarios), places, shown, options, graph))
    return scenarios


def _overlay(
    base: Mapping[str, Any], varied: Mapping[str, Any], shown: Mapping[str, Any]
) -> dict[str, Any]:
    """Put the varied values over a study's options, and drop those that they make meaningless."""
    options = {**base, **varied, "seed": 0}  # Each run gets its own seed as it is played.
    params = dict(options.get("params") or {})
    for name, value in shown.items():
        if name.startswith(_PARAMETER):
            params[name.removeprefix(_PARAMETER)] = value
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
