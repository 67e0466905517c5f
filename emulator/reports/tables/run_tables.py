"""The tables of stored runs."""

import math
from collections.abc import Mapping, Sequence

from emulator.errors import plural
from emulator.formats.tables.date_words import all_in_words
from emulator.models.measures.catalogue import EACH_TICK, IN_REPORTS, OPINION_NAMES, SCALARS
from emulator.reports.changes import change_label
from emulator.reports.tables.layout import Table
from emulator.reports.words import replay_findings, run_summary
from emulator.reports.words.wording import figure
from emulator.runs.stored.preview import ExplainedCandidate
from emulator.runs.stored.report import Report

_MOST_TICKS = 21
_MOST_GROUPS = 8


def graph_measures(reports: Sequence[Report]) -> Table:
    """The stored graphs as they are now, side by side."""
    counts = ("users", "follows", "cross_follows", "recommended_follows")
    graphs = [report.now for report in reports]
    rows = [["tick", *(figure(report.tick) for report in reports)]]
    optional = ["ungrouped_users"] if any(graph.ungrouped_users for graph in graphs) else []
    of_opinions = (
        OPINION_NAMES if any(graph.measured.among(OPINION_NAMES) for graph in graphs) else ()
    )
    for name in (*counts, *optional, *SCALARS, *of_opinions, *(each.name for each in IN_REPORTS)):
        rows.append([name, *(figure(graph[name]) for graph in graphs)])
    groups = list(dict.fromkeys(group for graph in graphs for group in graph.measured.groups))
    by_group: dict[str, Sequence[Mapping[str, float | None]]] = {
        "users in": [graph.measured.groups for graph in graphs]
    }
    for each in EACH_TICK:
        if each.by_group:
            by_group[f"{each.label} of"] = [graph.measured.by_group(each.name) for graph in graphs]
    for caption, columns in by_group.items():
        for group in groups[:_MOST_GROUPS]:
            cells = (figure(column[group]) if group in column else "" for column in columns)
            rows.append([f"{caption} {group}", *cells])
    if len(groups) > _MOST_GROUPS:
        rows.append(
            [f"({plural(len(groups) - _MOST_GROUPS, 'more group')} in the JSON)"]
            + [""] * len(graphs)
        )
    return Table(["stored graph", *(report.name for report in reports)], rows)


def history(report: Report) -> Table:
    """A row for each of some evenly spaced ticks, with the first and the last."""
    records = report.ticks
    step = max(1, math.ceil((len(records) - 1) / (_MOST_TICKS - 1)))
    groups = list(records[0].strategy or {}) if report.settings.get("best_response") else []
    # With the strategies, one column must go for the table to fit 80.
    counts = ["accepted"] if groups else ["offered", "accepted"]
    if report.model == "opinion":
        counts = []
    dates = all_in_words(replay_findings.dates_of(report), report.origin.plain_dates)
    opinions = records[0].graph.among(["polarisation"])
    if opinions and dates:
        counts = counts[1:]
    names = [
        *counts,
        "follows",
        "cross_follows",
        *(opinions or ([] if dates else ["segregation"])),
        "assortativity",
    ]
    rows = [
        [
            figure(record.tick),
            *dates[record.tick : record.tick + 1],
            figure(record.acceptance, 3),
            *(f"{(record.strategy or {})[group]:.4f}" for group in groups),
            *(figure(record[name]) for name in names),
        ]
        for record in [*records[:-1:step], records[-1]]
    ]
    header = [
        "tick",
        *(["date"] if dates else []),
        "C",
        *groups,
        *(name.removesuffix("_follows") for name in names),
    ]
    return Table(header, rows, ())


def report_text(reports: Sequence[Report]) -> str:
    """The printed report of one run, or of several side by side."""
    if len(reports) > 1:
        lines = [
            run_summary.comparison(reports),
            *(f"  {line}" for line in run_summary.comparison_details(reports)),
        ]
        parts = ["\n".join(lines), str(graph_measures(reports))]
    else:
        report = reports[0]
        changes = [f"From tick {c['tick']}: {change_label(c)}." for c in report.changes]
        lines = [
            run_summary.headline(report),
            *(f"  {line}" for line in run_summary.details(report) + changes),
        ]
        parts = ["\n".join(lines), str(graph_measures(reports)), str(history(report))]
    return "\n\n".join(parts) + "\n"


def preview(rows: Sequence[ExplainedCandidate]) -> Table:
    """Each user's candidates, with their scores and the users who link them."""
    table = []
    previous = None
    for row in rows:
        more = row.links - len(row.via)
        who = ", ".join(filter(None, (row.user_name, row.user_group)))
        table.append(
            [
                "" if row.user == previous else row.user + (who and f" ({who})"),
                row.candidate,
                row.name or "",
                row.group or "",
                f"{row.score:.6g}",
                ", ".join(row.via) + (f" +{more:,}" if more else ""),
            ]
        )
        previous = row.user
    header = ["user", "candidate", "name", "group", "score", "linked by"]
    return Table(header, table, (0, 1, 2, 3, 5)).without_empty_columns()
