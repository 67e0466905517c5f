"""What recommenders do to opinions, in plain sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.robustness import everywhere, span, where
from emulator.reports.words.wording import digits_for, with_margin

ASSUMED = "The rule that moves opinions is assumed, and not fitted."
_NEGLIGIBLE = 0.01
"""As a share of the polarisation that it is compared with."""


def _sign(rival: Rival, other: Rival) -> int:
    """Return 1 if it leaves opinions closer together than the other does, −1 if further apart."""
    own = rival.mean("polarisation") or 0
    theirs = other.mean("polarisation") or 0
    if abs(own - theirs) < _NEGLIGIBLE * theirs:
        return 0
    return rival.compared_on("polarisation", other)


def finding(scenario: Scenario, rival: Rival) -> str:
    """Say what a recommender does to the spread of opinions, to follow its name."""
    baseline = scenario.baseline
    sign = _sign(rival, baseline)
    if scenario.has_named_baseline:
        found = {
            1: f"leaves opinions closer together than {baseline.name} does",
            0: f"has no clear effect on the spread of opinions against {baseline.name}",
            -1: f"leaves opinions further apart than {baseline.name} does",
        }[sign]
    else:
        found = {
            1: "draws opinions together",
            0: "has no clear effect on the spread of opinions",
            -1: "spreads opinions apart",
        }[sign]
    if not sign or not scenario.random or scenario.random in (rival, baseline):
        return found
    return f"{found}, {_beside_random(scenario, rival, scenario.random, sign)}"


def _beside_random(scenario: Scenario, rival: Rival, random: Rival, sign: int) -> str:
    """Set a recommender's effect, which has that sign, beside the effect of random offers."""
    goes_further = sign * _sign(rival, random)
    if _sign(random, scenario.baseline) != sign:
        return "unlike random offers" if goes_further > 0 else "much as random offers do"
    if scenario.has_named_baseline:
        degree = {1: "and more", 0: "but no more", -1: "but less"}[goes_further]
        return f"{degree} so than random offers"
    degree = {1: "more than", 0: "but no more than", -1: "but less than"}[goes_further]
    return f"{degree} random offers do"


def _change(some: Sequence[Scenario], rival: Rival) -> str:
    """Give a recommender's effect on polarisation: with its margin, or its span over scenarios."""
    effects = [scenario.counterpart(rival).effect("polarisation") for scenario in some]
    digits = digits_for(some[0].baseline.mean("polarisation"))
    if len(effects) == 1:
        return with_margin(effects[0].mean, effects[0].interval, "+", digits)
    return span([each.mean for each in effects], f"+z.{digits}f")


def findings(played: Sequence[Scenario]) -> str:
    """Say what each challenger does to opinions, and under which of the scenarios."""
    first = played[0]
    said = []
    for rival in first.challengers:
        by_finding: dict[str, list[Scenario]] = {}
        for scenario in played:
            effect = finding(scenario, scenario.counterpart(rival))
            by_finding.setdefault(effect, []).append(scenario)
        for effect, some in by_finding.items():
            when = ""
            if first.options:
                when = f" {where(some) if len(by_finding) > 1 else everywhere(played)}"
            said.append(f"{rival.name} {effect}{when} (polarisation {_change(some, rival)}).")
    if first.random and first.random.role == "yardstick":
        said.append(f"Random offers give {_change(played, first.random)}.")
    return " ".join([*said, ASSUMED])


def rule(settings: Mapping[str, Any]) -> str:
    """Say how opinions are assumed to move."""
    if settings["influence"] == "anchored":
        how = (
            f"Each is {settings['stubbornness']:.0%} that inner view, and the rest its followees' "
            "mean opinion"
        )
    else:
        how = (
            "An active user moves towards followees who are within "
            f"{settings['confidence']:.0%} of that column's range"
        )
    return (
        f"Opinions start from {settings['opinion']!r}. {how}. That is assumed, and not fitted: it "
        "takes hearing the other side to draw people together, and experiments have also found "
        "the opposite."
    )
