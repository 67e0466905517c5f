"""A graph's taste, with whatever tests of it the data allow."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from emulator.graphs.formats.offer_log import read_offer_log
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.tables.dates import split_point
from emulator.models.arrays import Floats
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import before_and_after, fit_taste, linked
from emulator.models.taste.validation import LoggedOffers, backtest, fit_answers
from emulator.progress import task
from emulator.records import inline
from emulator.studies.statistics import estimate


@dataclass(frozen=True)
class Backtest:
    split: str
    follows: int
    log_likelihood: dict[str, float | None]
    lead_interval: dict[str, list[float] | None]


@dataclass(frozen=True, kw_only=True)
class Fit:
    """docs/json.md describes it."""

    taste: Taste = inline()
    backtest: Backtest | None = None
    offers: LoggedOffers | None = None


def fit(graph: LabelledGraph, split: Any, offers: str | os.PathLike[str] | None, seed: int) -> Fit:
    logged = None if offers is None else read_offer_log(Path(offers), graph.ids)
    with task("Fitting a taste"):
        if split is None:
            found = Fit(taste=fit_taste(graph.network, graph.dates, seed))
        else:
            found = _backtested(graph, split, seed)
        if not logged:
            return found
        taste, answers = fit_answers(found.taste, graph.network, *logged)
    return replace(found, taste=taste, offers=answers)


def _backtested(graph: LabelledGraph, split: Any, seed: int) -> Fit:
    last = split_point(split, graph.dates)
    assert graph.dates is not None
    is_later = graph.dates > last
    before, later = before_and_after(graph.network, is_later)
    taste = fit_taste(before, graph.dates[~is_later], seed, linked(before))
    scores = backtest(taste, before, later, seed)
    means = {way: _mean(each)[0] for way, each in scores.items()}
    leads = {way: _mean(scores["fitted"] - scores[way])[1] for way in ("uniform", "observed")}
    return Fit(taste=taste, backtest=Backtest(str(split), len(scores["fitted"]), means, leads))


def _mean(values: Floats) -> tuple[float | None, list[float] | None]:
    """Undefined if a real follow was thought impossible."""
    return estimate(values.tolist()) if np.isfinite(values).all() else (None, None)
