"""A sweep's cells, each checked before anything runs."""

import hashlib
import itertools
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from typing import Any

from emulator import limits
from emulator.errors import SettingError, WeaktiesError
from emulator.graphs.labelled import LabelledGraph
from emulator.models.base import State
from emulator.models.measures.outcomes import Partition
from emulator.options.catalogue import bearing_on_results, check_variable
from emulator.options.declaring import built, declared, values_of
from emulator.options.policy import Policy
from emulator.options.reading import ReadOptions
from emulator.recommenders import loading
from emulator.recommenders.base import Recommender
from emulator.recommenders.resolved_policy import narrowed
from emulator.runs import engine, tastes
from emulator.runs.creation import check_graph_given, checked_name
from emulator.runs.settings import Settings
from emulator.store.catalogue import FORMAT
from emulator.studies.labels import label
from emulator.version import build

Read = Callable[[Any, ReadOptions], LabelledGraph]


@dataclass(frozen=True)
class Cell:
    options: dict[str, Any]
    """The varied ones."""
    settings: Settings
    graph: LabelledGraph | None
    ticks: int
    utility: State | None = None
    mixed: Settings | None = None
    """In a rollout, the world in which only some users get this cell's policy."""
    by: Partition | None = None

    @property
    def has_function(self) -> bool:
        """Such a cell cannot be played in another process, or known again later."""
        policies = (self.mixed or self.settings).policies
        return not all(policy.recommender.is_all_in_text for policy in policies)


@dataclass(frozen=True)
class Grid:
    model: str
    cells: list[Cell]
    replicates: int
    average_last: int
    seed: int | None
    keep: str | None
    """If the runs are to be kept, what their names begin with."""
    rivals: int = 0
    """In a comparison, how many recommenders take turns along the cells, `none` first."""
    rollout: float | None = None
    old: int = 0
    """In a rollout, the old policy's place among the rivals."""
    mark: str = ""
    """The journal's, for kept runs."""

    @property
    def is_comparison(self) -> bool:
        return self.rivals > 0

    def portable(self) -> "Grid":
        """For another process, which is never asked to play a cell that has a function."""
        blank = replace(
            self.cells[0], settings=replace(self.cells[0].settings, policy=None), mixed=None
        )
        return replace(self, cells=[blank if cell.has_function else cell for cell in self.cells])

    def baseline_of(self, cell: int) -> int:
        return cell - cell % self.rivals if self.rivals else 0

    def kept_name(self, run: int) -> str:
        cell, replicate = divmod(run, self.replicates)
        return checked_name(f"{self.keep}-{cell + 1}-{replicate + 1}")

    @property
    def compares_policies(self) -> bool:
        varied = {name.partition(".")[0] for name in self.cells[0].options}
        ranking = [option for option in declared(Policy) if option.changes_ranking]
        return any(varied & {option.name, option.word} for option in ranking)

    def fingerprint(self) -> str | None:
        """The same only for sweeps with the same results, files' contents included."""
        if any(cell.has_function for cell in self.cells):
            return None
        digest = hashlib.sha256()
        shape = [
            build(),
            FORMAT,
            self.model,
            self.replicates,
            self.average_last,
            self.rivals,
            self.rollout,
            self.old,
        ]
        digest.update(json.dumps([*shape, self.seed, self.keep]).encode())
        graphs: dict[int, int] = {}
        for cell in self.cells:
            settings = bearing_on_results(cell.settings.options())
            if (graph := cell.graph) and id(graph) not in graphs:
                digest.update(graph.digest())
            if cell.by:
                digest.update(cell.by.codes.tobytes() + repr(cell.by.names).encode())
            which = graphs.setdefault(id(graph), len(graphs))
            digest.update(json.dumps([cell.options, settings, cell.ticks, which]).encode())
        return digest.hexdigest()[:16]


