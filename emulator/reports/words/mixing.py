"""What one recommender does to the mixing of the groups, in words."""

import re
from enum import Enum

from emulator.models.measures.catalogue import MEASURES
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.wording import with_margin
from emulator.studies.labels import brief
from emulator.studies.statistics import estimate

NEGLIGIBLE = MEASURES["assortativity"].negligible
NO_GROUPS = "Mixing cannot be measured, since the graph does not have two groups."
_SLIGHT = 0.02
_MOST_GROUPS = 3


class Mixing(Enum):
    """A kind of effect on mixing. Its words are against `none`, and against another baseline."""

    MIXES = "mixes the groups", "mixes the groups more than {}"
    DIVIDES = "draws the groups apart", "leaves the groups further apart than {} does"
    OVERSHOOTS = (
        "makes follows favour other groups",
        "makes follows favour other groups more than {}",
    )
    ONLY_LOWERS = (
        "lowers assortativity with no sure gain in cross follows",
        "has lower assortativity than {} with no sure gain in cross follows",
    )
    ONLY_RAISES = (
        "raises assortativity but adds cross follows",
        "has higher assortativity than {} but more cross follows",
    )
    NEGLIGIBLE = "has a negligible effect on mixing", "differs negligibly from {} on mixing"
    UNSURE = (
        "has no effect on mixing that these runs can tell from noise",
        "cannot be told from {} on mixing",
    )

    def words(self, scenario: Scenario) -> str:
        alone, against = self.value
        return against.format(scenario.baseline.name) if scenario.has_named_baseline else alone


def mixing(scenario: Scenario, rival: Rival) -> Mixing:
    """Decide which kind of effect a recommender has on assortativity, against the baseline."""
    effect = rival.effect("assortativity")
    size = abs(effect.mean or 0)
    if size + (0 if effect.sign else effect.margin) < NEGLIGIBLE:
        return Mixing.NEGLIGIBLE
    if not effect.sign:
        return Mixing.UNSURE
    before = scenario.baseline.mean("assortativity") or 0
    after = rival.mean("assortativity") or 0
    adds_cross_follows = rival.effect("ei_index").sign > 0
    if abs(after) < abs(before):  # Mixed is 0. Below it, follows keep to groups again.
        return Mixing.MIXES if adds_cross_follows or before < 0 else Mixing.ONLY_LOWERS
    if after <= 0:
        return Mixing.OVERSHOOTS
    return Mixing.ONLY_RAISES if adds_cross_follows else Mixing.DIVIDES


def finding(scenario: Scenario, rival: Rival) -> str:
    """Word a recommender's effect on mixing, to follow its name."""
    found = mixing(scenario, rival)
    is_clear = found in (Mixing.MIXES, Mixing.DIVIDES, Mixing.OVERSHOOTS)
    is_slight = is_clear and abs(rival.effect("assortativity").mean or 0) < _SLIGHT
    words = found.words(scenario)
    if not is_slight:
        return words
    if scenario.has_named_baseline:
        return re.sub(r" (?=more than|further apart)", " slightly ", words, count=1)
    return f"slightly {words}"


def mixers(scenario: Scenario) -> list[Rival]:
    """List the challengers that surely mix the groups."""
    return [rival for rival in scenario.challengers if mixing(scenario, rival) is Mixing.MIXES]


def mixing_most(scenario: Scenario) -> list[Rival]:
    """Return the challenger that mixes the groups most, and those that it does not surely beat."""
    found = mixers(scenario)
    if not found:
        return []
    best = min(found, key=lambda rival: abs(rival.mean("assortativity") or 0))
    return best.with_its_equals(found, "assortativity")


def none_mixes(scenario: Scenario) -> str:
    """Say that no challenger mixes the groups."""
    than = f" more than {scenario.baseline.name}" if scenario.has_named_baseline else ""
    return f"None of these recommenders is seen to mix the groups{than}."


def crossing_figures(scenario: Scenario, rival: Rival) -> tuple[str, str] | None:
    """Write how many of 100 follows cross groups with a recommender, and with the baseline."""
    before = scenario.baseline.crossing
    after = rival.crossing
    if before is None or after is None:
        return None
    digits = 0 if abs(after - before) >= 2 else 1
    return f"{after:.{digits}f}", f"{before:.{digits}f}"


def evidence(scenario: Scenario, rival: Rival) -> str:
    """Give the size of that effect in brackets, with what it means in follows."""
    effect = rival.effect("assortativity")
    found = mixing(scenario, rival)
    if found is Mixing.NEGLIGIBLE:
        return f"(under {NEGLIGIBLE} in assortativity)"
    figure = f"assortativity {with_margin(effect.mean, effect.interval, '+', 3)}"
    crossing = crossing_figures(scenario, rival)
    if found is Mixing.UNSURE or not crossing:
        return f"({figure})"
    after, before = crossing
    plain = f"of 100 follows, {after} would cross groups, not {before}"
    if found is Mixing.MIXES and scenario.has_named_baseline:
        against_none = {-1: "; still more apart than with none", 0: "; only as with none", 1: ""}
        plain += against_none[rival.compared_on("assortativity", scenario.none)]
    if found in (Mixing.ONLY_LOWERS, Mixing.ONLY_RAISES):
        plain += _group_by_group(scenario, rival)
    return f"({figure}: {plain})"


def _group_by_group(scenario: Scenario, rival: Rival) -> str:
    """Give the same figures for each of the largest groups."""
    sizes = rival.runs[0].record.graph.groups
    clauses = []
    for group in sorted(sizes, key=lambda each: -sizes[each])[:_MOST_GROUPS]:
        before, after = (
            estimate(each.crossing_of(group))[0] for each in (scenario.baseline, rival)
        )
        if before is not None and after is not None:
            clauses.append(f"; in group {brief(group, 30)}, {after:.1f}, not {before:.1f}")
    return "".join(clauses)
