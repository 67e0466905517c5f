"""A comparison's measures of a whole run, against the events of the same run stored."""

import csv
from collections import Counter
from itertools import accumulate

import pytest

from emulator import Platform, Policy, read_graph
from emulator.models.randomness import RandomStreams
from tests.support import oracles
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


def test_the_scorecard_is_what_a_stored_runs_events_add_up_to(db, tmp_path):
    follows, groups = oracles.random_graph(3, 80, 0.04, ungrouped=4)
    follows[:12] = 0
    graph, model = read_graph(oracles.as_networkx(follows, groups)), Platform(0.15, 0.5)
    policy = Policy(recommender="friends-of-friends")
    run = db.create("a", model, graph, policy=policy, seed=5, events=True)
    start = run.to_networkx()
    run.tick(12)
    end, group = run.to_networkx(), dict(start.nodes(data="group"))
    with run.export(tmp_path / "events.csv", events=True)[0].open() as file:
        events = list(csv.DictReader(file))
    offers = [row for row in events if row["event"] == "offer"]
    taken = [row for row in offers if row["accepted"].lower() == "true"]
    active = sum(RandomStreams(5, tick)("activity").random(80) < 0.15 for tick in range(1, 13)) > 0
    new = end.edges - start.edges
    crossed = Counter(b for a, b in new if group[a] and group[b] and group[a] != group[b])
    received = accumulate(count for _, count in crossed.most_common())

    def crosses(row):
        ends = {group[row["user"]], group[row["target"]]}
        return len(ends) == 2 and all(ends)

    def is_at_home(graph, user):
        return any(group[user] and group[other] == group[user] for other in graph[user])

    expected = {
        "offered_total": len(offers),
        "accepted_total": len(taken),
        "taken_per_user": len(taken) / 80,
        "taken_cross_share": sum(map(crosses, taken)) / len(taken),
        "offer_share": len(taken) / sum(row["event"] == "follow" for row in events),
        "reach": len({row["user"] for row in offers}) / active.sum(),
        "cross_hubs": 1 + sum(total < crossed.total() / 2 for total in received),
        "dormant_share": sum(not start[row["target"]] for row in taken) / len(taken),
        "cut_off": sum(is_at_home(start, u) and not is_at_home(end, u) for u in start),
    }
    found = db.compare(graph, [policy.recommender], model=model, seed=5, ticks=12, replicates=1)
    cell = found["summary"][1]
    assert {name: cell["measures"][name]["mean"] for name in expected} == pytest.approx(expected)
    assert all(0 < expected[name] != 1 for name in expected)
    for name, figures in cell["gains"]["groups"].items():
        members = [user for user in group if (group[user] or "(none)") == name]
        got = sum(row["user"] in members for row in offers)
        made = sum(user in members for user, _ in new)
        assert figures["offers_got"] * len(members) == pytest.approx(got)
        assert figures["follows_made"] * len(members) == pytest.approx(made)


def test_on_a_dated_graph_precision_is_that_of_the_newest_follows(db):
    club = read_graph("example:karate", date="weight")
    policy = Policy(top=34)  # So that ties, which differ from seed to seed, do not matter.
    measures = db.compare(
        club, ["jaccard"], model=Platform(), policy=policy, replicates=2, ticks=0
    )["summary"][1]["measures"]
    (later,) = db.create("a", Platform(), club).evaluate("jaccard", policy=policy, split=4)
    assert measures["precision"]["mean"] == pytest.approx(later["precision"])
    low, high = measures["precision"]["interval"]
    assert high - low > later["precision"] / 4  # The doubt over users, though the runs agree.
    assert measures["hidden_precision"]["mean"] != measures["precision"]["mean"]
