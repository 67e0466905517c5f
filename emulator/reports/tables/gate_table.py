"""Each recommender, judged by each requirement."""

from emulator.reports.rivals import scenarios
from emulator.reports.tables.layout import Table
from emulator.reports.words.decision import ANSWERS, cell_judgements, evidence, named
from emulator.studies.results import ComparisonResults


def gate_table(results: ComparisonResults) -> Table:
    rows = [
        [
            "" if at else named(scenario, rival) + when,
            each.requirement,
            evidence(each),
            ANSWERS[True] if each.passes else f"! {ANSWERS[each.passes]}",
        ]
        for scenario in scenarios(results)
        for rival in scenario.challengers
        for when, judgements in cell_judgements(rival.cell)
        for at, each in enumerate(judgements)
    ]
    header = ["recommender", "required", "difference (95% interval)", "answer"]
    return Table(header, rows, (0, 1, 3))
