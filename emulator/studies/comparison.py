"""A comparison: a sweep of recommenders against `none`, with who gains and any rollout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from emulator.errors import SettingError
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import by_column
from emulator.models.measures.outcomes import Partition
from emulator.options.catalogue import ROLLOUT
from emulator.recommenders.rollout import Rollout
from emulator.studies.grid import Cell, Grid, Read, plan


def plan_comparison(
    read: Read,
    base: Mapping[str, Any],
    recommenders: Sequence[Any],
    vary: Mapping[str, Sequence[Any]],
    replicates: int,
    rollout: float | None,
    by: str | None,
) -> Grid:
    """Each recommender, and `none` before them, under each combination of what else varies."""
    if "recommender" in vary or base.get("recommender") is not None:
        raise SettingError("Name the recommenders to compare after the graph, not in an option.")
    rivals = ["none", *(each for each in recommenders if each != "none")]
    old = int(recommenders[:1] != ["none"])
    if len(rivals) < 2:
        raise SettingError("Name at least one recommender to compare with `none`, such as arm.")
    share = None if rollout is None else ROLLOUT.checked(rollout)
    if share is not None and (len(rivals) < old + 2 or "none" in recommenders[1:]):
        raise SettingError(
            "A rollout needs the old recommender, which may be `none`, and then a new one."
        )
    grid = plan(read, "platform", base, {**vary, "recommender": rivals}, replicates, 1, None)
    grid = replace(grid, rivals=len(rivals), rollout=share, old=old)
    cells = [_with_mixed_world(grid, number) for number in range(len(grid.cells))]
    if by is not None:
        graphs = {id(cell.graph): cell.graph for cell in cells if cell.graph}
        parted = {key: _parted(graph, by) for key, graph in graphs.items()}
        cells = [replace(cell, by=parted[id(cell.graph)]) for cell in cells]
    return replace(grid, cells=cells)


def _parted(graph: LabelledGraph, column: str) -> Partition:
    return by_column(column, graph.network, graph.origin, lambda: graph.properties)


def _with_mixed_world(grid: Grid, number: int) -> Cell:
    cell, old = grid.cells[number], grid.baseline_of(number) + grid.old
    policy = grid.cells[old].settings.policy
    if grid.rollout is None or number <= old or policy is None:
        return cell
    return replace(cell, mixed=replace(cell.settings, rollout=Rollout(policy, grid.rollout)))
