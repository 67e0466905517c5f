import numpy as np
import pytest

from emulator import Platform, Policy, WeaktiesError
from tests.support import oracles
from tests.support.runs import column, state
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j


@pytest.mark.parametrize("ungrouped", [0, 4])
@pytest.mark.parametrize("seed", range(3))
def test_every_measure_is_that_of_the_stored_graph(stored, seed, ungrouped):
    run = stored(*oracles.random_graph(seed, ungrouped=ungrouped), ticks=3)
    follows, groups = oracles.from_networkx(run.to_networkx())
    expected, report = oracles.measures(follows, groups), run.report()
    for found in (report["graph"], report["ticks"][-1]):
        assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert report["graph"]["mixing"]["g0"]["g2"] == follows[groups == 0][:, groups == 2].sum()
    assert report["graph"]["ungrouped_users"] == ungrouped


def test_offers_are_the_preview_and_new_follows_are_marked(stored):
    run = stored(
        *oracles.random_graph(1), model=Platform(activity=1, rewire=0.5, grow=True), acceptance=1
    )
    previewed = {(row["user"], row["candidate"]) for row in run.recommend()}
    before = state(run)[0]
    run.tick()
    new = {pair: details for pair, details in state(run)[0].items() if pair not in before}
    assert {
        pair for pair, details in new.items() if details == {"recommended": True, "since": 1}
    } == previewed
    assert {str(details) for pair, details in new.items() if pair not in previewed} == {
        "{'since': 1}"
    }


def test_activity_and_acceptance_are_probabilities(stored):
    model = Platform(activity=0.4, cross_acceptance=0.25)
    run = stored(
        *oracles.random_graph(2, 200, 0.03, 2),
        model=model,
        acceptance=0.6,
        policy=Policy(recommender="random"),
        ticks=20,
    )
    offered, accepted, cross, cross_accepted = (
        column(run, name).sum()
        for name in ("offered", "accepted", "cross_offered", "cross_accepted")
    )
    assert offered / (20 * 200 * 3) == pytest.approx(0.4, abs=0.025)
    assert cross_accepted / cross == pytest.approx(0.15, abs=0.025)
    assert (accepted - cross_accepted) / (offered - cross) == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(("acceptance", "expected"), [(0.3, 1), (0.8, 0.75)])
def test_strategic_users_follow_the_formula_and_are_told_so(db, caplog, acceptance, expected):
    run = db.create(
        "a", Platform(behaviour="strategic"), "example:karate", acceptance=acceptance, ticks=12
    )
    assert column(run, "strategy.Mr. Hi")[[0, -1]] == pytest.approx([70 / 81, expected], abs=0.001)
    assert run.settings["best_response"] == "formula"
    assert "the paper's formula" in caplog.text


def test_strategic_behaviour_needs_two_groups(stored):
    with pytest.raises(WeaktiesError, match=r"needs two groups.*--only"):
        stored(*oracles.random_graph(1), model=Platform(behaviour="strategic"))


@pytest.mark.long
def test_the_number_of_workers_changes_nothing(stored, monkeypatch):
    graph, states = oracles.random_graph(3, 2100, 0.002, 2), []
    for workers in (1, 3):
        monkeypatch.setenv("WEAKTIES_WORKERS", str(workers))
        run = stored(*graph, name=f"w{workers}", model=Platform(activity=1))
        for name in ("arm", "adamic-adar", "pagerank", "co-follow"):
            run.tick(policy=Policy(recommender=name))
        states.append(state(run))
    assert states[0] == states[1]


CONGRESS = ("congress-follow-barbera", "*edges.csv", "*nodes.csv")
MPS = ("uk-mps-2022", "mp_edgelist.csv", "mp_vertices.csv")
BOTH_WAYS = {"undirected": True}


