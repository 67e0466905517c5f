"""A comparison knows its recommenders by their roles, and never by their names or places."""

import copy

import pytest

import emulator
from emulator import reports
from emulator.records import from_json
from emulator.studies.older_results import with_roles
from emulator.studies.results import ComparisonResults

QUICK = {"replicates": 4, "ticks": 10, "seed": 1}
IDENTITY = ("scenario", "contestant", "role", "replaces")


def compare(*recommenders, **options):
    return emulator.connect(lazy=True).compare("example:karate", recommenders, **QUICK | options)


def same_group(bias, name):
    def recommend(graph, users):
        is_alike = graph.group_numbers[users, None] == graph.group_numbers
        return 1.0 + bias * is_alike + max(0, -bias) * 1.0

    recommend.__name__ = name
    return recommend


@pytest.mark.parametrize("name", ["today", "none"])
def test_a_challenger_is_judged_whatever_it_is_called(name):
    bridge, wall = same_group(-1, "today"), same_group(1, name)
    results = compare(wall, against=bridge, require="assortativity <= +0.01")
    assert [cell["role"] for cell in results["summary"]] == ["none", "baseline", "challenger"]
    assert results["passes"] is False
    assert f"is broken by {name} (2)." in results["decision"]


@pytest.mark.parametrize(
    ("options", "roles", "replaces"),
    [
        ({}, "none challenger challenger", [None, None, 1]),
        ({"against": "none"}, "none challenger challenger", [None, 0, 0]),
        ({"against": "arm"}, "none baseline challenger", [None, None, 1]),
        (
            {"options": {"opinion": "group"}},
            "none challenger challenger yardstick",
            [None, None, 1, None],
        ),
    ],
)
def test_each_cell_says_what_it_is_and_older_results_are_read_alike(options, roles, replaces):
    quicker = {"replicates": 2, "ticks": 1, "vary": {"top": [1, 2]}, "rollout": 0.5}
    results = compare("popular", "arm", **quicker, **options)
    assert [tuple(map(cell.get, IDENTITY)) for cell in results["summary"]] == [
        (scenario, contestant, role, replaces[contestant])
        for scenario in (0, 1)
        for contestant, role in enumerate(roles.split())
    ]
    older = copy.deepcopy(dict(results))
    for cell in older["summary"]:
        for key in IDENTITY:
            cell.pop(key, None)
    assert with_roles(from_json(ComparisonResults, older)) == from_json(ComparisonResults, results)
    assert reports.of_comparison(older).text() == reports.of_comparison(results).text()
