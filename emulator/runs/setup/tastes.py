"""Where a run's taste comes from: a file, the caller, or the graph."""

import json
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import SettingError, listing, plural
from emulator.formats.text import fault, read_small_text
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import names_the_groups
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import Bools, pack
from emulator.models.measures.opinion_measures import OPINION
from emulator.models.randomness import RandomStreams
from emulator.models.replay.calendar import Calendar
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import Fitting
from emulator.models.taste.occasions import Past
from emulator.models.taste.sampled_choices import SampledChoices
from emulator.models.taste.terms import NAMES, OwnTerms
from emulator.options.models import Model, Platform
from emulator.options.policy import USUAL_TIME_LIMIT
from emulator.options.taste import LARGEST_SELECTIVITY, checked_taste
from emulator.progress import log, task, warn
from emulator.records import from_json
from emulator.runs.setup.own_terms import TermReader, TermSources

ONE_DATE = (
    "All the follows before the replay have one date, so users were fitted to them as a snapshot, "
    "with no taste for who is active, new or trending."
)


def names_a_file(taste: str) -> bool:
    """Whether a value of --taste is a path, and not the JSON itself."""
    return not taste.lstrip().startswith("{")


def _read(given: Mapping[str, Any] | str | os.PathLike[str]) -> Taste:
    """Read a taste from a mapping, from a file, or from the JSON that a report's command holds."""
    if isinstance(given, Mapping):
        return _parse_taste(given)
    inline = isinstance(given, str) and not names_a_file(given)
    where = "--taste" if inline else given
    try:
        text = str(given) if inline else read_small_text(Path(given), limits.QUERY_BYTES)
        return _parse_taste(json.loads(text))
    except SettingError as error:
        raise fault(where, None, str(error)) from None
    except (ValueError, RecursionError):
        reason = "it is not JSON. `weakties fit GRAPH -o taste.json` writes a taste."
        raise fault(where, None, reason) from None


def _parse_taste(plain: Any) -> Taste:
    """Check a user's taste, and put its weights in the order of the terms."""
    taste = from_json(Taste, checked_taste(plain))
    if not taste.weights.keys() >= set(NAMES):
        raise SettingError(
            f"A taste has `weights` for {listing(NAMES)}, and `typical`. "
            "`weakties fit GRAPH -o taste.json` writes one."
        )
    names = [*(term.name for term in taste.terms), *taste.own_names]
    weights = {name: taste.weights[name] for name in names}
    return replace(taste, weights=weights, given=True)


def take_given_taste(model: Model) -> tuple[Model, Taste | None]:
    """Read any taste that a model's options name. Return the model without it, and the taste.

    The model of fitted users also gets its selectivity, which a taste may hold.
    """
    if not isinstance(model, Platform) or model.behaviour != "fitted":
        return model, None
    taste = None if model.taste is None else _read(model.taste)
    if taste and taste.is_of_a_replay and model.replay is None:
        raise SettingError(
            "That taste was fitted for a replay, and weighs who is active, new and trending. Add "
            "--replay, or fit one without it."
        )
    selectivity = model.selectivity
    if selectivity is None:
        logged = 1 if taste is None or taste.selectivity is None else taste.selectivity
        # A log can give a slope below 0 by chance, and then users are simply not selective.
        selectivity = max(0.0, limits.number("selectivity", logged, -LARGEST_SELECTIVITY))
    return replace(model, taste=None, selectivity=selectivity), taste


class Learning:
    """A taste that has been fitted to a graph, with all that is needed to test or extend it."""

    def __init__(
        self,
        graph: LabelledGraph,
        terms: TermSources,
        seed: int = 0,
        present: Bools | None = None,
        time_limit: float = USUAL_TIME_LIMIT,
        calendar: Calendar | None = None,
    ) -> None:
        for column in terms.columns:
            if names_the_groups(column, graph.origin):
                raise SettingError(
                    f"{column!r} holds the groups, which the taste weighs already, as same_group. "
                    "Leave it out of --taste-by."
                )
        self._graph = graph
        self.reader = TermReader(terms, None, time_limit)
        if terms:
            _try_terms(self.reader, graph)  # Before the long work.
        self.fitting = Fitting(graph.network, graph.dates, seed, present, calendar)
        self.taste = self.fitting.usual
        if terms:
            kinds = self.reader.kinds(self.sampled.own_names)
            fitted = self.fitting.taste(self.sampled)
            self.taste = replace(fitted, own_terms=kinds, own_scales=self.reader.scales() or None)

    @cached_property
    def sampled(self) -> SampledChoices:
        """Each fitted follow with a sample of its alternatives, which own terms are fitted on."""
        return self.fitting.sampled(lambda hidden: self.terms_on(self._graph.without(hidden)))

    def terms_on(self, graph: LabelledGraph) -> OwnTerms:
        """Return the user's own terms as they are on some graph."""
        return self.reader.on(MemoryGraph(graph), RandomStreams(0, 1))


def _try_terms(reader: TermReader, graph: LabelledGraph) -> None:
    """Work out the terms for a few pairs, so that any fault shows at once."""
    users = np.arange(min(3, graph.network.size))
    reader.on(MemoryGraph(graph), RandomStreams(0, 1))(
        pack(users, (users + 1) % graph.network.size)
    )


def _with_scales(
    taste: Taste, graph: LabelledGraph, terms: TermSources, time_limit: float
) -> Taste:
    """Try a given taste's terms, and return it with this graph's scales for any that it lacks."""
    scales = dict(taste.own_scales or {})
    if OPINION in graph.network.traits:  # A run puts moving opinions on a scale of its own.
        scales.pop(OPINION, None)
    reader = TermReader(terms, replace(taste, own_scales=scales), time_limit)
    _try_terms(reader, graph)
    return replace(taste, own_scales=reader.scales() or None)


def taste_for(
    graph: LabelledGraph,
    given: Taste | None,
    terms: TermSources,
    time_limit: float,
    calendar: Calendar | None,
) -> Taste:
    """Return the given taste, if its terms work on this graph; or else learn one from the graph.

    The fit has a seed of its own, so that runs differ in their luck and not in their users.
    """
    if given:
        if terms or given.own_names:
            given = _with_scales(given, graph, terms, time_limit)
        if calendar and given.follow_back is None and graph.dates is not None:
            return replace(
                given, follow_back=Past(graph.network, graph.dates, calendar).follow_back()
            )
        return given
    with task("Fitting a taste"):
        taste = Learning(graph.real(), terms, time_limit=time_limit, calendar=calendar).taste
    log.info(
        "Fitted a taste to %s (%s). `weakties fit` puts it in words.",
        plural(taste.follows or 0, "follow"),
        taste.method,
    )
    if calendar and not taste.is_of_a_replay:
        warn(ONE_DATE)
    return taste
