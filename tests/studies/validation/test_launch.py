"""Friends of friends, against the launch of Facebook's People You May Know.

docs/trust.md has the table, which `pytest -s` prints here.
"""

import csv
import gzip
from datetime import UTC, datetime

import numpy as np
import pytest
from scipy import sparse

from emulator import Platform, Policy, connect, read_graph
from tests.support.shared import GRAPHS, needs_graphs

pytestmark = [needs_graphs, pytest.mark.slow]

FOLDER = GRAPHS / "facebook-launch"
START = "2008-01-28"
ROWS = {
    "defaults": {"top": 4},
    "low acceptance": {"top": 40, "acceptance": 0.0035},
    "attention": {"top": 40, "attention": 0.12},
    "less choosy": {"top": 40, "attention": 0.19, "selectivity": 0.25},
    "not choosy": {"top": 40, "acceptance": 0.075, "selectivity": 0},
}
SHAPE = ("close a triangle", "common friends", "ten or more", "hubs")


def describe(users, friends, is_new):
    """Describe the new ties among users who had one before. Each tie is given both ways."""
    size = users.max() + 1
    old = ~is_new
    before = sparse.csr_array((np.ones(old.sum()), (users[old], friends[old])), (size, size))
    degrees = before.sum(axis=1)
    counted = is_new & (users < friends) & (degrees[users] > 0) & (degrees[friends] > 0)
    ends = users[counted], friends[counted]
    common = (before[ends[0]] * before[ends[1]]).sum(axis=1)
    is_hub = degrees >= np.quantile(degrees[degrees > 0], 0.9)
    shape = (common > 0, common, common >= 10, is_hub[np.concatenate(ends)])
    return {"ties": counted.sum()} | {k: v.mean() for k, v in zip(SHAPE, shape, strict=True)}


def real_month(day):
    rows = []
    for name in ("before.csv.gz", "after.csv.gz"):
        with gzip.open(FOLDER / name, "rt") as file:
            rows += [row for row in csv.DictReader(file) if row["date"] <= day]
    one, other = (np.array([int(row[end]) for row in rows]) for end in ("source", "target"))
    is_new = np.array([row["date"] == day for row in rows])
    return describe(np.append(one, other), np.append(other, one), np.tile(is_new, 2))


def since_the_start(graph):
    start = datetime.fromisoformat(START).replace(tzinfo=UTC).timestamp()
    if not (is_new := graph.dates > start).any():
        return dict.fromkeys(["ties", *SHAPE])
    users = np.repeat(np.arange(graph.size), graph.followee_counts)
    return describe(users, graph.follows.indices, is_new)


def simulated(graph, top, acceptance=None, **users):
    found = connect(lazy=True).sweep(
        Platform(replay=START, mutual=True, **users),
        graph,
        vary={},
        policy=Policy(recommender="friends-of-friends", top=top),
        acceptance=acceptance,
        measure=since_the_start,
        replicates=1,
        seed=1,
    )
    return {name: found["runs"][0]["end"][name] for name in ("accepted_share", "ties", *SHAPE)}


def test_the_forecast_has_each_direction_right_and_attention_comes_nearer():
    graph = read_graph(FOLDER / "before.csv.gz", undirected=True, date="date")
    february, april = real_month("2008-02-28"), real_month("2008-04-28")
    rows = {name: simulated(graph, **settings) for name, settings in ROWS.items()}
    for name, row in {"February": february, "April": april, **rows}.items():
        print(name, {key: round(float(value), 3) for key, value in row.items()})

    assert (february["ties"], april["ties"]) == (7436, 23951)
    assert [row["ties"] for row in rows.values()] == pytest.approx([april["ties"]] * 5, rel=0.05)

    def too_large(row, key):
        return (rows[row][key] - february[key]) / (april[key] - february[key])

    for key in SHAPE:
        assert 1.5 < too_large("defaults", key) < 3
    for key in ("common friends", "ten or more"):
        assert 1 < too_large("attention", key) < 1.6
        assert too_large("low acceptance", key) > too_large("defaults", key)
    assert all(too_large(row, "close a triangle") > 1.5 for row in rows)
