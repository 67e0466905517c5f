"""Trying out the user's code once, so that its faults show before any run is played."""

from collections.abc import Sequence
from dataclasses import replace

from emulator import kernels
from emulator.graphs.working import MemoryGraph
from emulator.runs import engine
from emulator.runs.setup.measured_utility import utility_for
from emulator.runs.working_copy import WorkingCopies
from emulator.studies.grid import AnyCell, Cell


def try_out(copies: WorkingCopies, cells: list[AnyCell]) -> list[AnyCell]:
    """Check the cells' recommenders and measures, and return the cells with what that found."""
    kernels.compile_once()
    _try_recommenders(copies, cells)
    cells = _try_own_measures(cells)
    return [replace(cell, utility=utility_for(copies.connect, cell.settings)) for cell in cells]


def _try_recommenders(copies: WorkingCopies, cells: Sequence[Cell]) -> None:
    """Try each of the user's recommenders once for each set of parameters, on each graph."""
    tried = set()
    for cell in cells:
        maker = cell.settings.offer_maker(in_study=True)
        if maker is None:
            return
        cell.settings.warn_of_best_responses()
        policy = maker.policy
        trial = policy.recommender, repr(policy.params), cell.graph
        if policy.recommender.built_in or trial in tried:
            continue
        tried.add(trial)
        maker.check_alone(copies.connect)
        start, _ = engine.starting_graph(cell.settings, cell.graph)
        with copies.of(start, maker.reads_store) as (graph, _):
            maker.check_on(graph)


def _try_own_measures(cells: list[AnyCell]) -> list[AnyCell]:
    """Call the user's measures on each graph, and return the cells with the names found."""
    one_for_each_graph = {cell.graph: cell for cell in cells if cell.own.code}
    tried = {}
    for graph, cell in one_for_each_graph.items():
        start, _ = engine.starting_graph(cell.settings, graph)
        tried[graph] = cell.own.tried_on(MemoryGraph(start), cell.settings, list(cell.options))
    return [replace(cell, own=tried.get(cell.graph, cell.own)) for cell in cells]
