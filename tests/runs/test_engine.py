"""The tick loop needs only a graph that takes changes and gives counts, and a scorer."""

import numpy as np
import pytest

from emulator import Game, Opinion, Platform, Policy, connect, read_graph
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import pack
from emulator.recommenders.base import Scored, Scorer
from emulator.recommenders.cypher.recommender import CypherRecommender
from emulator.records import to_json
from emulator.runs import engine
from emulator.runs.settings import Settings
from tests.support import oracles
from tests.support.graphs import dense


class DenseFriends(Scorer):
    def score(self, graph, request):
        paths = dense(graph.network) @ dense(graph.network)
        rows, candidates = np.nonzero(paths[request.audience])
        users = request.audience[rows]
        return Scored(pack(users, candidates), paths[users, candidates])


def test_any_scorer_plays_on_a_graph_in_memory(monkeypatch):
    monkeypatch.setattr(CypherRecommender, "scorer", lambda *_: DenseFriends())
    follows, groups = oracles.random_graph(1, ungrouped=2)
    settings = Settings.of(Platform(1, 0, grow=True), 1, Policy(top=99), seed=1)
    start, state = engine.starting_graph(settings, read_graph(oracles.as_networkx(follows, groups)))
    graph = MemoryGraph(start)
    settings, state, _ = engine.open_run(settings, graph, state)
    record = engine.advance(settings, settings.offer_maker(), state, 1, graph).record
    after = follows + (oracles.scores("friends-of-friends", follows, groups) > 0)
    assert (dense(graph.network) == after).all()
    expected = oracles.measures(after, groups)
    assert {name: to_json(record)[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("model", [Game(protocol=1), Opinion()], ids=lambda model: model.name)
def test_a_sweep_that_runs_no_cypher_starts_no_server(tmp_path, monkeypatch, model):
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path))
    with connect(lazy=True) as db:
        (cell,) = db.sweep(model, vary={}, replicates=2, seed=1)["summary"]
    assert cell["measures"]["segregation"]["mean"] > 0.9
    assert [path.name for path in tmp_path.iterdir()] == ["sweeps"]
