"""A value far from all the others is named, and an ordinary column is left in peace."""

import networkx as nx
import numpy as np
import pytest

from emulator import fit, read_graph
from emulator.graphs.far_values import far_values
from tests.support.graphs import doubts
from tests.support.shared import FILES

COLUMNS = {
    "a scale": lambda draw, size: draw.integers(1, 8, size),
    "ages": lambda draw, size: draw.normal(40, 12, size).round(),
    "yes or no": lambda draw, size: draw.random(size) < 0.1,
    "posts": lambda draw, size: draw.poisson(0.3, size),
}
HEAVY_TAILED = {
    "followers": lambda draw, size: draw.pareto(1.2, size) * 10 // 1,
    "incomes": lambda draw, size: draw.lognormal(10, 1, size),
}


def far_in(values):
    return far_values(np.array(values, float), times=4, allow_for_tails=True)


@pytest.mark.parametrize("size", [8, 40, 2000])
@pytest.mark.parametrize("kind", COLUMNS)
def test_an_ordinary_column_seldom_has_one(kind, size):
    columns = [COLUMNS[kind](np.random.default_rng(seed), size) for seed in range(200)]
    assert sum(far_in(each) is not None for each in columns) <= 1


@pytest.mark.parametrize("kind", HEAVY_TAILED)
def test_the_greatest_of_a_long_tail_is_seldom_far(kind):
    columns = [HEAVY_TAILED[kind](np.random.default_rng(seed), 500) for seed in range(200)]
    assert sum(far_in(each) is not None for each in columns) <= 10  # With no allowance, 26.


@pytest.mark.parametrize("share", [0.001, 0.15])
@pytest.mark.parametrize(
    ("kind", "code"), [("a scale", 99), ("a scale", -99), ("ages", 9999), ("yes or no", 9)]
)
def test_a_code_for_no_answer_is_found(kind, code, share):
    values = COLUMNS[kind](np.random.default_rng(1), 1000).astype(float)
    values[0] = np.nan
    values[5 : 5 + int(1000 * share)] = code
    others = values[values != code]
    assert far_in(values) == (5, (np.nanmin(others), np.nanmax(others)))


def test_an_opinion_is_named(cli):
    graph = [FILES / "survey.csv", "--nodes", FILES / "survey-users.csv", "--group", "side"]
    said = cli("sweep", "platform", *graph, "--opinion", "VIEW", "--replicates", 1, "--ticks", 1)
    assert "'view' is 99 for user '7', far from the others, which run from 1 to 7" in said.err


def test_a_column_of_the_taste_is_named(caplog):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {user: 20 + user for user in graph} | {4: 9999}, "age")
    fit(read_graph(graph, group="club"), taste_by=["age"])
    assert "'age' is 9999 for user '4'" in doubts(caplog)
