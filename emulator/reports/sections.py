"""The headed tables of a result, with their sentences, for a terminal and a page alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from emulator.reports.rivals import Scenario, scenarios
from emulator.reports.tables import gain_tables, scorecard
from emulator.reports.tables.gate_table import gate_table
from emulator.reports.tables.layout import Table
from emulator.reports.words import gains, rollout
from emulator.reports.words.wording import wrapped
from emulator.runs.stored.report import Report
from emulator.studies.results import ComparisonResults

_MOST_SCENARIOS = 12


@dataclass(frozen=True)
class Section:
    """A table with its heading, and what it shows in sentences."""

    heading: str
    table: Table
    findings: Sequence[str] = ()
    key: str = ""
    """How to read the table."""

    def __str__(self) -> str:
        opening = wrapped("\n".join([f"{self.heading}:", *(f"- {line}" for line in self.findings)]))
        return "\n\n".join(
            filter(None, [opening, str(self.table) if self.table.rows else "", wrapped(self.key)])
        )


def of_runs(reports: Sequence[Report]) -> list[Section]:
    """Return the sections on who has gained in some runs."""
    parts = [
        (report, key)
        for report in reports
        for key in gains.keys_of(report)
        if report.tick or key == "by"
    ]
    return [
        Section(
            gains.heading(report, key) + (f", in {report.name}" if len(reports) > 1 else ""),
            gain_tables.run_table(report, key),
            gains.of_run(report, key),
            "" if at else gains.KEY,
        )
        for at, (report, key) in enumerate(parts)
    ]


def asked_for(results: ComparisonResults) -> list[Section]:
    """Return the sections that --by, --rollout and --require ask for."""
    found = [_who_gains(scenarios(results)[0], "by")] if results.by_column else []
    if results.rollout is not None:
        found.append(Section("The test against the truth", rollout.table(results), key=rollout.KEY))
    if len(results.challengers) > 1 and (table := gate_table(results)).rows:
        found.append(Section("The requirements", table))
    return found


def _who_gains(scenario: Scenario, key: str) -> Section:
    heading = gains.heading(scenario.results, key) + (
        f", with {scenario.label}" if scenario.label else ""
    )
    if key == "popularity":
        return Section(
            heading, gain_tables.popularity_table(scenario), gains.compared(scenario, key)
        )
    findings = () if key == "by" else gains.compared(scenario, key)  # The verdict has those.
    return Section(heading, gain_tables.comparison_table(scenario, key), findings, gains.KEY)


def who_gains(scenario: Scenario) -> list[Section]:
    """Return the sections on who gains that every comparison has."""
    keys = [key for key in gains.keys_of(scenario.none.cell) if key != "by"]
    return [_who_gains(scenario, key) for key in keys]


def intervals(played: Sequence[Scenario]) -> list[Section]:
    """Return a table of every measure, for each of the first few scenarios."""
    return [
        Section(
            "Each measure, with its 95% interval" + (f", with {each.label}" if each.label else ""),
            scorecard.with_intervals(each),
        )
        for each in played[:_MOST_SCENARIOS]
    ]
