"""Reading a comparison's JSON from 0.3 or earlier, whose cells did not state their roles."""

from dataclasses import replace

from emulator.options.study import Role
from emulator.studies.results import ComparedCell, ComparisonResults


def with_roles(results: ComparisonResults) -> ComparisonResults:
    """Return the results with each cell's scenario, contestant and role, if they lack those.

    Each scenario began with `none`, and any other baseline came next.
    """
    if results.summary[0].role is not None:
        return results
    cells: list[ComparedCell] = []
    scenario = -1
    contestant = 0
    old_policy = 0
    for cell in results.summary:
        if cell.options["recommender"] == "none":
            scenario += 1
            contestant = 0
        if not cell.rollout:  # The new policies came straight after the old one.
            old_policy = contestant
        cells.append(
            replace(
                cell,
                scenario=scenario,
                contestant=contestant,
                role=_role(results, cell, contestant),
                replaces=old_policy if cell.rollout else None,
            )
        )
        contestant += 1
    return replace(results, summary=cells)


def _role(results: ComparisonResults, cell: ComparedCell, contestant: int) -> Role:
    if contestant == 0:
        return "none"
    if contestant == 1 and results.against is not None:
        return "baseline"
    return "yardstick" if cell.is_yardstick else "challenger"
