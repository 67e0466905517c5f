"""The smallest step in which each measure moves: what one user, offer or follow makes of it."""

from statistics import fmean

from emulator.models.measures.catalogue import scale_of
from emulator.studies.results import ComparisonResults


def grain(results: ComparisonResults, cell: int, baseline: int, measure: str) -> float:
    """Return a measure's step in two cells' runs, or 0 if it moves smoothly."""

    def known(number: int, name: str) -> list[float]:
        return [value for value in results.values(number, name) if value is not None]

    groups = results.runs[results.span(cell).start].gains.groups
    users = sum(each.users for each in groups.values())
    if measure in (results.own_measures or ()):
        return _own_grain([*known(cell, measure), *known(baseline, measure)], users)
    scale = scale_of(measure)
    if scale.is_count:
        return 1
    if scale.out_of == "users":
        return 1 / users
    if scale.out_of:
        return 1 / max(1, min(fmean(known(each, scale.out_of)) for each in (cell, baseline)))
    if scale.moves_with_any_follow:
        pairs = zip(known(cell, measure), known(baseline, measure), strict=False)
        if any(own == theirs for own, theirs in pairs):
            return 1 / max(1, fmean(known(baseline, "follows")))
    return 0


def _own_grain(values: list[float], users: int) -> float:
    """Tell from its values whether a user's own measure is a count, or a share of the users."""
    for step in (1, 1 / users):
        if all(abs(value / step - round(value / step)) < 1e-6 for value in values):
            return step
    return 0
