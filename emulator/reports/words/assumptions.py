"""What a platform's results rest on, in plain sentences."""

from collections.abc import Mapping
from typing import Any

from emulator.errors import listing, plural
from emulator.models.taste.appeal import Taste
from emulator.records import flattened, from_json
from emulator.reports.rivals import scenarios
from emulator.reports.words import opinion_findings, replay_findings
from emulator.reports.words.wording import joined, share
from emulator.studies.labels import ASSUMPTION, label
from emulator.studies.results import CellSummary, ComparedCell, ComparisonResults

_NEAR_ENOUGH = 0.05
"""As a share of what --taken asked for."""
_CHANGES = {
    "less choosy users": "selectivity 0.25",
    "longer lists": "three times the top, at a third of the attention",
    "a longer run": "three times the ticks",
    "an earlier start": "twice as far back",
}
ACCEPT_ALIKE = "These users accept every offer alike. --behaviour fitted gives them a taste."
STOPPED_EARLY = (
    "The number of runs was chosen as they came in, so the intervals are widened for it."
)


def accepts_alike(settings: Mapping[str, Any]) -> bool:
    """Whether a run's users have no taste, and so accept every offer with one chance."""
    return settings.get("behaviour") not in (None, "fitted")


def _users(taste: Taste, unaided: str | None) -> str:
    """Say whose taste the users have, and what they use it for."""
    if taste.given:
        basis = "the taste that you gave"
    elif taste.method == "dated":
        basis = f"one taste, fitted to {taste.follows:,} of this graph's newest follows"
    elif taste.method == "replay":
        basis = f"one taste, fitted to {taste.follows:,} follows made shortly before the start"
    else:
        basis = f"one taste, fitted to {taste.follows:,} follows of this graph without dates"
    if own := taste.own_names:
        basis += f", which also weighs {listing(own)}"
    if unaided:
        deeds = "answer offers and find people" if unaided == "fitted" else "answer offers"
        return f"All users {deeds} by {basis}. `weakties fit --replay` describes and tests it."
    return (
        f"All users answer offers, find people and drop follows by {basis}. "
        "`weakties fit` describes it, and with dates tests it."
    )


def _other_assumptions(results: ComparisonResults) -> str:
    """Say what --robust changed, or that it could."""
    if not results.robust:
        return (
            "Less choosy users, longer lists or a longer run can change the winner. --robust tries "
            "all three."
        )
    variants = [cell.options[ASSUMPTION] for cell in results.summary if cell.variant_of is not None]
    changes = [f"{name} ({_CHANGES[name]})" for name in dict.fromkeys(variants)]
    return f"It was played again with {joined(changes)}." if changes else ""


def _answers(cell: CellSummary) -> str:
    """Say how readily offers are accepted, and whether that was measured."""
    settings = cell.settings
    varied = cell.options
    moves = settings.get("states") or settings.get("target") or "acceptance" in varied
    rate = "at a rate that varies" if moves else f"{share(settings['acceptance'])} of the time"
    selectivity = "as varied" if "selectivity" in varied else f"{settings['selectivity']:g}"
    line = (
        f"An offer as good as a typical follow is accepted {rate}, and selectivity (how much more "
        f"readily a better one is) is {selectivity}."
    )
    logged = [settings["taste"].get(name) for name in ("acceptance", "selectivity")]
    if logged == [settings["acceptance"], settings["selectivity"]]:
        return f"{line} Both come from your log of offers."
    return f"{line} Only a log of offers can measure those."


def _calibrated(results: ComparisonResults) -> str:
    """Say what --taken set, and what share the runs really had if that is far from it."""
    assert results.taken
    first = scenarios(results)[0]
    source = first.baseline if results.taken_from is None else first.rival(results.taken_from)
    whose = "the old policy" if source is first.none else source.name
    knob = (results.taken_sets or "acceptance").capitalize()
    asked = f"{share(results.taken)} of the offers of {whose}"
    really = source.mean("accepted_share")
    if really is None or abs(really - results.taken) <= _NEAR_ENOUGH * results.taken:
        return f"{knob} is set so that {asked} are taken."
    return (
        f"{knob} was to have {asked} taken, but these runs make too few offers to meet that: "
        f"{100 * really:.2g}% were."
    )


