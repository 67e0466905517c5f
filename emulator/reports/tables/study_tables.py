"""The tables of evaluations, sweeps and comparisons."""

from collections.abc import Sequence
from typing import Any

from emulator.models.measures.catalogue import AT_END, HEADLINE, TRACED
from emulator.reports.rivals import scenarios
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import figure, measure_words, with_margin
from emulator.studies.evaluation import Evaluation
from emulator.studies.labels import label, value_label
from emulator.studies.results import ComparisonResults, StudyResults


def evaluation(results: Sequence[Evaluation]) -> Table:
    at = f"@{results[0].top}" if results[0].top else ""
    names = ("precision", "recall", "coverage", "cross_share")
    header = ["recommender", f"precision{at}", f"recall{at}", "coverage", "cross share", "seconds"]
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
    summary = results.summary
    wanted = ["assortativity", "segregation", "accepted_share", "precision"]
    wanted += ["strategy.red"] * (results.model == "game") or ["follower_gini"]
    rows = []
    for name in (name for name in wanted if name in summary[0].measures):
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


def comparison(results: ComparisonResults, in_detail: bool = False) -> Table:
    """Each recommender against `none`: the measures of the verdict, or else the further ones."""
    further = [name for name in (*TRACED, *(m.name for m in AT_END)) if name not in HEADLINE]
    effects = further if in_detail else HEADLINE
    top = next((run.relevance.top for run in results.runs if run.relevance), "")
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
                taken, precision = rival.level("accepted_share"), rival.mean("precision")
                margin = f" ± {taken.margin:.1%}" if taken.interval else ""
                row.append("" if taken.mean is None else f"{taken.mean:.1%}{margin}")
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


def sweep_rows(results: StudyResults) -> list[dict[str, Any]]:
    """For CSV: a row for each cell and measure."""
    rows = []
    for cell in results.summary:
        options = {
            name: value_label(value) if isinstance(value, list | dict) else value
            for name, value in cell.options.items()
        }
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
