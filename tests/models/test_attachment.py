import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.models.arrays import unpack
from emulator.models.attachment import grow
from tests.support.graphs import measures_of


def test_followers_have_the_heavy_tail_of_prices_model():
    followers = grow(50_000, 5, 0.5, 0.3, 0, seed=1).followers
    # With weight followers + 1 and m follows each, the share with k or more falls as k^-(1 + 1/m).
    slope = np.log((followers >= 200).mean() / (followers >= 20).mean()) / np.log(10)
    assert slope == pytest.approx(-1.2, abs=0.12)
    assert followers.max() > 500 * followers.mean()


def test_assortativity_rises_with_homophily():
    found = [
        measures_of(grow(4000, 5, h, 0.4, 0.5, 2))["assortativity"] for h in (0.2, 0.5, 0.7, 0.9, 1)
    ]
    assert (np.diff(found) > 0.1).all()
    assert found[1] == pytest.approx(0, abs=0.03)
    assert found[-1] == 1


def test_fitter_users_gain_more_followers():
    network = grow(5000, 5, 0.5, 0.3, 1, 3)
    fit = network.traits["fitness"] > 1
    assert network.followers[fit].mean() > 5 * network.followers[~fit].mean()


@given(
    st.integers(12, 200),
    st.integers(1, 10),
    st.floats(0.05, 0.95),
    st.floats(0, 0.5),
    st.floats(0, 3),
)
def test_every_user_follows_that_many_others(users, each, homophily, minority, fitness):
    network = grow(users, each, homophily, minority, fitness, 4)
    followers, followed = unpack(network.follows)
    assert (np.diff(network.follows) > 0).all()
    assert (followers != followed).all()
    assert (np.bincount(followers) == each).all()
    assert network.membership.sum() == round(minority * users)
