"""A graph's taste, with whatever tests of it the data allow."""

from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, NoReturn

import numpy as np

from emulator.formats.readers.offer_log import read_offer_log
from emulator.formats.tables.date_words import split_point
from emulator.graphs.column_terms import ColumnTerm, Unusable, column_term
from emulator.graphs.history import JOINED
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Floats, among
from emulator.models.network import Network
from emulator.models.taste.answers import LoggedOffers, fit_answers
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import before_and_after, linked
from emulator.models.taste.sampled_choices import SampledChoices
from emulator.models.taste.validation import backtest
from emulator.options.models import Platform
from emulator.options.policy import Policy
from emulator.progress import task, warn
from emulator.records import inline
from emulator.runs.settings import Settings
from emulator.runs.setup.odd_values import warn_of_far_values
from emulator.runs.setup.own_terms import TermSources
from emulator.runs.setup.tastes import Learning
from emulator.runs.working_copy import WorkingCopies
from emulator.studies.playing.simulation import simulate
from emulator.studies.statistics import estimate
from emulator.studies.validation.hindcast import Check, hindcast, shares

MOST_COLUMNS_TRIED = 100
_MOST_NAMED = 3
_HINDCASTS = 5


@dataclass(frozen=True)
class Backtest:
    """How well a taste foresees the follows made after a date, beside two simpler kinds of user."""

    split: str
    follows: int
    log_likelihood: dict[str, float | None]
    lead_interval: dict[str, list[float] | None]


@dataclass(frozen=True)
class UnusedColumn:
    """A column of the users that would improve the taste."""

    column: str
    weight: float
    gain: float
    """In the mean log-probability of the fitted follows, if it were added."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A fitted taste with its tests. docs/json.md describes it."""

    taste: Taste = inline()
    backtest: Backtest | None = None
    offers: LoggedOffers | None = None
    unused_columns: list[UnusedColumn] | None = None
    replayed: list[float] | None = None
    """The dates between which the hindcast ran."""
    plain_dates: bool | None = None
    hindcast: dict[str, Check] | None = None


def fit(
    graph: LabelledGraph,
    terms: TermSources,
    split: Any,
    offers: Any,
    seed: int,
) -> Fit:
    """Fit a taste. With `split`, test it on later follows; with `offers`, learn acceptance too."""
    warn_of_far_values(graph, terms.columns)
    logged = None if offers is None else read_offer_log(offers, graph.ids)
    made = among(logged[0][logged[1]], graph.network.follows) if logged else np.zeros(0, bool)
    if 10 * made.sum() > len(made):
        warn(
            "%d of the %d accepted offers are follows in this graph already, so it is from after "
            "the log, and those follows distort the fit. Give the graph from before the offers.",
            made.sum(),
            len(made),
        )
    with task("Fitting a taste"):
        if split is None:
            learning = Learning(graph.real(), terms, seed)
            tested = None
        else:
            learning, tested = _fit_and_backtest(graph.real(), terms, split, seed)
        found = Fit(taste=learning.taste, backtest=tested, unused_columns=_unused(learning, graph))
        if not logged:
            return found
        taste, answers = fit_answers(found.taste, learning.terms_on(graph), graph.network, *logged)
    return replace(found, taste=taste, offers=answers)


def fit_for_replay(graph: LabelledGraph, model: Platform, seed: int) -> Fit:
    """Fit a taste to the past, then play the rest with no recommender to set beside the truth."""
    settings, start = Settings.of(model, None, Policy(recommender="none"), 0).starting_on(graph)
    timeline = settings.timeline
    assert timeline
    calendar = timeline.calendar
    ends = list[Network]()
    with task("Fitting a taste"):
        learning = Learning(start, settings.terms, seed, calendar=calendar)
        columns = {name: each for name, each in start.properties.items() if name != JOINED}
        unused = _unused(learning, replace(start, properties=columns))

    def watch(tick: int, graph: WorkingGraph, _: object) -> None:
        ends[:] = [graph.network]

    settings = settings.fitted_to(start, learning.taste)
    found = []
    with task("Hindcasting", _HINDCASTS) as advance, WorkingCopies(_no_server) as copies:
        for luck in range(_HINDCASTS):
            simulate(copies, replace(settings, seed=luck), start, calendar.ticks, (), watch=watch)
            found.append(shares(start.network, ends[0]))
            advance(1)
    return Fit(
        taste=learning.taste,
        unused_columns=unused,
        replayed=[calendar.date(0), calendar.date(calendar.ticks)],
        plain_dates=graph.origin.plain_dates,
        hindcast=hindcast(start, timeline, calendar.ticks, found),
    )


def _no_server() -> NoReturn:
    raise AssertionError("No Cypher is run without a recommender.")


def _fit_and_backtest(
    graph: LabelledGraph, terms: TermSources, split: Any, seed: int
) -> tuple[Learning, Backtest]:
    """Fit a taste to the follows up to a date, and test it on the later ones."""
    last = split_point(split, graph)
    assert graph.dates is not None
    is_later = graph.dates > last
    later = before_and_after(graph.network, is_later)[1]
    before = graph.without(graph.network.follows[is_later])
    learning = Learning(before, terms, seed, linked(before.network))
    scores = backtest(learning.taste, learning.terms_on(before), before.network, later, seed)
    means = {way: _mean(each)[0] for way, each in scores.items()}
    leads = {way: _mean(scores["fitted"] - scores[way])[1] for way in ("uniform", "observed")}
    return learning, Backtest(str(split), len(scores["fitted"]), means, leads)


def _unused(learning: Learning, graph: LabelledGraph) -> list[UnusedColumn] | None:
    """Find the columns that would surely improve the fit most.

    Return None if there are none to try.
    """
    strengths: dict[str, float] = {}
    for name in [name for name in graph.properties if name not in learning.taste.weights]:
        with suppress(Unusable):
            if len(strengths) < MOST_COLUMNS_TRIED:
                term = column_term(name, graph.properties[name])
                strengths[name] = learning.fitting.evidence_for(
                    learning.taste, _with_term(learning, name, term)
                )
    if not strengths:
        return None
    doubt = NormalDist().inv_cdf(1 - 0.005 / len(strengths)) ** 2
    likely = sorted((n for n in strengths if strengths[n] > doubt), key=lambda n: -strengths[n])
    found = []
    for name in likely[:_MOST_NAMED]:
        wider = _with_term(learning, name, column_term(name, graph.properties[name]))
        found.append(UnusedColumn(name, *learning.fitting.gain_of_last(wider)))
    return sorted(found, key=lambda each: -each.gain)


def _with_term(learning: Learning, name: str, term: ColumnTerm) -> SampledChoices:
    """Return the sampled choices with one more column as a term."""
    return learning.sampled.with_term(name, term.values(learning.sampled.candidates))


def _mean(values: Floats) -> tuple[float | None, list[float] | None]:
    """Return a mean log-probability and its interval, unless a real follow was ruled out."""
    return estimate(values.tolist()) if np.isfinite(values).all() else (None, None)
