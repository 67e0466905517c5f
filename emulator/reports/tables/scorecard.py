"""A comparison's scorecard, and the same measures with their intervals."""

from collections.abc import Sequence
from pathlib import PurePath

from emulator.models.measures.catalogue import (
    AT_END,
    IN_COMPARISONS,
    MEASURES,
    OF_REPLAYS,
    OPINION_NAMES,
    TRACED,
)
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.tables.layout import Table
from emulator.reports.words.cautions import all_cautions
from emulator.reports.words.wording import digits_for
from emulator.studies.statistics import Difference

_ROWS = (
    "ei_index",
    "assortativity",
    "polarisation",
    "taken_per_user",
    "taken_cross_share",
    "anyway_share",
    "reach",
    "newcomer_reach",
    "newcomer_accepted_share",
    "newcomer_share",
    "precision",
    "cross_hubs",
    "dormant_share",
    "follower_gini",
    "cut_off",
)
_SHORTEST_NAME = 9
MARKS = "! warns, and ≈ is noise."
_KEY = (
    "Assortativity is 1 when no follow crosses groups, and 0 when follows ignore them. Users "
    "reached are the share of active ones who got an offer. {} Hubs are the fewest accounts that "
    "receive half of the new cross follows. Gini is 0 when all have as many followers. Users cut "
    "off have lost their last follow in their own group. {}"
)
_USUALLY = (
    "Precision is the share of offers that find a real follow that was held back. A dormant "
    "account followed nobody at the start."
)
_IN_A_REPLAY = (
    "An offer was due anyway if the user really followed that account, then or later, and "
    "precision is the share of offers that find such a follow. A newcomer is served at once if it "
    "gets an offer in the tick of its joining. A dormant account really followed nobody after the "
    "start."
)


def key(played: Sequence[Scenario]) -> str:
    """Explain the scorecard's rows and marks."""
    return _KEY.format(_IN_A_REPLAY if played[0].none.cell.dates else _USUALLY, MARKS)


def _label(scenario: Scenario, measure: str) -> str:
    """Return the words for a measure's row."""
    if measure == "precision" and scenario.none.cell.dates:
        return "precision, real follows"
    if measure == "precision":
        return f"precision, {'newest' if scenario.none.runs[0].newest else 'hidden'} follows"
    if measure in scenario.own_measures:
        return measure
    return "cross follows in 100" if measure == "ei_index" else MEASURES[measure].label


def _form(scenario: Scenario, measure: str) -> str:
    """Return a measure's format. One with no scale of its own gets the places that it needs."""
    known = None if measure in scenario.own_measures else MEASURES[measure].shown_as
    return known or f",.{digits_for(max(abs(r.mean(measure) or 0) for r in scenario.rivals))}f"


def _cell(scenario: Scenario, rival: Rival, measure: str) -> str:
    """Write a rival's mean, marked if there is a caution on it. What means nothing is blank."""
    value = rival.crossing if measure == "ei_index" else rival.mean(measure)
    if value is None or (
        rival is scenario.none
        and measure in ("reach", "newcomer_reach", "precision", "taken_per_user")
    ):
        return ""
    form = ".1f" if measure == "ei_index" else _form(scenario, measure)
    is_warned = any(each.measure == measure for each in all_cautions(scenario, rival))
    return f"! {value:{form}}" if is_warned else f"{value:{form}}"


def _level(level: Difference, form: str) -> str:
    """Write a mean, with its margin if it has one."""
    if level.mean is None:
        return ""
    return f"{level.mean:{form}}" + (f" ± {level.margin:{form}}" if level.interval else "")


def _change(effect: Difference, form: str) -> tuple[str, str]:
    """Write a difference, marked if it is within noise, and its margin."""
    if effect.mean is None:
        return "", ""
    if effect.interval is None:
        return f"{effect.mean:+z{form}}", ""
    noise = "" if effect.sign else "≈ "
    return f"{noise}{effect.mean:+z{form}}", f"± {effect.margin:{form}}"


def _change_of(scenario: Scenario, rival: Rival, measure: str) -> tuple[str, str]:
    """Return a rival's difference from the baseline, and its margin. The baseline has neither."""
    if rival is scenario.baseline:
        return "", ""
    return _change(rival.effect(measure), _form(scenario, measure))


def _changes(scenario: Scenario, measure: str) -> list[tuple[str, str]]:
    return [_change_of(scenario, rival, measure) for rival in scenario.rivals]


