"""Self-contained HTML pages. They run no script and ask for nothing outside themselves."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from emulator.progress import task
from emulator.recommenders.loading import SOURCE_KEYS, restore
from emulator.reports import sections
from emulator.reports.changes import change_label, settings_at
from emulator.reports.commands import reproducing
from emulator.reports.plots import comparison_plots, run_plots, study_plots
from emulator.reports.plots.canvas import Plot
from emulator.reports.plots.hindcast_plot import hindcast_plot
from emulator.reports.plots.taste_plot import taste_plot
from emulator.reports.rivals import scenarios
from emulator.reports.sections import Section
from emulator.reports.tables import run_tables, scorecard, study_tables
from emulator.reports.tables.layout import Table
from emulator.reports.words import replay_findings, run_summary, study_summary, taste
from emulator.reports.words.decision import Decision, decision
from emulator.reports.words.verdict import verdict
from emulator.reports.words.wording import joined
from emulator.runs.stored.report import Report, View
from emulator.studies.game.equilibrium import Equilibrium
from emulator.studies.labels import brief
from emulator.studies.results import CellSummary, ComparisonResults, StudyResults
from emulator.studies.validation.fitting import Fit
from emulator.version import __version__

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _prose(text: str) -> Markup:
    """Escape a text, set `commands` as code, and keep a figure on one line with its margin."""
    escaped = str(escape(text.replace(" ± ", "\u00a0±\u00a0")))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escaped))


_TEMPLATES.filters["prose"] = _prose


@dataclass(frozen=True)
class Chapter:
    """All that a page shows of one result, in the order of the template."""

    title: str
    lead: str
    points: Sequence[str]
    plots: Sequence[Plot]
    sections: Sequence[Section]
    listings: Mapping[str, str] = field(default_factory=dict)
    """Commands and queries, by heading."""
    assumptions: Sequence[str] = ()
    scorecard: Section | None = None
    further_plots: Sequence[Plot] = ()
    """Not on the page, but drawn when asked for by name, and saved with the figures."""
    decision: Decision | None = None
    warnings: Sequence[str] = ()


def page(*chapters: Chapter) -> str:
    """Draw the chapters' plots, and return the whole page."""
    with task("Drawing", sum(len(chapter.plots) for chapter in chapters)) as advance:

        def images(plot: Plot) -> list[str]:
            encoded = [base64.b64encode(content).decode() for content in plot.render("svg", "png")]
            advance(1)
            return encoded

        template = _TEMPLATES.get_template("page.html")
        return template.render(chapters=chapters, images=images, version=__version__)


def _settings_table(columns: Mapping[str, Mapping[str, Any]]) -> Table:
    """Lay out settings with a column for each run, leaving out code and what is empty."""

    def cell(value: Any) -> str:
        if isinstance(value, Mapping) and "share" in value and "old" in value:
            return f"{value['share']:g}, from {value['old']['recommender']}"
        if isinstance(value, Mapping) and "weights" in value and "typical" in value:
            return json.dumps(value["weights"])
        if value in (None, {}):
            return ""
        return brief(value if isinstance(value, str) else json.dumps(value), 200)

    names = dict.fromkeys(name for settings in columns.values() for name in settings)
    rows = [
        [name, *(cell(s.get(name)) for s in columns.values())]
        for name in names
        if name not in (*SOURCE_KEYS, "taste_code", "foresight")
    ]
    return Table(["setting", *columns], [row for row in rows if any(row[1:])])


