"""Playing a sweep or a comparison, with replicates, and summing it up."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Generic

from emulator import kernels
from emulator.graphs.working import MemoryGraph
from emulator.options.study import MOST_AUTO, Comparison, Study, Sweep
from emulator.progress import log
from emulator.runs import engine
from emulator.runs.setup.measured_utility import utility_for
from emulator.runs.working_copy import WorkingCopies
from emulator.store import catalogue
from emulator.store.bolt.connection import Connect
from emulator.studies import planning
from emulator.studies.executors.progress import Executor, Progress
from emulator.studies.grid import (
    AnyCell,
    Cell,
    ComparisonCell,
    Grid,
    Job,
    fingerprint,
    graph_checksum,
)
from emulator.studies.judging import best_setting, gate, summary
from emulator.studies.playing.calibration import calibrated, with_acceptance
from emulator.studies.playing.journal import Journal, Run, journal
from emulator.studies.playing.replicate import is_left_over, measures_of
from emulator.studies.playing.stopping import next_count
from emulator.studies.results import ComparedReplicate, Replicate, StudyResults


@contextmanager
def studying(
    copies: WorkingCopies,
    read: planning.Read,
    execute: Executor,
    study: Sweep | Comparison,
    on_ready: Callable[[str | None], object] = lambda _: None,
) -> Iterator[StudyResults]:
    """Yields the results. What was saved of them is kept until the block has ended well.

    `on_ready` gets the graph's checksum, once a comparison is checked and before it is played.
    """
    if isinstance(study, Sweep):
        cells = _ready(copies, planning.plan_sweep(read, study))
        with journal(
            fingerprint(cells, study.replicates, study.seed), study.seed, Replicate
        ) as kept:
            runs = _Player(copies.connect, execute, study, cells, kept).every_cell()
            yield summary.of_sweep(study, cells, runs)
        return
    rivals = _ready(copies, planning.plan_comparison(read, study))
    measures = _measured_by_all(rivals)
    required, asked = gate.requirements_of(study, measures), best_setting.asked_for(study, measures)
    on_ready(graph_checksum(rivals))
    known_as = fingerprint(rivals, study.replicates, study.seed, study.taken)
    with journal(known_as, study.seed, ComparedReplicate) as saved:
        if study.taken is not None:
            rivals = _calibrated(execute, study, study.taken, rivals, saved)
        player = _Player(copies.connect, execute, study, rivals, saved)
        results = summary.of_comparison(study, rivals, player.every_cell(), required)
        fresh = range(results.replicates, 2 * results.replicates)
        play = partial(player.some, replicates=fresh, doing="Confirming")
        yield best_setting.chosen(results, rivals, asked, required, play) if asked else results


def _measured_by_all(cells: Sequence[ComparisonCell]) -> list[str]:
    first, *others = map(measures_of, cells)
    return [name for name in first if all(name in each for each in others)]


def _ready(copies: WorkingCopies, cells: list[AnyCell]) -> list[AnyCell]:
    kernels.compile_once()
    _check_recommenders(copies, cells)
    cells = _with_own_measures_tried(cells)
    return [replace(cell, utility=utility_for(copies.connect, cell.settings)) for cell in cells]


def _with_own_measures_tried(cells: list[AnyCell]) -> list[AnyCell]:
    """On each graph, which finds their faults and their names before any run is played."""
    tried = {}
    for key, cell in {id(cell.graph): cell for cell in cells if cell.own.code}.items():
        start = MemoryGraph(engine.starting_graph(cell.settings, cell.graph)[0])
        tried[key] = cell.own.tried_on(start, cell.settings, list(cell.options))
    return [replace(cell, own=tried.get(id(cell.graph), cell.own)) for cell in cells]


def _calibrated(
    execute: Executor, study: Comparison, taken: float, cells: list[AnyCell], saved: Journal[Run]
) -> list[AnyCell]:
    """Each set of assumptions gets the acceptance at which today's policy has that share taken."""

    def play(cell: Cell, count: int) -> list[Replicate]:
        runs: dict[Job, Replicate] = {}
        jobs = [Job(0, each) for each in range(count)]
        progress = Progress(study, [cell], runs.__setitem__)
        with progress.watching(jobs, count, "Finding the acceptance"):
            execute(Grid({0: cell}, saved.seed, saved.mark), jobs, progress)
        return [runs[job] for job in jobs]

    most_runs, found = MOST_AUTO if study.replicates == "auto" else study.replicates, []
    for number, cell in enumerate(cells):
        today = number - number % len(study.rivals) + study.today
        find = partial(calibrated, cells[today], taken, most_runs, play)
        found.append(with_acceptance(cell, saved.once(f"acceptance {today}", find)))
    return found


