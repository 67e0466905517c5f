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
    """1 if it leaves opinions closer together than the other does."""
    own, theirs = (each.mean("polarisation") or 0 for each in (rival, other))
    return rival.compared_on("polarisation", other) * (abs(own - theirs) >= _NEGLIGIBLE * theirs)


def _finding(scenario: Scenario, rival: Rival) -> str:
    than = f" than {scenario.baseline.name} does" * (scenario.baseline is not scenario.none)
    found = {
        1: f"leaves opinions closer together{than}" if than else "draws opinions together",
        0: "has no clear effect on the spread of opinions"
        + f" against {scenario.baseline.name}" * bool(than),
        -1: f"leaves opinions further apart{than}" if than else "spreads opinions apart",
    }[sign := _sign(rival, scenario.baseline)]
    if not sign or not scenario.random or scenario.random in (rival, scenario.baseline):
        return found
    beyond = sign * _sign(rival, scenario.random)
    if sign * _sign(scenario.random, scenario.baseline) < 1:
        return (
            f"{found}, unlike random offers" if beyond > 0 else f"{found}, much as random offers do"
        )
    if than:
        degree = {1: "and more", 0: "but no more", -1: "but less"}[beyond]
        return f"{found}, {degree} so than random offers"
    degree = {1: "more than", 0: "but no more than", -1: "but less than"}[beyond]
    return f"{found}, {degree} random offers do"


def _change(some: Sequence[Scenario], place: int) -> str:
    effects = [scenario.rivals[place].effect("polarisation") for scenario in some]
    digits = digits_for(some[0].baseline.mean("polarisation"))
    if len(effects) == 1:
        return with_margin(effects[0].mean, effects[0].interval, "+", digits)
    return span([each.mean for each in effects], f"+z.{digits}f")


def findings(played: Sequence[Scenario]) -> str:
    first, said = played[0], []
    for place in map(first.rivals.index, first.challengers):
        kinds: dict[str, list[Scenario]] = {}
        for scenario in played:
            kinds.setdefault(_finding(scenario, scenario.rivals[place]), []).append(scenario)
        for finding, some in kinds.items():
            when = (
                f" {where(some) if len(kinds) > 1 else everywhere(played)}" if first.options else ""
            )
            said.append(
                f"{first.rivals[place].name} {finding}{when} (polarisation {_change(some, place)})."
            )
    if first.random and first.random.cell.is_yardstick:
        said.append(f"Random offers give {_change(played, first.rivals.index(first.random))}.")
    return " ".join([*said, ASSUMED])


def rule(settings: Mapping[str, Any]) -> str:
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
