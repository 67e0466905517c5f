"""A graph's taste, with whatever tests of it the data allow."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from emulator.graphs.formats.offer_log import read_offer_log
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.tables.dates import split_point
from emulator.models.network import Floats
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import before_and_after, fit_taste, linked
from emulator.models.taste.validation import backtest, fit_answers
from emulator.progress import task
from emulator.studies.statistics import estimate


def fit(
    graph: LabelledGraph, split: Any, offers: str | os.PathLike[str] | None, seed: int
) -> dict[str, Any]:
    logged = None if offers is None else read_offer_log(Path(offers), graph.ids)
    with task("Fitting a taste"):
        if split is None:
            found = fit_taste(graph.network, graph.dates, seed)
        else:
            found = _backtested(graph, split, seed)
        if logged:
            found |= fit_answers(Taste.of(found), graph.network, *logged)
    return found


def _backtested(graph: LabelledGraph, split: Any, seed: int) -> dict[str, Any]:
    last = split_point(split, graph.dates)
    assert graph.dates is not None
    is_later = graph.dates > last
    before, later = before_and_after(graph.network, is_later)
    found = fit_taste(before, graph.dates[~is_later], seed, linked(before))
    scores = backtest(Taste.of(found), before, later, seed)
    return found | {
        "backtest": {
            "split": str(split),
            "follows": len(scores["fitted"]),
            "log_likelihood": {way: _mean(each)[0] for way, each in scores.items()},
            "lead_interval": {
                rival: _mean(scores["fitted"] - scores[rival])[1]
                for rival in ("uniform", "observed")
            },
        }
    }


def _mean(values: Floats) -> tuple[float | None, list[float] | None]:
    """Undefined if a real follow was thought impossible."""
    return estimate(values.tolist()) if np.isfinite(values).all() else (None, None)
