"""A comparison under --vary or --robust: first what holds at every value, and then what changes."""

from collections.abc import Sequence
from itertools import combinations, permutations

from emulator.errors import plural
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.cautions import Caution, cautions, listed
from emulator.reports.words.mixing import NO_GROUPS, Mixing, mixing
from emulator.reports.words.wording import joined
from emulator.studies.labels import ASSUMPTION, value_label

_MOST_SCENARIOS_NAMED = 3
_MOST_REVERSALS_NAMED = 2


def where(some: Sequence[Scenario]) -> str:
    """Name some scenarios, as in "with top=2 and 3"."""
    if list(some[0].options) == [ASSUMPTION]:
        return joined([f"with {each.label}" for each in some])
    if len(some[0].options) == 1:
        (name,) = some[0].options
        return f"with {name}={joined([value_label(each.options[name]) for each in some])}"
    named = "; ".join(each.label for each in some[:_MOST_SCENARIOS_NAMED])
    return f"with {named} and more" if len(some) > _MOST_SCENARIOS_NAMED else f"with {named}"


def everywhere(played: Sequence[Scenario]) -> str:
    """Name all the scenarios at once."""
    names = list(played[0].options)
    if len(names) == 1 and names != [ASSUMPTION]:
        return f"at every value of {names[0]}"
    return "under every set of assumptions"


def no_common_effect(played: Sequence[Scenario]) -> str:
    """Say that the finding on mixing changes between scenarios, and whether the effect surely does.

    An effect that is clear in one scenario and unclear in another may be the same in both.
    """
    names = ["the assumptions" if name == ASSUMPTION else name for name in played[0].options]
    for rival in played[0].challengers:
        effects = [scenario.counterpart(rival).effect("assortativity") for scenario in played]
        intervals = [effect.interval for effect in effects if effect.interval]
        if any(one[1] < other[0] for one, other in permutations(intervals, 2)):
            return f"The effect on mixing depends on {joined(names)}."
    return f"The finding on mixing changes with {joined(names)}, but luck could explain that."


def cautions_across(played: Sequence[Scenario], rival: Rival) -> str:
    """Word a recommender's cautions over some scenarios, to end a sentence.

    A caution has the figures of the last scenario that has it, which is named if others differ.
    """
    latest: dict[str, Caution] = {}
    wordings: dict[str, set[str]] = {}
    seen_in: dict[str, list[Scenario]] = {}
    for scenario in played:
        for caution in cautions(scenario, scenario.counterpart(rival)):
            wordings.setdefault(caution.tag, set()).add(caution.words)
            is_one_of_several = len(wordings[caution.tag]) > 1
            source = f" (that figure is for {scenario.label})" if is_one_of_several else ""
            latest[caution.tag] = caution._replace(words=caution.words + source)
            seen_in.setdefault(caution.tag, []).append(scenario)
    by_opening: dict[str, list[Caution]] = {}
    for tag, caution in latest.items():
        opening = "" if len(seen_in[tag]) == len(played) else f"{where(seen_in[tag])}, "
        by_opening.setdefault(opening, []).append(caution)
    clauses = [opening + listed(each) for opening, each in sorted(by_opening.items())]
    return f", but {'; '.join(clauses)}" if clauses else ""


def span(values: Sequence[float | None], form: str) -> str:
    """Give the least and the greatest, as in "1.5 to 2.0"; or one figure, if they read alike."""
    known = [value for value in values if value is not None]
    if not known:
        return ""
    least = f"{min(known):{form}}"
    greatest = f"{max(known):{form}}"
    return least if least == greatest else f"{least} to {greatest}"


def lead_and_findings(played: Sequence[Scenario]) -> tuple[str, list[str]]:
    """Return the verdict's lead for several scenarios, and the findings to list under it."""
    challengers = played[0].challengers
    as_given = [scenario for scenario in played if scenario.is_as_given]
    trends = [_trend_in_offers(as_given, rival) for rival in challengers]
    findings = [*_orders(played), *filter(None, trends)]
    if not all(scenario.has_groups for scenario in played):
        return NO_GROUPS, findings

    holding = []
    changing = []
    for rival in challengers:
        by_effect: dict[Mixing, list[Scenario]] = {}
        for scenario in played:
            effect = mixing(scenario, scenario.counterpart(rival))
            by_effect.setdefault(effect, []).append(scenario)
        sentence = _on_its_mixing(played, rival, by_effect)
        if len(by_effect) == 1:
            holding.append(sentence)
        else:
            changing.append(sentence)
    if not holding:
        holding = [no_common_effect(played)]
    return " ".join(holding + changing), findings