class _Player(Generic[Run]):
    """Plays whichever runs the journal lacks."""

    def __init__(
        self,
        connect: Connect,
        execute: Executor,
        study: Study,
        cells: Sequence[Cell],
        saved: Journal[Run],
    ) -> None:
        self._connect, self._execute, self._study = connect, execute, study
        self._cells, self._saved = cells, saved
        self._grid = Grid(dict(enumerate(cells)), saved.seed, saved.mark)
        self._progress = Progress(study, cells, saved.save)

    def every_cell(self) -> list[list[Run]]:
        """Each cell's runs."""
        study, cells = self._study, self._cells
        runs: list[list[Run]] = [[] for _ in cells]
        if self._saved.runs:
            is_known = study.replicates != "auto" and study.rounds == 1
            distinct = sum(cell.same_as is None for cell in cells)
            total = f" of {distinct * study.replicates}" if is_known else ""
            log.info("Resuming: %d%s runs were already done.", len(self._saved.runs), total)
        doing = "Comparing" if isinstance(study, Comparison) else "Sweeping"
        while (count := _wanted(study, cells, runs)) > len(runs[0]):
            more = self.some(range(len(cells)), range(len(runs[0]), count), doing)
            runs = [earlier + later for earlier, later in zip(runs, more, strict=True)]
        return runs

    def some(self, cells: Sequence[int], replicates: range, doing: str) -> list[list[Run]]:
        # A replicate at a time, so that every cell's pace is soon known.
        played = {n: n if (same := self._cells[n].same_as) is None else same for n in cells}
        jobs = [Job(cell, each) for each in replicates for cell in dict.fromkeys(played.values())]
        waiting = [job for job in jobs if job not in self._saved.runs]
        _check_names(self._connect, self._grid, waiting)
        with self._progress.watching(waiting, len(jobs), doing):
            self._execute(self._grid, waiting, self._progress)
        runs, options = self._saved.runs, [cell.options for cell in self._cells]
        return [
            [replace(runs[Job(played[cell], each)], options=options[cell]) for each in replicates]
            for cell in cells
        ]


def _wanted(study: Study, cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]) -> int:
    return next_count(cells, runs) if study.replicates == "auto" else study.replicates


def _check_recommenders(copies: WorkingCopies, cells: Sequence[Cell]) -> None:
    """Try each of the user's files once, and give each warning once."""
    tried, formulas = set(), set()
    for cell in cells:
        if not (maker := cell.settings.offer_maker(in_study=True)):
            return
        policy = maker.policy
        kind = policy.recommender, cell.settings.dynamics.best_response, id(cell.settings.foresight)
        if kind not in formulas:
            formulas.add(kind)
            cell.settings.warn_of_best_responses()
        key = (policy.recommender, repr(policy.params), id(cell.graph))
        if not policy.recommender.built_in and key not in tried:
            tried.add(key)
            maker.check_alone(copies.connect)
            start = engine.starting_graph(cell.settings, cell.graph)[0]
            with copies.of(start, maker.reads_store) as (graph, _):
                maker.check_on(graph)


def _check_names(connect: Connect, grid: Grid, waiting: list[Job]) -> None:
    if grid.cells[0].keep is None:
        return
    present = {run["name"] for run in catalogue.listed(connect())}
    for name in (grid.cells[job.cell].kept_name(job.replicate) for job in waiting):
        if name in present:
            is_left_over(connect(), name, grid.mark)
