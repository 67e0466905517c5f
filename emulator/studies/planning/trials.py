"""Trying out the user's code once, so that its faults show before any run is played."""

from dataclasses import replace

from emulator import kernels
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import MemoryGraph
from emulator.recommenders.base import EngineName
from emulator.recommenders.offers import OfferMaker
from emulator.runs import engine
from emulator.runs.setup.measured_utility import utility_for
from emulator.runs.working_copy import WorkingCopies, again_in_neo4j_if_needed
from emulator.studies.grid import AnyCell


def try_out(copies: WorkingCopies, cells: list[AnyCell]) -> list[AnyCell]:
    """Check the cells' recommenders and measures, and return the cells with what that found."""
    kernels.compile_once()
    cells = _try_own_measures(_try_recommenders(copies, cells))
    return [replace(cell, utility=utility_for(copies.connect, cell.settings)) for cell in cells]


def _try_recommenders(copies: WorkingCopies, cells: list[AnyCell]) -> list[AnyCell]:
    """Try each of the user's recommenders once for each set of parameters, on each graph.

    Return the cells with the engine that each will use.
    """
    engines: dict[object, EngineName] = {}
    tried = []
    for cell in cells:
        maker = cell.settings.offer_maker(in_study=True)
        if maker is None:
            return cells
        cell.settings.warn_of_best_responses()
        policy = maker.policy
        trial = policy.recommender, repr(policy.params), policy.engine, cell.graph
        if trial not in engines:
            if not policy.recommender.built_in:
                maker.check_alone(copies.connect)
                _try_on(copies, maker, engine.starting_graph(cell.settings, cell.graph)[0])
            engines[trial] = maker.engine.name
        is_stored = (
            cell.keep and policy.engine != "matrix" and policy.recommender.language == "cypher"
        )
        tried.append(replace(cell, engine="neo4j" if is_stored else engines[trial]))
    return tried


@again_in_neo4j_if_needed
def _try_on(copies: WorkingCopies, maker: OfferMaker, start: LabelledGraph) -> None:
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
