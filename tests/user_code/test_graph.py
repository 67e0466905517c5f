"""What a Python recommender learns of the run's earlier offers."""

import csv
import re

import numpy as np
import pytest

from emulator import Platform, Policy
from tests.support.runs import state
from tests.support.shared import ROOT, needs_graphs, needs_neo4j, real_graph

pytestmark = needs_neo4j

# Its offers depend on every earlier answer.
STUBBORN = """
def recommend(graph, users):
    paths = graph.follows[users] @ graph.follows
    return paths + 5 * graph.declined[users] - 3 * graph.offered[users] * (graph.tick > 3)
"""


def counted(run, path):
    """From the run's events, by the users' present indexes."""
    indexes = {row["id"]: index for index, row in enumerate(run.users())}
    counts = np.zeros((2, len(indexes), len(indexes)))
    with run.export(path, events=True)[0].open() as file:
        for row in csv.DictReader(file):
            if row["event"] == "offer" and {row["user"], row["target"]} <= indexes.keys():
                declined = row["accepted"].lower() == "false"
                counts[:, indexes[row["user"]], indexes[row["target"]]] += 1, declined
    return counts


def seen_by_a_recommender(run):
    seen = []

    def spy(graph, users):
        seen[:] = graph.offered.toarray(), graph.declined.toarray()
        return graph.follows[users]

    run.recommend(policy=Policy(recommender=spy))
    return np.array(seen)


def test_the_counts_are_those_of_the_events_even_after_a_deletion(db, cypher, tmp_path):
    runs = [
        db.create(name, Platform(0.8), "example:karate", seed=1, ticks=6, events=name == "logged")
        for name in ("logged", "plain")
    ]
    cypher("MATCH (u:User {id: '2'}) DETACH DELETE u")
    for run in runs:
        run.tick(2, policy=Policy(recommender="popular"))
    expected = counted(runs[0], tmp_path / "events.csv")
    assert expected[0].max() > 1
    assert 0 < expected[1].sum() < expected[0].sum()
    for run in runs:
        assert np.array_equal(seen_by_a_recommender(run), expected)


def test_they_survive_a_resume_and_a_fork_and_are_the_same_in_a_study(db, write):
    policy, model = Policy(recommender=write("mine.py", STUBBORN)), Platform(0.8)
    whole = db.create("whole", model, "example:karate", policy=policy, seed=1, ticks=8)
    db.create("parts", model, "example:karate", policy=policy, seed=1, ticks=2).tick(3)
    fork = db.open("parts").fork("fork")
    fork.tick(3)
    assert state(fork) == state(whole)
    study = db.sweep(model, "example:karate", vary={}, policy=policy, seed=1, ticks=8, replicates=1)
    assert study["runs"][0]["record"] == whole.report()["ticks"][-1]
    plain = Policy(recommender="friends-of-friends")
    assert state(whole) != state(
        db.create("p", model, "example:karate", policy=plain, seed=1, ticks=8)
    )


def test_ticks_that_an_older_release_played_are_said_to_be_missing(db, cypher, caplog):
    run = db.create("a", Platform(0.8), "example:karate", seed=1, ticks=3)
    cypher("MATCH (t:WeaktiesTick) WHERE t.tick < 3 REMOVE t.offers")
    assert seen_by_a_recommender(run)[0].sum() == run.history()[3]["offered"]
    assert "An older release played 2 ticks" in caplog.text
    assert run.users()[0]["times_offered"] is None


@pytest.mark.long
@needs_graphs
def test_the_manuals_ranker_learns_to_have_more_of_its_offers_taken(db, write):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python-recommenders.md").read_text(), re.S
    )
    ranker = write("ranker.py", next(block for block in blocks if "sklearn" in block))
    wary = Platform(behaviour="fitted", cross_acceptance=0)
    graph = real_graph("polblogs", "*.gml", group="value")
    found = db.compare(
        graph, [ranker], against="friends-of-friends", model=wary, replicates=3, seed=1
    )
    assert found["summary"][2]["measures"]["accepted_share"]["difference_interval"][0] > 0
