"""Every measure, declared once. docs/measures.md defines them.

Records, a study's summary, tables and plots all follow from these declarations.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic, Literal, TypeVar

from emulator.models.measures import scales
from emulator.models.measures.controversy import controversy
from emulator.models.measures.counts import Counts, gini, ratio
from emulator.models.measures.opinion_measures import Opinions
from emulator.models.measures.run_totals import ReplayTotals, RunTotals
from emulator.models.measures.structure import closure, reciprocity
from emulator.models.network import NO_GROUP, Network

Subject = TypeVar("Subject")
Figure = float | dict[str, float | None] | None


@dataclass(frozen=True)
class Measure(Generic[Subject]):
    """One figure that describes a graph or a run, with how to compute, judge and show it."""

    name: str
    label: str
    """Its name in a sentence."""
    compute: Callable[[Subject], Figure]
    scale: scales.Scale
    better: Literal["higher", "lower", "nearer 0"] | None = None
    meaning: str = ""
    """For a plot's caption."""
    by_group: bool = False
    """Whether it gives a figure for each group, and not one for the graph."""
    traced: bool = False
    """Whether a comparison draws it at every tick."""
    of_offers_alone: bool = False
    """Whether it means something even if no offer is taken."""
    shown_as: str | None = ".3f"
    """Its format in a comparison's tables. None if its scale is the user's."""
    negligible: float = 0
    """A smaller difference is not worth a word, however sure it is."""

    def merit(self, value: float) -> float:
        """Put a value of this measure on a scale where higher is better."""
        assert self.better
        return merit(self.better, value)


def merit(better: str, value: float) -> float:
    """Put a value on a scale where higher is better. `better` says which way is now."""
    return {"higher": value, "lower": -value, "nearer 0": -abs(value)}[better]


def _segregation(counts: Counts) -> float | None:
    cross_pairs = sum(counts.sizes) ** 2 - sum(size**2 for size in counts.sizes)
    return ratio(cross_pairs - counts.cross, cross_pairs)


def _assortativity(counts: Counts) -> float | None:
    excess = counts.inside * counts.total - counts.by_chance
    return ratio(excess, counts.total**2 - counts.by_chance)


def _modularity(counts: Counts) -> float | None:
    return ratio(counts.inside * counts.total - counts.by_chance, counts.total**2)


def _coleman(counts: Counts) -> dict[str, float | None]:
    """Coleman's homophily index of each group.

    It is 1 if all its follows stay inside, 0 if as many do as by chance, and -1 if none does.
    """
    users = sum(counts.sizes)

    def index(size: int, inside: int, made: int) -> float | None:
        observed = ratio(inside, made)
        expected = ratio(size - 1, users - 1)
        if observed is None or expected is None:
            return None
        return ratio(observed - expected, 1 - expected if observed >= expected else expected)

    follows = map(counts.by_group, (counts.inside_followees, counts.grouped_followees))
    return dict(zip(counts.groups, map(index, counts.sizes, *follows), strict=True))


def _echo_share(counts: Counts) -> float | None:
    """Of users who follow anyone, the share who follow nobody of another group."""
    following = (counts.membership != NO_GROUP) & (counts.grouped_followees > 0)
    enclosed = following & (counts.inside_followees == counts.grouped_followees)
    return ratio(int(enclosed.sum()), int(following.sum()))


