"""The models' own steps, without a store or a recommender."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import Game, Opinion, Platform
from emulator.models.arrays import among, nothing, pack, unpack
from emulator.models.base import Turn
from emulator.models.dynamics import dynamics_of
from emulator.models.game import theory
from emulator.models.randomness import RandomStreams
from tests.support import oracles
from tests.support.graphs import dense, measures_of, network_of


def played(model, seed, ticks, acceptance):
    """Yields (network, state, change) after each tick's actions."""
    network, state = dynamics_of(model).begin(RandomStreams(seed, 0), None)
    yield network, state, None
    for tick in range(1, ticks + 1):
        change, state = dynamics_of(model).act(
            Turn(RandomStreams(seed, tick), acceptance(tick), network, state)
        )
        network = network.changed(change)
        yield network, state, change


@pytest.mark.parametrize(
    ("sizes", "acceptance", "strategy", "segregation", "follows"),
    [
        ((20, 20), 2 / 3, 0.8333, 0.98248, 7.35),
        ((20, 20), 0.8, 0.75, 0.97269, 11.85),
        ((20, 20), 0.9, 0.7037, 0.96670, 14.79),
        ((20, 20), 1, 0.6667, 0.96148, 17.48),
        ((30, 10), 0.8, 0.75, 0.96367, None),
        ((100, 100), 0.8, 0.75, 0.99451, None),
        ((20, 20), 0.4, 1, 1, 0),
    ],
)
def test_closed_forms(sizes, acceptance, strategy, segregation, follows):
    assert theory.equilibrium(acceptance) == pytest.approx(strategy, abs=1e-4)
    assert theory.segregation(acceptance, *sizes) == pytest.approx(segregation, abs=1e-5)
    if follows is not None:
        assert theory.arm_follows(acceptance, *sizes) == pytest.approx(follows, abs=0.01)


@pytest.mark.parametrize("churn", [0, 0.1, 1])
def test_every_tick_keeps_the_block_models_law(churn):
    game = Game((300, 100), start=(0.2, 0.9), churn=churn)
    cross, expected_cross = 0, 0
    for network, state, _ in played(game, 1, 24, lambda tick: (0.55, 1)[tick // 3 % 2]):
        follows = dense(network)
        for group, own in (("red", slice(300)), ("blue", slice(300, 400))):
            size, strategy = len(follows[own]), state["strategy"][group]
            assert follows[own, own].sum() / (size * (size - 1)) == pytest.approx(
                strategy, abs=0.018
            )
            cross += follows[own].sum() - follows[own, own].sum()
            expected_cross += size * (1 - strategy)
    assert cross == pytest.approx(expected_cross, rel=0.2)


@pytest.mark.parametrize("churn", [0, 0.1, 1])
def test_churn_sets_how_many_follows_change(churn):
    *_, (network, _, change) = played(
        Game(200, start=(0.75, 0.75), churn=churn), 2, 1, lambda _: 0.8
    )
    assert len(change.removed) == pytest.approx(churn * 200 * 199 * 0.75 * 0.25, rel=0.1)
    assert set(network.membership[unpack(change.added)[0]]) <= {0}


@given(st.integers(0, 10**6), st.floats(0.05, 0.9), st.booleans())
def test_the_platform_keeps_attention_finite(seed, density, grow):
    follows, groups = oracles.random_graph(seed, 15, density, ungrouped=2)
    model, streams = Platform(activity=0.8, rewire=0.7, grow=grow), RandomStreams(seed, 1)
    network, state = dynamics_of(model).begin(streams, network_of(follows, groups))
    turn = Turn(streams, 1, network, state)
    audience = dynamics_of(model).audience(turn)
    offered = (streams("test").random((15, 15)) < 0.2) & (follows + np.eye(15) == 0)
    offered[~np.isin(np.arange(15), audience)] = False
    change = dynamics_of(model).settle(turn, audience, pack(*np.nonzero(offered)))

    assert not among(change.added, np.sort(np.append(network.follows, change.recommended))).any()
    seekers, found = unpack(change.added)
    assert (seekers != found).all()
    before = follows.sum(axis=1)
    assert set(seekers) <= set(audience) & set(np.flatnonzero(before))
    gained = offered.sum(axis=1) + np.bincount(seekers, minlength=15)
    after = dense(network.changed(change)).sum(axis=1)
    assert (after == (before + gained if grow else np.maximum(before, gained))).all()


def test_unaided_finds_go_by_strategy_and_followers():
    # User 0 can find 2 (3 followers) or 3 (none) inside, and 4 (1) or 5 (none) outside.
    follows = np.zeros((6, 6))
    follows[[0, 1, 3, 4, 5], [1, 2, 2, 2, 4]] = 1
    network, found = network_of(follows, [0, 0, 0, 0, 1, 1]), []
    for tick in range(4000):
        turn = Turn(RandomStreams(5, tick), 0, network, {"strategy": {"g0": 0.7, "g1": 0.5}})
        found += unpack(
            dynamics_of(Platform(rewire=1)).settle(turn, np.array([0]), nothing()).added
        )[1].tolist()
    expected = [0, 0, 0.7 * 4 / 5, 0.7 / 5, 0.3 * 2 / 3, 0.3 / 3]
    assert np.bincount(found) / 4000 == pytest.approx(expected, abs=0.025)


def test_opinion_ties_are_the_geometric_graph():
    network, _ = dynamics_of(Opinion(300, 0.1)).begin(RandomStreams(1, 0), None)
    x, y = network.traits["x"], network.traits["y"]
    near = np.hypot(x[:, None] - x, y[:, None] - y) <= 0.1
    assert (dense(network) == near & ~np.eye(300, dtype=bool)).all()


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize(
    ("acceptance", "expected"),
    [
        (0, {0: 0.918, 20: 0.955, 100: 0.985, 200: 0.987, 500: 0.989, 2000: 0.990}),
        (0.9, {0: 0.918, 20: 0.921, 100: 0.928, 200: 0.952, 500: 0.988, 2000: 0.993}),
    ],
)
def test_opinion_reference_table(acceptance, expected):
    seen = {tick: [] for tick in expected}
    for seed in range(40):
        for tick, (network, _, _) in enumerate(played(Opinion(), seed, 2000, lambda _: acceptance)):
            if tick in seen:
                seen[tick].append(measures_of(network)["segregation"])
    for tick, values in seen.items():
        # With ARM, runs tip at different times, so those means are the noisiest.
        tolerance = 0.012 if acceptance and tick in (200, 500) else 0.004
        mean = np.mean([value for value in values if value is not None])
        assert mean == pytest.approx(expected[tick], abs=tolerance), tick