def _on_its_mixing(
    played: Sequence[Scenario], rival: Rival, by_effect: dict[Mixing, list[Scenario]]
) -> str:
    """Say what a recommender does to mixing, in a sentence for each effect that it has."""
    clauses = []
    for effect, some in by_effect.items():
        when = where(some) if len(by_effect) > 1 else everywhere(played)
        figures = "" if effect in (Mixing.NEGLIGIBLE, Mixing.UNSURE) else _evidence(some, rival)
        clauses.append(f"{effect.words(played[0])} {when}{figures}{cautions_across(some, rival)}")
    return f"{rival.name} {'. It '.join(clauses)}."


def _evidence(some: Sequence[Scenario], rival: Rival) -> str:
    own = [scenario.counterpart(rival) for scenario in some]
    change = span([each.effect("assortativity").mean for each in own], "+z.3f")
    after = span([each.crossing for each in own], ".1f")
    before = span([scenario.baseline.crossing for scenario in some], ".1f")
    return f" (assortativity {change}: of 100 follows, {after} would cross groups, not {before})"


def _trend_in_offers(played: Sequence[Scenario], rival: Rival) -> str:
    """Say where a recommender has most and fewest offers taken, and if real follows disagree."""
    take_up = played[0].take_up
    ranked = sorted(played, key=lambda scenario: scenario.counterpart(rival).mean(take_up) or 0)
    least = ranked[0].counterpart(rival)
    most = ranked[-1].counterpart(rival)
    if most.compared_on(take_up, least) < 1 or take_up != "taken_per_user":
        return ""
    line = (
        f"Users take the most offers from {most.name} {where([ranked[-1]])} "
        f"({most.mean(take_up):.2f} each), and the fewest {where([ranked[0]])} "
        f"({least.mean(take_up):.2f})."
    )
    at_best = max(played, key=lambda scenario: scenario.counterpart(rival).mean("precision") or 0)
    most_precise = at_best.counterpart(rival)
    if most_precise.compared_on("precision", most) > 0:
        line += (
            f" Real follows disagree: precision is {most_precise.mean('precision'):.3f} "
            f"{where([at_best])}, against {most.mean('precision'):.3f}."
        )
    return line


def _orders(played: Sequence[Scenario]) -> list[str]:
    """Say whether the recommenders keep their order from scenario to scenario."""
    if len(played[0].recommenders) < 2:
        return []
    return [
        _order_on(played, "mixing", "assortativity", "{} leaves the groups more mixed than {}"),
        _order_on(played, "offers taken", played[0].take_up, "{} has more taken than {}"),
    ]


def _order_on(played: Sequence[Scenario], topic: str, measure: str, claim: str) -> str:
    """Say that for one measure. `claim` words one recommender's lead over another."""
    reversals = []
    blurred_pairs = 0
    has_clear_pair = False
    for one, other in combinations(played[0].recommenders, 2):
        first_seen: dict[int, str] = {}
        for scenario in played:
            sign = scenario.counterpart(one).compared_on(measure, scenario.counterpart(other))
            first_seen.setdefault(sign, scenario.label)
        if 1 in first_seen and -1 in first_seen:
            lead = claim.format(one.name, other.name)
            reversals.append(f"with {first_seen[1]}, {lead}, and with {first_seen[-1]} the reverse")
        elif len(first_seen) > 1:
            blurred_pairs += 1
        elif 0 not in first_seen:
            has_clear_pair = True

    varied = f"the {len(played)} sets of assumptions"
    if reversals:
        named = "; ".join(reversals[:_MOST_REVERSALS_NAMED])
        if len(reversals) > _MOST_REVERSALS_NAMED:
            named += f"; and {plural(len(reversals) - _MOST_REVERSALS_NAMED, 'more pair')}"
        return f"The order on {topic} does not hold: {named}."
    if blurred_pairs:
        return (
            f"The order on {topic} is never reversed across {varied}, but under some of them "
            f"{plural(blurred_pairs, 'pair')} cannot be told apart."
        )
    if has_clear_pair:
        return f"The order on {topic} holds across {varied}."
    return f"The order on {topic} cannot be told from noise under any of {varied}."
