import numpy as np
import pytest
from scipy import stats

from emulator.models.game import utility
from emulator.models.game.surfaces import Samples, fit, spread_strategies
from emulator.studies.statistics import estimate, t_quantile


def fitted(red, blue=None, noise=0.02):
    generator = np.random.default_rng(0)
    pairs = spread_strategies(600, generator)
    rewards = np.column_stack([red(*pairs.T), (blue or red)(*pairs.T[::-1])])
    luck = generator.normal(size=(3, *pairs.shape))
    return fit(Samples(pairs, rewards + noise * luck[0] + 0.2 * luck[1], luck[1], luck[2]))


def arm(weight):
    return lambda own, other: weight * other * (2 - own - other) + own * (1 - own)


def crossings(result, acceptance):
    return utility.equilibria(result.red.matrix(), result.blue.matrix(), acceptance)


def test_a_known_utility_gives_its_equilibrium():
    result = fitted(arm(1))
    assert result.shared
    assert not result.poor
    assert crossings(result, 0.8).unique
    low, high = result.interval(0.8, np.random.default_rng(1))[0]
    assert 0.74 < low <= 0.75 <= high < 0.76
    assert result.solve(0.4) == (1, 1)


def test_groups_that_are_treated_differently_get_their_own_surfaces():
    result = fitted(arm(1), arm(0))
    assert not result.shared
    assert result.solve(0.8) == pytest.approx((0.625, 1), abs=0.01)


def test_several_equilibria_are_noticed():
    found = crossings(fitted(arm(3)), 1)
    assert not found.unique
    assert len(found.spans) == 3
    assert found.chosen == pytest.approx((0.4, 0.4), abs=0.02)


def test_a_cliff_is_called_a_poor_fit():
    assert fitted(lambda own, other: 1.0 * (own < 0.62)).poor


@pytest.mark.parametrize("freedom", [1, 2, 9, 100, 99_999])
def test_student_quantiles(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-5)


def test_estimates_skip_what_is_undefined():
    mean, interval = estimate([1, None, 2, 6])
    assert mean == 3
    assert interval == pytest.approx(stats.t.interval(0.95, 2, 3, stats.sem([1, 2, 6])), rel=1e-5)
    assert estimate([None, 4]) == (4, None)
    assert estimate([None]) == (None, None)
