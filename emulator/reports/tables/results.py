"""Results as tables, for a terminal or a page, and as CSV."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from emulator.errors import WeaktiesError, plural
from emulator.graphs.writing import csv_line
from emulator.models.measures.catalogue import AT_END, HEADLINE, IN_REPORTS, SCALARS, TRACED
from emulator.records import flattened
from emulator.reports.rivals import scenarios
from emulator.reports.tables.layout import Table
from emulator.reports.timeline import Report, change_label
from emulator.reports.words import run_summary
from emulator.reports.words.wording import figure, measure_words, with_margin
from emulator.studies.labels import label, value_label
from emulator.studies.statistics import estimate

_MOST_TICKS = 21
_MOST_GROUPS = 8


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def as_csv(records: Iterable[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    rows = [flattened(record) for record in records]
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    cells = ([row.get(name) for name in names] for row in rows)
    lines = (
        [json.dumps(cell) if isinstance(cell, list) else cell for cell in row] for row in cells
    )
    return csv_line(names) + "".join(map(csv_line, lines))


def as_frame(records: Iterable[Mapping[str, Any]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise WeaktiesError("Frames need pandas. Run `pip install pandas`.") from None
    return pandas.DataFrame(list(map(flattened, records)))


def of_records(records: Sequence[Mapping[str, Any]], text_columns: tuple[int, ...] = (0,)) -> Table:
    rows = [["" if value is None else figure(value) for value in r.values()] for r in records]
    return Table([name.replace("_", " ") for name in records[0]], rows, text_columns)


def graph_measures(reports: Sequence[Report]) -> Table:
    """The stored graphs as they are now, side by side."""
    counts = ("users", "follows", "cross_follows", "recommended_follows")
    graphs = [report["graph"] for report in reports]
    rows = [["tick", *(figure(report["tick"]) for report in reports)]]
    optional = ["ungrouped_users"] * any(graph["ungrouped_users"] for graph in graphs)
    for name in (*counts, *optional, *SCALARS, *(each.name for each in IN_REPORTS)):
        rows.append([name, *(figure(graph[name]) for graph in graphs)])
    groups = list(dict.fromkeys(group for graph in graphs for group in graph["groups"]))
    for key, caption in (("groups", "users in"), ("coleman", "coleman of")):
        for group in groups[:_MOST_GROUPS]:
            cells = (figure(graph[key][group]) if group in graph[key] else "" for graph in graphs)
            rows.append([f"{caption} {group}", *cells])
    if len(groups) > _MOST_GROUPS:
        rows.append(
            [f"({plural(len(groups) - _MOST_GROUPS, 'more group')} in the JSON)"]
            + [""] * len(graphs)
        )
    return Table(["stored graph", *(report["name"] for report in reports)], rows)


def history(report: Report) -> Table:
    """Evenly spaced ticks, with the first and the last."""
    records = report["ticks"]
    step = max(1, -(-(len(records) - 1) // (_MOST_TICKS - 1)))
    groups = list(records[0]["strategy"]) if report["settings"].get("best_response") else []
    # With the strategies, one column must go for the table to fit 80.
    counts = ["offered", "accepted"][bool(groups) :] * (report["model"] != "opinion")
    names = [*counts, "follows", "cross_follows", "segregation", "assortativity"]
    rows = [
        [
            figure(record["tick"]),
            figure(record["acceptance"], 3),
            *(f"{record['strategy'][group]:.4f}" for group in groups),
            *(figure(record[name]) for name in names),
        ]
        for record in [*records[:-1:step], records[-1]]
    ]
    header = ["tick", "C", *groups, *(name.removesuffix("_follows") for name in names)]
    return Table(header, rows, ())


def report_text(reports: Sequence[Report]) -> str:
    if len(reports) > 1:
        lines = [
            run_summary.comparison(reports),
            *(f"  {line}" for line in run_summary.comparison_details(reports)),
        ]
        parts = ["\n".join(lines), str(graph_measures(reports))]
    else:
        report = reports[0]
        changes = [f"From tick {c['tick']}: {change_label(c)}." for c in report["changes"]]
        lines = [
            run_summary.headline(report),
            *(f"  {line}" for line in run_summary.details(report) + changes),
        ]
        parts = ["\n".join(lines), str(graph_measures(reports)), str(history(report))]
    return "\n\n".join(parts) + "\n"


def preview(rows: Sequence[Mapping[str, Any]]) -> Table:
    table, previous = [], None
    for row in rows:
        more = row["links"] - len(row["via"])
        who = ", ".join(filter(None, (row["user_name"], row["user_group"])))
        table.append(
            [
                "" if row["user"] == previous else row["user"] + (who and f" ({who})"),
                row["candidate"],
                row["name"] or "",
                row["group"] or "",
                f"{row['score']:.6g}",
                ", ".join(row["via"]) + (f" +{more:,}" if more else ""),
            ]
        )
        previous = row["user"]
    header = ["user", "candidate", "name", "group", "score", "linked by"]
    return Table(header, table, (0, 1, 2, 3, 5)).without_empty_columns()


def evaluation(results: Sequence[Mapping[str, Any]]) -> Table:
    at = f"@{results[0]['top']}" if results[0]["top"] else ""
    names = ("precision", "recall", "coverage", "cross_share")
    header = ["recommender", f"precision{at}", f"recall{at}", "coverage", "cross share", "seconds"]
    rows = [
        [
            result["recommender"],
            *(figure(result[name], 3) for name in names),
            f"{result['seconds']:.2f}",
        ]
        for result in results
    ]
    return Table(header, rows)


def sweep_summary(results: Mapping[str, Any]) -> Table:
    summary = results["summary"]
    wanted = ["assortativity", "segregation", "accepted_share", "precision"]
    wanted += ["strategy.red"] * (results["model"] == "game") or ["follower_gini"]
    rows = []
    for name in (name for name in wanted if name in summary[0]["measures"]):
        for number, cell in enumerate(summary):
            found = cell["measures"].get(name)
            if found:
                short = found["runs"] < results["replicates"]
                mean = with_margin(found["mean"], found["interval"])
                difference = with_margin(found["difference"], found["difference_interval"], "+")
                rows.append(
                    [
                        "" if number else name,
                        label(cell["options"]),
                        mean + (f" (of {found['runs']})" if short else ""),
                        difference if number else "",
                    ]
                )
    return Table(["measure", "cell", "mean, 95%", "minus the first cell, 95%"], rows, (0, 1))


def comparison(results: Mapping[str, Any], in_detail: bool = False) -> Table:
    """Each recommender against `none`: the measures of the verdict, or else the further ones."""
    further = [name for name in (*TRACED, *(m.name for m in AT_END)) if name not in HEADLINE]
    effects = further if in_detail else HEADLINE
    top = next((run["relevance"]["top"] for run in results["runs"] if "relevance" in run), "")
    played, rows = scenarios(results), []
    for rivals in played:
        for rival in rivals:
            is_none = rival is rivals[0]
            row = [rival.name, rival.scenario]
            for name in effects:
                effect = rival.effect(name)
                change = with_margin(effect.mean, effect.interval, "+", 3)
                noise = "≈ " * (effect.interval is not None and not effect.sign)
                row += [figure(rival.mean(name), 3), "" if is_none else noise + change]
            if not in_detail:
                (taken, interval), precision = (
                    estimate(rival.values("accepted_share")),
                    rival.mean("precision"),
                )
                margin = f" ± {(interval[1] - interval[0]) / 2:.1%}" if interval else ""
                row.append("" if taken is None else f"{taken:.1%}{margin}")
                row.append("" if is_none or precision is None else figure(precision, 3))
            rows.append(row)
    named = (words for name in effects for words in (measure_words(name), "against none"))
    header = [
        "recommender",
        "with",
        *named,
        *["offers taken", f"precision@{top}"] * (not in_detail),
    ]
    return Table(header, rows, (0, 1)).without_empty_columns()


COMPARISON_KEY = (
    "Assortativity is 1 when no follow crosses groups, and 0 when follows ignore them. Gini is 0 "
    "when all have as many followers. Precision is the share of offers that find a hidden real "
    "follow. ≈ marks a difference within noise."
)


def sweep_rows(results: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For CSV: a row for each cell and measure."""
    rows = []
    for cell in results["summary"]:
        options = {
            name: value_label(value) if isinstance(value, list | dict) else value
            for name, value in cell["options"].items()
        }
        for name, found in cell["measures"].items():
            low, high = found["interval"] or (None, None)
            least, most = found["difference_interval"] or (None, None)
            rows.append(
                options
                | {
                    "measure": name,
                    "runs": found["runs"],
                    "mean": found["mean"],
                    "low": low,
                    "high": high,
                }
                | {
                    "difference": found["difference"],
                    "difference_low": least,
                    "difference_high": most,
                }
            )
    return rows
