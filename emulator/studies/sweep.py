"""Playing a sweep or a comparison, with replicates, and summing it up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from emulator import kernels
from emulator.options.study import Comparison, Study, Sweep
from emulator.progress import log, task
from emulator.runs import engine
from emulator.runs.measured_utility import utility_for
from emulator.runs.working_copy import WorkingCopies
from emulator.store import catalogue
from emulator.store.bolt.connection import Connect
from emulator.studies import planning, summary
from emulator.studies.grid import Cell, Executor, Grid, Job, fingerprint
from emulator.studies.journal import Run, journal
from emulator.studies.replicate import is_left_over
from emulator.studies.results import ComparedReplicate, Replicate, StudyResults


@contextmanager
def studying(
    copies: WorkingCopies, read: planning.Read, execute: Executor, study: Sweep | Comparison
) -> Iterator[StudyResults]:
    """Yields the results. What was saved of them is kept until the block has ended well."""
    if isinstance(study, Sweep):
        cells = planning.plan_sweep(read, study)
        with _playing(copies, execute, study, cells, Replicate) as runs:
            yield summary.of_sweep(cells, runs)
    else:
        rivals = planning.plan_comparison(read, study)
        with _playing(copies, execute, study, rivals, ComparedReplicate) as compared:
            yield summary.of_comparison(rivals, compared, study.by)


@contextmanager
def _playing(
    copies: WorkingCopies, execute: Executor, study: Study, cells: Sequence[Cell], kind: type[Run]
) -> Iterator[list[list[Run]]]:
    """Yields each cell's runs."""
    kernels.compile_once()
    _check_recommenders(copies, cells)
    cells = [replace(cell, utility=utility_for(copies.connect, cell.settings)) for cell in cells]
    with journal(fingerprint(cells, study.replicates, study.seed), study.seed, kind) as saved:
        grid = Grid(dict(enumerate(cells)), saved.seed, saved.mark)
        jobs = [[Job(cell, each) for each in range(study.replicates)] for cell in grid.cells]
        waiting = [job for own in jobs for job in own if job not in saved.runs]
        total = len(saved.runs) + len(waiting)
        if saved.runs:
            log.info("Resuming: %d of %d runs were already done.", len(saved.runs), total)
        _check_names(copies.connect, grid, waiting)
        with task("Sweeping", total) as advance:
            advance(len(saved.runs))

            def save(job: Job, run: Replicate) -> None:
                assert isinstance(run, kind)
                saved.save(job, run)
                advance(1)

            execute(grid, waiting, save)
        yield [[saved.runs[job] for job in own] for own in jobs]


def _check_recommenders(copies: WorkingCopies, cells: Sequence[Cell]) -> None:
    """Try each of the user's files once, and give each warning once."""
    tried, formulas = set(), set()
    for cell in cells:
        if not (maker := cell.settings.offer_maker(in_study=True)):
            return
        policy = maker.policy
        if (kind := (policy.recommender, cell.settings.dynamics.best_response)) not in formulas:
            formulas.add(kind)
            cell.settings.warn_if_formula_misapplied()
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
