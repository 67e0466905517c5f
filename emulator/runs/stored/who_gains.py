"""Who has gained in a stored run."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import SettingError
from emulator.graphs import partitions
from emulator.models.measures.counts import ratio
from emulator.models.measures.outcomes import (
    OUTCOMES,
    Gains,
    Outcomes,
    breakdown,
    by_arrival,
    by_popularity,
)
from emulator.runs.stored.report import Report
from emulator.store import catalogue
from emulator.store.catalogue import Header
from emulator.store.start import Start, read_start
from emulator.store.stored_graph import StoredGraph


def _offer_counts(graph: StoredGraph, header: Header) -> np.ndarray | None:
    """Count each user's offers: those that it got, and those in which it was the candidate.

    Returns None if an older release played some of the ticks, and kept no offers.
    """
    counts = np.zeros((2, graph.network.size), np.int64)
    is_known = True
    for tick in catalogue.offers(graph.transaction, header.name, graph):
        is_known &= tick is not None
        for count, users in zip(counts, tick[0] if tick else (), strict=False):
            np.add.at(count, users[users >= 0], 1)
    return counts if is_known else None


def _outcomes(graph: StoredGraph, header: Header, start: Start | None) -> Outcomes:
    """Work out what each user has gained and lost since the run began."""
    network = graph.network
    if start is not None:
        outcomes = Outcomes.between(start.follows, network)
        # A follower who was deleted by hand is lost like any other.
        lost = start.followers + outcomes.followers_gained - network.followers
        outcomes = replace(outcomes, followers_lost=lost)
        if header.settings.get("replay") is not None:
            outcomes = replace(outcomes, is_newcomer=~start.was_there)
    else:  # A run of format 1 shows which follows it made, but not which it dropped.
        imported = network.follows[graph.follow_times()[1] == 0]
        outcomes = replace(Outcomes.between(imported, network), followers_lost=None)
    if (counts := _offer_counts(graph, header)) is None:
        return outcomes
    return replace(outcomes, offers_got=counts[0], times_offered=counts[1])


def add_gains(
    report: Report, graph: StoredGraph, header: Header, start: Start | None, by: str | None
) -> Report:
    """Return a platform's report with who has gained, by group, by popularity and by any column."""
    if header.model != "platform":
        if by is not None:
            raise SettingError(f"--by is for runs of the platform, and {header.name!r} is not one.")
        return report
    outcomes = _outcomes(graph, header, start)
    groups = breakdown(outcomes, partitions.by_group(graph.network))
    if outcomes.times_offered is None:  # The records have it for groups.
        offered = sum(record.offered for record in report.ticks)
        shown = sum((Counter(record.exposure_by_group) for record in report.ticks), Counter[str]())
        shown[partitions.NO_VALUE] = offered - shown.total()
        for name, figures in groups.items():
            groups[name] = replace(figures, offer_share=ratio(shown[name], offered))
    report = replace(report, gains=Gains(groups, by_popularity(outcomes), by_arrival(outcomes)))
    if by is None:
        return report
    if not partitions.names_the_groups(by, header.origin):
        sets = partitions.by_column(by, graph.network, header.origin, graph.user_properties)
        groups = breakdown(outcomes, sets)
    return replace(report, by=groups, by_column=by)


def user_rows(graph: StoredGraph, header: Header) -> list[dict[str, Any]]:
    """Return a row for each user: its degrees, any gains, and its own properties."""
    network = graph.network
    columns: dict[str, Any] = {"id": graph.ids, "group": network.group_names()}
    columns |= {"followers": network.followers.tolist(), "followees": network.followees.tolist()}
    if header.model == "platform":
        outcomes = _outcomes(graph, header, read_start(graph.transaction, header.name, graph))
        for name in ("followers_at_start", *OUTCOMES, "followers_lost", "times_offered"):
            values = getattr(outcomes, name)
            columns[name] = [None] * network.size if values is None else values.tolist()
    for name, values in graph.user_properties().items():
        while name in columns:
            name = f"file_{name}"
        columns[name] = values
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
