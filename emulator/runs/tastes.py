"""Where a run's taste comes from: a file, the caller, or the graph."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError, plural
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.text import fault, read_small_text
from emulator.models.taste.fitting import fit_taste
from emulator.options.models import Model, Platform
from emulator.options.taste import LARGEST_SELECTIVITY, checked_taste
from emulator.progress import log, task

_KEPT = ("method", "weights", "errors", "typical", "follows", "acceptance", "selectivity")


def _read(given: str | os.PathLike[str]) -> dict[str, Any]:
    """A file; or the JSON itself, as a report's commands have it."""
    inline = isinstance(given, str) and given.lstrip().startswith("{")
    where = "--taste" if inline else given
    try:
        text = str(given) if inline else read_small_text(Path(given), limits.QUERY_BYTES)
        return checked_taste(json.loads(text))
    except SettingError as error:
        raise fault(where, None, str(error)) from None
    except (ValueError, RecursionError):
        reason = "it is not JSON. `weakties fit GRAPH -o taste.json` writes a taste."
        raise fault(where, None, reason) from None


def with_given_taste(model: Model) -> tuple[Model, float]:
    """The model with any taste read, and its default acceptance, which a taste may hold."""
    if not isinstance(model, Platform) or model.behaviour != "fitted":
        return model, model.default_acceptance
    whole = _read(model.taste) if isinstance(model.taste, str | os.PathLike) else model.taste or {}
    taste = {key: whole[key] for key in _KEPT if key in whole}
    selectivity = model.selectivity
    if selectivity is None:
        # A log can give a slope below 0 by chance, and then users are simply not selective.
        logged = limits.number("selectivity", taste.get("selectivity", 1), -LARGEST_SELECTIVITY)
        selectivity = max(0.0, logged)
    model = replace(
        model, taste=taste | {"given": True} if taste else None, selectivity=selectivity
    )
    return model, taste.get("acceptance", model.default_acceptance)


def learn(graph: LabelledGraph) -> dict[str, Any]:
    """With a seed of its own, so that runs differ in their luck and not in their users."""
    with task("Fitting a taste"):
        taste = fit_taste(graph.network, graph.dates)
    log.info(
        "Fitted a taste to %s (%s). `weakties fit` puts it in words.",
        plural(taste["follows"], "follow"),
        taste["method"],
    )
    return taste
