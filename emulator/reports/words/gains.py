"""Who gains, in sentences and tables."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any

from emulator.errors import plural
from emulator.models.measures.outcomes import FEWEST_USERS
from emulator.reports.rivals import Rival
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import joined
from emulator.studies.labels import brief

Sets = Mapping[str, Mapping[str, Any]]
Lead = Mapping[str, float] | None

MOST_SETS = 12
_NEARLY_EVEN = 0.8
KEY = (
    "Offers count the times that these users were the candidate. Net gain is followers gained "
    "minus followers lost, for each user. The lead is how far that is above the other users', and "
    "≈ marks one that a set of as many users, picked at random, could have."
)


def shown(sets: Sets) -> list[str]:
    return list(sets)[:MOST_SETS]


def margin(lead: Mapping[str, float], sets: Sets) -> float:
    """At 95% for all the sets together. Two sets make only one comparison."""
    tested = sum(figures["top_lead"] is not None for figures in sets.values())
    return NormalDist().inv_cdf(1 - 0.025 / (tested if tested > 2 else 1)) * lead["error"]


def _sign(lead: Lead, sets: Sets) -> int:
    if lead is None or abs(lead["mean"]) <= margin(lead, sets) + 1e-12:
        return 0
    return 1 if lead["mean"] > 0 else -1


def _lead(lead: Lead, sets: Sets) -> str:
    if lead is None:
        return "too few"
    noise = "≈ " * (not _sign(lead, sets))
    return f"{noise}{lead['mean']:+z.2f} ± {margin(lead, sets):.2f}"


def _percent(value: float | None) -> str:
    return "" if value is None else f"{value:.1%}"


def _name(name: str, column: str) -> str:
    """A bare 0 or 1 would read as a number."""
    return brief(name, 40) if len(name) > 2 and not name[0].isdigit() else f"{column} {name}"


def _standing_out(sets: Sets, column: str, key: str, figure: str) -> list[str]:
    found = [name for name, figures in sets.items() if _sign(figures[key], sets)]
    found = found[-1:] if len(sets) == 2 else found[:MOST_SETS]  # The other is its mirror.
    if figure == "net_gain":
        return [f"{_name(name, column)} ({_lead(sets[name][key], sets)})" for name in found]
    return [
        f"{_name(name, column)} ({sets[name][figure]:.0%}, for "
        f"{sets[name]['user_share']:.0%} of users)"
        for name in found
    ]


def _findings(sets: Sets, column: str, with_top: bool) -> str:
    parts = {
        "Net followers for each user differ from the rest's for": ("net_gain_lead", "net_gain"),
        "The share of offers is out of line for": ("offers_lead", "offer_share"),
        "The share of the most followed tenth is out of line for": ("top_lead", "top_share"),
    }
    lines = [
        f"{opening} {joined(names)}."
        for opening, keys in list(parts.items())[: 2 + with_top]
        if (names := _standing_out(sets, column, *keys))
    ]
    return " ".join(lines)


def _too_small(sets: Sets, column: str) -> list[str]:
    small = [name for name, figures in sets.items() if figures["users"] < FEWEST_USERS]
    if not small:
        return []
    names = joined(
        [f"{_name(name, column)} ({plural(sets[name]['users'], 'user')})" for name in small]
    )
    return [f"Too small to tell: {names if len(small) <= 5 else plural(len(small), 'value')}."]


def _can_tell(sets: Sets) -> bool:
    return any(figures["top_lead"] for figures in sets.values())


def sets_of(found: Mapping[str, Any], key: str) -> Sets:
    sets: Sets = found["by"] if key == "by" else found["gains"][key] or {}
    return sets


def of_run(report: Mapping[str, Any], key: str) -> list[str]:
    """`key` is "groups", "by" or "popularity"."""
    sets, column = sets_of(report, key), column_of(report, key)
    if key == "popularity":
        old = "This run is from an older release, which did not keep its starting graph."
        return _on_popularity("", sets, "net_gain") if sets else [old]
    lines = [
        f"By {column}: {_findings(sets, column, True) or 'every difference is within noise.'}"
    ] * _can_tell(sets) + _too_small(sets, column)
    if (
        report["tick"]
        and any(r["offered"] for r in report["ticks"])
        and None in [f["offer_share"] for f in sets.values()]
    ):
        lines.append(
            f"Offers by {column} were not recorded. To get them, make the run again with --events, "
            "or use `weakties compare` with --by."
        )
    return lines


def compared(rivals: Sequence[Rival], key: str) -> list[str]:
    column, first = column_of(rivals[0].results, key), sets_of(rivals[0].cell, key)
    if key == "popularity":
        return [
            line
            for rival in rivals[1:]
            for line in _on_popularity(
                f"With {rival.name}, against none: ",
                sets_of(rival.cell, key),
                "net_gain_difference",
            )
        ]
    found = {rival.name: _findings(sets_of(rival.cell, key), column, False) for rival in rivals[1:]}
    lines = [f"By {column}, with {name}: {text}" for name, text in found.items() if text]
    if even := [name for name, text in found.items() if not text]:
        lines.append(
            f"By {column}, differences in followers gained and in offers are within noise with "
            f"{joined(even)}.{_least_offered([r for r in rivals if r.name in even], key, column)}"
        )
    return lines * _can_tell(first) + _too_small(first, column)


def _least_offered(rivals: Sequence[Rival], key: str, column: str) -> str:
    """So that "within noise" is not taken for "equal"."""
    sets = [sets_of(rival.cell, key) for rival in rivals]
    known = [
        (figures["offer_share"] / figures["user_share"], name, figures)
        for each in sets
        for name, figures in each.items()
        if figures["offers_lead"] and figures["offer_share"] is not None
    ]
    if not known or (least := min(known, key=lambda entry: entry[0]))[0] > _NEARLY_EVEN:
        return ""
    _, name, figures = least
    return (
        f" That does not show them equal: {_name(name, column)} has {figures['user_share']:.0%} of "
        f"users and as little as {figures['offer_share']:.0%} of offers, but so could as many "
        "users picked at random."
    )


def _on_popularity(opening: str, tenths: Sets, figure: str) -> list[str]:
    if not _can_tell(tenths):
        return []
    top, others = tenths["10"], [figures for name, figures in tenths.items() if name != "10"]
    rest = sum(each[figure] * each["users"] for each in others) / sum(e["users"] for e in others)
    noise = "; the difference is within noise" * (not _sign(top["net_gain_lead"], tenths))
    line = (
        f"{opening}the tenth who began most followed have a net gain of {top[figure]:+z.2f} "
        f"followers each, and the rest of {rest:+z.2f}{noise}."
    )
    return [line if opening else line[0].upper() + line[1:]]


def column_of(found: Mapping[str, Any], key: str) -> str:
    return {"groups": "group", "popularity": "tenth, from the least followed"}.get(key) or found[
        "by_column"
    ]


def keys_of(found: Mapping[str, Any]) -> list[str]:
    """The breakdowns worth showing, for a report or a comparison's cell."""
    if "gains" not in found:
        return []
    groups = len(found["gains"]["groups"]) > 1 and found.get("by") != found["gains"]["groups"]
    return ["by"] * ("by" in found) + ["groups"] * groups + ["popularity"]


