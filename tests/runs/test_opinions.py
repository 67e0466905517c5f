"""Opinions in stored runs and studies."""

import networkx as nx
import numpy as np
import pytest

import emulator
from emulator import Platform, Policy, read_graph
from tests.support import oracles
from tests.support.histories import random_history, read
from tests.support.runs import state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = pytest.mark.slow

HISTORY = random_history(1)
MEASURES = ("polarisation", "neighbour_correlation", "disagreement")
CONTRARY = (
    "MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate) WITH DISTINCT user, candidate "
    "RETURN candidate, abs(candidate.opinion - user.opinion) AS score"
)
MODELS = {
    "anchored": Platform(0.8, opinion="age", stubbornness=0.3),
    "bounded": Platform(0.8, opinion="AGE", influence="bounded", confidence=0.5),
    "replay": Platform(replay="50%", opinion="age", taste_by="opinion"),
    "bounded replay": Platform(replay="50%", opinion="age", influence="bounded"),
}


def contrary(graph, users):
    opinions = graph.properties["opinion"]
    paths = (graph.follows[users] @ graph.follows).toarray() > 0
    return paths * abs(opinions - opinions[users, None])


def opinions(run, key="opinion"):
    return dict(run.to_networkx().nodes(data=key))


def solved(run, stubbornness):
    graph = run.to_networkx()
    views = np.array([view for _, view in graph.nodes(data="inner_view")])
    found = oracles.anchored(nx.to_numpy_array(graph), views, stubbornness)
    return pytest.approx(dict(zip(graph, found, strict=True)), abs=1e-6)


@needs_neo4j
@pytest.mark.parametrize("kind", MODELS)
def test_cypher_python_forks_and_studies_all_see_the_same_opinions(db, kind):
    model, graph = MODELS[kind], read(HISTORY)
    run = db.create("a", model, graph, policy=Policy(recommender=CONTRARY), seed=1, ticks=2)
    first, fork = opinions(run), run.fork("b")
    run.tick(3)
    for _ in range(3):
        fork.tick(policy=Policy(recommender=contrary))
    assert state(run) == state(fork)
    assert opinions(run) != first
    assert "bounded" in kind or opinions(run) == solved(run, run.settings["stubbornness"])
    last = run.history()[-1]
    assert last["polarisation"] == pytest.approx(np.var(list(opinions(run).values())))
    assert run.report()["graph"]["disagreement"] == last["disagreement"]
    vary = {"recommender": [CONTRARY, contrary]}
    for each in db.sweep(model, graph, vary=vary, replicates=1, ticks=5, seed=1)["runs"]:
        assert [each["record"][name] for name in MEASURES] == [last[name] for name in MEASURES]


@needs_neo4j
def test_a_stored_copy_that_is_used_again_gets_its_first_opinions_back(db, monkeypatch):
    def swept(engine):
        policy, vary = Policy(recommender=CONTRARY, engine=engine), {"stubbornness": [0.2, 0.7]}
        options = {"replicates": 2, "ticks": 2, "seed": 1, "policy": policy, "vary": vary}
        return db.sweep(MODELS["replay"], read(HISTORY), **options)["runs"]

    fresh = swept("cypher")
    assert swept("matrix") == fresh
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    monkeypatch.setattr("emulator.store.scratch._MOST_UNCOMMITTED", 0)
    assert swept("cypher") == fresh


@needs_neo4j
def test_edits_by_hand(db, cypher, caplog):
    quiet = {"policy": Policy(recommender="none"), "seed": 1}
    anchored = db.create("a", MODELS["anchored"], read(HISTORY), **quiet)
    bounded = db.create(
        "b", Platform(1, opinion="age", influence="bounded"), read(HISTORY), **quiet
    )
    cypher("MATCH (u:User {id: 'u1'}) SET u.opinion = 1000")
    cypher("MATCH (u:User {id: 'u2'}) SET u.inner_view = -500")
    cypher("UNWIND ['a', 'b'] AS run CREATE (:User {run: run, id: 'new'})")
    cypher("UNWIND ['a', 'b'] AS run CREATE (:User {run: run, id: 'sure', opinion: 7})")
    assert anchored.report()["graph"]["polarisation"] > 10_000
    anchored.tick(2, policy=Policy(recommender="none", fatigue=1), rollout=0.5)
    bounded.tick(2)
    assert "'new' start at the mean" in caplog.text
    assert opinions(anchored) == solved(anchored, 0.3)
    assert (opinions(anchored)["u2"] < -100, opinions(anchored)["u1"] < 70) == (True, True)
    assert [opinions(bounded)[user] for user in ("u1", "sure")] == [1000, 7]
    assert opinions(bounded)["u2"] > 18


@needs_neo4j
def test_anchored_opinions_do_not_give_hidden_follows_away(db):
    def check(graph, users):
        views, seen = graph.properties["inner_view"], graph.properties["opinion"]
        assert seen == pytest.approx(
            oracles.anchored(graph.follows.toarray(), views, 0.3), abs=1e-6
        )
        sizes.add(graph.follows.nnz)
        return graph.follows[users] @ graph.follows

    sizes, graph = set(), read(HISTORY)
    run = db.create("a", MODELS["anchored"], graph, seed=1, ticks=2)
    run.evaluate([check])
    run.evaluate([check], split="2024-03-01")
    db.compare(graph, [check], model=MODELS["anchored"], replicates=1, ticks=1, seed=1)
    assert len(sizes) >= 4


