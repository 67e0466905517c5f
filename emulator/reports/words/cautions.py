"""What must be said in the same breath as any praise of a recommender."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.errors import plural
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.mixing import Mixing, mixing
from emulator.reports.words.wording import joined, share
from emulator.studies.labels import brief
from emulator.studies.statistics import estimate, paired

_MOST = 0.5
_HUBS_AGAINST_NONE = 0.25
_FEWEST_HUBS_TO_GO_BY = 6
_JUNK = 0.1
_FEW_USERS = 0.01
_MANY_CUT_OFF = 0.02
_SIZEABLE_GROUP = 0.1
_NO_CHANGE = 0.005
_JUNK_FOR_NEWCOMERS = 0.25
_MANY_FEWER_TAKEN = 0.1
_SMALLEST_GROUP_NAMED = 20
_A_WALL = 0.05
_ALIKE = 0.25


class Caution(NamedTuple):
    """One reason to doubt that a recommender is as good as it looks."""

    measure: str
    """The one in the scorecard that shows it."""
    tag: str
    words: str
    """A clause about "it"."""


def all_cautions(scenario: Scenario, rival: Rival) -> list[Caution]:
    """List every caution on a recommender. docs/compare.md has the thresholds."""
    if not rival.makes_offers:
        return []
    is_bridge = rival.compared_on("assortativity", scenario.none) > 0
    aloof = _aloof(scenario, rival) if is_bridge else []
    return [
        *_of_lost_offers(scenario, rival),
        *_of_walls(scenario, rival, aloof),
        *_of_offers(rival),
        *(_of_bridge(scenario, rival, aloof) if is_bridge else ()),
    ]


def cautions(scenario: Scenario, rival: Rival) -> list[Caution]:
    """List the cautions that set a recommender apart: all but those shared with the baseline."""
    sharers = scenario.challengers if rival is scenario.baseline else [rival]
    shared = {each.tag for sharer in sharers for each in _shared(scenario, sharer)}
    return [each for each in all_cautions(scenario, rival) if each.tag not in shared]


def _shared(scenario: Scenario, rival: Rival) -> list[Caution]:
    """List the baseline's cautions that a challenger has too, to about the same degree."""
    own = {each.tag for each in all_cautions(scenario, rival)}

    def is_alike(measure: str) -> bool:
        means = [each.mean(measure) or 0 for each in (rival, scenario.baseline)]
        return math.isclose(*means, rel_tol=_ALIKE)

    of_baseline = all_cautions(scenario, scenario.baseline)
    return [each for each in of_baseline if each.tag in own and is_alike(each.measure)]


def shared_faults(scenario: Scenario) -> list[str]:
    """Say once each fault that challengers have in common with the baseline."""
    by_faults: dict[tuple[Caution, ...], list[str]] = {}
    for rival in scenario.challengers:
        if faults := tuple(_shared(scenario, rival)):
            by_faults.setdefault(faults, []).append(rival.name)
    return [
        f"{joined(names)} {'shares' if len(names) == 1 else 'share'} this with "
        f"{scenario.baseline.name}: {listed(faults)}."
        for faults, names in by_faults.items()
    ]


def _of_lost_offers(scenario: Scenario, rival: Rival) -> Iterator[Caution]:
    """Yield one if users surely take many fewer of its offers than of the baseline's."""
    change = rival.effect("taken_per_user")
    if change.sign < 0 and (usual := scenario.baseline.mean("taken_per_user")):
        lost = -(change.mean or 0) / usual
        if lost >= _MANY_FEWER_TAKEN:
            yield Caution("taken_per_user", "fewer taken", f"users take {lost:.0%} fewer offers")


def _walled_off(scenario: Scenario, rival: Rival) -> dict[str, float]:
    """Return the share of its cross follows that each group surely loses, against the baseline.

    If the groups as a whole draw apart, the verdict says that instead.
    """
    if mixing(scenario, rival) is Mixing.DIVIDES:
        return {}
    sizes = rival.runs[0].record.graph.groups
    groups = [group for group, size in sizes.items() if size >= _SMALLEST_GROUP_NAMED]
    losses = {}
    for group in groups:
        before = scenario.baseline.crossing_of(group)
        change = paired(rival.crossing_of(group), before, len(groups) * rival.results.caution)
        if change.sign < 0 and (usual := estimate(before)[0]):
            losses[group] = -(change.mean or 0) / usual
    return {group: lost for group, lost in losses.items() if lost >= _A_WALL}


