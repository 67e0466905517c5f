"""Who gains, in tables."""

from collections.abc import Sequence

from emulator.reports.rivals import Rival
from emulator.reports.tables.layout import Table
from emulator.reports.words.gains import MOST_SETS, Sets, column_of, lead_words, sets_of, shown
from emulator.runs.report import Report
from emulator.studies.labels import brief


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:.1%}"


def _with_rest(table: Table, sets: Sets) -> Table:
    if (more := len(sets) - MOST_SETS) > 0:
        table.rows.append([f"({more:,} more in the JSON)"] + [""] * (len(table.header) - 1))
    return table.without_empty_columns()


def run_table(report: Report, key: str) -> Table:
    sets = sets_of(report, key)
    rows = [
        [
            brief(name, 40),
            f"{sets[name].users:,}",
            *(
                _percent(getattr(sets[name], each))
                for each in ("user_share", "offer_share", "top_share")
            ),
            f"{sets[name].followers_gained:,}",
            *(
                ["", ""]
                if sets[name].net_gain is None
                else [f"{sets[name].net_gain:+z.2f}", lead_words(sets[name].net_gain_lead, sets)]
            ),
        ]
        for name in shown(sets)
    ]
    header = [
        column_of(report, key),
        "users",
        "share of users",
        "of offers",
        "of top tenth",
        "followers gained",
        "net gain",
        "lead",
    ]
    return _with_rest(Table(header, rows), sets)


def comparison_table(rivals: Sequence[Rival], key: str) -> Table:
    first, rows = sets_of(rivals[0].cell, key), []
    for name in shown(first):
        for rival in rivals:
            sets, is_none = (
                rival.cell.by if key == "by" else rival.cell.gains.groups,
                rival is rivals[0],
            )
            assert sets
            figures = sets[name]
            against = [
                f"{figures.net_gain_difference:+z.2f}",
                lead_words(figures.net_gain_lead, sets),
            ]
            rows.append(
                [
                    f"{brief(name, 40)} ({figures.users:,})" * is_none,
                    rival.name,
                    _percent(figures.user_share) * is_none,
                    *(_percent(getattr(figures, each)) for each in ("offer_share", "top_share")),
                    f"{figures.followers_gained:,.0f}",
                    *(["", ""] if is_none else against),
                ]
            )
    header = [
        column_of(rivals[0].results, key),
        "recommender",
        "share of users",
        "of offers",
        "of top tenth",
        "followers gained",
        "net gain, against none",
        "lead",
    ]
    return _with_rest(Table(header, rows, (0, 1)), first)


def popularity_table(rivals: Sequence[Rival]) -> Table:
    """Net gains against none, with a column for each recommender."""
    columns = [rival.cell.gains.popularity for rival in rivals[1:]]
    rows = [
        [name, *(f"{sets[name].net_gain_difference:+z.2f}" for sets in columns)]
        for name in columns[0]
    ]
    header = [
        column_of(rivals[0].results, "popularity"),
        *(f"net gain with {rival.name}" for rival in rivals[1:]),
    ]
    return Table(header, rows)
