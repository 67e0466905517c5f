"""The smallest step in which each measure moves: what one user, offer or follow makes of it."""

from statistics import fmean

from emulator.studies.results import ComparisonResults

_OUT_OF = {
    "accepted_share": "offered_total",
    "newcomer_share": "offered_total",
    "taken_cross_share": "accepted_total",
    "dormant_share": "accepted_total",
    "anyway_share": "accepted_total",
    "ei_index": "follows",
    "reciprocity": "follows",
    "offer_share": "follows",
}
"""The count that each is a share of, or nearly so."""
_OF_THE_WHOLE_GRAPH = {"assortativity", "assortativity_change", "modularity", "follower_gini"}
"""Any follow moves these, each by its own amount. They are coarse only if hardly any was made."""
_OUT_OF_USERS = {
    "taken_per_user",
    "reach",
    "newcomer_reach",
    "newcomer_accepted_share",
    "echo_share",
    "precision",
    "hidden_precision",
    "recall",
    "coverage",
    "cross_share",
}
_COUNTS = {
    "follows",
    "cross_follows",
    "offered",
    "accepted",
    "offered_total",
    "accepted_total",
    "cross_hubs",
    "cut_off",
}


def grain(results: ComparisonResults, cell: int, baseline: int, measure: str) -> float:
    """Return a measure's step in two cells' runs, or 0 if it moves smoothly."""

    def known(number: int, name: str) -> list[float]:
        return [value for value in results.values(number, name) if value is not None]

    groups = results.runs[results.span(cell).start].gains.groups
    users = sum(each.users for each in groups.values())
    if measure in (results.own_measures or ()):
        return _own_grain([*known(cell, measure), *known(baseline, measure)], users)
    if measure in _COUNTS:
        return 1
    if measure in _OUT_OF_USERS:
        return 1 / users
    if measure in _OUT_OF:
        return 1 / max(1, min(fmean(known(each, _OUT_OF[measure])) for each in (cell, baseline)))
    if measure in _OF_THE_WHOLE_GRAPH:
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
