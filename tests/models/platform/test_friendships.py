"""With --mutual, ties are made and dropped in both directions at once."""

import networkx as nx
import pytest

from emulator import Platform, Policy, connect
from tests.support.runs import state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

FRIENDS = Policy(recommender="friends-of-friends")


@needs_neo4j
@pytest.mark.parametrize("behaviour", ["observed", "fitted"])
def test_ties_stay_two_way_and_only_those_who_act_give_one_up(db, tmp_path, behaviour):
    model = Platform(0.3, 0.5, behaviour=behaviour, mutual=True)
    run = db.create("a", model, "example:karate", policy=FRIENDS, seed=1)
    for _ in range(8):
        before = set(state(run)[0])
        run.tick()
        after, record = state(run)[0], run.history()[-1]
        assert {pair[::-1] for pair in after} == set(after)
        made = after.keys() - before
        assert sum("recommended" in after[pair] for pair in made) == record["accepted"]
        actors = {user for pair in made for user in pair}
        assert all(actors & set(pair) for pair in before - after.keys())
        # Were both ends to give one up, there would be about twice as many dropped as made.
        assert record["removed"] <= record["added"] + 4
    assert sum(record["removed"] for record in run.history()) > 50


@needs_graphs
def test_without_it_nearly_half_of_the_political_books_lose_their_return():
    graph = real_graph("polbooks", "*.gml", group="value")
    found = connect(lazy=True).compare(
        graph, ["friends-of-friends"], vary={"mutual": [False, True]}, replicates=3, seed=1
    )
    returned = [cell["measures"]["reciprocity"]["mean"] for cell in found["summary"]]
    assert returned[1::2] == [pytest.approx(0.57, abs=0.07), 1]


def test_the_graph_and_the_option_must_agree(cli, tmp_path):
    line = ["arm", "--replicates", 1, "--ticks", 1]
    assert cli("compare", "example:karate", *line).err.count("add --mutual") == 1
    assert "--mutual" not in cli("compare", "example:karate", *line, "--mutual").err
    nx.write_gml(nx.gnm_random_graph(30, 200, seed=1, directed=True), tmp_path / "one-way.gml")
    assert "--mutual" not in cli("compare", "one-way.gml", *line).err
    cli("compare", "one-way.gml", *line, "--mutual").refused("not returned", "--undirected", code=2)