def heading(found: Mapping[str, Any], key: str) -> str:
    by = "followers at the start" if key == "popularity" else column_of(found, key)
    return f"Who gains, by {by}"


def _with_rest(table: Table, sets: Sets) -> Table:
    if (more := len(sets) - MOST_SETS) > 0:
        table.rows.append([f"({more:,} more in the JSON)"] + [""] * (len(table.header) - 1))
    return table.without_empty_columns()


def run_table(report: Mapping[str, Any], key: str) -> Table:
    sets = sets_of(report, key)
    rows = [
        [
            brief(name, 40),
            f"{sets[name]['users']:,}",
            *(_percent(sets[name][each]) for each in ("user_share", "offer_share", "top_share")),
            f"{sets[name]['followers_gained']:,}",
            *(
                ["", ""]
                if sets[name]["net_gain"] is None
                else [f"{sets[name]['net_gain']:+z.2f}", _lead(sets[name]["net_gain_lead"], sets)]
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
            sets, is_none = sets_of(rival.cell, key), rival is rivals[0]
            figures = sets[name]
            against = [
                f"{figures['net_gain_difference']:+z.2f}",
                _lead(figures["net_gain_lead"], sets),
            ]
            rows.append(
                [
                    f"{brief(name, 40)} ({figures['users']:,})" * is_none,
                    rival.name,
                    _percent(figures["user_share"]) * is_none,
                    *(_percent(figures[each]) for each in ("offer_share", "top_share")),
                    f"{figures['followers_gained']:,.0f}",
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
    columns = [sets_of(rival.cell, "popularity") for rival in rivals[1:]]
    rows = [
        [name, *(f"{sets[name]['net_gain_difference']:+z.2f}" for sets in columns)]
        for name in columns[0]
    ]
    header = [column_of({}, "popularity"), *(f"net gain with {rival.name}" for rival in rivals[1:])]
    return Table(header, rows)