EACH_TICK: tuple[Measure[Counts], ...] = (
    Measure(
        "segregation",
        "segregation",
        _segregation,
        scales.SMOOTH_SHARE,
        "lower",
        "The paper's measure: 1 − cross follows / possible cross follows. It is near 1 on any "
        "large sparse graph, so read it with assortativity.",
    ),
    Measure(
        "assortativity",
        "assortativity",
        _assortativity,
        scales.INDEX_OF_MIXING,
        "nearer 0",  # Below 0, follows keep to groups again, only to other ones.
        "1 when no follow crosses groups; 0 when follows ignore groups.",
        traced=True,
        negligible=0.005,
    ),
    Measure(
        "ei_index",
        "ei index",
        lambda c: ratio(c.cross - c.inside, c.total),
        scales.Scale(-1, 1, "follows"),
        "higher",
    ),
    Measure("modularity", "modularity", _modularity, scales.INDEX_OF_MIXING, "nearer 0"),
    Measure("coleman", "coleman", _coleman, scales.CORRELATION, "nearer 0", by_group=True),
    Measure(
        "echo_share",
        "echo share",
        _echo_share,
        scales.SHARE_OF_USERS,
        "lower",
        "Of users who follow anyone, the share who follow nobody of another group.",
        traced=True,
    ),
    Measure(
        "follower_gini",
        "follower Gini",
        lambda counts: gini(counts.followers),
        scales.Scale(0, 1, moves_with_any_follow=True),
        "lower",
        "0 when all users have as many followers; 1 when one user has them all.",
        traced=True,
    ),
)
OF_OPINIONS: tuple[Measure[Opinions], ...] = (
    Measure(
        "polarisation",
        "polarisation",
        Opinions.polarisation,
        scales.UNBOUNDED,
        "lower",
        "The variance of opinions: 0 when all agree.",
        shown_as=None,
    ),
    Measure(
        "neighbour_correlation",
        "agreement with followees",
        Opinions.neighbour_correlation,
        scales.CORRELATION,
        "lower",
        "The correlation of a user's opinion with its followees' mean: 1 in an echo chamber.",
    ),
    Measure(
        "disagreement",
        "disagreement on a follow",
        Opinions.disagreement,
        scales.UNBOUNDED,
        shown_as=None,
    ),
)
"""Of each tick, if users have opinions."""
AT_END: tuple[Measure[Network], ...] = (
    Measure("reciprocity", "reciprocity", reciprocity, scales.SHARE_OF_FOLLOWS),
    Measure("closure", "closure", closure, scales.SMOOTH_SHARE),
)
"""These need the whole graph, so a study takes them once a run."""
IN_REPORTS = (
    *AT_END,
    Measure("controversy", "controversy", controversy, scales.CORRELATION, "lower"),
)
OVER_A_RUN: tuple[Measure[RunTotals], ...] = (
    Measure(
        "accepted_share",
        "share of offers taken",
        lambda r: ratio(r.accepted, r.offered),
        scales.SHARE_OF_OFFERS,
        "higher",
        shown_as=".1%",
    ),
    Measure(
        "offered_total",
        "offers made",
        lambda run: run.offered,
        scales.COUNT,
        shown_as=",.0f",
        of_offers_alone=True,
    ),
    Measure(
        "accepted_total", "offers taken", lambda run: run.accepted, scales.COUNT, shown_as=",.0f"
    ),
)
"""Of all the ticks of a platform's run in a study."""
IN_COMPARISONS: tuple[Measure[RunTotals], ...] = (
    Measure(
        "taken_per_user",
        "offers taken per user",
        lambda r: r.accepted / r.end.size,
        scales.COUNT_PER_USER,
        "higher",
        shown_as=".2f",
    ),
    Measure(
        "taken_cross_share",
        "taken offers that cross",
        RunTotals.taken_cross_share,
        scales.SHARE_OF_TAKEN,
        shown_as=".1%",
    ),
    Measure(
        "offer_share",
        "new follows from offers",
        RunTotals.offer_share,
        scales.SHARE_OF_FOLLOWS,
        shown_as=".0%",
    ),
    Measure(
        "reach",
        "users reached",
        RunTotals.reach,
        scales.SHARE_OF_USERS,
        "higher",
        shown_as=".0%",
        of_offers_alone=True,
    ),
    Measure(
        "cross_hubs",
        "hubs with half the bridge",
        RunTotals.cross_hubs,
        scales.COUNT,
        "higher",
        shown_as=",.0f",
    ),
    Measure(
        "dormant_share",
        "share to dormant accounts",
        RunTotals.dormant_share,
        scales.SHARE_OF_TAKEN,
        "lower",
        shown_as=".0%",
    ),
    Measure("cut_off", "users cut off", RunTotals.cut_off, scales.COUNT, "lower", shown_as=",.0f"),
)
"""The same, but only for runs that are not kept, since they need each user's offers."""
OF_REPLAYS: tuple[Measure[ReplayTotals], ...] = (
    Measure(
        "anyway_share",
        "taken, but due anyway",
        ReplayTotals.anyway_share,
        scales.SHARE_OF_TAKEN,
        shown_as=".0%",
    ),
    Measure(
        "newcomer_reach",
        "newcomers served at once",
        ReplayTotals.newcomer_reach,
        scales.SHARE_OF_USERS,
        shown_as=".0%",
    ),
    Measure(
        "newcomer_accepted_share",
        "share that they take",
        ReplayTotals.newcomer_accepted_share,
        scales.SHARE_OF_USERS,
        "higher",
        shown_as=".1%",
    ),
    Measure(
        "newcomer_share",
        "offers naming newcomers",
        ReplayTotals.newcomer_share,
        scales.SHARE_OF_OFFERS,
        shown_as=".0%",
    ),
)

OF_RELEVANCE: tuple[Measure[Any], ...] = tuple(
    Measure(
        name,
        name.replace("_", " "),
        attrgetter(name),
        scales.SHARE_OF_USERS,
        "higher",
        of_offers_alone=True,
    )
    for name in ("precision", "recall", "coverage", "cross_share")
)
"""Of a policy's offers, set against follows that were hidden from it."""

_ALL: tuple[Measure[Any], ...] = (
    *EACH_TICK,
    *OF_OPINIONS,
    *IN_REPORTS,
    *OVER_A_RUN,
    *IN_COMPARISONS,
    *OF_REPLAYS,
    *OF_RELEVANCE,
)
MEASURES = {each.name: each for each in _ALL}
SCALARS = tuple(each.name for each in EACH_TICK if not each.by_group)
OPINION_NAMES = tuple(each.name for each in OF_OPINIONS)
HEADLINE = ("assortativity", "follower_gini")
"""Those that a platform's results lead with."""
TRACED = (*HEADLINE, *(m.name for m in EACH_TICK if m.traced and m.name not in HEADLINE))

_OF_OTHER_FIGURES = {
    **dict.fromkeys(("follows", "cross_follows", "offered", "accepted"), scales.COUNT),
    "assortativity_change": scales.Scale(-2, 2, moves_with_any_follow=True),
    "hidden_precision": scales.SHARE_OF_USERS,
}
"""The scales of what a study reports beside the measures."""


def scale_of(name: str) -> scales.Scale:
    """Return the scale of any figure of ours that a study reports."""
    if name in MEASURES:
        return MEASURES[name].scale
    return _OF_OTHER_FIGURES.get(name, scales.UNBOUNDED)


def computed(measures: Iterable[Measure[Subject]], subject: Subject) -> dict[str, Figure]:
    """Take each of these measures, by name."""
    return {each.name: each.compute(subject) for each in measures}
