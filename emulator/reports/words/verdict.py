"""What a comparison found, how sure that is, and what it assumes."""

import itertools
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from emulator.reports.rivals import Rival, Scenario, scenarios
from emulator.reports.words import gains, opinion_findings, replay_findings, robustness, rollout
from emulator.reports.words.assumptions import assumptions
from emulator.reports.words.cautions import but, cautions, listed, shared_faults
from emulator.reports.words.headline import headline
from emulator.reports.words.mixing import (
    NO_GROUPS,
    Mixing,
    evidence,
    finding,
    mixers,
    mixing,
    mixing_most,
    none_mixes,
)
from emulator.reports.words.wording import figure, joined, share, with_margin
from emulator.studies.results import ComparisonResults

_OF_TAKE_UP = (
    "dormant_share",
    "reach",
    "taken_per_user",
    "precision",
    "anyway_share",
    "newcomer_reach",
    "newcomer_accepted_share",
)
"""The measures whose cautions must go with any praise for offers taken."""


class Urgency(IntEnum):
    """Where there is no room for every point, the most urgent come first."""

    ALWAYS = 0
    WARNING = 1
    DISAGREEMENT = 2
    USUAL = 3
    IN_THE_LEAD = 4


class Point(NamedTuple):
    """One finding, listed under the verdict's lead."""

    text: str
    urgency: Urgency
    more: str = ""
    """What follows it where there is room."""

    @property
    def in_full(self) -> str:
        return f"{self.text} {self.more}".strip()


@dataclass(frozen=True)
class Verdict:
    """A comparison in words, from the shortest answer to the fullest."""

    headline: str
    lead: str
    """The few sentences that answer the question, with figures."""
    ranked: list[Point]
    assumptions: list[str]

    @property
    def under_the_headline(self) -> list[str]:
        """The lead, without what the headline has said in the same words. Nothing may be left."""
        rest = self.lead.removeprefix(self.headline).strip()
        return [rest] if rest else []

    @property
    def urgent_points(self) -> list[str]:
        """The findings that no reader should miss."""
        return [point.text for point in self.ranked if point.urgency < Urgency.USUAL]

    @property
    def points(self) -> list[str]:
        """Every finding, in full."""
        return [point.in_full for point in self.ranked if point.text]

    def __str__(self) -> str:
        points = [f"- {line}" for line in self.points]
        assumed = [f"- {line}" for line in self.assumptions]
        return "\n".join([self.lead, *points, "", "This assumes:", *assumed])


def verdict(results: ComparisonResults) -> Verdict:
    """Put a comparison's results into words."""
    if results.replicates < 2:
        lead = "One run of each cannot tell an effect from luck. Use --replicates 10."
        return Verdict(lead, lead, [], assumptions(results))

    played = scenarios(results)
    first = played[0]
    if len(played) > 1:
        lead, findings = robustness.lead_and_findings(played)
        # What flips is the very thing that --robust was asked for.
        urgency = Urgency.ALWAYS if results.robust else Urgency.WARNING
        points = [Point(line, urgency) for line in findings]
    else:
        lead, named = _lead_on_mixing(first)
        lead = f"{lead} {_lead_on_offers(first)}".strip()
        points = [_describe(first, rival, rival in named) for rival in first.challengers]
    if first.has_opinions:
        lead = f"{lead} {opinion_findings.findings(played)}"
    if results.rollout is not None:
        lead = f"{lead} {_naming_first(played)}{rollout.headline(first)}".strip()

    for line in shared_faults(first):
        is_everywhere = all(line in shared_faults(each) for each in played[1:])
        opening = "" if is_everywhere else _naming_first(played)
        points.append(Point(opening + line, Urgency.WARNING))
    points += [Point(line, Urgency.USUAL) for line in _winners(played)]
    points += [Point(line, Urgency.DISAGREEMENT) for line in _disagreements(played)]
    points += [Point(line, Urgency.ALWAYS) for line in _always_said(played)]
    return Verdict(headline(played), lead, points, assumptions(results))


