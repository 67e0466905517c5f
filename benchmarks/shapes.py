"""The common shapes of two-hop query, compiled and in Neo4j."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.bench import Bench, agree, row, side_by_side, timed
from benchmarks.real_graph import ranker
from emulator import Platform, Policy, read_graph
from emulator.graphs.working import MemoryGraph, WorkingGraph
from emulator.models.randomness import RandomStreams
from emulator.runs.settings import Settings

SHAPES = Path(__file__).parents[1] / "tests" / "cases" / "shapes"
NOT_TWO_HOPS = ("08", "12", "15")
USERS = 200


def _asking(
    graph: WorkingGraph, text: str, engine: str, users: np.ndarray
) -> Callable[[], list[int]]:
    """Return a function that finds some users' offers, as a tick does."""
    policy = Policy(recommender=text, engine=engine)
    maker = Settings.of(Platform(), policy=policy).offer_maker(quiet=True)
    return lambda: maker.offers(graph, users, RandomStreams(1, 1)).pairs.tolist()


def against_neo4j(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    random = np.random.default_rng(1)
    users = pd.read_csv(folder / "git_target.csv").rename(columns={"name": "label"})
    users["source"] = random.choice(["Blogarama", "Blogarama,Other", "Other"], len(users))
    graph = read_graph(folder / "git_edges.csv", nodes=users, group="ml_target", undirected=True)
    audience = np.sort(random.choice(len(users), USERS, replace=False))
    in_memory = MemoryGraph(graph)
    with ranker(bench.db.create("shapes", Platform(), graph), audience) as (stored, _):
        for path in sorted(SHAPES.glob("*.cypher")):
            if path.name.startswith(NOT_TWO_HOPS):
                continue
            text = path.read_text()
            (compiled,) = side_by_side(_asking(in_memory, text, "matrix", audience))
            _asking(stored, text, "cypher", audience[:5])()  # So that it is planned.
            truth = timed(_asking(stored, text, "cypher", audience))
            agree("the offers", compiled[1], truth[1])
            row(f"{path.stem}, for {USERS} users", compiled[0], "Neo4j", truth[0], 1 / 20)
    bench.db.drop("shapes")