def test_a_taste_for_agreement_is_found_only_where_there_is_one():
    graph = nx.DiGraph()
    generator = np.random.default_rng(1)
    views = generator.normal(size=400)
    for user, view in enumerate(views):
        graph.add_node(user, view=view, noise=generator.normal(), group="ab"[user % 2])
        appeal = -2 * abs(views - view) + generator.gumbel(size=400)
        graph.add_edges_from((user, other) for other in np.argsort(-appeal)[:8].tolist())

    def weight(term, **opinions):
        model = Platform(behaviour="fitted", taste_by=term, **opinions)
        found = emulator.connect(lazy=True).sweep(model, graph, vary={}, replicates=1, ticks=1)
        return found["summary"][0]["settings"]["taste"]["weights"][term]

    assert weight("opinion", opinion="view") > 1
    assert weight("opinion", opinion="view", stubbornness=1) == pytest.approx(weight("view"))
    assert abs(weight("opinion", opinion="noise")) < 0.25


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--opinion name", "'name' cannot be an opinion, since it is not numeric"),
        ("--opinion same", "'same' cannot be an opinion, since it never varies"),
        ("--opinion ok", "'ok' cannot be an opinion, since it is not numeric"),
        ("--opinion group", "needs two groups, and there are 3"),
        ("--stubbornness 0.3", "--stubbornness is for opinions"),
        ("--opinion age --confidence 0.3", "--confidence does not apply to anchored"),
    ],
)
def test_what_cannot_be_an_opinion_is_refused_by_name(cli, write, flags, words):
    write("g.csv", "source,target\n1,2\n2,3\n3,1\n")
    write(
        "g-nodes.csv", "id,group,name,same,ok,age\n1,a,x,5,true,1\n2,b,y,5,false,2\n3,c,z,5,true,\n"
    )
    cli("sweep", "platform", "g.csv", *flags.split()).refused(words, code=2)


def test_a_user_with_no_value_starts_at_the_mean(caplog):
    graph = nx.DiGraph([(0, 1), (1, 2)])
    nx.set_node_attributes(graph, {0: 1, 1: 5}, "view")
    model = Platform(opinion="view", influence="bounded")
    found = emulator.connect(lazy=True).sweep(model, read_graph(graph), vary={}, ticks=0)
    assert found["runs"][0]["start"]["polarisation"] == pytest.approx(np.var([1, 5, 3]))
    assert "1 user with no 'view'" in caplog.text


POLBLOGS = {
    "none": (0.81, 0.96, 0.22),
    "friends-of-friends": (0.85, 0.965, 0.18),
    "arm": (0.68, 0.89, 0.30),
    "popular": (0.53, 0.84, 0.32),
    "random": (0.74, 0.93, 0.22),
}


@pytest.mark.long
@needs_graphs
@needs_neo4j
def test_the_reference_on_the_political_blogs(db):
    graph, model = (
        real_graph("polblogs", "*.gml", group="value"),
        Platform(behaviour="fitted", opinion="group"),
    )
    found = db.compare(graph, list(POLBLOGS)[1:4], model=model, replicates=4, seed=1)
    for cell, (name, expected) in zip(found["summary"], POLBLOGS.items(), strict=True):
        assert cell["options"]["recommender"] == name
        # The reference is good to 0.015, and is rounded to two places.
        assert [cell["measures"][m]["mean"] for m in MEASURES] == pytest.approx(expected, abs=0.02)
    assert "friends-of-friends spreads opinions apart, unlike random offers" in found["verdict"]
    assert "arm draws opinions together, more than random offers do" in found["verdict"]
    assert "assumed, and not fitted" in found["verdict"].partition("\n")[0]
    first, *_, last = db.create("a", model, graph, seed=1, ticks=20).history()
    assert [first[m] for m in MEASURES] == pytest.approx([0.827513, 0.965931, 0.210151], abs=1e-6)
    assert [last[m] for m in MEASURES] == [found["runs"][8]["record"][m] for m in MEASURES]


def test_random_under_another_name_and_a_useless_recommender_get_no_credit(cli, write):
    shuffled = "import numpy as np\ndef recommend(g, users):\n    return {}\n"
    dice = shuffled.format("np.random.default_rng([g.seed, users[0]]).random((len(users), g.size))")
    rivals = (
        write("dice.py", dice).name,
        write("idle.py", shuffled.format("0 * g.follows[users]")).name,
    )
    said = cli(
        "compare",
        "example:karate",
        *rivals,
        "--opinion",
        "group",
        "--behaviour",
        "observed",
        "--seed",
        1,
    )
    assert "dice.py draws opinions together, but no more than random offers do" in said.out
    assert "idle.py has no clear effect on the spread of opinions" in said.out


def test_the_verdict_says_where_it_holds_and_the_page_has_both_pictures(cli, tmp_path):
    line = "compare example:karate arm --opinion group --seed 1 --vary stubbornness=0.3,1"
    said = cli(*line.split(), "--behaviour", "observed", "--figures", "plots")
    assert "no clear effect on the spread of opinions with stubbornness=1" in said.out
    assert {"opinions.png", "opinions-heard.png"} <= {
        p.name for p in (tmp_path / "plots").iterdir()
    }