def _queries(settings: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Return the source of each recommender and each term that some settings use, by heading."""
    used = (restore(each) for each in settings if each.get("recommender"))
    queries = {recommender.text: recommender.name for recommender in used}
    names = list(queries.values())
    by_heading = {}
    for at, (text, name) in enumerate(queries.items()):
        version = f" (version {names[: at + 1].count(name)})" if names.count(name) > 1 else ""
        if name != "none":
            by_heading[f"The recommender {name}{version}"] = text
    terms = [code for each in settings for code in each.get("taste_code", ())]
    return by_heading | _code("The terms", terms)


def _code(kind: str, texts: Sequence[Mapping[str, str]]) -> dict[str, str]:
    return {f"{kind} {each['name']}": each.get("python") or each["function"] for each in texts}


def _policies(report: Report) -> list[dict[str, Any]]:
    """Return a run's settings at its start, and after each change."""
    return [settings_at(report, tick) for tick in (0, *(c["tick"] for c in report.changes))]


def runs_chapter(views: Sequence[View], title: str | None = None) -> Chapter:
    reports = [view.report for view in views]
    if len(reports) == 1:
        changes = (f"From tick {c['tick']}: {change_label(c)}." for c in reports[0].changes)
        lead = run_summary.headline(reports[0])
        points = [*run_summary.details(reports[0]), *changes]
    else:
        lead = run_summary.comparison(reports)
        points = run_summary.comparison_details(reports)
    commands = "\n".join(line for report in reports for line in reproducing(report))
    return Chapter(
        title or " and ".join(report.name for report in reports),
        lead,
        points,
        run_plots.plots(views),
        [
            *sections.of_runs(reports),
            Section("Measures", run_tables.graph_measures(reports)),
            Section("Settings", _settings_table({r.name: r.source | r.settings for r in reports})),
        ],
        {
            "To reproduce": commands,
            **_queries([each for report in reports for each in _policies(report)]),
        },
    )


def _shared_settings(cells: Sequence[CellSummary]) -> Table:
    """Lay out the settings that all the cells have in common."""
    shared = {
        name: value
        for name, value in cells[0].settings.items()
        if all(cell.settings.get(name) == value for cell in cells)
    }
    return _settings_table({"value": shared})


def _listings(results: StudyResults, command: str | None) -> dict[str, str]:
    """Return what a study's page ends with: its command and its code, by heading."""
    sources = _queries([cell.settings for cell in results.summary])
    sources |= _code("The measure", results.measure_code or ())
    return ({"To reproduce": command} if command else {}) | sources


def comparison_chapter(
    results: ComparisonResults, command: str | None, title: str | None
) -> Chapter:
    found = verdict(results)
    cells = results.summary
    played = scenarios(results)
    names = joined([rival.name for rival in played[0].challengers])
    graph = f" on {Path(results.graph).name}" if results.graph else ""
    return Chapter(
        title or f"{names}{graph}, against {results.against or 'no recommender'}",
        found.lead,
        found.points,
        comparison_plots.plots(played),
        [*sections.of_comparison(results), Section("Settings", _shared_settings(cells))],
        _listings(results, command),
        found.assumptions,
        Section("", scorecard.scorecard(played, width=200), key=scorecard.key(played)),
        comparison_plots.by_scenario(played),
        decision(results),
        results.warnings,
    )


def sweep_chapter(results: StudyResults, command: str | None) -> Chapter:
    cells = results.summary
    varied = cells[0].options
    return Chapter(
        f"A sweep of {', '.join(varied) or 'seeds'} in the {results.model} model",
        study_summary.sweep_headline(results),
        study_summary.sweep_details(results),
        study_plots.sweep_plots(results),
        [
            Section("Results", study_tables.sweep_summary(results)),
            Section("Settings of every cell", _shared_settings(cells)),
        ],
        _listings(results, command),
        warnings=results.warnings,
    )


def equilibrium_chapter(result: Equilibrium) -> Chapter:
    lead, *points = study_summary.equilibrium_lines(result)
    settings = result.settings
    return Chapter(
        f"The equilibrium under {settings['recommender']}",
        lead,
        [*points, *result.warnings],
        [study_plots.equilibrium_plot(result)],
        [Section("Settings", _settings_table({"value": settings}))],
        _queries([settings]),
    )


def fit_chapter(fit: Fit) -> Chapter:
    found = [Section("Weights", taste.weights_table(fit.taste), key=taste.basis(fit))]
    points = [f"A user {each}." for each in taste.preferences(fit.taste)[1:]]
    points += [*taste.remarks(fit.taste), *taste.unused_columns(fit)]
    if tested := fit.backtest:
        table = taste.backtest_table(tested)
        key = f"{taste.backtest_basis(tested)}."
        found.append(Section("Later follows", table, taste.backtest_outcomes(tested), key))
    if fit.offers:
        heading, *lines = taste.answers(fit.taste, fit.offers)
        found.append(Section(heading[:-1], Table([], []), [line.lstrip("- ") for line in lines]))
    lead = f"{taste.OPENING[:-1]} {taste.preferences(fit.taste)[0]}."
    plots = [taste_plot(fit.taste)]
    if fit.hindcast:
        points.append(taste.hindcast_finding(fit))
        plots.append(hindcast_plot(fit.hindcast))
        found.insert(0, Section("The hindcast", replay_findings.hindcast_table(fit.hindcast)))
    return Chapter("Whom these users like to follow", lead, points, plots, found)
