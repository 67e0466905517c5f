"""From a study's description to its cells, each checked before anything runs."""

import itertools
import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from emulator.errors import SettingError, WeaktiesError
from emulator.graphs.history import graph_at
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import by_column
from emulator.graphs.working import MemoryGraph
from emulator.models.measures.outcomes import Partition
from emulator.models.taste.appeal import Taste
from emulator.options.declaring import built, declared, values_of
from emulator.options.models import TUNING, Platform
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions
from emulator.options.run_options import FOR_FITTED_USERS, RunOptions
from emulator.options.study import Comparison, Study, Sweep
from emulator.recommenders import loading
from emulator.recommenders.base import Recommender
from emulator.recommenders.resolved_policy import narrowed
from emulator.recommenders.rollout import Rollout
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.stored.creation import check_friendships, check_graph_given
from emulator.studies.grid import Cell, ComparisonCell
from emulator.studies.labels import label
from emulator.studies.playing.own_measures import OwnMeasures
from emulator.studies.validation.evaluation import hide_newest

Read = Callable[[Any, ReadOptions], LabelledGraph]


def plan_sweep(read: Read, sweep: Sweep) -> list[Cell]:
    cells = _Planner(read, sweep, sweep.average_last).cells()
    if sweep.keep is None:
        return cells
    return [replace(cell, keep=f"{sweep.keep}-{at}") for at, cell in enumerate(cells, 1)]


def plan_comparison(read: Read, comparison: Comparison) -> list[ComparisonCell]:
    plain, share = _Planner(read, comparison, 1).cells(), comparison.rollout
    examples = {id(cell.graph): cell for cell in plain}
    parted = {key: _parted(cell, comparison.by) for key, cell in examples.items()}
    newest = {
        key: hide_newest(cell.graph) if cell.graph and not cell.settings.timeline else None
        for key, cell in examples.items()
    }
    cells, baselines = [], dict[object, int]()
    for number, each in enumerate(plain):
        first = number - number % len(comparison.rivals)
        shared = vars(replace(each, baseline=first + comparison.baseline))
        cell = ComparisonCell(
            **shared, by=parted[id(each.graph)], newest=newest[id(each.graph)], share=share
        )
        if number - first <= comparison.baseline and comparison.taken is None:
            played = number - first, id(each.graph), each.ticks, _all_that_is_set(each.settings)
            if (earlier := baselines.setdefault(played, number)) != number:
                cell = replace(cell, same_as=earlier)
        old = first + comparison.old
        if (
            share is not None
            and number > old
            and number - first < comparison.named
            and (policy := plain[old].settings.policy)
        ):
            cell = replace(cell, old=old, rollout=Rollout(policy, share))
        cells.append(cell)
    return cells


def _all_that_is_set(settings: Settings) -> str:
    assert settings.policy
    return json.dumps([settings.options(), settings.policy.engine])


def _parted(cell: Cell, column: str | None) -> Partition | None:
    """In a replay, of all who will have joined by its end."""
    if column is None or (start := cell.graph) is None:
        return None
    timeline = cell.settings.timeline
    graph = graph_at(start, timeline, timeline.calendar.ticks) if timeline else MemoryGraph(start)
    return by_column(column, graph.network, start.origin, graph.user_properties)


def _varies_ranking(study: Study) -> bool:
    varied = {name.partition(".")[0] for name in study.axes}
    ranking = [option for option in declared(Policy) if option.changes_ranking]
    return any(varied & {option.name, option.word} for option in ranking)