def _naming_first(played: Sequence[Scenario]) -> str:
    """Return the opening for a finding that is of the first scenario alone, if there are others."""
    return f"With {played[0].label}: " if len(played) > 1 else ""


def _always_said(played: Sequence[Scenario]) -> list[str]:
    """Return the findings that are shown however little room there is."""
    first = played[0]
    results = first.results
    lines = _unfitted_columns(played)
    if results.rollout is not None:
        lines += [_naming_first(played) + line for line in rollout.sentences(first)]
    if results.by_column:
        lines += [_naming_first(played) + line for line in gains.compared(first, "by")]
    hindcasts = [each.none.cell.hindcast for each in played if each.none.cell.hindcast]
    if hindcasts:
        lines.append(f"With no recommender, {replay_findings.misses(hindcasts[0])}")
    if results.could_replay:
        lines.append(replay_findings.SUGGESTION)
    return lines


def _describe(scenario: Scenario, rival: Rival, is_in_lead: bool) -> Point:
    """Return the point on one recommender, without whatever the lead has said of it."""
    rest = _on_offers_and_inequality(rival)
    if is_in_lead:
        return Point(f"{rival.name}:" if rest else "", Urgency.IN_THE_LEAD, rest)
    is_warning = cautions(scenario, rival) or not rival.makes_offers
    urgency = Urgency.WARNING if is_warning else Urgency.USUAL
    return Point(_on_its_mixing(scenario, rival), urgency, rest)


def _cautions_on(scenario: Scenario, rivals: Sequence[Rival], only: Sequence[str] = ()) -> str:
    """Word the cautions on some recommenders, to end the sentence that praises them."""
    found = {
        rival.name: [each for each in cautions(scenario, rival) if not only or each.measure in only]
        for rival in rivals
    }
    if len(rivals) == 1:
        return but(found[rivals[0].name])
    clauses = [f"with {name}, {listed(each)}" for name, each in found.items() if each]
    return f"; but {'; '.join(clauses)}" if clauses else ""


def _lead_on_mixing(scenario: Scenario) -> tuple[str, list[Rival]]:
    """Say which recommender mixes the groups most. Also return those that this describes."""
    if not scenario.has_groups:
        return NO_GROUPS, []
    rivals = scenario.challengers
    if len(rivals) == 1:
        return _on_its_mixing(scenario, rivals[0]), rivals
    level = mixing_most(scenario)
    if not level:
        return none_mixes(scenario), []
    best = level[0]
    if len(mixers(scenario)) == 1:
        return f"Only {_on_its_mixing(scenario, best)}", level
    warned = _cautions_on(scenario, level)
    if len(level) > 1:
        names = joined([rival.name for rival in level])
        return f"{names} mix the groups most, about equally{warned}.", []
    return f"{best.name} mixes the groups most {evidence(scenario, best)}{warned}.", level


def _on_its_mixing(scenario: Scenario, rival: Rival) -> str:
    """Say what one recommender does to mixing; or on a graph with no groups, give its precision."""
    if not rival.makes_offers:
        return f"{rival.name} makes no offers."
    warned = cautions(scenario, rival)
    if not scenario.has_groups:
        return f"{rival.name} has precision {figure(rival.mean('precision'), 3)}{but(warned)}."
    is_praise = mixing(scenario, rival) is Mixing.MIXES
    said = f"{rival.name} {finding(scenario, rival)} {evidence(scenario, rival)}"
    return f"{said}{but(warned, is_praise)}."


def _lead_on_offers(scenario: Scenario) -> str:
    """Say whose offers users take most, if at least two recommenders have any taken."""
    take_up = scenario.take_up
    offering = [rival for rival in scenario.recommenders if rival.mean(take_up)]
    if len(offering) < 2:
        return ""
    best = max(offering, key=lambda rival: rival.mean(take_up) or 0)
    level = best.with_its_equals(offering, take_up)
    sentence = f"Users take the most offers from {joined([rival.name for rival in level])}"
    if len(level) > 1:
        sentence += ", about equally"
    elif for_each_user := best.mean("taken_per_user"):
        sentence += f" ({for_each_user:.2f} each)"
    more_precise = [
        rival.name
        for rival in offering
        if all(rival.compared_on("precision", leader) > 0 for leader in level)
    ]
    if more_precise:
        sentence += f", though real follows favour {joined(more_precise)}"
    return f"{sentence}{_cautions_on(scenario, level, _OF_TAKE_UP)}."


