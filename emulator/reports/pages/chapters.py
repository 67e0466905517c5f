"""The chapter that a page has for each kind of result."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.reports import sections
from emulator.reports.changes import change_label, settings_at
from emulator.reports.commands import reproducing
from emulator.reports.pages import what_changed
from emulator.reports.pages.layout import Chapter, Part
from emulator.reports.pages.settings import code_by_heading, settings_table, sources
from emulator.reports.plots import before_and_after, comparison_plots, run_plots, study_plots
from emulator.reports.plots.hindcast_plot import hindcast_plot
from emulator.reports.plots.taste_plot import taste_plot
from emulator.reports.rivals import scenarios
from emulator.reports.sections import Section
from emulator.reports.tables import run_tables, scorecard, study_tables
from emulator.reports.tables.layout import Table
from emulator.reports.words import replay_findings, run_summary, study_summary, taste
from emulator.reports.words.assumptions import in_brief
from emulator.reports.words.decision import decision
from emulator.reports.words.verdict import verdict
from emulator.reports.words.wording import joined
from emulator.runs.stored.report import Report, View
from emulator.studies.game.equilibrium import Equilibrium
from emulator.studies.results import ComparisonResults, StudyResults
from emulator.studies.validation.fitting import Fit

_REPRODUCING = "The command and the code"


def _policies(report: Report) -> list[dict[str, Any]]:
    """Return a run's settings at its start, and after each change."""
    return [settings_at(report, tick) for tick in (0, *(c["tick"] for c in report.changes))]


def runs_chapter(views: Sequence[View], title: str | None = None) -> Chapter:
    reports = [view.report for view in views]
    if len(reports) == 1:
        changes = (f"From tick {c['tick']}: {change_label(c)}." for c in reports[0].changes)
        headline = run_summary.headline(reports[0])
        points = [*run_summary.details(reports[0]), *changes]
        before = before_and_after.start_of_run(views[0])
    else:
        headline = run_summary.comparison(reports)
        points = run_summary.comparison_details(reports)
        before = []
    networks = run_plots.networks(views)
    others = run_plots.plots(views)
    # The page has two plots in a row, so one more is shown where it would fill a gap.
    shown = 2 - len([*before, *networks]) % 2
    settings = settings_table({report.name: report.source | report.settings for report in reports})
    commands = "\n".join(line for report in reports for line in reproducing(report))
    code = sources([each for report in reports for each in _policies(report)])
    return Chapter(
        title=title or " and ".join(report.name for report in reports),
        headline=headline,
        parts=[Part(plots=[*before, *networks, *others[:shown]]), Part(points=points)],
        folded=[
            Part("More plots", plots=others[shown:]),
            Part("Who gains", sections=sections.of_runs(reports)),
            Part("Every measure", sections=[Section("", run_tables.graph_measures(reports))]),
            Part("Settings", sections=[Section("", settings)]),
            Part(_REPRODUCING, listings={"To reproduce": commands, **code}),
        ],
        overview=[*others, *networks],
    )


def _ending_of_study(results: StudyResults, command: str | None) -> list[Part]:
    """Return the settings that all a study's cells share, and then its command and its code."""
    cells = results.summary
    shared = {
        name: value
        for name, value in cells[0].settings.items()
        if all(cell.settings.get(name) == value for cell in cells)
    }
    listings = {"To reproduce": command} if command else {}
    listings |= sources([cell.settings for cell in cells])
    listings |= code_by_heading("The measure", results.measure_code or ())
    return [
        Part("Settings", sections=[Section("", settings_table({"value": shared}))]),
        Part(_REPRODUCING, listings=listings),
    ]


def comparison_chapter(
    results: ComparisonResults, command: str | None, title: str | None
) -> Chapter:
    found = verdict(results)
    played = scenarios(results)
    first = played[0]
    names = joined([rival.name for rival in first.challengers])
    graph = f" on {Path(results.graph).name}" if results.graph else ""
    card = Section("", scorecard.scorecard(played, width=200), key=scorecard.key(played))
    plots = comparison_plots.plots(played)
    return Chapter(
        title=title or f"{names}{graph}, against {results.against or 'no recommender'}",
        headline=found.headline,
        decision=decision(results),
        parts=[
            Part(sections=[card], plots=plots[:1], note=f"{in_brief(results)} {scorecard.MARKS}"),
            Part(points=[*found.under_the_headline, *found.urgent_points]),
            Part("Warnings", results.warnings),
            what_changed.offers(first),
            what_changed.networks(first),
        ],
        folded=[
            Part("What this assumes", found.assumptions),
            Part("Every finding", found.points),
            *(
                Part(section.heading, sections=[replace(section, heading="")])
                for section in sections.asked_for(results)
            ),
            Part("Who gains", sections=sections.who_gains(first)),
            Part("Every measure", sections=sections.intervals(played)),
            Part("More plots", plots=plots[1:]),
            *_ending_of_study(results, command),
        ],
        overview=plots,
        further_plots=comparison_plots.by_scenario(played),
    )


def sweep_chapter(results: StudyResults, command: str | None) -> Chapter:
    varied = results.summary[0].options
    plots = study_plots.sweep_plots(results)
    return Chapter(
        title=f"A sweep of {', '.join(varied) or 'seeds'} in the {results.model} model",
        headline=study_summary.sweep_headline(results),
        parts=[
            Part(points=study_summary.sweep_details(results), plots=plots),
            Part("Warnings", results.warnings),
        ],
        folded=[
            Part("The figures", sections=[Section("", study_tables.sweep_summary(results))]),
            *_ending_of_study(results, command),
        ],
        overview=plots,
    )


def equilibrium_chapter(result: Equilibrium) -> Chapter:
    headline, *points = study_summary.equilibrium_lines(result)
    settings = result.settings
    plots = [study_plots.equilibrium_plot(result)]
    return Chapter(
        title=f"The equilibrium under {settings['recommender']}",
        headline=headline,
        parts=[Part(points=[*points, *result.warnings], plots=plots)],
        folded=[
            Part("Settings", sections=[Section("", settings_table({"value": settings}))]),
            Part("The code", listings=sources([settings])),
        ],
        overview=plots,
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
    headline = f"{taste.OPENING[:-1]} {taste.preferences(fit.taste)[0]}."
    plots = [taste_plot(fit.taste)]
    if fit.hindcast:
        points.append(taste.hindcast_finding(fit))
        plots.append(hindcast_plot(fit.hindcast))
        found.insert(0, Section("The hindcast", replay_findings.hindcast_table(fit.hindcast)))
    return Chapter(
        title="Whom these users like to follow",
        headline=headline,
        parts=[Part(points=points, plots=plots)],
        folded=[Part(each.heading, sections=[replace(each, heading="")]) for each in found],
        overview=plots,
    )
