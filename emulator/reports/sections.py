"""The headed tables of a result, with their sentences, for a terminal and a page alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from emulator.reports.rivals import scenarios
from emulator.reports.tables import gain_tables, study_tables
from emulator.reports.tables.layout import Table
from emulator.reports.words import gains, rollout
from emulator.reports.words.wording import wrapped
from emulator.runs.report import Report
from emulator.studies.results import ComparisonResults


@dataclass(frozen=True)
class Section:
    heading: str
    table: Table
    findings: Sequence[str] = ()
    key: str = ""
    """How to read the table."""

    def __str__(self) -> str:
        opening = wrapped("\n".join([f"{self.heading}:", *(f"- {line}" for line in self.findings)]))
        return "\n\n".join(
            filter(None, [opening, str(self.table) * bool(self.table.rows), wrapped(self.key)])
        )


def of_runs(reports: Sequence[Report]) -> list[Section]:
    parts = [
        (report, key)
        for report in reports
        for key in gains.keys_of(report)
        if report.tick or key == "by"
    ]
    return [
        Section(
            gains.heading(report, key) + f", in {report.name}" * (len(reports) > 1),
            gain_tables.run_table(report, key),
            gains.of_run(report, key),
            gains.KEY * (not at),
        )
        for at, (report, key) in enumerate(parts)
    ]


def of_comparison(results: ComparisonResults) -> list[Section]:
    first = scenarios(results)[0]
    found = [Section("Results", study_tables.comparison(results), key=study_tables.COMPARISON_KEY)]
    if results.rollout is not None:
        found.append(Section("The test against the truth", rollout.table(results), key=rollout.KEY))
    for at, key in enumerate(gains.keys_of(first[0].cell)):
        found.append(
            Section(
                gains.heading(results, key)
                + f", with {first[0].scenario}" * bool(first[0].scenario),
                gain_tables.popularity_table(first)
                if key == "popularity"
                else gain_tables.comparison_table(first, key),
                () if key == "by" else gains.compared(first, key),  # The verdict has those.
                gains.KEY * (not at and key != "popularity"),
            )
        )
    return found
