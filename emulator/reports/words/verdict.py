"""What a comparison found, how sure that is, and what it assumes."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from emulator.reports.rivals import Rival, Scenario, scenarios
from emulator.reports.words import gains, opinion_findings, replay_findings, robustness, rollout
from emulator.reports.words.assumptions import assumptions
from emulator.reports.words.cautions import but, cautions, listed
from emulator.reports.words.mixing import Mixing, evidence, finding, mixing
from emulator.reports.words.wording import figure, joined, share, with_margin
from emulator.studies.results import ComparisonResults

_OF_TAKE_UP = (
    "dormant_share",
    "reach",
    "taken_per_user",
    "precision",
    "anyway_share",
    "newcomer_reach",
)


class Urgency(IntEnum):
    """Where there is no room for every point, the most urgent come first."""

    ALWAYS = 0
    WARNING = 1
    DISAGREEMENT = 2
    USUAL = 3
    IN_THE_LEAD = 4


class Point(NamedTuple):
    text: str
    urgency: Urgency
    more: str = ""
    """What follows it where there is room."""


@dataclass(frozen=True)
class Verdict:
    lead: str
    ranked: list[Point]
    assumptions: list[str]

    @property
    def points(self) -> list[str]:
        return [f"{point.text} {point.more}".strip() for point in self.ranked if point.text]

    def __str__(self) -> str:
        points, assumed = (
            [f"- {line}" for line in each] for each in (self.points, self.assumptions)
        )
        return "\n".join([self.lead, *points, "", "This assumes:", *assumed])


def verdict(results: ComparisonResults) -> Verdict:
    played = scenarios(results)
    first, urgent = played[0], _unfitted(played)
    if results.replicates < 2:
        lead = "One run of each cannot tell an effect from luck. Use --replicates 10."
        return Verdict(lead, [], assumptions(results))
    if len(played) > 1:
        lead, findings = robustness.lead_and_findings(played)
        points = [Point(line, Urgency.WARNING) for line in findings]
    else:
        lead, named = _on_mixing(first)
        lead = f"{lead} {_on_offers(first)}".strip()
        points = [_described(first, rival, rival in named) for rival in first.challengers]
    points += [Point(line, Urgency.USUAL) for line in _winners(played)]
    points += [Point(line, Urgency.DISAGREEMENT) for line in _disagreements(played)]
    under = f"With {first.label}: " * (len(played) > 1)
    if first.has_opinions:
        lead = f"{lead} {opinion_findings.findings(played)}"
    if results.rollout is not None:
        urgent += [under + line for line in rollout.sentences(first)]
        lead = f"{lead} {under}{rollout.headline(first)}".strip()
    if results.by_column:
        urgent += [under + line for line in gains.compared(first, "by")]
    for scenario in [each for each in played if each.none.cell.hindcast][:1]:
        urgent.append(
            f"With no recommender, {replay_findings.misses(scenario.none.cell.hindcast or {})}"
        )
    urgent += [replay_findings.SUGGESTION] * bool(results.could_replay)
    points += [Point(line, Urgency.ALWAYS) for line in urgent]
    return Verdict(lead, points, assumptions(results))


def _described(scenario: Scenario, rival: Rival, is_in_lead: bool) -> Point:
    rest = _on_the_rest(rival)
    if is_in_lead:
        return Point(rest and f"{rival.name}:", Urgency.IN_THE_LEAD, rest)
    is_warning = cautions(scenario, rival) or not rival.makes_offers
    return Point(
        _on_its_mixing(scenario, rival), Urgency.WARNING if is_warning else Urgency.USUAL, rest
    )


def _level_with(best: Rival, rivals: Sequence[Rival], measure: str) -> list[Rival]:
    return [best, *(r for r in rivals if r is not best and best.compared_on(measure, r) < 1)]


def _buts(scenario: Scenario, rivals: Sequence[Rival], only: Sequence[str] = ()) -> str:
    """The cautions on some recommenders, to end the sentence that praises them."""
    found = {
        r.name: [c for c in cautions(scenario, r) if not only or c.measure in only] for r in rivals
    }
    if len(rivals) == 1:
        return but(found[rivals[0].name])
    clauses = (f"with {name}, {listed(each)}" for name, each in found.items() if each)
    return f"; but {'; '.join(clauses)}" * any(found.values())


def _on_mixing(scenario: Scenario) -> tuple[str, list[Rival]]:
    """The sentence, and the recommenders that it describes."""
    rivals = scenario.challengers
    if not scenario.has_groups:
        return "Mixing cannot be measured, since the graph does not have two groups.", []
    mixers = [rival for rival in rivals if mixing(scenario, rival) is Mixing.MIXES]
    if not mixers and len(rivals) > 1:
        than = f" more than {scenario.baseline.name}" * (scenario.baseline is not scenario.none)
        return f"None of these recommenders is seen to mix the groups{than}.", []
    if len(mixers) < 2:
        (rival,) = mixers or rivals
        return "Only " * (len(rivals) > 1) + _on_its_mixing(scenario, rival), [rival]
    best = min(mixers, key=lambda rival: abs(rival.mean("assortativity") or 0))
    level = _level_with(best, mixers, "assortativity")
    if len(level) > 1:
        names = joined([rival.name for rival in level])
        return f"{names} mix the groups most, about equally{_buts(scenario, level)}.", []
    said = f"{best.name} mixes the groups most {evidence(scenario, best)}{_buts(scenario, level)}."
    return said, level


def _on_its_mixing(scenario: Scenario, rival: Rival) -> str:
    if not rival.makes_offers:
        return f"{rival.name} makes no offers."
    if not scenario.has_groups:
        found = f"{rival.name} has precision {figure(rival.mean('precision'), 3)}"
        return f"{found}{_buts(scenario, [rival])}."
    said = f"{rival.name} {finding(scenario, rival)} {evidence(scenario, rival)}"
    return f"{said}{but(cautions(scenario, rival), mixing(scenario, rival) is Mixing.MIXES)}."


def _on_offers(scenario: Scenario) -> str:
    offering = [rival for rival in scenario.recommenders if rival.mean(scenario.take_up)]
    if len(offering) < 2:
        return ""
    best = max(offering, key=lambda rival: rival.mean(scenario.take_up) or 0)
    level = _level_with(best, offering, scenario.take_up)
    names, each = joined([rival.name for rival in level]), best.mean("taken_per_user")
    amount = ", about equally" if len(level) > 1 else f" ({each:.2f} each)" if each else ""
    favoured = [r.name for r in offering if all(r.compared_on("precision", b) > 0 for b in level)]
    real = f", though real follows favour {joined(favoured)}" if favoured else ""
    warned = _buts(scenario, level, _OF_TAKE_UP)
    return f"Users take the most offers from {names}{amount}{real}{warned}."


def _on_the_rest(rival: Rival) -> str:
    if (taken := rival.mean("accepted_share")) is None:
        return ""
    each, gini = rival.mean("taken_per_user"), rival.effect("follower_gini")
    inequality = {
        1: "Followers become more unequal",
        -1: "Followers become less unequal",
        0: "Any change in inequality is within noise",
    }[gini.sign]
    amount = "" if each is None else f", or {each:.2f} for each user"
    if (anyway := rival.mean("anyway_share")) is not None:
        amount += f", and {share(anyway)} of those were really followed anyway"
    change = with_margin(gini.mean, gini.interval, "+", 3)
    return f"{share(taken)} of its offers are taken{amount}. {inequality} (Gini {change})."


def _is_ahead(scenario: Scenario, one: int, other: int) -> bool:
    """On both mixing and take-up, as the simulated users have it."""
    pair = scenario.rivals[one], scenario.rivals[other]
    measures = ["assortativity"] * scenario.has_groups + [scenario.take_up]
    return all(pair[0].compared_on(measure, pair[1]) > 0 for measure in measures)


def _finds_less(scenario: Scenario, one: int, other: int) -> bool:
    return scenario.rivals[one].compared_on("precision", scenario.rivals[other]) < 0


def _winners(played: Sequence[Scenario]) -> list[str]:
    """Only those that win under every set of assumptions."""
    first, lines = played[0], []
    places = range(1, 1 + len(first.recommenders))
    if len(places) < 2 or not first.has_groups:
        return []
    for one in places:
        if beaten := [
            first.rivals[other].name
            for other in places
            if all(_is_ahead(s, one, other) and not _finds_less(s, one, other) for s in played)
        ]:
            lines.append(
                f"{first.rivals[one].name} beats {joined(beaten)} on both mixing and offers "
                f"taken{robustness.buts(played, one)}."
            )
    throughout = " throughout" * (len(played) > 1)
    return lines or [f"No rival clearly beats another on both mixing and offers taken{throughout}."]


def _disagreements(played: Sequence[Scenario]) -> list[str]:
    places, lines = range(1, 1 + len(played[0].recommenders)), []
    for one, other in ((one, other) for one in places for other in places):
        disputed = (s for s in played if _is_ahead(s, one, other) and _finds_less(s, one, other))
        if scenario := next(disputed, None):
            ahead, behind = scenario.rivals[one], scenario.rivals[other]
            lines.append(
                f"With {scenario.label}: "
                * bool(scenario.label)
                + f"Simulated users and real follows disagree: the users put {ahead.name} ahead of "
                f"{behind.name}, but its precision is {ahead.mean('precision'):.3f} against "
                f"{behind.mean('precision'):.3f}."
            )
    return lines


def _unfitted(played: Sequence[Scenario]) -> list[str]:
    readers: dict[str, dict[str, None]] = {}
    for rival in (rival for scenario in played for rival in scenario.recommenders):
        for column in rival.cell.unfitted_columns or ():
            readers.setdefault(column, {})[rival.name] = None
    return [
        f"{joined(list(names))} {'reads' if len(names) == 1 else 'read'} {column!r}. Users were "
        f"not fitted on it, so it earns no credit here: try --taste-by {shlex.quote(column)}."
        for column, names in readers.items()
    ]
