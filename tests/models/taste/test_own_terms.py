"""Fitting and finding by samples, against dense sums over every candidate."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax

from emulator import fit, read_graph
from emulator.models.arrays import nothing, pack, unpack
from emulator.models.taste import drawing
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import NAMES
from emulator.reports.words.taste import unused_columns
from emulator.studies.validation.fitting import Fit, UnusedColumn
from tests.support import oracles
from tests.support.graphs import dense, network_of


def dense_fit(graph, column):
    """The dated fit, with every candidate of every one of the newest follows."""
    is_new = graph.dates >= np.quantile(graph.dates, 0.9, method="higher")
    users, chosen = unpack(graph.network.follows[is_new])
    before = dense(graph.without(graph.network.follows[is_new]).network)
    values = np.array(graph.properties[column])
    terms = np.dstack([oracles.terms(before, graph.network.membership), values[:, None] == values])
    terms, barred = terms[users], (before + np.eye(len(before)))[users] > 0

    def cost(weights):
        chances = log_softmax(np.where(barred, -np.inf, terms @ weights), axis=1)
        slope = np.einsum("uc,uct->t", np.exp(chances), terms) - terms[
            np.arange(len(users)), chosen
        ].sum(0)
        return -chances[np.arange(len(users)), chosen].sum(), slope

    return minimize(cost, np.zeros(5), jac=True).x


def test_the_true_weights_are_recovered_within_their_intervals(cli, interests):
    found = cli(
        "fit", *interests, "--taste-by", "interest", "--taste-by", "Country", "--format", "json"
    ).json
    true = dict(zip(NAMES, (0.4, 0.7, 1, 0.7), strict=True)) | {"interest": 3, "country": 0}
    for name, weight in true.items():
        assert abs(found["weights"][name] - weight) < 1.96 * found["errors"][name], name
    assert found["errors"]["interest"] < 0.1


def test_the_sampled_fit_is_the_dense_one(interests):
    graph = read_graph(interests[0], nodes=interests[2], group="language", date="date")
    found = fit(graph, taste_by="interest")
    errors = np.array(list(found["errors"].values()))
    misses = np.abs(list(found["weights"].values()) - dense_fit(graph, "interest"))
    assert (misses < errors / 2).all()


def test_fit_names_the_column_that_would_help_and_not_the_noise(cli, interests):
    said = cli("fit", *interests)
    assert "The column 'interest' would improve the fit" in said.out
    assert "country" not in said.out
    assert "No other column" in cli("fit", *interests, "--taste-by", "interest").out


def test_a_gain_too_small_to_print_is_not_advised():
    columns = [UnusedColumn("city", 0.3, gain=0.1), UnusedColumn("age", 0.1, gain=0.004)]
    (advice,) = unused_columns(Fit(taste=None, unused_columns=columns))
    assert "'city'" in advice


def test_a_column_that_matters_wins_the_backtest(cli, interests):
    tested = ["fit", *interests, "--split", "2025-08-20", "--format", "json"]
    plain, wider, noisy = (
        cli(*tested, *more).json["backtest"]["log_likelihood"]["fitted"]
        for more in ([], ["--taste-by", "interest"], ["--taste-by", "country"])
    )
    # The entropy that a tenth of the users at odds of e³ removes.
    assert wider - plain == pytest.approx(0.69 * 3 - np.log(0.9 + 0.1 * np.e**3), abs=0.1)
    assert noisy == pytest.approx(plain, abs=0.01)


def test_columns_of_noise_are_seldom_named():
    graph, generator = nx.barabasi_albert_graph(150, 3, seed=1), np.random.default_rng(1)
    for user in graph:
        graph.nodes[user].update(
            {f"c{at}": generator.normal() for at in range(40)}, group="ab"[user % 2]
        )
    assert fit(graph)["unused_columns"] == []


def test_in_a_snapshot_the_users_code_never_sees_the_follow_that_it_explains():
    def peek(graph, users, candidates):
        return {"peek": graph.follows[users, candidates] + graph.follows[candidates, users]}

    assert fit("example:karate", taste_by=peek)["errors"]["peek"] is None


@pytest.mark.long
@pytest.mark.parametrize("density", [0.1, 0.85], ids=["sparse", "nearly everyone is near"])
@pytest.mark.parametrize("paths", [0.7, -3])
def test_unaided_finds_follow_the_whole_taste(density, paths):
    follows, groups = oracles.random_graph(5, 40, density, ungrouped=3)
    follows[1] = np.arange(40) != 1  # It has nobody left to find.
    own = np.random.default_rng(1).normal(size=(40, 40))
    weights = dict(zip(NAMES, (0.5, paths, 1, 0.7), strict=True))
    taste, generator = Taste(weights=weights | {"own": 1.2}, typical=0), np.random.default_rng(2)
    network, counts, taken = (
        network_of(follows, groups),
        np.zeros((40, 40)),
        pack([0], np.flatnonzero(follows[0] == 0)[1:2]),
    )
    for _ in range(400):
        found = drawing.finds(
            network,
            taste,
            lambda pairs: {"own": own[unpack(pairs)]},
            np.arange(40),
            taken,
            generator,
        )
        np.add.at(counts, unpack(found), 1)
    odds = np.exp(oracles.terms(follows, groups) @ list(weights.values()) + 1.2 * own)
    odds *= (1 - follows) * (1 - np.eye(40))
    odds[unpack(taken)] = 0
    expected = 400 * odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-300)
    assert not counts[expected == 0].any()
    likely = expected > 3
    assert ((counts - expected)[likely] ** 2 / expected[likely]).mean() < 1.2
    assert (counts * own).sum() == pytest.approx((expected * own).sum(), rel=0.03)


def test_with_no_seeker_left_anyone_nothing_is_found():
    network = network_of(1 - np.eye(3), [0, 0, 1])
    taste = Taste(weights=dict.fromkeys([*NAMES, "own"], 1), typical=0)
    own, generator = lambda pairs: {"own": np.ones(len(pairs))}, np.random.default_rng(1)
    assert not len(drawing.finds(network, taste, own, np.arange(3), nothing(), generator))