class _Planner:
    """Reads each file once, however many cells use it."""

    def __init__(self, read: Read, study: Study, average_last: int) -> None:
        self._read, self._study, self._average_last = read, study, average_last
        self._base = {**study.options, "graph": study.graph}
        names = study.axes.get("recommender") or filter(None, [study.options.get("recommender")])
        self._recommenders = {id(name): loading.load(name) for name in names}
        self._own = OwnMeasures.of(study.measure)
        self._graphs: dict[str, tuple[LabelledGraph, str]] = {}
        self._tastes: dict[object, Taste] = {}
        self._starts: dict[object, tuple[Settings, LabelledGraph]] = {}
        self._begun: set[tuple[int, str, bool]] = set()

    def cells(self) -> list[Cell]:
        axes = self._study.axes
        grid = [dict(zip(axes, each, strict=True)) for each in itertools.product(*axes.values())]
        # Settings first: they are checked in a moment, and a graph may take a while to read.
        return list(map(self._with_graph, list(map(self._cell_or_refusal, grid)), grid))

    def _cell_or_refusal(self, varied: dict[str, Any]) -> Cell:
        """A fault that every recommender shares is not blamed on the first of them."""
        try:
            return self._cell(varied)
        except WeaktiesError as error:
            rivals = self._study.axes.get("recommender", ())
            faults = {self._fault_of(varied | {"recommender": each}) for each in rivals}
            shown = self._shown(varied)
            raise _in_cell(_own(shown) if len(faults) == 1 else shown, error) from None

    def _fault_of(self, varied: dict[str, Any]) -> str | None:
        try:
            self._cell(varied)
        except WeaktiesError as error:
            return str(error)
        return None

    def _shown(self, varied: dict[str, Any]) -> dict[str, Any]:
        shown: dict[str, Any] = json.loads(json.dumps(varied, default=_plain))
        if (named := self._recommenders.get(id(varied.get("recommender")))) and not _is_name(
            varied["recommender"], named
        ):
            shown["recommender"] = named.name
        return shown

    def _cell(self, varied: dict[str, Any]) -> Cell:
        shown = self._shown(varied)
        options = {**self._base, **varied}
        own = {name[6:]: value for name, value in shown.items() if name.startswith("param.")}
        options["params"] = {**(options.get("params") or {}), **own} or None
        if "top" in varied:
            options["sample"] = None
        if varied.get("behaviour", "fitted") != "fitted":
            options |= {"taste": None, "selectivity": None, "taste_by": None}
        elif varied.keys() & FOR_FITTED_USERS:
            options["behaviour"] = "fitted"
        if "influence" in varied:
            options |= {name: None for rule, name in TUNING.items() if rule != varied["influence"]}
        policy = built(Policy, options)
        loaded = self._recommenders.get(id(policy.recommender))
        if loaded:
            policy = narrowed(policy, loaded, list(self._recommenders.values()))
        settings = Settings.resolve(
            RunOptions.parse(self._study.model, options | values_of(policy) | {"seed": 0}), loaded
        )
        ticks = 0 if settings.is_replay else self._ticks(settings, options)
        check_graph_given(settings, options.get("graph"))
        return Cell(
            options=shown,
            settings=settings,
            ticks=ticks,
            average_last=self._average_last,
            scores_relevance=_varies_ranking(self._study) and not settings.is_replay,
            own=self._own,
        )

    def _ticks(self, settings: Settings, options: Mapping[str, Any]) -> int:
        ticks = settings.ticks(options.get("ticks"))
        if self._average_last > max(1, ticks):
            raise SettingError(f"average-last must be at most the number of ticks, {ticks}.")
        return ticks

    def _with_graph(self, cell: Cell, varied: dict[str, Any]) -> Cell:
        options = {**self._base, **varied}
        if (given := options.get("graph")) is None:
            return cell
        reading = built(ReadOptions, options)
        key = repr(
            [
                given if isinstance(given, str) else id(given),
                id(options.get("nodes")),
                reading.given(),
            ]
        )
        if key not in self._graphs:
            self._graphs[key] = (read := self._read(given, reading)), read.checksum()
        graph, checksum = self._graphs[key]
        settings, model = cell.settings, cell.settings.model
        assert isinstance(model, Platform)
        try:
            is_new = (kind := (id(graph), model.behaviour, model.mutual)) not in self._begun
            self._begun.add(kind)
            if is_new:
                check_friendships(settings, graph)
            span = id(graph), model.replay, model.tick_length, model.opinion, model.stubbornness
            if span not in self._starts:
                self._starts[span] = settings.starting_on(graph)
            begun, graph = self._starts[span]
            settings = replace(settings, timeline=begun.timeline)
            if is_new:
                engine.starting_graph(settings, graph)
            cell = replace(cell, ticks=self._ticks(settings, options))
        except WeaktiesError as error:
            raise _in_cell(_own(cell.options), error) from None
        alike = id(graph), repr(settings.taste), settings.terms
        settings = settings.fitted_to(graph, self._tastes.get(alike))
        if settings.taste:
            self._tastes[alike] = settings.taste
        return replace(cell, graph=graph, checksum=checksum, settings=settings)


def _is_name(given: Any, recommender: Recommender) -> bool:
    """Whether it was given by a name or a path, and not as Cypher or a function."""
    return recommender.is_all_in_text and given != recommender.text


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _own(options: Mapping[str, Any]) -> dict[str, Any]:
    """What is wrong with a graph is so whatever the recommender."""
    return {name: value for name, value in options.items() if name != "recommender"}


def _in_cell(options: Mapping[str, Any], error: WeaktiesError) -> WeaktiesError:
    kind = SettingError if isinstance(error, SettingError) else WeaktiesError
    return kind(f"With {label(options)}: {error}" if options else str(error))
