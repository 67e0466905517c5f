"""What must be said in the same breath as any praise of a recommender."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from emulator.errors import plural
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.wording import joined, share
from emulator.studies.labels import brief

_MOST = 0.5
_HUBS_AGAINST_NONE = 0.25
_FEWEST_HUBS_TO_GO_BY = 6
_JUNK = 0.1
_FEW_USERS = 0.01
_MANY_CUT_OFF = 0.02
_SIZEABLE_GROUP = 0.1
_NO_CHANGE = 0.005


class Caution(NamedTuple):
    """One reason to doubt that a recommender is as good as it looks."""

    measure: str
    """The one in the scorecard that shows it."""
    tag: str
    words: str
    """A clause about "it"."""


def cautions(scenario: Scenario, rival: Rival) -> list[Caution]:
    """List the cautions on a recommender. docs/compare.md has the thresholds."""
    if not rival.makes_offers:
        return []
    is_bridge = rival.compared_on("assortativity", scenario.none) > 0
    return [*_of_offers(rival), *(_of_bridge(scenario, rival) if is_bridge else ())]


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
    if rival.cell.flaw == "favours the served":
        yield Caution("precision", "peeks", "it peeks, by favouring whoever else is being served")
    elif rival.cell.flaw == "tested unlike played":
        yield Caution("precision", "unlike", "its precision is of other offers than were played")
    elif rival.cell.changes_as_it_goes:
        yield Caution(
            "precision", "changes", "its precision is of tick 1 alone though it changes later"
        )


def _of_bridge(scenario: Scenario, rival: Rival) -> Iterator[Caution]:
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
    before, after = (each.mean_by_group("coleman") for each in (scenario.none, rival))
    if aloof := [
        brief(group, 30)
        for group in before.keys() & after.keys()
        if rival.cell.gains.groups[group].user_share >= _SIZEABLE_GROUP
        and after[group] > before[group] - _NO_CHANGE
    ]:
        who = ("group {} crosses" if len(aloof) == 1 else "groups {} cross").format(
            joined(sorted(aloof))
        )
        yield Caution("ei_index", "one-way", f"the bridge is one-way: {who} no more than before")


def listed(found: Sequence[Caution]) -> str:
    """Join some cautions' words into one clause."""
    *others, last = (each.words for each in found)
    return f"{', '.join(others)}, and {last}" if others else last


def but(found: Sequence[Caution], is_praise: bool = True) -> str:
    """Word some cautions to end a sentence, which may or may not have been praise."""
    return f"{', but' if is_praise else '; also,'} {listed(found)}" if found else ""
