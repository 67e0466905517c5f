"""What fitted users do, against the dense definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from emulator import Platform
from emulator.models.arrays import nothing, pack, unpack
from emulator.models.base import Turn
from emulator.models.dynamics import dynamics_of
from emulator.models.randomness import RandomStreams
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import TERMS
from tests.support import oracles
from tests.support.graphs import network_of

WEIGHTS = np.array([0.7, 1.1, 1.4, 0.9])


def users_with(weights=WEIGHTS, selectivity=1, **options):
    by_name = dict(zip((term.name for term in TERMS), weights, strict=True))
    platform = Platform(behaviour="fitted", selectivity=selectivity, **options)
    return dynamics_of(platform, taste=Taste(weights=by_name, typical=2))


def assert_drawn_by(counts, chances):
    assert not counts[chances == 0].any()
    expected = counts.sum(axis=1, keepdims=True) * chances
    common = expected > 5
    misfit = ((counts - expected)[common] ** 2 / expected[common]).sum()
    assert stats.chi2.sf(misfit, common.sum()) > 0.001


@given(st.integers(0, 10**6), st.floats(0, 0.6), st.integers(0, 15), st.sampled_from([0, 0.5, 1]))
def test_an_offers_odds_follow_its_appeal(seed, density, ungrouped, selectivity):
    follows, groups = oracles.random_graph(seed, 15, density, ungrouped=ungrouped)
    users, others = np.nonzero(1 - np.eye(15))
    model = users_with(selectivity=selectivity, cross_acceptance=0.5)
    turn = Turn(RandomStreams(1, 1), 0.3, network_of(follows, groups), {})
    odds = 0.3 / 0.7 * np.exp(selectivity * (oracles.terms(follows, groups) @ WEIGHTS - 2))
    expected = odds / (1 + odds) * np.where(oracles.other_group(groups), 0.5, 1)
    assert model.chances(turn, pack(users, others)) == pytest.approx(expected[users, others])


@pytest.mark.parametrize("acceptance", [0, 1])
def test_acceptance_of_0_or_1_overrules_taste(acceptance):
    turn = Turn(RandomStreams(1, 1), acceptance, network_of(*oracles.random_graph(1)), {})
    assert set(users_with(selectivity=100).chances(turn, pack(2, range(3, 30)))) == {acceptance}


@pytest.mark.parametrize(
    ("weights", "ungrouped", "draws"),
    [(WEIGHTS, 3, 12), (WEIGHTS, 14, 12), (-WEIGHTS, 3, 12), (WEIGHTS, 3, 1), (WEIGHTS, 3, 0)],
    ids=["usual", "no groups", "dislikes", "often listed", "always listed"],
)
def test_unaided_finds_have_the_exact_probabilities(monkeypatch, weights, ungrouped, draws):
    monkeypatch.setattr("emulator.models.taste.drawing._DRAWS_BEFORE_LISTING", draws)
    follows, groups = oracles.random_graph(4, 14, 0.2, ungrouped=ungrouped)
    follows[5] = np.arange(14) != 5  # Nobody is left for this one.
    network, counts = network_of(follows, groups), np.zeros((14, 14))
    behaviour, generator = users_with(weights).behaviour, np.random.default_rng(1)
    for _ in range(700):
        found = behaviour.finds(
            Turn(None, 0, network, {}), np.arange(14), pack([2], [1]), generator
        )
        np.add.at(counts, unpack(found), 1)
    chances = oracles.find_chances(follows, groups, weights)
    chances[2, 1] = 0  # It has just accepted that offer.
    chances[2] /= chances[2].sum()
    assert counts.sum(axis=1).tolist() == [700 * (user != 5) for user in range(14)]
    assert_drawn_by(counts, chances)


def test_finds_do_not_depend_on_how_the_work_is_divided(monkeypatch):
    turn = Turn(RandomStreams(1, 1), 0, network_of(*oracles.random_graph(2, 80, 0.05)), {})
    whole = users_with(rewire=1).settle(turn, np.arange(80), nothing())
    monkeypatch.setattr("emulator.models.paths._PAIRS_AT_ONCE", 20)
    parts = users_with(rewire=1).settle(turn, np.arange(80), nothing())
    assert (whole.added.tolist(), whole.removed.tolist()) == (
        parts.added.tolist(),
        parts.removed.tolist(),
    )


def test_the_follow_that_gives_way_is_drawn_against_its_appeal():
    follows, groups = oracles.random_graph(4, 14, 0.3)
    network, counts = network_of(follows, groups), np.zeros((14, 14))
    users = np.flatnonzero(follows.any(axis=1) & (np.arange(14) != 1))
    for tick in range(1000):
        change = users_with(rewire=0).settle(
            Turn(RandomStreams(1, tick), 0, network, {}), users, pack(users, 1)
        )
        np.add.at(counts, unpack(change.removed), 1)
    odds = np.exp(-oracles.terms(follows, groups) @ WEIGHTS) * follows
    assert counts.sum() == 1000 * len(users)
    assert_drawn_by(counts, odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-300))
