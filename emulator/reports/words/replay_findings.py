"""What only a replay knows, in sentences."""

from collections.abc import Mapping, Sequence

from emulator.errors import plural
from emulator.formats.tables.date_words import all_in_words
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import joined, share, with_margin
from emulator.runs.stored.report import Report
from emulator.studies.validation.hindcast import Check

SUGGESTION = "This graph has dates: --replay 20% would play its real history."
_A_MISS = 0.1
CHECKS = {
    "cross": "join two groups",
    "returned": "are returned",
    "closing": "close a triangle",
    "to_popular": "go to the most followed tenth",
    "to_newcomers": "go to newcomers",
    "concentration": "go to the greatest gainers",
}


def span(dates: Sequence[float], is_plain: bool | None) -> str:
    """Give the first and the last of some dates, as in "from May to June"."""
    first, last = all_in_words([dates[0], dates[-1]], is_plain)
    return f"from {first} to {last}"


def dates_of(report: Report) -> list[float]:
    """Return the date of each tick of a replay. Any other run has none."""
    return [record.date for record in report.ticks if record.date is not None]


def of_run(report: Report) -> list[str]:
    """Say how many users a replay has gained, and how many offers were followed anyway."""
    first = report.ticks[0]
    last = report.ticks[-1]
    if last.users is None or first.users is None or not report.tick:
        return []
    line = f"Users: {last.users:,} ({first.users:,} at the start)."
    if len(report.ticks) > report.tick and (taken := sum(r.accepted for r in report.ticks)):
        anyway = share(sum(record.anyway or 0 for record in report.ticks) / taken)
        return [line, f"Of {plural(taken, 'offer')} taken, {anyway} were really followed anyway."]
    return [line]


def known(hindcast: Mapping[str, Check]) -> dict[str, tuple[float, float]]:
    """Return the real and the simulated share of each check that has both."""
    return {
        name: (check.real, check.simulated)
        for name, check in hindcast.items()
        if check.real is not None and check.simulated is not None
    }


def misses(hindcast: Mapping[str, Check]) -> str:
    """Say where simulated follows miss the real ones, to follow "with no recommender,"."""
    pairs = sorted(known(hindcast).items(), key=lambda each: -abs(each[1][0] - each[1][1]))
    found = [
        f"{simulated:.0%} {CHECKS[name]} (really {real:.0%})"
        for name, (real, simulated) in pairs
        if abs(real - simulated) >= _A_MISS
    ]
    if not found:
        return "fitted users' follows are within 10 points of the real ones on every check."
    return f"fitted users' follows miss the real ones: {joined(found)}."


def hindcast_table(hindcast: Mapping[str, Check]) -> Table:
    rows = [
        [CHECKS[name], f"{real:.2f}", with_margin(simulated, hindcast[name].interval, digits=2)]
        for name, (real, simulated) in known(hindcast).items()
    ]
    return Table(["share of new follows that", "real", "simulated"], rows)
