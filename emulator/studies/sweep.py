"""Running a grid of settings with replicates, and summing it up."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from emulator.progress import log, task
from emulator.runs import engine
from emulator.runs.measured_utility import utility_for
from emulator.runs.working_copy import working_copy
from emulator.store import catalogue
from emulator.store.bolt.connection import Connect
from emulator.studies.executors.dask_cluster import play_on
from emulator.studies.executors.local import Save, play_all
from emulator.studies.grid import Grid
from emulator.studies.journal import journal
from emulator.studies.replicate import is_left_over
from emulator.studies.summary import summary


@contextmanager
def sweeping(connect: Connect, grid: Grid, client: Any = None) -> Iterator[dict[str, Any]]:
    """Yields the results. What was saved of them is kept until the block has ended well."""
    _check_recommenders(connect, grid)
    cells = [replace(cell, utility=utility_for(connect, cell.settings)) for cell in grid.cells]
    grid = replace(grid, cells=cells)
    with journal(grid.fingerprint(), grid.seed) as saved:
        total = len(grid.cells) * grid.replicates
        if saved.runs:
            log.info("Resuming: %d of %d runs were already done.", len(saved.runs), total)
        waiting = [number for number in range(total) if number not in saved.runs]
        grid = replace(grid, mark=saved.mark)
        _check_names(connect, grid, waiting)
        with task("Sweeping", total) as advance:
            advance(len(saved.runs))

            def save(number: int, run: dict[str, Any]) -> None:
                saved.save(number, run)
                advance(1)

            if client is not None:
                waiting = _spread(client, grid, waiting, saved.seed, save)
            play_all(connect, grid, waiting, saved.seed, save)
        runs = [saved.runs[number] for number in range(total)]
        yield {
            "model": grid.model,
            "seed": saved.seed,
            "replicates": grid.replicates,
            "average_last": grid.average_last,
            "runs": runs,
            "summary": summary(grid, runs),
        }


def _spread(client: Any, grid: Grid, numbers: list[int], seed: int, save: Save) -> list[int]:
    """Returns the runs that cannot leave this process."""
    here = [number for number in numbers if grid.cells[number // grid.replicates].has_function]
    if here:
        log.warning("A function's runs are played here. Put it in a .py file to spread them.")
    if away := sorted(set(numbers) - set(here)):
        play_on(client, grid, away, seed, save)
    return here


def _check_recommenders(connect: Connect, grid: Grid) -> None:
    """Try each of the user's files once, and give each warning once."""
    tried, formulas = set(), set()
    for cell in grid.cells:
        if not (maker := cell.settings.offer_maker(in_study=True)):
            return
        policy = maker.policy
        if (kind := (policy.recommender, cell.settings.dynamics.best_response)) not in formulas:
            formulas.add(kind)
            cell.settings.warn_if_formula_misapplied()
        key = (policy.recommender, repr(policy.params), id(cell.graph))
        if not policy.recommender.built_in and key not in tried:
            tried.add(key)
            maker.check_alone(connect)
            start = engine.starting_graph(cell.settings, cell.graph)[0]
            with working_copy(connect, start, maker.reads_store) as (graph, _):
                maker.check_on(graph)


def _check_names(connect: Connect, grid: Grid, waiting: list[int]) -> None:
    if grid.keep is None:
        return
    present = {run["name"] for run in catalogue.listed(connect())}
    for name in filter(present.__contains__, map(grid.kept_name, waiting)):
        is_left_over(connect(), name, grid.mark)
