"""Who gains, in sentences.

Users are split into sets, by a `key`: "groups", "popularity", "arrival", or "by" for the column
that --by names. A set's lead is how far it is ahead of all the other users.
"""

from collections.abc import Mapping, Sequence
from statistics import NormalDist

from emulator.errors import plural
from emulator.models.measures.outcomes import FEWEST_USERS, Lead, SetGains
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.wording import joined
from emulator.runs.stored.report import Report
from emulator.studies.labels import brief
from emulator.studies.results import ComparedCell, ComparisonResults
from emulator.studies.statistics import Difference

Sets = Mapping[str, SetGains]

MOST_SETS = 12
_NEARLY_EVEN = 0.8
_COLUMNS = {"groups": "group", "popularity": "tenth, from the least followed", "arrival": "arrival"}
KEY = (
    "Offers count the times that these users were the candidate. Offers got and follows made are "
    "theirs as receivers, for each user. Net gain is followers gained minus followers lost, for "
    "each user, and the lead is how far that is above the other users'. ≈ marks a lead that "
    "could be chance: a few popular accounts can make one as large, in whichever set they are."
)
_AS_IF_RANDOM = "no gap is larger than chance could make."


def shown(sets: Sets) -> list[str]:
    """Name the sets that there is room for."""
    return list(sets)[:MOST_SETS]


def margin(lead: Lead, sets: Sets) -> float:
    """Return a lead's margin, at 95% for all the sets together. Two sets make one comparison."""
    tested = sum(figures.top_lead is not None for figures in sets.values())
    return NormalDist().inv_cdf(1 - 0.025 / (tested if tested > 2 else 1)) * lead.error


def _sign(lead: Lead | None, sets: Sets) -> int:
    """Return the sign of a lead, or 0 if as many users picked at random could have it."""
    if lead is None or abs(lead.mean) <= margin(lead, sets) + 1e-12:
        return 0
    return 1 if lead.mean > 0 else -1


def lead_words(lead: Lead | None, sets: Sets) -> str:
    """Write a lead with its margin, marked if it is within noise."""
    if lead is None:
        return "too few"
    noise = "" if _sign(lead, sets) else "≈ "
    return f"{noise}{lead.mean:+z.2f} ± {margin(lead, sets):.2f}"


def _name(name: str, column: str) -> str:
    """Name a set. A bare 0 or 1 would read as a number, so it gets the column's name too."""
    return brief(name, 40) if len(name) > 2 and not name[0].isdigit() else f"{column} {name}"


def _standing_out(sets: Sets, column: str, key: str, figure: str) -> list[str]:
    """Name the sets whose lead of one kind is beyond noise, each with its figure."""
    found = [name for name, figures in sets.items() if _sign(getattr(figures, key), sets)]
    found = found[-1:] if len(sets) == 2 else found[:MOST_SETS]  # The other is its mirror.
    if key in ("net_gain_lead", "offers_got_lead"):
        return [f"{_name(n, column)} ({lead_words(getattr(sets[n], key), sets)})" for n in found]
    return [
        f"{_name(name, column)} ({getattr(sets[name], figure):.0%}, for "
        f"{sets[name].user_share:.0%} of users)"
        for name in found
    ]


def _findings(sets: Sets, column: str, with_top: bool) -> str:
    """Say which sets stand out, on each figure. `with_top` adds the most followed tenth."""
    figures = [
        ("Net followers for each user differ from the rest's for", "net_gain_lead", "net_gain"),
        ("The share of offers is out of line for", "offers_lead", "offer_share"),
        ("Offers got by each user differ from the rest's for", "offers_got_lead", "offers_got"),
    ]
    if with_top:
        opening = "The share of the most followed tenth is out of line for"
        figures.append((opening, "top_lead", "top_share"))
    lines = []
    for opening, lead, figure in figures:
        if names := _standing_out(sets, column, lead, figure):
            lines.append(f"{opening} {joined(names)}.")
    return " ".join(lines)


def _repeats(lead: Lead | None) -> bool:
    """Whether a comparison's runs agree on the sign of a lead."""
    return bool(lead and Difference(lead.mean, lead.interval).sign)


def _steady_gaps(sets: Sets, column: str) -> str:
    """Name the set that trails most in run after run, though random users might too."""
    leads = {name: lead for name, each in sets.items() if (lead := each.net_gain_lead)}
    found = [name for name, lead in leads.items() if _repeats(lead) and not _sign(lead, sets)]
    if not found:
        return ""
    name = min(found, key=lambda name: leads[name].mean)
    return (
        f"Run after run, {_name(name, column)} gains {abs(leads[name].mean):.2g} "
        f"{'more' if leads[name].mean > 0 else 'fewer'} followers each than the rest. "
        f"The cause may be a few popular accounts, and not {column}."
    )


