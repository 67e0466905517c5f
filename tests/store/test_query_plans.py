"""Plans are pinned by counting database hits, which do not depend on the machine."""

from functools import partial

import numpy as np
import pytest

from emulator import Game, Platform, Policy, read_graph
from emulator.graphs.labelled import LabelledGraph
from emulator.models.attachment import grow
from emulator.queries import query_names
from emulator.store.bolt.connection import Transaction
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.fixture
def hits(monkeypatch):
    """Run some work with each of its queries planned afresh and profiled."""

    def total(plan):
        return plan.get("dbHits", 0) + sum(map(total, plan.get("children", [])))

    def count(work):
        counted = []

        def profiled(self, text, parameters):
            result = self._inner.run(f"PROFILE CYPHER replan=force {text}", dict(parameters))
            yield from result
            counted.append(total(result.consume().profile))

        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "stream", profiled)
            work()
        return sum(counted)

    return count


def generated(users):
    return LabelledGraph.drawn(grow(users, 5, 0.8, 0.3, 0, seed=1))


def tick_costs(run, hits, **options):
    """Of a whole tick under each built-in query, all on the same graph."""
    costs = {}
    for name in query_names("recommenders"):
        policy = Policy(recommender=name, **options)
        costs[name] = hits(partial(run.fork("ticked", replace=True).tick, policy=policy))
    return costs


@pytest.mark.long
def test_a_small_run_costs_the_same_beside_a_large_one(db, hits):
    def work(name):
        game = db.create(f"game {name}", Game(), seed=1)
        club = db.create(f"club {name}", Platform(), read_graph("example:karate"), seed=1)
        return [
            hits(lambda: game.tick(2)),
            hits(game.report),
            *tick_costs(club, hits).values(),
        ]

    alone = work("alone")
    db.create("large", Platform(), generated(20_000))
    # One-sided: on a nearly empty database the planner may rightly prefer a scan.
    assert max(np.divide(work("beside"), alone)) < 1.3


@pytest.mark.parametrize("churn", [1, 0.1])
def test_a_game_tick_grows_with_the_follows(db, hits, churn):
    costs = []
    for size in (50, 150):
        run = db.create(f"g{size}", Game(size, start=(0.75, 0.75), churn=churn), seed=1, ticks=2)
        costs.append(hits(lambda run=run: run.tick(2)) / 2 / run.history()[-1]["follows"])
    assert costs[1] < 1.15 * costs[0]
    assert costs[1] < 12


@pytest.mark.long
def test_no_ranking_costs_users_times_all_users(db, cypher, hits):
    def ring(users):
        """Each follows the next few, so paths grow with the users and no faster."""
        graph = generated(users)
        ends = (
            np.repeat(np.arange(users), 3),
            (np.arange(users)[:, None] + [1, 2, 5]).ravel() % users,
        )
        network = graph.network
        return LabelledGraph(
            graph.ids,
            type(network)(network.groups, network.membership, np.sort(ends[0] << 32 | ends[1])),
        )

    def costs(users):
        run = db.create(f"u{users}", Platform(activity=1), ring(users), seed=1)
        # Index statistics lag, so the plan would otherwise depend on the tests that came before.
        cypher("CALL db.prepareForReplanning()")
        return tick_costs(run, hits, cross_quota=1)

    few, many = costs(200), costs(8 * 200)
    assert min(cost - few["none"] for name, cost in few.items() if name != "none") > 5 * 200
    assert [name for name in few if many[name] >= 1.3 * 8 * few[name]] == []