def plan(
    read: Read,
    model: str,
    base: Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    replicates: int,
    average_last: int,
    keep: str | None,
) -> Grid:
    """`base` holds flat options, named as in a run's settings."""
    if base.get("events") and keep is None:
        raise SettingError("Events belong to runs, which a sweep drops. Add --keep.")
    replicates = limits.whole("replicates", replicates, 1, limits.SWEEP_RUNS)
    average_last = limits.whole("average-last", average_last, 1, limits.TICKS)
    seed = base.get("seed")
    seed = None if seed is None else limits.whole("seed", seed, 0, limits.SEED - replicates)
    vary = {name: _listed(values) for name, values in vary.items()}
    for name, values in vary.items():
        check_variable(model, name)
        if not values:
            raise SettingError(f"Give a list of values to vary {name} over.")
    runs = math.prod(map(len, vary.values())) * replicates
    if runs > limits.SWEEP_RUNS:
        raise SettingError(
            f"That sweep has {runs:,} runs, and the limit is {limits.SWEEP_RUNS:,}. "
            "Use fewer values or replicates."
        )
    planner = _Planner(read, model, base, vary, average_last)
    grid = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    # Settings first: they are checked in a moment, and a graph may take a while to read.
    cells = [planner.cell(varied) for varied in grid]
    cells = [planner.with_graph(cell, varied) for cell, varied in zip(cells, grid, strict=True)]
    return Grid(model, cells, replicates, average_last, seed, keep)


class _Planner:
    """Reads each file once, however many cells use it."""

    def __init__(
        self,
        read: Read,
        model: str,
        base: Mapping[str, Any],
        vary: Mapping[str, Sequence[Any]],
        average_last: int,
    ) -> None:
        self._read = read
        self._model, self._base, self._average_last = model, base, average_last
        names = vary.get("recommender") or filter(None, [base.get("recommender")])
        self._recommenders = {id(name): loading.load(name) for name in names}
        self._graphs: dict[str, LabelledGraph] = {}
        self._tastes: dict[int, dict[str, Any]] = {}
        self._begun: set[tuple[int, str]] = set()

    def cell(self, varied: dict[str, Any]) -> Cell:
        shown = json.loads(json.dumps(varied, default=_plain))
        if (named := self._recommenders.get(id(varied.get("recommender")))) and not _is_name(
            varied["recommender"], named
        ):
            shown["recommender"] = named.name
        options = {**self._base, **varied}
        own = {name[6:]: value for name, value in shown.items() if name.startswith("param.")}
        options["params"] = {**(options.get("params") or {}), **own} or None
        if "top" in varied:
            options["sample"] = None
        if varied.get("behaviour", "fitted") != "fitted":
            options |= {"taste": None, "selectivity": None}
        elif "taste" in varied:
            options["behaviour"] = "fitted"
        try:
            policy = built(Policy, options)
            loaded = self._recommenders.get(id(policy.recommender))
            if loaded:
                policy = narrowed(policy, loaded, list(self._recommenders.values()))
            settings = Settings.resolve(
                self._model, options | values_of(policy) | {"seed": 0}, loaded
            )
            ticks = settings.ticks(options.get("ticks"))
            if self._average_last > max(1, ticks):
                raise SettingError(f"average-last must be at most the number of ticks, {ticks}.")
            check_graph_given(settings, options.get("graph"))
        except WeaktiesError as error:
            raise _in_cell(shown, error) from None
        return Cell(shown, settings, None, ticks)

    def with_graph(self, cell: Cell, varied: dict[str, Any]) -> Cell:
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
        graph = self._graphs[key] = self._graphs.get(key) or self._read(given, reading)
        if (id(graph), repr(cell.settings.model)) not in self._begun:
            try:
                engine.starting_graph(cell.settings, graph)
            except WeaktiesError as error:
                raise _in_cell(cell.options, error) from None
            self._begun.add((id(graph), repr(cell.settings.model)))
        return replace(
            cell, graph=graph, settings=cell.settings.fitted_to(lambda: self._taste(graph))
        )

    def _taste(self, graph: LabelledGraph) -> dict[str, Any]:
        if id(graph) not in self._tastes:
            self._tastes[id(graph)] = tastes.learn(graph)
        return self._tastes[id(graph)]


def _listed(values: Any) -> list[Any]:
    """No more than would pass the limit, since a generator may never end."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        return []
    return list(
        values if isinstance(values, Sized) else itertools.islice(values, limits.SWEEP_RUNS + 1)
    )


def _is_name(given: Any, recommender: Recommender) -> bool:
    """Whether it was given by a name or a path, and not as Cypher or a function."""
    return recommender.is_all_in_text and given != recommender.text


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _in_cell(options: Mapping[str, Any], error: WeaktiesError) -> WeaktiesError:
    kind = SettingError if isinstance(error, SettingError) else WeaktiesError
    return kind(f"With {label(options)}: {error}" if options else str(error))