def _too_small(sets: Sets, column: str) -> list[str]:
    """Name the sets that have too few users to judge."""
    small = [name for name, figures in sets.items() if figures.users < FEWEST_USERS]
    if not small:
        return []
    names = joined(
        [f"{_name(name, column)} ({plural(sets[name].users, 'user')})" for name in small]
    )
    return [f"Too small to tell: {names if len(small) <= 5 else plural(len(small), 'value')}."]


def _can_tell(sets: Sets) -> bool:
    """Whether any set is large enough to judge."""
    return any(figures.top_lead for figures in sets.values())


def sets_of(found: Report | ComparedCell, key: str) -> Sets:
    """Return the figures of each set, for one way of splitting the users."""
    return (found.by if key == "by" else getattr(found.gains, key)) or {}


def of_run(report: Report, key: str) -> list[str]:
    """Say who has gained in a stored run, for one way of splitting the users."""
    sets = sets_of(report, key)
    column = column_of(report, key)
    if key == "popularity":
        old = "This run is from an older release, which did not keep its starting graph."
        return _on_popularity("", sets, "net_gain") if sets else [old]
    lines = []
    if _can_tell(sets):
        lines.append(f"By {column}: {_findings(sets, column, with_top=True) or _AS_IF_RANDOM}")
    lines += _too_small(sets, column)
    has_offered = report.tick and any(record.offered for record in report.ticks)
    if has_offered and any(figures.offer_share is None for figures in sets.values()):
        lines.append(
            f"Offers by {column} are not known: an older release played some of this run's ticks, "
            "and kept no offers."
        )
    return lines


def compared(scenario: Scenario, key: str) -> list[str]:
    """Say who gains under each challenger, for one way of splitting the users."""
    column = column_of(scenario.results, key)
    first = sets_of(scenario.none.cell, key)
    found = {rival: sets_of(rival.cell, key) for rival in scenario.challengers}
    if key == "popularity":
        return [
            line
            for rival, tenths in found.items()
            for line in _on_popularity(
                f"With {rival.name}, against {scenario.baseline.name}: ",
                tenths,
                "net_gain_difference",
            )
        ]
    if not _can_tell(first):
        return _too_small(first, column)
    said = {
        rival: f"{_findings(sets, column, with_top=False)} {_steady_gaps(sets, column)}".strip()
        for rival, sets in found.items()
    }
    lines = [f"By {column}, with {rival.name}: {text}" for rival, text in said.items() if text]
    if even := [rival for rival, text in said.items() if not text]:
        lines.append(
            f"By {column}, these runs show no gap in followers gained or in offers with "
            f"{joined([rival.name for rival in even])}.{_least_offered(even, key, column)}"
        )
    return lines + _too_small(first, column)


def _least_offered(rivals: Sequence[Rival], key: str, column: str) -> str:
    """Name the set that is offered least, so that "no gap" is not taken for "equal"."""
    sets = [sets_of(rival.cell, key) for rival in rivals]
    known = [
        (figures.offer_share / figures.user_share, name, figures)
        for each in sets
        for name, figures in each.items()
        if figures.offers_lead and figures.offer_share is not None
    ]
    if not known or (least := min(known, key=lambda entry: entry[0]))[0] > _NEARLY_EVEN:
        return ""
    _, name, figures = least
    return (
        f" That does not show them equal: {_name(name, column)} has {figures.user_share:.0%} of "
        f"users and as little as {figures.offer_share:.0%} of offers, which may be chance."
    )


def _on_popularity(opening: str, tenths: Sets, figure: str) -> list[str]:
    """Set the gain of the most followed tenth beside that of all the others."""
    if not _can_tell(tenths):
        return []
    top = tenths["10"]
    others = [figures for name, figures in tenths.items() if name != "10"]
    rest = sum(getattr(each, figure) * each.users for each in others) / sum(e.users for e in others)
    # These sets were picked for their followers, so only the runs' own luck is in question.
    is_unsure = top.net_gain_lead and top.net_gain_lead.interval and not _repeats(top.net_gain_lead)
    noise = "; the runs do not agree on which gain more" if is_unsure else ""
    line = (
        f"{opening}the tenth who began most followed have a net gain of "
        f"{getattr(top, figure):+z.2f} followers each, and the rest of {rest:+z.2f}{noise}."
    )
    return [line if opening else line[0].upper() + line[1:]]


def column_of(found: Report | ComparisonResults, key: str) -> str:
    """Return the word for what the users are split by."""
    return _COLUMNS.get(key) or found.by_column or ""


def keys_of(found: Report | ComparedCell) -> list[str]:
    """List the ways of splitting the users that are worth showing."""
    if not found.gains:
        return []
    groups = len(found.gains.groups) > 1 and found.by != found.gains.groups
    shown = {"by": found.by is not None, "groups": groups, "arrival": found.gains.arrival}
    return [*(key for key, is_shown in shown.items() if is_shown), "popularity"]


def heading(found: Report | ComparisonResults, key: str) -> str:
    by = "followers at the start" if key == "popularity" else column_of(found, key)
    return f"Who gains, by {by}"
