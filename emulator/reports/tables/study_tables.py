"""The tables of evaluations, sweeps and comparisons."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import figure, with_margin
from emulator.studies.labels import label, value_label
from emulator.studies.results import ComparisonResults, StudyResults
from emulator.studies.validation.evaluation import Evaluation


def evaluation(results: Sequence[Evaluation]) -> Table:
    """How well each recommender found the follows that were hidden from it."""
    at = f"@{results[0].top}" if results[0].top else ""
    names = ("precision", "recall", "ndcg", "coverage", "cross_share")
    header = ["recommender", f"precision{at}", f"recall{at}", f"nDCG{at}"]
    header += ["coverage", "cross share", "seconds"]
    rows = [
        [
            result.recommender,
            *(figure(getattr(result, name), 3) for name in names),
            f"{result.seconds:.2f}",
        ]
        for result in results
    ]
    return Table(header, rows)


def sweep_summary(results: StudyResults) -> Table:
    """The main measures of each cell, and their differences from the first cell."""
    summary = results.summary
    wanted = ["assortativity", "segregation", "polarisation", "accepted_share", "precision"]
    wanted += ["strategy.red" if results.model == "game" else "follower_gini"]
    rows = []
    names = [name for name in wanted if name in summary[0].measures]
    for name in [*names, *(results.own_measures or ())]:
        for number, cell in enumerate(summary):
            found = cell.measures.get(name)
            if found:
                short = found.runs < results.replicates
                mean = with_margin(found.mean, found.interval)
                difference = with_margin(found.difference, found.difference_interval, "+")
                rows.append(
                    [
                        "" if number else name,
                        label(cell.options),
                        mean + (f" (of {found.runs})" if short else ""),
                        difference if number else "",
                    ]
                )
    return Table(["measure", "cell", "mean, 95%", "minus the first cell, 95%"], rows, (0, 1))


def _option_cells(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value_label(value) if isinstance(value, list | dict) else value
        for name, value in options.items()
    }


def tick_rows(results: ComparisonResults) -> Iterator[dict[str, Any]]:
    """A row for each recommender, run and tick."""
    for number, cell in enumerate(results.summary):
        for count, run in enumerate(results.runs[results.span(number)], 1):
            which = _option_cells(cell.options) | {"run": count, "seed": run.seed}
            for tick in range(cell.ticks + 1):
                row = which | {"tick": tick} | ({"date": cell.dates[tick]} if cell.dates else {})
                row |= {name: path[tick] for name, path in run.path.items()}
                # The user's own measures are taken only at the start and the end.
                own: Mapping[str, Any] = {}
                if tick == cell.ticks:
                    own = run.end
                elif tick == 0:
                    own = run.start
                yield row | {name: own.get(name) for name in results.own_measures or ()}


def sweep_rows(results: StudyResults) -> list[dict[str, Any]]:
    """A row for each cell and measure."""
    rows = []
    for cell in results.summary:
        options = _option_cells(cell.options)
        for name, found in cell.measures.items():
            low, high = found.interval or (None, None)
            least, most = found.difference_interval or (None, None)
            rows.append(
                options
                | {
                    "measure": name,
                    "runs": found.runs,
                    "mean": found.mean,
                    "low": low,
                    "high": high,
                }
                | {"difference": found.difference, "difference_low": least, "difference_high": most}
            )
    return rows