def _of_walls(scenario: Scenario, rival: Rival, aloof: Sequence[str]) -> Iterator[Caution]:
    """Yield one that names the groups that are walled off. The `aloof` have one of their own."""
    losses = [
        f"group {brief(group, 30)} crosses {lost:.0%} less"
        for group, lost in sorted(_walled_off(scenario, rival).items(), key=lambda each: -each[1])
        if group not in aloof
    ]
    if losses:
        yield Caution("ei_index", "walls off", joined(losses))


def _of_offers(rival: Rival) -> Iterator[Caution]:
    """Yield those on whom its offers reach, and on whether they are wanted."""
    if (dormant := rival.mean("dormant_share") or 0) > _MOST:
        yield Caution(
            "dormant_share", "dormant", f"{share(dormant)} of its follows go to dormant accounts"
        )
    if (reach := rival.mean("reach")) is not None and reach < _MOST:
        yield Caution("reach", "reach", f"it reaches only {share(reach)} of active users")
    if (taken := rival.mean("accepted_share") or 0) < _JUNK * rival.usual_share_taken:
        yield Caution("taken_per_user", "declined", f"users take only {share(taken)} of its offers")
    if (anyway := rival.mean("anyway_share") or 0) > _MOST:
        yield Caution(
            "anyway_share", "anyway", f"{share(anyway)} of its follows were really made anyway"
        )
    if (served := rival.mean("newcomer_reach")) is not None and served < _MOST:
        whom = f"only {share(served)} of newcomers" if served else "no newcomer"
        yield Caution("newcomer_reach", "newcomers", f"it serves {whom} on arrival")
    wanted = rival.mean("newcomer_accepted_share")
    if wanted is not None and wanted < _JUNK_FOR_NEWCOMERS * rival.usual_share_taken:
        words = f"newcomers take only {share(wanted)} of its offers on arrival"
        yield Caution("newcomer_accepted_share", "junk for newcomers", words)
    if rival.cell.flaw == "favours the served":
        yield Caution("precision", "peeks", "it peeks, by favouring whoever else is being served")
    elif rival.cell.flaw == "tested unlike played":
        yield Caution("precision", "unlike", "its precision is of other offers than were played")
    elif rival.cell.changes_as_it_goes:
        yield Caution(
            "precision", "changes", "its precision is of tick 1 alone though it changes later"
        )


def _of_bridge(scenario: Scenario, rival: Rival, aloof: Sequence[str]) -> Iterator[Caution]:
    """Yield those on how it mixes the groups: through a few hubs, at a cost, or one way only."""
    hubs = rival.mean("cross_hubs")
    usual = scenario.none.mean("cross_hubs") or 0
    if usual >= _FEWEST_HUBS_TO_GO_BY:
        handful = _HUBS_AGAINST_NONE * usual
    else:
        handful = max(1.5, _FEW_USERS * rival.users)
    if hubs is not None and hubs < handful:
        accounts = plural(round(hubs), "account")
        yield Caution("cross_hubs", "hubs", f"half of its new cross follows go to {accounts}")
    cut = rival.effect("cut_off")
    if cut.sign > 0 and (more := cut.mean or 0) >= max(1, _MANY_CUT_OFF * rival.users):
        users = plural(round(more), "more user")
        yield Caution("cut_off", "cut off", f"it cuts {users} off from their own group")
    if aloof:
        names = joined([brief(group, 30) for group in aloof])
        who = f"group {names} crosses" if len(aloof) == 1 else f"groups {names} cross"
        yield Caution("ei_index", "one-way", f"the bridge is one-way: {who} no more than before")


def _aloof(scenario: Scenario, rival: Rival) -> list[str]:
    """List the sizeable groups that cross no more than they do with no recommender."""
    before, after = (each.mean_by_group("coleman") for each in (scenario.none, rival))
    return [
        group
        for group in sorted(before.keys() & after.keys())
        if rival.cell.gains.groups[group].user_share >= _SIZEABLE_GROUP
        and after[group] > before[group] - _NO_CHANGE
    ]


def listed(found: Sequence[Caution]) -> str:
    """Join some cautions' words into one clause."""
    *others, last = (each.words for each in found)
    return f"{', '.join(others)}, and {last}" if others else last


def but(found: Sequence[Caution], is_praise: bool = True) -> str:
    """Word some cautions to end a sentence, which may or may not have been praise."""
    return f"{', but' if is_praise else '; also,'} {listed(found)}" if found else ""
