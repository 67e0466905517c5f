"""Attention from simulated logs of offers: found where they can show it, and only there."""

import numpy as np
import pytest
from scipy.special import expit, logit

from emulator import Platform, fit, read_graph, reports
from emulator.models.arrays import among, pack, unpack
from emulator.models.taste.answers import fit_answers
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import NAMES
from emulator.records import from_json
from emulator.runs.settings import Settings
from tests.support.shared import needs_graphs, real_graph


def fitted(seed, attention, offers, mean_excess):
    """Fit a log in which acceptance is 0.3 and selectivity 1."""
    random = np.random.default_rng(seed)
    excess = random.normal(mean_excess, 2 if mean_excess >= 0 else 1, offers)
    taken = random.random(offers) < attention * expit(logit(0.3) + excess)
    weights = dict.fromkeys(NAMES, 0.0) | {"given": 1.0}
    taste = Taste(weights=weights, typical=0)
    network = read_graph("example:karate").network
    pairs = np.ones(offers, np.int64)
    return fit_answers(taste, lambda _: {"given": excess}, network, pairs, taken)


@pytest.mark.parametrize("seed", range(3))
def test_a_log_with_appealing_offers_gives_attention(seed):
    taste, log = fitted(seed, 0.12, 50_000, 1)
    assert taste.attention == pytest.approx(0.12, rel=0.1)
    assert log.attention_interval[0] <= 0.12 <= log.attention_interval[1]
    assert (taste.acceptance, taste.selectivity) == pytest.approx((0.3, 1), rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_a_log_of_attentive_users_gives_none(seed):
    taste, log = fitted(seed, 1, 50_000, 1)
    assert (taste.attention, log.attention_interval[0] > 0.95) == (None, True)


def test_a_log_of_poor_offers_cannot_tell():
    taste, log = fitted(1, 0.12, 50_000, -3)
    assert (taste.attention, log.attention_interval[0] < 0.12) == (None, True)
    assert taste.acceptance == pytest.approx(0.12 * 0.3, rel=0.4)


@needs_graphs
@pytest.mark.slow
@pytest.mark.parametrize(
    ("offers", "words"),
    [(30_000, "of offers are noticed"), (300, "cannot tell attention from acceptance")],
)
def test_fit_says_what_the_log_shows_and_runs_use_it(write, offers, words):
    graph = real_graph("polblogs", "*.gml", group="value")
    taste = from_json(Taste, fit(graph))
    network = graph.network
    random = np.random.default_rng(1)
    active = np.flatnonzero(network.followees > 5)
    pairs = pack(random.choice(active, offers), unpack(random.choice(network.follows, offers))[1])
    pairs = pairs[~among(pairs, network.follows) & (unpack(pairs)[0] != unpack(pairs)[1])]
    chances = 0.2 * expit(logit(0.6) + taste.appeal(network, pairs) - taste.typical)
    rows = zip(*unpack(pairs), random.random(len(pairs)) < chances, strict=True)
    lines = [f"{graph.ids[user]},{graph.ids[other]},{taken}" for user, other, taken in rows]
    found = fit(graph, offers=write("log.csv", "\n".join(["user,candidate,accepted", *lines])))
    assert words in " ".join(reports.of_fit(found).text().split())
    attention = Settings.of(Platform(behaviour="fitted", taste=found)).model.attention
    assert attention == pytest.approx(0.2 if offers > 300 else 1, rel=0.15)
