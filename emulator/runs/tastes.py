"""Where a run's taste comes from: a file, the caller, or the graph."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError, listing, plural
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.text import fault, read_small_text
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import fit_taste
from emulator.models.taste.terms import TERMS
from emulator.options.models import Model, Platform
from emulator.options.taste import LARGEST_SELECTIVITY, checked_taste
from emulator.progress import log, task
from emulator.records import from_json, to_json


def _read(given: Mapping[str, Any] | str | os.PathLike[str]) -> Taste:
    """From a mapping or a file; or from the JSON itself, as a report's commands have it."""
    if isinstance(given, Mapping):
        return _taste(given)
    inline = isinstance(given, str) and given.lstrip().startswith("{")
    where = "--taste" if inline else given
    try:
        text = str(given) if inline else read_small_text(Path(given), limits.QUERY_BYTES)
        return _taste(json.loads(text))
    except SettingError as error:
        raise fault(where, None, str(error)) from None
    except (ValueError, RecursionError):
        reason = "it is not JSON. `weakties fit GRAPH -o taste.json` writes a taste."
        raise fault(where, None, reason) from None


def _taste(plain: Any) -> Taste:
    taste, names = from_json(Taste, checked_taste(plain)), [t.name for t in TERMS]
    if taste.weights.keys() != set(names):
        raise SettingError(
            f"A taste has `weights` for {listing(names)}, and `typical`. "
            "`weakties fit GRAPH -o taste.json` writes one."
        )
    weights = {name: taste.weights[name] for name in names}
    return replace(taste, weights=weights, given=True)


def with_given_taste(model: Model) -> tuple[Model, float]:
    """The model with any taste read, and its default acceptance, which a taste may hold."""
    if not isinstance(model, Platform) or model.behaviour != "fitted":
        return model, model.default_acceptance
    taste = None if model.taste is None else _read(model.taste)
    selectivity = model.selectivity
    if selectivity is None:
        logged = 1 if taste is None or taste.selectivity is None else taste.selectivity
        # A log can give a slope below 0 by chance, and then users are simply not selective.
        selectivity = max(0.0, limits.number("selectivity", logged, -LARGEST_SELECTIVITY))
    model = replace(model, taste=to_json(taste), selectivity=selectivity)
    if taste is None or taste.acceptance is None:
        return model, model.default_acceptance
    return model, taste.acceptance


def learn(graph: LabelledGraph) -> Taste:
    """With a seed of its own, so that runs differ in their luck and not in their users."""
    with task("Fitting a taste"):
        taste = fit_taste(graph.network, graph.dates)
    log.info(
        "Fitted a taste to %s (%s). `weakties fit` puts it in words.",
        plural(taste.follows or 0, "follow"),
        taste.method,
    )
    return taste
