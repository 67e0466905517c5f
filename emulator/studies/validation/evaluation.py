"""How relevant a recommender is: hide some follows, and see whether it finds them again."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import SettingError, WeaktiesError
from emulator.formats.tables.date_words import split_point
from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Bools, Ints, among, distinct, flipped, unpack
from emulator.models.measures.counts import gini, ratio
from emulator.models.measures.run_totals import FOLDS, precision_by_fold
from emulator.models.randomness import RandomStreams, sample
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.fitting import before_and_after
from emulator.models.taste.occasions import newest
from emulator.options.policy import Policy
from emulator.options.run_options import SEED
from emulator.progress import task
from emulator.recommenders import loading
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.ranking import best_first
from emulator.recommenders.resolved_policy import ResolvedPolicy, served_alike
from emulator.runs.working_copy import WorkingCopies, again_in_neo4j_if_needed

HOLDOUT = 0.1
MOST_USERS = 2_000
_FEWEST_FOLDS = 5


def policies_to_evaluate(
    base: ResolvedPolicy, policy: Policy, names: Sequence[Any]
) -> list[ResolvedPolicy]:
    """Return a policy for each recommender, all served alike: ranked, unless sampled."""
    if names:
        return served_alike(base, policy, [loading.load(name) for name in names])
    return [(base if policy.sample else base.ranking()).under(policy)]


@dataclass(frozen=True)
class HeldOut:
    """A graph with some follows hidden, for a recommender to find."""

    shown: LabelledGraph
    hidden: Ints
    seed: int


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """How well one recommender found the hidden follows.

    docs/recommenders.md defines each field.
    """

    recommender: str
    top: int | None
    users: int
    hidden: int
    offered: int
    hits: int
    precision: float | None
    recall: float
    ndcg: float | None = None
    """Results of 0.3 and earlier lack it."""
    coverage: float
    cross_share: float | None
    offer_gini: float | None
    seconds: float


def hide_at_random(graph: LabelledGraph, seed: int, holdout: float = HOLDOUT) -> HeldOut:
    """Hide a random share of a graph's real follows.

    In a graph that began mutual a follow is hidden with its reverse, which would give it away.
    """
    if not 0 < limits.probability("holdout", holdout) < 1:
        raise SettingError("holdout must be above 0 and below 1.")
    graph = graph.real()
    own = graph.network.follows
    mutual = graph.began_mutual
    choices = distinct(np.minimum(own, flipped(own))) if mutual else own
    if not len(choices):
        raise WeaktiesError(
            "There are no follows to hide, but for simulated ones. Evaluate on a run that has some."
        )
    streams = RandomStreams(SEED.checked(seed), 1)
    hidden = sample(choices, max(1, round(holdout * len(choices))), streams("hidden"))
    if mutual:
        hidden = own[among(np.minimum(own, flipped(own)), hidden)]
    return HeldOut(graph.without(hidden), hidden, seed)


def hide_later(graph: LabelledGraph, seed: int, split: Any) -> HeldOut:
    """Hide the real follows that were made after a date."""
    real = graph.real()
    last = split_point(split, real)
    assert real.dates is not None
    if (test := _hold_out(real, real.dates > last, SEED.checked(seed))) is None:
        raise WeaktiesError("No later follow joins users who had one by the split. Split earlier.")
    return test


def hide_newest(graph: LabelledGraph) -> HeldOut | None:
    """Hide the newest tenth of the real follows. Return None if there are too few to test on."""
    real = graph.real()
    if real.dates is None or not len(real.dates):
        return None
    test = _hold_out(real, newest(real.dates), 0)
    return test if test and len(distinct(unpack(test.hidden)[0])) >= _FEWEST_FOLDS else None


def _hold_out(graph: LabelledGraph, later: Bools, seed: int) -> HeldOut | None:
    """Remove the later follows. Only those between users who were there already are to be found."""
    _, hidden = before_and_after(graph.network, later)
    return (
        HeldOut(graph.without(graph.network.follows[later]), hidden, seed) if len(hidden) else None
    )


def held_out_precision(copies: WorkingCopies, test: HeldOut, policy: ResolvedPolicy) -> list[float]:
    """Return a policy's precision on the hidden follows, for each fold of the users.

    Every run is tested on the same follows, so the doubt is over users and not over seeds.
    """
    assert policy.top
    fixed = RandomStreams(0, 1)
    maker = OfferMaker(policy, quiet=True, in_study=True)
    audience = sample(distinct(unpack(test.hidden)[0]), MOST_USERS, fixed("evaluated"))
    with copies.of(test.shown, maker.reads_store) as (working, _):
        offers = maker.offers(working, audience, RandomStreams(test.seed, 1)).pairs
    count = min(FOLDS, len(audience))
    folds = fixed("folds").permutation(len(audience)) % count
    hits = folds[audience.searchsorted(unpack(offers[among(offers, test.hidden)])[0])]
    return precision_by_fold(hits, count, policy.top * len(audience))


@again_in_neo4j_if_needed
def evaluate(
    copies: WorkingCopies,
    test: HeldOut,
    policies: Sequence[ResolvedPolicy],
    most_users: int = MOST_USERS,
    tick: int = 1,
    checked: bool = False,
    timeline: Timeline | None = None,
) -> list[Evaluation]:
    """Score each policy on a test.

    Recommenders are told that `tick` is being played. With `checked` they have been tried before.
    """
    limits.whole("users", most_users, 1, limits.USERS)
    makers = [OfferMaker(policy, checked, True, timeline) for policy in policies]
    for maker in () if checked else makers:
        maker.check_alone(copies.connect)
    with_hidden = distinct(unpack(test.hidden)[0])
    audience = sample(with_hidden, most_users, RandomStreams(test.seed, 1)("evaluated"))
    results = []
    copy = copies.of(test.shown, any(maker.reads_store for maker in makers))
    with copy as (working, _), task("Evaluating", len(makers)) as advance:
        for maker in makers:
            if not checked:
                maker.check_on(working)
            began = time.perf_counter()
            streams = RandomStreams(test.seed, tick)
            offers = maker.offers(working, audience, streams)
            seconds = round(time.perf_counter() - began, 3)
            ranked = best_first(offers, streams.integer("ties")).pairs
            results.append(_score(maker.policy, test, audience, ranked, seconds))
            advance(1)
    return results


def _score(
    policy: ResolvedPolicy, test: HeldOut, audience: Ints, offers: Ints, seconds: float
) -> Evaluation:
    """Count how many of a policy's offers are hidden follows, and how they are spread.

    The offers are in the order of their users, with each user's best first.
    """
    network = test.shown.network
    hidden = test.hidden
    top = policy.top

    def per_user(pairs: Ints) -> Ints:
        return np.bincount(unpack(pairs)[0], minlength=network.size)[audience]

    hits = per_user(offers[among(offers, hidden)])
    cross = int(network.crosses(offers).sum())
    exposure = np.bincount(unpack(offers)[1], minlength=network.size)
    return Evaluation(
        recommender=policy.recommender.name,
        top=top,
        users=len(audience),
        hidden=int(per_user(hidden).sum()),
        offered=len(offers),
        hits=int(hits.sum()),
        precision=ratio(int(hits.sum()), top * len(audience) if top else len(offers)),
        recall=float(np.mean(hits / per_user(hidden))),
        ndcg=_ndcg(offers, hidden, audience, top),
        coverage=int(np.count_nonzero(exposure)) / network.size,
        cross_share=ratio(cross, len(offers)) if network.groups else None,
        offer_gini=gini(exposure),
        seconds=seconds,
    )


def _ndcg(offers: Ints, hidden: Ints, audience: Ints, top: int | None) -> float:
    """Return the mean over users of the normalised discounted cumulative gain of their lists.

    A hidden follow at rank r gains 1 / log2(r + 1). Each user's sum is divided by that of a perfect
    list, which has the user's hidden follows first.
    """
    users = unpack(offers)[0]
    ranks = np.arange(len(offers)) - users.searchsorted(users) + 1
    is_hit = among(offers, hidden)
    places = audience.searchsorted(users[is_hit])
    gained = np.bincount(places, 1 / np.log2(ranks[is_hit] + 1), minlength=len(audience))

    findable = np.bincount(unpack(hidden)[0])[audience]
    if top is not None:
        findable = np.minimum(findable, top)
    perfect = np.cumsum(1 / np.log2(np.arange(findable.max()) + 2))
    return float(np.mean(gained / perfect[findable - 1]))
