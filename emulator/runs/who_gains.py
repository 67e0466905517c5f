"""Who has gained in a stored run."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import SettingError
from emulator.graphs import partitions
from emulator.models.arrays import Ints
from emulator.models.measures.counts import ratio
from emulator.models.measures.outcomes import OUTCOMES, Gains, Outcomes, breakdown, by_popularity
from emulator.runs.report import Report
from emulator.store import catalogue
from emulator.store.catalogue import Header
from emulator.store.start import starting_follows
from emulator.store.stored_graph import StoredGraph


def _times_offered(graph: StoredGraph, header: Header) -> Ints | None:
    if not header.settings.get("events"):
        return None
    times: Counter[str] = Counter()
    for _, events in catalogue.events(graph.transaction, header.name):
        times.update(events["offer"][1])
    return np.array([times[user] for user in graph.ids], np.int64)


def _outcomes(graph: StoredGraph, header: Header) -> Outcomes:
    network, offered = graph.network, _times_offered(graph, header)
    if (start := starting_follows(graph.transaction, header.name, graph.ids)) is not None:
        return replace(Outcomes.between(start, network), times_offered=offered)
    # A run of format 1 shows which follows it made, but not which it dropped.
    imported = network.follows[graph.follow_times()[1] == 0]
    return replace(Outcomes.between(imported, network), times_offered=offered, followers_lost=None)


def added_to(report: Report, graph: StoredGraph, header: Header, by: str | None) -> Report:
    if header.model != "platform":
        if by is not None:
            raise SettingError(f"--by is for runs of the platform, and {header.name!r} is not one.")
        return report
    outcomes = _outcomes(graph, header)
    groups = breakdown(outcomes, partitions.by_group(graph.network))
    if outcomes.times_offered is None:  # The records have it for groups.
        offered = sum(record.offered for record in report.ticks)
        shown = sum((Counter(record.exposure_by_group) for record in report.ticks), Counter[str]())
        shown[partitions.NO_VALUE] = offered - shown.total()
        for name, figures in groups.items():
            groups[name] = replace(figures, offer_share=ratio(shown[name], offered))
    report = replace(report, gains=Gains(groups, by_popularity(outcomes)))
    if by is None:
        return report
    if not partitions.names_the_groups(by, header.origin):
        sets = partitions.by_column(by, graph.network, header.origin, graph.user_properties)
        groups = breakdown(outcomes, sets)
    return replace(report, by=groups, by_column=by)


def user_rows(graph: StoredGraph, header: Header) -> list[dict[str, Any]]:
    network = graph.network
    columns: dict[str, Any] = {"id": graph.ids, "group": network.group_names()}
    columns |= {"followers": network.followers.tolist(), "followees": network.followees.tolist()}
    if header.model == "platform":
        outcomes = _outcomes(graph, header)
        for name in ("followers_at_start", *OUTCOMES, "followers_lost", "times_offered"):
            values = getattr(outcomes, name)
            columns[name] = [None] * network.size if values is None else values.tolist()
    for name, values in graph.user_properties().items():
        while name in columns:
            name = f"file_{name}"
        columns[name] = values
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
