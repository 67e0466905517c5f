"""Fitted runs, and the command that compares recommenders on them."""

import re

import networkx as nx
import numpy as np
import pytest

from emulator import Feedback, Markov, Platform, Policy, fit, read_graph
from tests.support import oracles
from tests.support.pages import svg_texts
from tests.support.runs import column, state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j

FITTED = Platform(behaviour="fitted", activity=0.6, rewire=0.5)
DEAD_ACCOUNTS = """// form: graph
MATCH (dead:User {run: $run}) WHERE NOT (dead)-[:FOLLOWS]->()
WITH dead ORDER BY COUNT { (dead)<-[:FOLLOWS]-() }, dead.index LIMIT 60
WITH collect(dead) AS accounts
MATCH (user:User {run: $run}) WHERE user.index + 0 IN $users
UNWIND [dead IN accounts WHERE dead.group <> user.group] AS candidate
RETURN user, candidate, 1 AS score
"""


@pytest.mark.parametrize(
    ("ungrouped", "acceptance"),
    [(0, Markov((0.1, 0.9), hold=2)), (3, Feedback("assortativity", -0.3)), (40, 0.5)],
    ids=["markov", "steered", "no groups"],
)
def test_a_fitted_run_stores_its_taste_and_resumes_exactly(db, stored, ungrouped, acceptance):
    graph = oracles.random_graph(1, 40, ungrouped=ungrouped)
    options = {"acceptance": acceptance, "policy": Policy(recommender="friends-of-friends")}
    whole = stored(*graph, model=FITTED, ticks=6, **options)
    stored(*graph, name="b", model=FITTED, ticks=2, **options).tick()
    db.open("b").fork("c").tick(3)
    assert state(db.open("c")) == state(whole)
    assert whole.settings["taste"] == fit(oracles.as_networkx(*graph))
    assert column(whole, "accepted").sum() > 20
    assert (len(set(column(whole, "acceptance"))) > 1) == (ungrouped < 40)
    follows, _ = oracles.from_networkx(whole.to_networkx())
    assert oracles.shape(follows).items() <= whole.report()["graph"].items()


def test_a_saved_taste_plays_as_the_learnt_one_and_only_observed_users_are_flagged(cli, db):
    common = ["run", "platform", "example:karate", "--seed", 1, "--ticks", 3, "--name"]
    cli("fit", "example:karate", "-o", "taste.json")
    assert "alike" not in cli(*common, "a", "--behaviour", "fitted").out
    assert "weakties compare example:karate arm" in cli(*common, "b", "--taste", "taste.json").out
    assert state(db.open("a")) == state(db.open("b"))
    assert "accept every offer alike. --behaviour fitted" in cli(*common, "c").out
    cli(*common, "d", "--selectivity", 0.5).refused("--behaviour fitted", code=2)


def test_compare_is_a_sweep_of_fitted_runs_against_none(cli, db, tmp_path):
    line = "compare example:karate popular arm --vary selectivity=0.5,1 --replicates 3 --ticks 5"
    line += " --seed 4"
    found = cli(*line.split(), "--format", "json").json
    cells = found["summary"]
    assert [cell["options"]["recommender"] for cell in cells] == ["none", "popular", "arm"] * 2
    assert found["taste"] == fit("example:karate")
    assert "The order on mixing" in found["verdict"]
    means = [cell["measures"]["assortativity"] for cell in cells]
    assert means[5]["difference"] == pytest.approx(means[5]["mean"] - means[3]["mean"])

    run = db.create("a", Platform(behaviour="fitted"), "example:karate", seed=6, ticks=5)
    last, report = found["runs"][-1], run.report()
    assert last["record"] == report["ticks"][-1]
    assert last["path"]["assortativity"] == column(run, "assortativity").tolist()
    assert (
        last["end"]
        | {
            "reciprocity": report["graph"]["reciprocity"],
            "closure": report["graph"]["closure"],
            "accepted_share": column(run, "accepted").sum() / column(run, "offered").sum(),
        }
        == last["end"]
    )
    printed = cli(*line.split(), "-o", "page.html").out
    assert found["verdict"].splitlines()[0].removeprefix(found["headline"]) in printed
    assert printed.endswith(f"Verdict: {found['headline']}\n")
    first, *others = svg_texts((tmp_path / "page.html").read_text())
    assert "Mixing against offers taken" in first
    assert any("Assortativity over time" in plot for plot in others)


def test_equal_policies_and_a_useless_one_are_not_told_apart(db, cli, write):
    copy = write("copy.cypher", "MATCH (user)-->()-->(candidate) RETURN candidate, 1 AS score")
    useless = "useless.cypher"
    write(useless, "MATCH (user)-->(candidate) RETURN candidate, 1 AS score")
    found = db.compare(
        "example:karate", ["friends-of-friends", copy, useless], replicates=3, seed=1
    )
    assert ", about equally" in found["verdict"]
    assert "useless.cypher makes no offers" in found["verdict"]
    assert "No rival clearly beats another" in found["verdict"]


def test_a_graph_of_noise_has_nothing_to_find(db):
    graph = nx.gnp_random_graph(200, 0.04, seed=1, directed=True)
    nx.set_node_attributes(graph, {user: "ab"[user % 2] for user in graph}, "group")
    found = db.compare(graph, ["friends-of-friends", "random"], replicates=5, ticks=10, seed=1)
    assert found["verdict"].count("has no effect on mixing") == 2


