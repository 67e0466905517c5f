"""Asking a user's recommender again, to see whether its figures owe something to how it is tested.

docs/decisions.md has the two probes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Floats, Ints, among, distinct, unpack
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams, sample
from emulator.models.taste.terms import TERMS, term_values
from emulator.progress import task, warn
from emulator.recommenders.offers import OfferMaker
from emulator.runs.working_copy import WorkingCopies, again_in_neo4j_if_needed
from emulator.studies.grid import ComparisonCell
from emulator.studies.results import Flaw
from emulator.studies.validation.evaluation import hide_at_random

_MOST_USERS = 300
_ROUNDS = 8
_FEWEST_OFFERS = 30
_BEYOND_CHANCE = 4.5
"""In standard errors. Chance goes so far less than once in 10,000 tries."""
_PLAINLY_UNLIKE = 0.5
"""In standard deviations of a term of the taste."""

_WARNINGS: dict[Flaw, str] = {
    "favours the served": "%s favours whoever else is being served. In a replay those are about "
    "to follow someone, so its figures rest on the future, and it can pass no gate.",
    "tested unlike played": "%s makes other kinds of offer on the copy where precision is tested "
    "than on the whole graph, so its precision says nothing of what was played.",
}


def with_flaws(copies: WorkingCopies, cells: Sequence[ComparisonCell]) -> list[ComparisonCell]:
    """Probe each of the user's own recommenders, and return the cells with any flaws found."""
    found: dict[object, Flaw | None] = {}
    probed = []
    for cell in cells:
        policy = cell.settings.policy
        assert policy
        key = cell.contestant, cell.graph, repr(policy.options())
        if key not in found and not policy.recommender.built_in:
            with task("Probing"):
                found[key] = _flaw_of(copies, cell)
        if flaw := found.get(key):
            warn(_WARNINGS[flaw], cell.options["recommender"])
        probed.append(replace(cell, flaw=flaw))
    return probed


@again_in_neo4j_if_needed
def _flaw_of(copies: WorkingCopies, cell: ComparisonCell) -> Flaw | None:
    settings = cell.settings
    assert settings.policy
    assert cell.graph
    maker = OfferMaker(settings.policy.ranking(), True, True, settings.timeline)
    if not settings.is_replay:
        return "tested unlike played" if _is_tested_unlike(copies, maker, cell.graph) else None
    if settings.policy.recommender.sees_audience and _favours_served(copies, maker, cell.graph):
        return "favours the served"
    return None


def _favours_served(copies: WorkingCopies, maker: OfferMaker, graph: LabelledGraph) -> bool:
    """Whether a user's offers lean to the others who are served with it.

    The same users are served twice, each time beside other random companions. A recommender that
    is merely noisy is as likely to offer a companion when it is absent as when it is present.
    """
    size = graph.network.size
    count = min(size // 3, _MOST_USERS)
    lean = 0
    variance = 0
    with copies.of(graph, maker.reads_store) as (working, _):
        for number in range(_ROUNDS):
            streams = RandomStreams(number, 1)
            order = streams("evaluated").permutation(size)
            subjects, first, second = order[: 3 * count].reshape(3, count)
            times_offered = []
            for companions in (first, second):
                audience = np.sort(np.append(subjects, companions))
                users, candidates = unpack(maker.offers(working, audience, streams).pairs)
                theirs = candidates[np.isin(users, subjects)]
                times_offered.append(np.bincount(theirs, minlength=size))
            more_with_first = times_offered[0] - times_offered[1]
            if not more_with_first.any():
                break
            more_when_present = np.append(more_with_first[first], -more_with_first[second])
            lean += int(more_when_present.sum())
            variance += int((more_when_present**2).sum())
            if lean > _BEYOND_CHANCE * variance**0.5:
                return True
    return False


def _is_tested_unlike(copies: WorkingCopies, maker: OfferMaker, graph: LabelledGraph) -> bool:
    """Whether offers on a copy with hidden follows are plainly unlike those on the whole graph.

    Each graph flatters the offers that were made on it. So a difference counts only if it goes the
    same way on both.
    """
    whole = graph.real()
    if not len(whole.network.follows):
        return False
    streams = RandomStreams(0, 1)
    test = hide_at_random(whole, streams.seed)
    audience = sample(distinct(unpack(test.hidden)[0]), _MOST_USERS, streams("evaluated"))

    def offers_on(shown: LabelledGraph) -> Ints:
        with copies.of(shown, maker.reads_store) as (working, _):
            pairs = maker.offers(working, audience, streams).pairs
        return pairs[~among(pairs, test.hidden)]

    tested = offers_on(test.shown)
    played = offers_on(whole)
    if len(tested) < _FEWEST_OFFERS:
        return False
    if len(played) < len(tested) / 2:
        return True
    on_copy = _plain_differences(test.shown.network, tested, played)
    on_whole = _plain_differences(whole.network, tested, played)
    return bool((on_copy * on_whole > 0).any())


def _plain_differences(network: Network, first: Ints, second: Ints) -> Floats:
    """For each term of a taste, give 1 or −1 if two sets of offers plainly differ in it, or 0."""
    values = [term_values(network, offers, TERMS) for offers in (first, second)]
    gap = values[0].mean(axis=0) - values[1].mean(axis=0)
    variance = (values[0].var(axis=0) + values[1].var(axis=0)) / 2
    # Offers of one candidate are much alike, so each candidate counts once.
    counts = [len(distinct(unpack(offers)[1])) for offers in (first, second)]
    error = np.sqrt(variance * (1 / counts[0] + 1 / counts[1]))
    least = np.maximum(_PLAINLY_UNLIKE * np.sqrt(variance), _BEYOND_CHANCE * error)
    is_plain = (np.abs(gap) > least + 1e-9) & (max(counts) >= _FEWEST_OFFERS)
    return np.asarray(np.sign(gap) * is_plain)
