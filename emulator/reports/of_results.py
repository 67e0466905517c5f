"""A document for each kind of result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol

from emulator.errors import SettingError, listing, plural
from emulator.records import from_json, to_json
from emulator.reports import markdown, screen, sections
from emulator.reports.document import Document, Rows, page
from emulator.reports.tables import run_tables, study_tables
from emulator.reports.words import study_summary
from emulator.reports.words.taste import fit_text
from emulator.reports.words.wording import wrapped
from emulator.runs.stored.report import View
from emulator.studies.game.equilibrium import Equilibrium
from emulator.studies.older_results import with_roles
from emulator.studies.results import ComparisonResults, StudyResults
from emulator.studies.validation.evaluation import Evaluation
from emulator.studies.validation.fitting import Fit

if TYPE_CHECKING:
    from emulator.reports.pages.layout import Chapter

__all__ = ["Document", "page"]


class Viewable(Protocol):
    name: str

    def view(self, *, by: str | None = None) -> View: ...


def _chapter(function: str, *arguments: Any) -> "Callable[[], Chapter]":
    """Return a function that makes a page's chapter.

    It imports late, since pages load matplotlib.
    """
    return lambda: getattr(import_module("emulator.reports.pages.chapters"), function)(*arguments)


def of_runs(
    runs: Iterable[Viewable], *, by: str | None = None, title: str | None = None
) -> Document:
    """Measure some stored runs now, and report on them as `weakties report` does.

    Args:
        runs: One `Run` in a list, or several to set side by side.
        by: A property of the users, by which to show who gains.
        title: The page's. By default the runs' names.

    Returns:
        The document.

    Raises:
        WeaktiesError: A run has gone, or its users have no such property.
    """
    given = list(runs)
    views = [run.view(by=by) for run in {run.name: run for run in given}.values()]
    reports = [view.report for view in views]
    plain = to_json(reports)
    return Document(
        plain if len(given) > 1 else plain[0],
        lambda: "\n".join(
            [run_tables.report_text(reports), *(f"{part}\n" for part in sections.of_runs(reports))]
        ),
        lambda: (record | {"run": r["name"]} for r in plain for record in r["ticks"]),
        _chapter("runs_chapter", views, title),
    )


def _rows(rows: str, results: Mapping[str, Any], found: StudyResults) -> Rows:
    """Return the function that gives a study's rows of one kind, for its CSV and its frame."""
    kinds: dict[str, Rows] = {
        "summary": partial(study_tables.sweep_rows, found),
        "runs": lambda: results["runs"],
    }
    if isinstance(found, ComparisonResults):
        kinds["ticks"] = partial(study_tables.tick_rows, found)
    elif rows == "ticks":
        raise SettingError("A sweep measures only its last ticks. Use compare, or keep the runs.")
    if rows not in kinds:
        raise SettingError(f"The rows are {listing(kinds)}, and not {rows!r}.")
    return kinds[rows]


def of_sweep(
    results: Mapping[str, object], *, command: str | None = None, rows: str = "summary"
) -> Document:
    """Report on a sweep.

    Args:
        results: What `Database.sweep` returned, or the same read from its JSON.
        command: The command that makes the results again, for the page. By default their own, if
            known.
        rows: What its CSV and its frame have a row for: "summary" or "runs".

    Returns:
        The document.

    Raises:
        SettingError: `rows` is neither of those.
    """
    found = from_json(StudyResults, results)

    def table() -> str:
        lead = study_summary.sweep_headline(found)
        notes = study_summary.sweep_details(found)
        summary = study_tables.sweep_summary(found)
        return "\n".join([wrapped(lead), "", str(summary), "", *notes, ""])

    chapter = _chapter("sweep_chapter", found, command or getattr(results, "command", None))
    return Document(results, table, _rows(rows, results, found), chapter)


def of_comparison(
    results: Mapping[str, object],
    *,
    command: str | None = None,
    title: str | None = None,
    details: bool = False,
    rows: str = "summary",
) -> Document:
    """Report on a comparison.

    Args:
        results: What `Database.compare` returned, or the same read from its JSON.
        command: The command that makes the results again, for the page. By default their own, if
            known.
        title: The page's. By default it names the recommenders and the graph.
        details: Give the table all that the page has, and not one screen.
        rows: What its CSV and its frame have a row for: "summary", "runs" or "ticks".

    Returns:
        The document.

    Raises:
        SettingError: `rows` is none of those.

    Example:
        >>> import weakties
        >>> from weakties import reports
        >>> with weakties.connect() as db:
        ...     results = db.compare("example:karate", ["arm"], replicates=3, seed=1)
        >>> "**Verdict:** arm mixes the groups" in reports.of_comparison(results).text("markdown")
        True
    """
    found = with_roles(from_json(ComparisonResults, results))
    table = partial(screen.in_detail if details else screen.in_one_screen, found)
    command = command or getattr(results, "command", None)
    chapter = _chapter("comparison_chapter", found, command, title)
    short = partial(markdown.of_comparison, found)
    return Document(results, table, _rows(rows, results, found), chapter, markdown=short)


def of_fit(fit: Mapping[str, object]) -> Document:
    """Report on a fitted taste.

    Args:
        fit: What `weakties.fit` returned, or the same read from its JSON.

    Returns:
        The document.
    """
    found = from_json(Fit, fit)
    rows = [
        {"term": term, "weight": weight, "error": (found.taste.errors or {})[term]}
        for term, weight in found.taste.weights.items()
    ]
    return Document(fit, lambda: fit_text(found), lambda: rows, _chapter("fit_chapter", found))


def of_equilibrium(result: Mapping[str, object]) -> Document:
    """Report on an equilibrium of the game.

    Args:
        result: What `Database.equilibrium` returned, or the same read from its JSON.

    Returns:
        The document.
    """
    found = from_json(Equilibrium, result)
    rows = [
        {"group": group, "strategy": found.strategy[group], "low": low, "high": high}
        | {"segregation": found.segregation, "unique": found.unique}
        for group, (low, high) in found.interval.items()
    ]
    return Document(
        result,
        lambda: "\n  ".join(study_summary.equilibrium_lines(found)) + "\n",
        lambda: rows,
        _chapter("equilibrium_chapter", found),
    )


def of_evaluation(results: Sequence[Mapping[str, object]]) -> Document:
    """Report on how well recommenders find hidden follows.

    Args:
        results: What `Run.evaluate` returned, or the same read from its JSON.

    Returns:
        The document, which has a table but no plots or page.
    """
    found = from_json(list[Evaluation], results)
    hidden = plural(found[0].hidden, "hidden follow")
    users = plural(found[0].users, "user")
    basis = f"Scored on {hidden} of {users}."
    return Document(results, lambda: f"{study_tables.evaluation(found)}\n\n{basis}\n")