def _noticing(cell: CellSummary) -> str:
    """Say how many offers are noticed."""
    attention = cell.settings.get("attention")
    if "attention" in cell.options:
        return "The share of offers that are noticed varies."
    if attention is None or attention == 1:
        return (
            "Every offer is noticed, though real users overlook most. If you know what share is "
            "taken today, add --taken SHARE --attention auto."
        )
    return f"Users notice {share(attention)} of offers, and overlook the rest."


def _dose(results: ComparisonResults) -> str:
    """Say what share of new follows came from offers, beside a real platform's."""
    first = scenarios(results)[0]
    shares = [each for rival in first.recommenders if (each := rival.mean("offer_share"))]
    if not shares or "offer_share" in first.own_measures:
        return ""
    # A friendship is two follows, of which only one was the offer.
    is_mutual = first.none.cell.settings.get("mutual")
    least, most = (
        share(min(1, 2 * each if is_mutual else each)) for each in (min(shares), max(shares))
    )
    ours = least if least == most else f"{least} to {most}"
    return (
        f"Offers make {ours} of the new {'ties' if is_mutual else 'follows'} here. At Twitter, "
        "Who-To-Follow made over an eighth."
    )


def _ticks(cell: ComparedCell) -> str:
    """Say what happens in a tick."""
    settings = cell.settings
    ticks = plural(cell.ticks, "tick")
    offers = plural(settings["top"], "offer") if settings["top"] else "sampled offers"
    if cell.dates:
        own = {
            "real": "Their real follows are made whatever is offered, and already show any "
            "recommender that ran at the time",
            "fitted": "They make as many follows of their own as they really did",
        }[settings["unaided"]]
        span = replay_findings.span(cell.dates, cell.plain_dates)
        return (
            f"In {ticks} {span}, users join and are active as they "
            f"really were, and then get {offers}. {own}. {share(settings['follow_back'])} of "
            "simulated follows are returned, and nobody unfollows."
        )
    attention = (
        "New follows add to the old" if settings["grow"] else "A new follow displaces an old one"
    )
    if settings.get("mutual"):
        attention += ", and ties are two-way"
    return (
        f"In each of {ticks}, {share(settings['activity'])} of users are active and get {offers}. "
        f"{attention}. Nobody joins, leaves or changes group."
    )


def in_brief(results: ComparisonResults) -> str:
    """Say in a line what was played, for under the scorecard."""
    cell = results.summary[0]
    length = (
        f"replaying {replay_findings.span(cell.dates, cell.plain_dates)}"
        if cell.dates
        else f"of {plural(cell.ticks, 'tick')}"
    )
    runs = f"{plural(results.replicates, 'paired run')} {length}"
    line = f"{runs}, seed {results.seed}, with simulated users. ± is 95%, for the runs' luck alone."
    if results.against_option:
        line += f" The baseline alone has {label(flattened(results.against_option))}."
    if accepts_alike(cell.settings):
        line += f" {ACCEPT_ALIKE}"
    if results.taken:
        line += f" {_calibrated(results)}"
    return line


def assumptions(results: ComparisonResults) -> list[str]:
    """List what a comparison assumes. Under --vary, these are the first scenario's settings."""
    cell = results.summary[0]
    settings = cell.settings
    if accepts_alike(settings):
        lines = [ACCEPT_ALIKE]
    else:
        taste = from_json(Taste, settings["taste"])
        lines = [_users(taste, settings.get("unaided")), _answers(cell)]
    if results.taken is not None:
        lines[-1] += f" {_calibrated(results)}"
    lines.append(f"{_noticing(cell)} {_dose(results)}".strip())
    lines.append(_ticks(cell))
    lines += filter(None, [_other_assumptions(results)])
    if settings.get("opinion"):
        lines.append(opinion_findings.rule(settings))
    lines.append(
        f"Effects are against {results.against or 'no recommender'}, over "
        f"{plural(results.replicates, 'paired run')} from seed {results.seed}. The ± are 95% "
        "intervals for the luck of those runs alone, and not for errors in these assumptions. "
        "About one in twenty will miss."
    )
    if results.replicates_auto:
        lines.append(STOPPED_EARLY)
    return lines
