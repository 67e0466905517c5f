"""Recommenders that score well by what a test gives away, and not by what they know."""

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, Policy, connect, read_graph
from tests.support.histories import DAY, NEW_YEAR
from tests.support.shared import CASES, needs_graphs, needs_neo4j, real_graph

NEWCOMERS_FIRST = """
MATCH (candidate:User {run: $run})
RETURN candidate, CASE WHEN candidate.joined >= $now THEN 9 ELSE 1 END AS score
"""


def newcomers_first(graph, users):
    return np.tile(np.where(graph.properties["joined"] >= graph.now, 9, 1), (len(users), 1))


def random_follows(users, follows):
    """A dated graph in which anyone is as likely to follow anyone."""
    random = np.random.default_rng(1)
    graph = nx.DiGraph()
    for day, (user, other) in enumerate(random.integers(users, size=(follows, 2)).tolist()):
        if user != other:
            graph.add_edge(user, other, date=NEW_YEAR + day * DAY // 10)
    return graph


def noise(users, follows):
    return read_graph(random_follows(users, follows), date="date")


def replayed(graph, *recommenders, start="20%", db=None, **options):
    given = {"replicates": 2, "seed": 1, "model": Platform(replay=start)} | options
    return (db or connect(lazy=True)).compare(graph, recommenders, **given)


@pytest.mark.slow
def test_those_who_just_joined_are_no_better_a_guess_than_random_users():
    found = replayed(noise(5000, 8000), CASES / "just_joined.py", "random", start="50%")
    _, peeking, blind = (cell["measures"]["precision"]["mean"] for cell in found["summary"])
    assert peeking <= blind < 0.002


@needs_neo4j
@pytest.mark.parametrize("policy", [Policy(top=2), Policy(sample=True)], ids=["top", "sample"])
def test_a_newcomer_is_no_candidate_as_it_joins_and_takes_no_slot(db, policy):
    given = {"policy": policy, "ticks": 1, "replicates": 1, "start": "50%", "db": db}
    found = replayed(noise(900, 1500), NEWCOMERS_FIRST, newcomers_first, **given)
    _, by_cypher, by_python = found["runs"]
    record = by_cypher["record"]
    assert record["joined"] > 0
    assert by_cypher["end"]["newcomer_share"] == by_python["end"]["newcomer_share"] == 0
    assert record["offered"] == by_python["record"]["offered"] >= 2 * record["active"]


SERVED_IN_CYPHER = """
MATCH (candidate:User {run: $run}) WHERE candidate.index IN $users
RETURN candidate, 1 AS score
"""


def dice(graph, users):
    return np.random.default_rng([graph.seed, *users]).random((len(users), graph.size))


def same_dice_for_all(graph, users):
    luck = np.random.default_rng([graph.seed, *users]).random(graph.size)
    return np.tile(luck, (len(users), 1))


def friends_of_friends(graph, users):
    return graph.follows[users] @ graph.follows


def most_followed_of_the_served(graph, users):
    return np.tile(graph.follower_counts * np.isin(np.arange(graph.size), users), (len(users), 1))


def flaws(results):
    return [cell.get("flaw") for cell in results["summary"][1:]]


@needs_neo4j
def test_favouring_the_served_is_named_and_passes_no_gate(db):
    peeking = CASES / "same_batch.py", SERVED_IN_CYPHER, most_followed_of_the_served
    given = {"require": "follower_gini <= +0.2", "ticks": 3, "db": db}
    found = replayed(noise(300, 2000), *peeking, friends_of_friends, **given)
    assert flaws(found) == [*["favours the served"] * 3, None]
    assert [cell["passes"] for cell in found["summary"][1:]] == [None, None, None, True]
    assert "same_batch.py favours whoever else is being served" in " ".join(found["warnings"])
    assert "it peeks" in found["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize("users", [60, 200, 1000])
def test_noise_is_not_taken_for_a_flaw(users):
    honest = dice, same_dice_for_all, friends_of_friends
    graph = noise(users, 8 * users)
    assert flaws(replayed(graph, *honest, ticks=1)) == [None] * 3
    assert flaws(connect(lazy=True).compare(graph, honest, replicates=1, ticks=1)) == [None] * 3


@needs_graphs
@pytest.mark.slow
def test_precision_cannot_be_told_if_other_offers_are_tested_than_played():
    def compared(*recommenders, **options):
        given = {"against": "friends-of-friends", "replicates": 3, "ticks": 2, "seed": 1} | options
        graph = real_graph("polblogs", "*.gml", group="value")
        return connect(lazy=True).compare(graph, [CASES / each for each in recommenders], **given)

    honest = "wall.py", "hubs.py", "knob.py", "one_way.py", "filler.py", "few.py", "dormant.py"
    found = compared("cold_start.py", *honest, require=["precision >= -10%", "reach >= -0.1"])
    assert flaws(found) == [None, "tested unlike played", *[None] * len(honest)]
    on_precision, on_reach = found["summary"][2]["requirements"]
    assert (on_precision["difference"], on_precision["passes"]) == (0, None)
    assert on_reach["passes"] is True
    chosen = compared("cold_start.py", "few.py", best="precision")
    assert chosen["best"]["recommender"].endswith("few.py")
    assert "Set aside: " in chosen["decision"]


@pytest.mark.parametrize("is_given", [False, True])
def test_one_newcomers_odd_number_does_not_change_everyone_elses_taste(is_given):
    def share_taken(odd_age):
        graph = random_follows(400, 1500)
        for user in graph:
            graph.nodes[user]["age"] = None if user % 9 == 0 else 20 + user % 50
        start = np.median([date for *_, date in graph.edges(data="date")])
        graph.add_edge("odd", 1, date=int(start) + DAY)
        graph.nodes["odd"]["age"] = odd_age
        weights = {"followers": 0, "paths": 0, "follows_back": 0, "same_group": 0, "age": 3}
        taste = {"weights": weights, "typical": 0} if is_given else None
        model = Platform(replay="50%", taste_by="age", taste=taste)
        found = replayed(read_graph(graph, date="date"), "random", model=model)
        assert found["taste"]["own_scales"]["age"]["spread"] == pytest.approx(14.4, abs=0.5)
        return found["summary"][1]["measures"]["accepted_share"]["mean"]

    assert share_taken(9999) == pytest.approx(share_taken(40), rel=0.02)
