"""Rollouts and who gains, in comparisons that need no server."""

import re

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, connect, read_graph, reports
from emulator.formats.readers.networkx_graphs import to_networkx
from emulator.graphs.partitions import by_column
from emulator.models.measures.outcomes import Outcomes, Partition, breakdown
from emulator.reports.words import gains
from tests.support.runs import report_of
from tests.support.shared import needs_graphs, real_graph

pytestmark = pytest.mark.slow

compare = connect(lazy=True).compare
GROWING = Platform(behaviour="fitted", grow=True)


@pytest.mark.long
@needs_graphs
def test_the_reference_rollout():
    graph = real_graph("polblogs", "*.gml", group="value")
    found = compare(
        graph, ["friends-of-friends", "arm"], model=GROWING, rollout=0.5, replicates=8, seed=1
    )
    reference = {
        "follows_made": (-1.81, 0.07, -1.92, 0.03),
        "cross_follows_made": (0.67, 0.03, 1.01, 0.02),
        "followers_gained": (-0.10, 0.22, -1.92, 0.03),
    }
    for name, (test, test_error, truth, truth_error) in reference.items():
        figures = found["summary"][2]["rollout"][name]
        # Three standard errors of the difference between two such estimates.
        assert figures["test"] == pytest.approx(test, abs=4.3 * test_error)
        assert figures["truth"] == pytest.approx(truth, abs=4.3 * truth_error)
    assert "% of the effect on cross follows made" in found["verdict"]
    assert "misses the effect on followers gained" in found["verdict"]
    assert "rollout" not in found["summary"][1]


def test_a_rollout_from_a_policy_to_itself_finds_nothing():
    found = compare("example:karate", ["arm", "arm"], rollout=0.5, seed=1)
    assert [figures["truth"] for figures in found["summary"][2]["rollout"].values()] == [0, 0, 0]
    assert "An A/B test of arm (2) finds nothing, and nor would shipping it" in found["verdict"]


def test_the_old_policy_may_be_none_and_must_be_named(cli):
    common = ["compare", "example:karate", "--replicates", 2, "--ticks", 3, "--rollout"]
    assert "moved from none to arm" in cli(*common, 0.5, "none", "arm", "-o", "p.png").out
    assert "one of its cohorts is empty" in cli(*common, 1, "none", "arm", "-o", "p.html").out
    cli(*common, 0.5, "arm").refused("needs the old recommender", code=2)


@pytest.mark.parametrize(
    ("old", "named", "against"),
    [
        ("none", ["none", "arm", "popular"], None),
        ("friends-of-friends", ["friends-of-friends", "arm", "popular"], None),
        ("friends-of-friends", ["arm", "popular"], "friends-of-friends"),
    ],
)
def test_the_yardstick_of_opinions_changes_nothing_of_a_rollout(old, named, against):
    given = {"against": against, "rollout": 0.5, "replicates": 2, "ticks": 3, "seed": 1}
    plain, opinions = (
        compare("example:karate", named, model=Platform(behaviour="fitted", opinion=each), **given)
        for each in (None, "group")
    )
    said = [re.findall(r"moved from (\S+) to (.*)", each["verdict"]) for each in (plain, opinions)]
    assert [before for before, _ in said[1]] == [old, old]
    assert said[0] == said[1]


def test_an_audit_finds_a_planted_bias_and_none_in_a_coin():
    graph = nx.barabasi_albert_graph(400, 4, seed=1)
    coins = np.random.default_rng(1).integers(2, size=(400, 2))
    for user in graph:
        graph.nodes[user].update(
            group="ab"[user % 2], gender="fm"[coins[user, 0]], coin="ht"[coins[user, 1]]
        )

    def biased(graph, users):
        return (graph.follows[users] @ graph.follows).multiply(graph.properties["gender"] == "m")

    planted, coin = (
        compare(graph, [biased], by=by, replicates=4, seed=1) for by in ("gender", "coin")
    )
    assert planted["summary"][1]["by"]["f"]["offer_share"] == 0
    assert "By gender, with biased: Net followers for each user differ" in planted["verdict"]
    assert "By coin, these runs show no gap in followers gained or in offers" in coin["verdict"]
    assert "Who gains, by gender" in reports.of_comparison(planted).text("html")


@pytest.mark.parametrize("size", [12, 60, 500])
def test_sets_picked_at_random_seldom_stand_out_though_hubs_take_all(size):
    generator, alarms = np.random.default_rng(1), 0
    gained = np.where(np.arange(1000) < 10, 200, generator.poisson(1, 1000))
    outcomes = Outcomes(gained, gained, gained, gained, 0 * gained, None)
    for _ in range(200):
        sets = breakdown(
            outcomes, Partition("ab", (generator.permutation(1000) < size).astype(int))
        )
        alarms += "Net followers" in gains.of_run(report_of(by=sets, by_column="x"), "by")[0]
    assert alarms <= 14


def test_ties_share_the_last_places_of_the_top_tenth():
    followers = np.array([9] + [5] * 4 + [0] * 15)
    outcomes = Outcomes(followers, followers, followers, followers, None, None)
    found = breakdown(outcomes, Partition("ab", (np.arange(20) >= 2).astype(int)))
    assert [found[name].top_share for name in "ab"] == [1.25 / 2, 0.75 / 2]


def test_a_column_of_many_numbers_is_cut_into_quarters():
    club = to_networkx(read_graph("example:karate"))
    nx.set_node_attributes(club, {str(user): 20 + user for user in range(32)}, "age")
    graph = read_graph(club)
    ages = by_column("age", graph.network, graph.origin, lambda: graph.properties)
    assert dict(zip(ages.names, ages.sums(), strict=True)) == {
        "20 to 27": 8, "28 to 35": 8, "36 to 43": 8, "44 to 51": 8, "(none)": 2,
    }  # fmt: skip