def _on_offers_and_inequality(rival: Rival) -> str:
    taken = rival.mean("accepted_share")
    if taken is None:
        return ""
    offers = f"{share(taken)} of its offers are taken"
    if (for_each_user := rival.mean("taken_per_user")) is not None:
        offers += f", or {for_each_user:.2f} for each user"
    if (anyway := rival.mean("anyway_share")) is not None:
        offers += f", and {share(anyway)} of those were really followed anyway"
    gini = rival.effect("follower_gini")
    inequality = {
        1: "Followers become more unequal",
        -1: "Followers become less unequal",
        0: "Any change in inequality is within noise",
    }[gini.sign]
    return f"{offers}. {inequality} (Gini {with_margin(gini.mean, gini.interval, '+', 3)})."


def _is_ahead(scenario: Scenario, one: Rival, other: Rival) -> bool:
    """Whether, in this scenario, simulated users put one ahead on both mixing and offers taken."""
    measures = ["assortativity", scenario.take_up] if scenario.has_groups else [scenario.take_up]
    own = scenario.counterpart(one)
    theirs = scenario.counterpart(other)
    return all(own.compared_on(measure, theirs) > 0 for measure in measures)


def _is_less_precise(scenario: Scenario, one: Rival, other: Rival) -> bool:
    """Whether, in this scenario, one surely finds fewer real follows than the other."""
    return scenario.counterpart(one).compared_on("precision", scenario.counterpart(other)) < 0


def _winners(played: Sequence[Scenario]) -> list[str]:
    """Name each recommender that beats another in every scenario, with no less precision."""
    rivals = played[0].recommenders
    if len(rivals) < 2 or not played[0].has_groups:
        return []

    def beats(one: Rival, other: Rival) -> bool:
        return all(
            _is_ahead(scenario, one, other) and not _is_less_precise(scenario, one, other)
            for scenario in played
        )

    lines = []
    for one in rivals:
        beaten = [other.name for other in rivals if beats(one, other)]
        if beaten:
            lines.append(
                f"{one.name} beats {joined(beaten)} on both mixing and offers "
                f"taken{robustness.cautions_across(played, one)}."
            )
    throughout = " throughout" if len(played) > 1 else ""
    return lines or [f"No rival clearly beats another on both mixing and offers taken{throughout}."]


def _disagreements(played: Sequence[Scenario]) -> list[str]:
    """Name each pair that simulated users put in one order, and real follows in the other."""
    lines = []
    for one, other in itertools.permutations(played[0].recommenders, 2):
        disputed = [
            scenario
            for scenario in played
            if _is_ahead(scenario, one, other) and _is_less_precise(scenario, one, other)
        ]
        if not disputed:
            continue
        scenario = disputed[0]
        ahead = scenario.counterpart(one)
        behind = scenario.counterpart(other)
        opening = f"With {scenario.label}: " if scenario.label else ""
        lines.append(
            f"{opening}Simulated users and real follows disagree: the users put {ahead.name} ahead "
            f"of {behind.name}, but its precision is {ahead.mean('precision'):.3f} against "
            f"{behind.mean('precision'):.3f}."
        )
    return lines


def _unfitted_columns(played: Sequence[Scenario]) -> list[str]:
    """Name each column that a recommender reads, and that simulated users know nothing of."""
    readers: dict[str, list[str]] = {}
    for scenario in played:
        for rival in scenario.recommenders:
            for column in rival.cell.unfitted_columns or ():
                if rival.name not in readers.setdefault(column, []):
                    readers[column].append(rival.name)
    return [
        f"{joined(names)} {'reads' if len(names) == 1 else 'read'} {column!r}. Users were "
        f"not fitted on it, so it earns no credit here: try --taste-by {shlex.quote(column)}."
        for column, names in readers.items()
    ]
