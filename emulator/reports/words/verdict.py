"""What a comparison found, how sure that is, and what it assumes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from emulator.errors import plural
from emulator.reports.rivals import Rival, scenarios
from emulator.reports.words import gains, rollout
from emulator.reports.words.assumptions import assumptions
from emulator.reports.words.wording import joined, share, with_margin
from emulator.studies.results import ComparisonResults
from emulator.studies.statistics import Difference

_SLIGHT = 0.02


@dataclass(frozen=True)
class Verdict:
    lead: str
    points: list[str]
    assumptions: list[str]

    def __str__(self) -> str:
        def bullets(lines: list[str]) -> list[str]:
            return [f"- {line}" for line in lines]

        return "\n".join(
            [self.lead, *bullets(self.points), "", "This assumes:", *bullets(self.assumptions)]
        )


def verdict(results: ComparisonResults) -> Verdict:
    played = scenarios(results)
    none, *rivals = played[0]
    if results.replicates < 2:
        lead = "One run of each cannot tell an effect from luck. Use --replicates 10."
        return Verdict(lead, [], assumptions(results))
    lead = f"{_on_mixing(none, rivals)} {_on_offers(rivals)}".strip()
    points = [_describe(none, rival) for rival in rivals] + _beaten(rivals)
    if results.rollout is not None:
        points[:0] = rollout.sentences(results, played[0])
        lead = f"{lead} {rollout.headline(played[0])}".strip()
    if results.by_column:
        points += gains.compared(played[0], "by")
    if len(played) > 1:
        lead = f"With {none.scenario}: {lead}"
        points += _whether_it_holds(played)
    return Verdict(lead, points, assumptions(results))


def _leaders(rivals: Sequence[Rival], best: Rival, measure: str) -> tuple[str, bool]:
    """The best and those that cannot be told from it, and whether there are any such."""
    level = [
        best,
        *(rival for rival in rivals if rival is not best and best.compared_on(measure, rival) < 1),
    ]
    return joined([rival.name for rival in level]), len(level) > 1


def _on_mixing(none: Rival, rivals: Sequence[Rival]) -> str:
    if none.mean("assortativity") is None:
        return "Mixing cannot be measured, since the graph does not have two groups."
    mixers = [rival for rival in rivals if _mixing(none, rival) == _MIXES]
    if not mixers and len(rivals) > 1:
        return "None of these recommenders is seen to mix the groups."
    if len(mixers) < 2:
        (rival,) = mixers or rivals
        only = "Only " * (len(rivals) > 1)
        return f"{only}{rival.name} {_degree(rival)}{_mixing(none, rival)}."
    best = min(mixers, key=lambda rival: abs(rival.mean("assortativity") or 0))
    names, tied = _leaders(mixers, best, "assortativity")
    if tied:
        return f"{names} mix the groups most, within noise of each other."
    return f"{names} mixes the groups most."


def _on_offers(rivals: Sequence[Rival]) -> str:
    offering = [rival for rival in rivals if rival.mean("accepted_share")]
    if len(offering) < 2:
        return ""
    best = max(offering, key=lambda rival: rival.mean("accepted_share") or 0)
    names, tied = _leaders(offering, best, "accepted_share")
    return f"The offers of {names} are taken most often{', within noise of each other' * tied}."


_MIXES = "mixes the groups"


def _mixing(none: Rival, rival: Rival) -> str:
    if not rival.effect("assortativity").sign:
        return "has no effect on mixing that these runs can tell from noise"
    before, after = none.mean("assortativity") or 0, rival.mean("assortativity") or 0
    if abs(after) < abs(before):
        return _MIXES
    return "draws the groups apart" if after > 0 else "makes follows favour other groups"


def _degree(rival: Rival) -> str:
    effect = rival.effect("assortativity")
    return "slightly " * bool(effect.sign and abs(effect.mean or 0) < _SLIGHT)


def _describe(none: Rival, rival: Rival) -> str:
    taken, gini = rival.mean("accepted_share"), rival.effect("follower_gini")
    if taken is None:
        return f"{rival.name} makes no offers."
    inequality = {
        1: "Followers become more unequal",
        -1: "Followers become less unequal",
        0: "Any change in inequality is within noise",
    }[gini.sign]
    rest = f"{share(taken)} of its offers are taken. {inequality} (Gini {_signed(gini)})."
    if none.mean("assortativity") is None:
        return f"{rival.name}: {rest}"
    effect = _signed(rival.effect("assortativity"))
    return f"{rival.name} {_degree(rival)}{_mixing(none, rival)} (assortativity {effect}). {rest}"


def _signed(difference: Difference) -> str:
    return with_margin(difference.mean, difference.interval, "+", 3)


def _beaten(rivals: Sequence[Rival]) -> list[str]:
    if len(rivals) < 2 or rivals[0].mean("assortativity") is None:
        return []
    lines = []
    for rival in rivals:
        both = ("assortativity", "accepted_share")
        better = [r.name for r in rivals if all(r.compared_on(m, rival) == 1 for m in both)]
        if better:
            lines.append(
                f"{rival.name} is beaten on both mixing and offers taken by {joined(better)}."
            )
    return lines or ["None is clearly beaten on both mixing and offers taken."]


def _whether_it_holds(played: Sequence[Sequence[Rival]]) -> list[str]:
    orders = [
        ("mixing", "assortativity", 0, "{} leaves the groups more mixed than {}"),
        ("offers taken", "accepted_share", 1, "{} has a larger share taken than {}"),
    ]
    lines = []
    for topic, measure, first, claim in orders:
        reversals, blurred, clear = [], 0, 0
        for a, b in combinations(range(first, len(played[0])), 2):
            signs = {
                rivals[a].compared_on(measure, rivals[b]): rivals[a].scenario
                for rivals in played[::-1]
            }
            clear += signs.keys() != {0}
            blurred += len(signs) > 1
            if {1, -1} <= signs.keys():
                ahead = claim.format(played[0][a].name, played[0][b].name)
                reversals.append(f"with {signs[1]}, {ahead}, and with {signs[-1]} the reverse")
        varied = f"the {len(played)} sets of assumptions"
        if reversals:
            more = f"; and {plural(len(reversals) - 2, 'more pair')}" * (len(reversals) > 2)
            lines.append(f"The order on {topic} does not hold: {'; '.join(reversals[:2])}{more}.")
        elif blurred:
            lines.append(
                f"The order on {topic} is never reversed across {varied}, but under some of them "
                f"{plural(blurred, 'pair')} cannot be told apart."
            )
        elif clear:
            lines.append(f"The order on {topic} holds across {varied}.")
    return lines
