"""Which way a recommender pulls, and how hard."""

import re

import pytest

from emulator import Platform, Policy, connect
from tests.support.shared import CASES, needs_graphs, real_graph

FRIENDS = "friends-of-friends"


def on_karate(*recommenders, **options):
    given = {"replicates": 3, "seed": 1} | options
    return connect(lazy=True).compare("example:karate", recommenders, **given)


@needs_graphs
@pytest.mark.slow
@pytest.mark.parametrize(
    ("dose", "moves_assortativity"),
    [
        ({}, True),
        ({"taken": 0.08}, False),
        ({"taken": 0.02, "model": Platform(behaviour="fitted", attention="auto")}, False),
        ({"policy": Policy(top=1)}, False),
    ],
)
def test_an_echo_chamber_is_caught_at_any_dose(dose, moves_assortativity):
    found = connect(lazy=True).compare(
        real_graph("polblogs", "*.gml", group="value"),
        [CASES / "wall.py"],
        against=FRIENDS,
        require=["assortativity <= +0.01", "taken_cross_share >= -0.005"],
        replicates=6,
        seed=1,
        **dose,
    )
    on_mixing, on_direction = found["summary"][2]["requirements"]
    assert found["summary"][2]["measures"]["taken_cross_share"]["mean"] == 0
    assert on_mixing["passes"] is not moves_assortativity
    assert on_direction["passes"] is not True


def test_the_assumptions_give_the_dose_beside_a_real_one():
    found = on_karate(FRIENDS, model=Platform(behaviour="fitted", attention=0.2))
    dose = found["summary"][1]["measures"]["offer_share"]["mean"]
    assert f"Offers make {dose:.0%} of the new follows here. At Twitter" in found["verdict"]
    usual = on_karate(FRIENDS)["summary"]
    assert [cell["measures"]["offer_share"]["mean"] for cell in usual] == [
        0,
        pytest.approx(0.9, abs=0.06),
    ]
    assert dose < 0.75


def test_offers_that_go_unnoticed_are_not_held_against_a_recommender():
    found = on_karate(FRIENDS, model=Platform(behaviour="fitted", attention=0.02), ticks=60)
    assert found["summary"][1]["measures"]["accepted_share"]["mean"] < 0.02
    assert not re.search("users take only", found["verdict"])


def test_a_users_measure_keeps_a_name_that_we_came_to_use():
    found = on_karate("arm", measure=lambda graph: {"offer_share": 7}, ticks=2)
    assert found["summary"][1]["measures"]["offer_share"]["mean"] == 7
    assert "Offers make" not in found["verdict"]