@needs_graphs
@pytest.mark.parametrize(
    ("files", "options", "expected"),
    [
        (("polblogs", "*.gml"), {"group": "value"}, (1490, 19022, 1683, 0.822897, 0.99848339)),
        (("polblogs-konect", "out.*", "ent.*"), {}, (1224, 19022, 1683, 0.822897, 0.99774981)),
        (
            ("polblogs-csv", "edge*", "orient*"),
            {"id_offset": 1},
            (1224, 19022, 1683, 0.822897, 0.99774981),
        ),
        (("polbooks", "*.gml"), {}, (105, 882, 140, 0.723308)),
        (("polbooks-csv", "*edges.csv", "*nodes.csv"), BOTH_WAYS, (105, 882, 140, 0.723308)),
        (("polbooks-csv", "*.graphml", "*nodes.csv"), {}, (105, 882, 140, 0.723308)),
        (CONGRESS, {"group": "party"}, (517, 61766, 10420, 0.652881)),
        (
            CONGRESS,
            {"group": "party", "only": ["Republican", "Democrat"]},
            (516, 61575, 10229, 0.656928, 0.92196369),
        ),
        (MPS, {"group": "party"}, (585, 26833, 5571, 0.631954)),
        (
            MPS,
            {"group": "party", "only": ["Conservative", "Labour"]},
            (501, 23717, 3550, 0.691888, 0.97013996),
        ),
        pytest.param(
            ("musae-github", "*edges.csv", "*target.csv"),
            BOTH_WAYS,
            (37700, 578006, 89392, 0.377822, 0.99983586),
            marks=pytest.mark.long,
        ),
        (("fmt-gexf-gephi", "*.gexf"), {"group": "Category"}, (366, 1096, 462, 0.390212)),
        (("fmt-pajek", "*.net", "*.clu"), {}, (11, 41, 18, -0.022161)),
        (("fmt-gephi-csv-crisis", "*edges.csv", "*nodes.csv"), BOTH_WAYS, (96, 546, 0, None, None)),
        (("fmt-snap", "*.txt"), {}, (7115, 103689, 0, None, None)),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) and isinstance(value[0], str) else "",
)
def test_real_graphs_give_their_published_figures(db, files, options, expected):
    graph = db.create("a", Platform(), real_graph(*files, **options)).report()["graph"]
    found = [
        graph[name]
        for name in ("users", "follows", "cross_follows", "assortativity", "segregation")
    ]
    assert found[: len(expected)] == pytest.approx(expected, abs=6e-7)


@pytest.mark.long
@needs_graphs
def test_polblogs_measures_and_two_hop_totals(db):
    run = db.create("a", Platform(), real_graph("polblogs", "*.gml", group="value"))
    graph = run.report()["graph"]
    found = [graph[name] for name in ("ei_index", "modularity", "echo_share", "follower_gini")]
    expected = [-0.82304700, 0.41109948, 571 / 1064, 0.80218708, 0.82669647, 0.82020591]
    assert [*found, *graph["coleman"].values()] == pytest.approx(expected, abs=1e-8)
    groups = dict(run.to_networkx().nodes(data="group"))
    for policy in (Policy(sample=True), Policy(top=2000)):
        counts = [
            row["score"] * (graph["groups"][groups[row["user"]]] - 1)
            for row in run.recommend(policy=policy)
        ]
        assert (len(counts), sum(counts), max(counts)) == pytest.approx(
            (85_672, 170_266, 37), abs=1e-4
        )
    paths = [
        row["score"]
        for row in run.recommend(policy=Policy(recommender="friends-of-friends", top=2000))
    ]
    assert (len(paths), sum(paths), max(paths)) == (193_830, 447_586, 101)


@needs_graphs
def test_the_polblogs_reference_table(db):
    reference = {
        "none": (0.824, 0.001, 0.800),
        "friends-of-friends": (0.827, 0.003, 0.821),
        "random": (0.676, 0.003, 0.670),
        "popular": (0.637, 0.003, 0.833),
        "arm": (0.560, 0.005, 0.805),
    }
    graph = real_graph("polblogs", "*.gml", group="value")
    results = db.sweep(
        Platform(), graph, vary={"recommender": list(reference)}, replicates=4, seed=1
    )
    for cell, (assortativity, deviation, gini) in zip(
        results["summary"], reference.values(), strict=True
    ):
        # Three standard errors of the two means, and the table's rounding.
        tolerance = 3 * deviation * np.hypot(1 / 4**0.5, 1 / 12**0.5) + 0.001
        assert cell["measures"]["assortativity"]["mean"] == pytest.approx(
            assortativity, abs=tolerance
        )
        assert cell["measures"]["follower_gini"]["mean"] == pytest.approx(gini, abs=0.005)