def _names(rivals: Sequence[Rival], room: int) -> list[str]:
    """Shorten rivals' names to share some room, as far as that leaves them distinct."""
    names = [rival.name for rival in rivals]
    if len({PurePath(name).name for name in names}) == len(names):
        names = [PurePath(name).name for name in names]
    for most in range(max(map(len, names)), _SHORTEST_NAME - 1, -1):
        cut = [n if len(n) <= most else f"{n[: most - 1]}…" for n in names]
        if (
            len(set(cut)) == len(cut)
            and sum(max(len(n), _SHORTEST_NAME - 2) + 2 for n in cut) <= room
        ):
            return cut
    return names


def _baseline_column(scenario: Scenario) -> int:
    """Return the baseline's place, in a table that has labels and then a column for each rival."""
    return 1 + scenario.rivals.index(scenario.baseline)


def scorecard(played: Sequence[Scenario], width: int = 80) -> Table:
    """Lay out a column for each rival; or with several scenarios, a row for each of those."""
    if len(played) > 1:
        return _by_scenario(played)
    (scenario,) = played
    rows = []
    for measure in dict.fromkeys([*_ROWS, *scenario.own_measures]):
        rows.append(
            [_label(scenario, measure), *(_cell(scenario, r, measure) for r in scenario.rivals)]
        )
        if measure in ("assortativity", *scenario.own_measures):
            changes, margins = zip(*_changes(scenario, measure), strict=True)
            rows += [
                [
                    "  against the baseline" if scenario.results.against else "  against none",
                    *changes,
                ]
            ]
            rows += [["  give or take", *margins]]
    rows = [row for row in rows if any(row[1:])]
    room = width - max(len(row[0]) for row in rows)
    header = ["", *_names(scenario.rivals, room)]
    return Table(header, rows, baseline_column=_baseline_column(scenario))


def _in_scenario(scenario: Scenario, rival: Rival) -> list[str]:
    """Return a rival's row in the scorecard of several scenarios."""
    shown = ("polarisation", "taken_per_user", "precision", *scenario.own_measures)
    warned = ", ".join(each.tag for each in all_cautions(scenario, rival))
    return [
        " ".join(_change_of(scenario, rival, "assortativity")).strip(),
        *(_cell(scenario, rival, each).lstrip("! ") for each in shown),
        warned and f"! {warned}",
    ]


def _by_scenario(played: Sequence[Scenario]) -> Table:
    """Lay out a row for each recommender in each scenario.

    A baseline that never varies gets one.
    """
    first = played[0]
    rows = []
    is_one_option = len(first.options) == 1 and not first.results.robust
    for rival, name in zip(first.rivals, _names(first.rivals, 200), strict=True):
        if rival.role == "none":
            continue
        own = [_in_scenario(scenario, scenario.counterpart(rival)) for scenario in played]
        if rival.role == "baseline" and all(each == own[0] for each in own):
            rows.append([name, *own[0]])
            continue
        is_one_of_several = len(first.rivals) > 2
        if is_one_of_several:
            rows.append([name, *[""] * len(own[0])])
        for scenario, cells in zip(played, own, strict=True):
            values = scenario.short_label
            rows.append([f"  {values}" if is_one_of_several else values, *cells])
    header = [next(iter(first.options)) if is_one_option else "with"]
    header += [
        f"assortativity against {first.baseline.name}",
        "polarisation",
        "taken per user",
        "precision",
        *first.own_measures,
        "warnings",
    ]
    return Table(header, rows, (0, len(header) - 1)).without_empty_columns()


def with_intervals(scenario: Scenario) -> Table:
    """Lay out each measure's mean, and under it the difference from the baseline."""
    names = [
        *TRACED,
        *OPINION_NAMES,
        *(m.name for m in AT_END),
        *(m.name for m in IN_COMPARISONS),
        *(m.name for m in OF_REPLAYS),
        "accepted_share",
        "precision",
        *scenario.own_measures,
    ]
    rows = []
    for measure in dict.fromkeys(names):
        form = _form(scenario, measure)
        means = [_level(rival.level(measure), form) for rival in scenario.rivals]
        rows.append([_label(scenario, measure), *means])
        rows.append(
            [
                "  against the baseline",
                *(" ".join(each).strip() for each in _changes(scenario, measure)),
            ]
        )
    header = ["", *(rival.name for rival in scenario.rivals)]
    rows = [row for row in rows if any(row[1:])]
    return Table(header, rows, baseline_column=_baseline_column(scenario))
