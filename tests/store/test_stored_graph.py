"""A stored graph and one in memory take the same changes, and agree."""

from dataclasses import replace

import numpy as np
import pytest

from emulator import Platform, Policy, read_graph
from emulator.graphs.working import MemoryGraph
from emulator.models.arrays import pack
from emulator.models.network import NO_GROUP, Change, Newcomers
from emulator.models.platform.platform_dynamics import PlatformDynamics
from emulator.records import to_json
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.store.scratch import uncommitted_copy
from emulator.store.stored_graph import StoredGraph
from tests.support import oracles
from tests.support.graphs import dense
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.fixture
def three_join_each_tick(monkeypatch):
    """Each newcomer follows user 0."""

    def act(self, turn):
        new = turn.network.size + np.arange(3)
        joining = Newcomers([f"new {user}" for user in new], np.array([0, 1, NO_GROUP]))
        return Change(added=pack(new, 0), joining=joining), self.behaviour.next_state(turn)

    return lambda: monkeypatch.setattr(PlatformDynamics, "act", act)


def played(graph, recommender, ticks, **options):
    settings = Settings.of(Platform(**options), 0.5, Policy(recommender=recommender), seed=1)
    maker = settings.offer_maker(in_study=isinstance(graph, MemoryGraph))
    state = engine.open_run(settings, graph, settings.dynamics.begin(None, graph.network)[1])[1]
    for tick in range(1, ticks + 1):
        outcome = engine.advance(settings, maker, state, tick, graph)
        state = outcome.state
    return outcome


def test_users_join_a_stored_graph_as_they_do_one_in_memory(db, three_join_each_tick):
    three_join_each_tick()
    start = replace(read_graph("example:karate"), properties={"age": list(range(34))})
    memory = MemoryGraph(start)
    with uncommitted_copy(db._connection, start, StoredGraph) as (stored, _):
        there, here = (played(each, "jaccard", 3, activity=0.8) for each in (stored, memory))
        assert there.record == here.record
        assert stored.user_properties() == memory.user_properties()
        users = stored.transaction.stream(
            "MATCH (u:User {run: $run}) RETURN u.id, u.group, u:Red ORDER BY u.index",
            {"run": stored.name},
        )
        assert [list(user) for user in users][-3:] == [
            ["new 40", "Mr. Hi", True], ["new 41", "Officer", False], ["new 42", None, False],
        ]  # fmt: skip
    assert memory.user_properties()["age"] == [*range(34), *[None] * 9]
    assert (here.accepted >> 32).max() >= 34
    expected = oracles.measures(dense(memory.network), memory.network.membership)
    assert {name: to_json(here.record)[name] for name in expected} == pytest.approx(expected)


def test_newcomers_change_neither_who_else_is_active_nor_their_answers(three_join_each_tick):
    def accepted_by_the_first_users():
        graph = MemoryGraph(read_graph("example:karate"))
        accepted = played(graph, "friends-of-friends", 1, activity=0.5).accepted
        return accepted[accepted >> 32 < 34].tolist()

    alone = accepted_by_the_first_users()
    three_join_each_tick()
    assert accepted_by_the_first_users() == alone != []
