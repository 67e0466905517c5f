"""The headed tables of a result, with their sentences, for a terminal and a page alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emulator.reports.rivals import scenarios
from emulator.reports.tables import results as tables
from emulator.reports.tables.layout import Table
from emulator.reports.words import gains, rollout
from emulator.reports.words.wording import wrapped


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


def of_runs(reports: Sequence[Mapping[str, Any]]) -> list[Section]:
    parts = [
        (report, key)
        for report in reports
        for key in gains.keys_of(report)
        if report["tick"] or key == "by"
    ]
    return [
        Section(
            gains.heading(report, key) + f", in {report['name']}" * (len(reports) > 1),
            gains.run_table(report, key),
            gains.of_run(report, key),
            gains.KEY * (not at),
        )
        for at, (report, key) in enumerate(parts)
    ]


def of_comparison(results: Mapping[str, Any]) -> list[Section]:
    first = scenarios(results)[0]
    found = [Section("Results", tables.comparison(results), key=tables.COMPARISON_KEY)]
    if results.get("rollout") is not None:
        found.append(Section("The test against the truth", rollout.table(results), key=rollout.KEY))
    for at, key in enumerate(gains.keys_of(first[0].cell)):
        found.append(
            Section(
                gains.heading(results, key)
                + f", with {first[0].scenario}" * bool(first[0].scenario),
                gains.popularity_table(first)
                if key == "popularity"
                else gains.comparison_table(first, key),
                () if key == "by" else gains.compared(first, key),  # The verdict has those.
                gains.KEY * (not at and key != "popularity"),
            )
        )
    return found
