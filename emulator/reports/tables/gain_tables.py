"""Who gains, in tables."""

from emulator.models.measures.outcomes import SetGains
from emulator.reports.rivals import Scenario
from emulator.reports.tables.layout import Table
from emulator.reports.words.gains import MOST_SETS, Sets, column_of, lead_words, sets_of, shown
from emulator.runs.stored.report import Report
from emulator.studies.labels import brief


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:.1%}"


def _with_rest(table: Table, sets: Sets) -> Table:
    """Finish a table, with a row that counts the sets that were left out."""
    if (more := len(sets) - MOST_SETS) > 0:
        table.rows.append([f"({more:,} more in the JSON)"] + [""] * (len(table.header) - 1))
    return table.without_empty_columns()


def _number(value: float | None, form: str) -> str:
    return "" if value is None else f"{value:{form}}"


def _figures(figures: SetGains) -> list[str]:
    return [
        *map(_percent, (figures.offer_share, figures.top_share)),
        *(_number(each, ".2f") for each in (figures.offers_got, figures.follows_made)),
        f"{figures.followers_gained:,.0f}",
    ]


_HEADER = [
    "share of users",
    "of offers",
    "of top tenth",
    "offers got",
    "follows made",
    "followers gained",
]


def run_table(report: Report, key: str) -> Table:
    """What each set of users got in one run. `key` says how users are divided into sets."""
    sets = sets_of(report, key)
    rows = [
        [
            brief(name, 40),
            f"{sets[name].users:,}",
            _percent(sets[name].user_share),
            *_figures(sets[name]),
            _number(sets[name].net_gain, "+z.2f"),
            # Sets that were picked for their followers are not to be likened to random ones.
            lead_words(sets[name].net_gain_lead, sets)
            if sets[name].net_gain is not None and key != "popularity"
            else "",
        ]
        for name in shown(sets)
    ]
    return _with_rest(
        Table([column_of(report, key), "users", *_HEADER, "net gain", "lead"], rows), sets
    )


def comparison_table(scenario: Scenario, key: str) -> Table:
    """What each set of users got under each recommender, and how that differs from the baseline."""
    first = sets_of(scenario.none.cell, key)
    rows = []
    for name in shown(first):
        for rival in scenario.rivals:
            sets = rival.cell.by if key == "by" else getattr(rival.cell.gains, key)
            assert sets
            figures = sets[name]
            is_first = rival is scenario.none
            against = [
                f"{figures.net_gain_difference:+z.2f}",
                lead_words(figures.net_gain_lead, sets),
            ]
            rows.append(
                [
                    f"{brief(name, 40)} ({figures.users:,})" if is_first else "",
                    rival.name,
                    _percent(figures.user_share) if is_first else "",
                    *_figures(figures),
                    *(["", ""] if rival is scenario.baseline else against),
                ]
            )
    header = [column_of(scenario.results, key), "recommender", *_HEADER]
    header += [f"net gain, against {scenario.baseline.name}", "lead"]
    return _with_rest(Table(header, rows, (0, 1)), first)


def popularity_table(scenario: Scenario) -> Table:
    """Net gains against the baseline, with a column for each recommender."""
    columns = [rival.cell.gains.popularity for rival in scenario.challengers]
    rows = [
        [name, *(f"{sets[name].net_gain_difference:+z.2f}" for sets in columns)]
        for name in columns[0]
    ]
    names = (f"net gain with {rival.name}" for rival in scenario.challengers)
    return Table([column_of(scenario.results, "popularity"), *names], rows)
