"""Store a release's small runs in tests/fixtures, for every later one to open.

Run it from this repository's root, with a checkout of the release first on the path:

    PYTHONPATH=CHECKOUT python scripts/freeze_runs.py COMMIT
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import emulator as weakties
from emulator.store.catalogue import FORMAT

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "fixtures"
EDGES = "source,target\nann,bob\nbob,ann\nbob,007\n007,cy\ncy,007\ncy,ann\ndi,cy\n"
NODES = "id,party,age\nann,left,31\nbob,left,45\n007,right,52\ncy,right,\ndi,,28\n"
WAVES = "source,target,wave\nann,bob,1\nbob,007,1\n007,cy,2\ncy,ann,\ndi,cy,3\n"
HISTORY = "source,target,wave\nann,bob,1\nbob,007,1\n007,cy,2\ncy,ann,3\ndi,cy,4\nbob,di,5\n"
CLUBS = "user,club,role\nann,chess,host\ncy,chess,\ncy,choir,bass\n"
SCRIPT = (
    "def recommend(graph, users, *, w=1):\n    return w * graph.follows[users] @ graph.follows\n"
)
TASTE = {"weights": {"followers": 1, "paths": 1, "follows_back": 2, "same_group": 1}, "typical": 1}


def make_runs(db):
    Path("edges.csv").write_text(EDGES)
    Path("nodes.csv").write_text(NODES)
    markov, steering = weakties.Markov(hold=2), weakties.Feedback("assortativity", 0.2)
    game = db.create("game", weakties.Game((4, 3), churn=0.5), acceptance=markov, seed=1, ticks=3)
    measured = db.create("measured", weakties.Game(3, best_response="measured"), seed=2, ticks=1)
    opinion = db.create("opinion", weakties.Opinion(6, 0.6), seed=3, ticks=2)
    graph = weakties.read_graph("edges.csv", nodes="nodes.csv")
    platform = db.create(
        "platform",
        weakties.Platform(activity=1),
        graph,
        acceptance=steering,
        seed=4,
        events=True,
        ticks=1,
    )
    platform.tick(2, policy=weakties.Policy(recommender="homophily", params={"bias": 2}, fatigue=2))
    Path("waves.csv").write_text(WAVES)
    waves = weakties.read_graph("waves.csv", date="wave", nodes="nodes.csv")
    model = weakties.Platform(activity=1, behaviour="fitted", taste=TASTE)
    fitted = db.create("fitted", model, waves, seed=5, ticks=2)
    fitted.tick(policy=weakties.Policy(recommender="embedding"), rollout=0.4)
    Path("mine.py").write_text(SCRIPT)
    policy = weakties.Policy(recommender="mine.py", params={"w": 2})
    python = db.create("python", model, "run:platform", policy=policy, seed=6, ticks=2)
    weights = TASTE["weights"] | {"age": 1}
    aged = weakties.Platform(
        activity=1, behaviour="fitted", taste=TASTE | {"weights": weights}, taste_by="age"
    )
    terms = db.create("terms", aged, graph, seed=7, ticks=2)
    Path("history.csv").write_text(HISTORY)
    history = weakties.read_graph("history.csv", date="wave", nodes="nodes.csv")
    replay = weakties.Platform(replay=1, taste=TASTE)
    trending = weakties.Policy(recommender="trending")
    replayed = db.create("replay", replay, history, policy=trending, seed=8, ticks=1)
    newer = {
        "anchored": (weakties.Platform(activity=1, opinion="age"), graph),
        "bounded": (weakties.Platform(activity=1, opinion="age", influence="bounded"), graph),
        "foresight": (weakties.Game(3, discount=0.5), None),
        "fitness": (weakties.Game(3, fitness=1), None),
    }
    friends = weakties.read_graph("edges.csv", nodes="nodes.csv", undirected=True)
    newer["friendships"] = weakties.Platform(activity=1, mutual=True), friends
    newer["attention"] = weakties.Platform(activity=1, attention=0.5), graph
    Path("clubs.csv").write_text(CLUBS)
    linked = weakties.read_graph("edges.csv", nodes="nodes.csv", links={"IN:Club": "clubs.csv"})
    newer["links"] = weakties.Platform(activity=1), linked
    others = [db.create(name, *given, seed=9, ticks=2) for name, given in newer.items()]
    return [game, measured, opinion, fitted, python, terms, replayed, *others, platform]


def freeze(db):
    runs = make_runs(db)
    with db._connection.transaction() as transaction:
        nodes = [row["n"] for row in transaction.stream("MATCH (n) RETURN n", {})]
        links = [row["r"] for row in transaction.stream("MATCH ()-[r]->() RETURN r", {})]
    place = {node.element_id: at for at, node in enumerate(nodes)}
    return {
        "nodes": [[sorted(node.labels), dict(node)] for node in nodes],
        "relationships": [
            [place[r.start_node.element_id], r.type, place[r.end_node.element_id], dict(r)]
            for r in links
        ],
        "reports": [run.report() for run in runs],
        "events": {"platform": runs[-1].export("events.csv", events=True)[0].read_text()},
    }


if __name__ == "__main__":
    fixture = FOLDER / f"format-{FORMAT}-{sys.argv[1]}.json"
    if fixture.exists():
        sys.exit(f"{fixture.name} exists, and a released fixture never changes.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["WEAKTIES_HOME"] = folder
        os.chdir(folder)
        try:
            with weakties.connect() as database:
                frozen = freeze(database)
        finally:
            weakties.LocalServer().stop()
    fixture.write_text(json.dumps(frozen, default=lambda raw: {"bytes": raw.hex()}) + "\n")
