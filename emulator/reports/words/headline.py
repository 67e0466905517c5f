"""A comparison's answer in about fifteen words. The verdict's lead has the figures behind it."""

from collections.abc import Sequence

from emulator.errors import plural
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words import opinion_findings
from emulator.reports.words.cautions import cautions
from emulator.reports.words.mixing import (
    NO_GROUPS,
    Mixing,
    crossing_figures,
    finding,
    mixers,
    mixing,
    mixing_most,
    none_mixes,
)
from emulator.reports.words.robustness import everywhere, no_common_effect
from emulator.reports.words.wording import joined

_CLEAR = (Mixing.MIXES, Mixing.DIVIDES, Mixing.OVERSHOOTS)


def headline(played: Sequence[Scenario]) -> str:
    """Say what the recommenders do to mixing. Praise always comes with a word of any caution."""
    first = played[0]
    if not all(scenario.has_groups for scenario in played):
        return _without_groups(played)
    if len(played) > 1:
        return _across_scenarios(played)
    if len(first.challengers) == 1:
        return _on_one(first, first.challengers[0], finding(first, first.challengers[0]))
    return _on_several(first)


def _without_groups(played: Sequence[Scenario]) -> str:
    """Say what a single recommender does to opinions; or else that there is no answer."""
    first = played[0]
    if first.has_opinions and len(played) == len(first.challengers) == 1:
        rival = first.challengers[0]
        return f"By the assumed rule, {rival.name} {opinion_findings.finding(first, rival)}."
    return NO_GROUPS


def _on_one(scenario: Scenario, rival: Rival, effect: str) -> str:
    """Follow a recommender's effect with its first caution, or else with its size."""
    if not rival.makes_offers:
        return f"{rival.name} makes no offers."
    kind = mixing(scenario, rival)
    warned = cautions(scenario, rival)
    is_harm = kind in (Mixing.DIVIDES, Mixing.OVERSHOOTS)
    if warned and not is_harm:
        link = "but" if kind is Mixing.MIXES else "and"
        more = f" ({plural(len(warned) - 1, 'more warning')})" if warned[1:] else ""
        return f"{rival.name} {effect}, {link} {warned[0].words}{more}."
    if kind in _CLEAR and (figures := crossing_figures(scenario, rival)):
        after, before = figures
        return f"{rival.name} {effect}: {after} in 100 follows would cross, not {before}."
    return f"{rival.name} {effect}."


def _on_several(scenario: Scenario) -> str:
    """Name the recommender that mixes the groups most, or those that tie."""
    best = mixing_most(scenario)
    if not best:
        return none_mixes(scenario)
    if len(mixers(scenario)) == 1:
        return f"Only {_on_one(scenario, best[0], finding(scenario, best[0]))}"
    if len(best) == 1:
        return _on_one(scenario, best[0], "mixes the groups most")
    names = joined([rival.name for rival in best])
    return f"{names} mix the groups most, about equally{_warnings([scenario], best)}."


def _across_scenarios(played: Sequence[Scenario]) -> str:
    """Say what holds in every scenario; or if nothing does, what it depends on."""
    first = played[0]
    effects = {
        rival: {mixing(scenario, scenario.counterpart(rival)) for scenario in played}
        for rival in first.challengers
    }
    always_mixing = [rival for rival, kinds in effects.items() if kinds == {Mixing.MIXES}]
    if always_mixing:
        names = joined([rival.name for rival in always_mixing])
        effect = Mixing.MIXES.words(first)
        if len(always_mixing) > 1:
            effect = effect.replace("mixes", "mix", 1)
        return f"{names} {effect} {everywhere(played)}{_warnings(played, always_mixing)}."
    if any(len(kinds) > 1 for kinds in effects.values()):
        return no_common_effect(played)
    if len(effects) > 1:
        return none_mixes(first)
    ((rival, (kind,)),) = effects.items()
    return f"{rival.name} {kind.words(first)} {everywhere(played)}{_warnings(played, [rival])}."


def _warnings(played: Sequence[Scenario], rivals: Sequence[Rival]) -> str:
    """Count the kinds of caution on some recommenders, to end a sentence."""
    kinds = {
        caution.tag
        for scenario in played
        for rival in rivals
        for caution in cautions(scenario, scenario.counterpart(rival))
    }
    return f", with {plural(len(kinds), 'warning')}" if kinds else ""
