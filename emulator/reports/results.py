"""A document for each kind of result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from emulator.errors import plural
from emulator.records import from_json
from emulator.reports import sections
from emulator.reports.document import Document, page
from emulator.reports.tables import results as tables
from emulator.reports.words import study_summary
from emulator.reports.words.taste import fit_text
from emulator.reports.words.wording import wrapped
from emulator.runs.viewing import View
from emulator.studies.fitting import Fit

if TYPE_CHECKING:
    from emulator.reports.pages import Chapter

__all__ = ["Document", "page"]


class Viewable(Protocol):
    name: str

    def view(self, *, by: str | None = None) -> View: ...


def _chapter(function: str, *arguments: Any) -> "Callable[[], Chapter]":
    """Late, since pages load matplotlib."""
    return lambda: getattr(import_module("emulator.reports.pages"), function)(*arguments)


def of_runs(
    runs: Iterable[Viewable], *, by: str | None = None, title: str | None = None
) -> Document:
    """What `weakties report` shows, for a list of one `Run` or several. They are measured now."""
    given = list(runs)
    views = [run.view(by=by) for run in {run.name: run for run in given}.values()]
    reports = [view.report for view in views]
    return Document(
        reports if len(given) > 1 else reports[0],
        lambda: "\n".join(
            [tables.report_text(reports), *(f"{part}\n" for part in sections.of_runs(reports))]
        ),
        lambda: (record | {"run": r["name"]} for r in reports for record in r["ticks"]),
        _chapter("runs_chapter", views, title),
    )


def of_sweep(results: Mapping[str, Any], *, command: str | None = None) -> Document:
    """From `Database.sweep`. The page shows any `command` as the way to make it again."""

    def table() -> str:
        lead, notes = study_summary.sweep_headline(results), study_summary.sweep_details(results)
        return "\n".join([wrapped(lead), "", str(tables.sweep_summary(results)), "", *notes, ""])

    return Document(
        results,
        table,
        lambda: tables.sweep_rows(results),
        _chapter("sweep_chapter", results, command),
    )


def of_comparison(
    results: Mapping[str, Any], *, command: str | None = None, title: str | None = None
) -> Document:
    """From `Database.compare`. The page shows any `command` as the way to make it again."""

    def table() -> str:
        parts = wrapped(results["verdict"]), *sections.of_comparison(results)
        return "\n\n".join(map(str, parts)) + "\n"

    return Document(
        results,
        table,
        lambda: tables.sweep_rows(results),
        _chapter("comparison_chapter", results, command, title),
    )


def of_fit(fit: Mapping[str, Any]) -> Document:
    """From `fit`."""
    rows = [
        {"term": term, "weight": weight, "error": fit["errors"][term]}
        for term, weight in fit["weights"].items()
    ]
    return Document(fit, lambda: fit_text(from_json(Fit, fit)), lambda: rows)


def of_equilibrium(result: Mapping[str, Any]) -> Document:
    """From `Database.equilibrium`."""
    rows = [
        {"group": group, "strategy": result["strategy"][group], "low": low, "high": high}
        | {"segregation": result["segregation"], "unique": result["unique"]}
        for group, (low, high) in result["interval"].items()
    ]
    return Document(
        result,
        lambda: "\n  ".join(study_summary.equilibrium_lines(result)) + "\n",
        lambda: rows,
        _chapter("equilibrium_chapter", result),
    )


def of_evaluation(results: Sequence[Mapping[str, Any]]) -> Document:
    """From `Run.evaluate`."""
    hidden, users = results[0]["hidden"], results[0]["users"]
    basis = f"Scored on {plural(hidden, 'hidden follow')} of {plural(users, 'user')}."
    return Document(results, lambda: f"{tables.evaluation(results)}\n\n{basis}\n")