def test_a_comparison_without_groups_or_replicates_says_what_it_cannot_tell(cli, write):
    edges = write("e.txt", "".join(f"{a} {b}\n" for a, b in nx.karate_club_graph().edges))
    common = ["compare", edges, "popular", "--ticks", 2, "--undirected", "--replicates"]
    assert "Verdict: Mixing cannot be measured" in cli(*common, 2, "-o", "p.html").out
    assert "Verdict: One run of each cannot tell" in cli(*common, 1, "-o", "p.png").out


@pytest.mark.long
@needs_graphs
def test_the_fitted_polblogs_table_in_which_dead_accounts_lose(db, cli, write):
    reference = {
        "none": (0.817, 0.797, 0.239, 0.275, None),
        "friends-of-friends": (0.854, 0.848, 0.219, 0.350, 0.35),
        "random": (0.807, 0.787, 0.234, 0.270, 0.04),
        "popular": (0.667, 0.846, 0.206, 0.276, 0.25),
        "arm": (0.684, 0.815, 0.229, 0.278, 0.14),
        write("dead.cypher", DEAD_ACCOUNTS).name: (0.807, 0.790, 0.239, 0.275, 0.01),
    }
    graph = real_graph("polblogs", "*.gml", group="value")
    found = db.compare(graph, reference, replicates=3, seed=1)
    names = ("assortativity", "follower_gini", "reciprocity", "closure", "accepted_share")
    for cell, expected in zip(found["summary"], reference.values(), strict=True):
        means = [cell["measures"][name]["mean"] for name in names]
        assert means[:4] == pytest.approx(expected[:4], abs=0.008)
        assert means[4] == pytest.approx(expected[4], abs=0.02)
    for winner in ("popular", "arm"):
        assert re.search(rf"- {winner} beats [^\n]*dead.cypher on both", found["verdict"])


def test_evaluate_neither_hides_nor_shows_a_recommenders_own_follows(stored):
    # Nobody links the groups at first, so each cross follow is the recommender's.
    follows, groups = oracles.random_graph(1, 60, 0.3, groups=2)
    run = stored(
        follows * oracles.same_group(groups), groups, model=Platform(1, 0, grow=True), acceptance=1
    )
    run.tick(4, policy=Policy(recommender="random", cross_quota=3))
    assert len(run.recommend(policy=Policy(recommender="arm", top=30))) > 500
    (found,) = run.evaluate(["arm"], holdout=0.5, policy=Policy(top=30))
    assert found["offered"] == 0  # ARM works through cross follows.
    (found,) = run.evaluate(["random"], holdout=0.5, policy=Policy(top=20, cross_quota=20))
    assert (found["cross_share"], found["hits"]) == (1, 0)


@pytest.mark.parametrize("ticks", [0, 2])
def test_an_undirected_graph_does_not_give_its_hidden_follows_away(db, ticks):
    run = db.create("a", Platform(), nx.gnp_random_graph(100, 0.1, seed=1), seed=1)
    run.tick(ticks, policy=Policy(recommender="popular") if ticks else None)
    back, popular = run.evaluate(["follow-back", "popular"])
    assert (back["hits"], popular["cross_share"]) == (0, None)
    assert back["hidden"] == pytest.approx(100, abs=15)


def test_evaluate_scores_real_later_follows(cli, db):
    follows, groups = oracles.random_graph(1, 50, 0.1)
    graph = oracles.as_networkx(follows, groups)
    nx.set_edge_attributes(graph, "2024-01-01T18:00", "made")
    returned = np.argwhere(follows.T * (1 - follows))[:40].tolist()
    graph.add_edges_from([*returned, (2, "newcomer")], made="2024-01-02")
    db.create("a", Platform(grow=True), read_graph(graph, date="made"), seed=1, ticks=0)
    line = "evaluate a --split 2024-01-01 --recommender follow-back --top 50 --format json"
    (found,) = cli(*line.split()).json
    assert (found["hidden"], found["hits"], found["recall"]) == (40, 40, 1)


def test_a_query_that_reads_other_runs_is_warned_of(cli, stored, write):
    stored(*oracles.random_graph(1))
    mine = write("mine.cypher", "MATCH (candidate:User) RETURN candidate, 1 AS score LIMIT 5")
    assert (
        "line 1: this MATCH finds the users of every run"
        in cli("recommend", "a", "--recommender", mine).err
    )


def test_a_large_parameter_is_not_printed_whole(cli, db, write):
    mine = write(
        "mine.cypher", "MATCH (user)<--(candidate) RETURN candidate, size($table) AS score"
    )
    run = db.create("a", Platform(), "example:karate", ticks=1)
    run.tick(policy=Policy(recommender=mine, params={"table": [123456789] * 5000}))
    for text in (run.summary(), cli("report", "a").out, cli("report", "a", "--format", "html").out):
        assert text.count("123456789") < 30


def test_a_platforms_page_opens_with_its_network_and_then_what_moves(cli, db):
    db.create("a", Platform(), "example:karate", ticks=2)
    plots = svg_texts(cli("report", "a", "--format", "html").out)
    assert "The network at the start" in plots[0]
    assert "The network at tick 2" in plots[1]
    assert "Assortativity" in plots[2]
    assert not any("Strategies" in plot or "Segregation" in plot for plot in plots)
