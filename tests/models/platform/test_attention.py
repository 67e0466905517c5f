"""An offer is taken with probability attention × the chance that it has once it is noticed."""

import pytest

import emulator
from emulator import Platform, Policy
from tests.support.shared import needs_neo4j

RANDOM = Policy(recommender="random")


def share_taken(model, acceptance, policy=RANDOM, ticks=1):
    found = emulator.connect(lazy=True).sweep(
        model, "example:karate", vary={}, acceptance=acceptance, policy=policy, seed=1,
        ticks=ticks, replicates=40,
    )  # fmt: skip
    return found["summary"][0]["measures"]["accepted_share"]["mean"]


@pytest.mark.parametrize("behaviour", ["observed", "fitted"])
def test_attention_scales_the_share_taken(behaviour):
    every, some = (Platform(activity=1, behaviour=behaviour, attention=q) for q in (1, 0.25))
    assert share_taken(some, 0.8) == pytest.approx(0.25 * share_taken(every, 0.8), rel=0.1)


def test_no_eagerness_makes_up_for_an_offer_that_was_not_noticed():
    eager = Platform(activity=1, cross_acceptance=50, attention=0.25)
    assert share_taken(eager, 1, Policy(recommender="arm")) == pytest.approx(0.25, abs=0.03)


@needs_neo4j
def test_a_stored_run_keeps_its_attention_through_a_rollout_and_is_the_studys_run(db):
    model = Platform(activity=1, attention=0.2)
    given = {"acceptance": 1, "policy": RANDOM, "seed": 1}
    db.create("a", model, "example:karate", ticks=2, **given).tick(2)
    (played,) = db.sweep(model, "example:karate", vary={}, ticks=4, replicates=1, **given)["runs"]
    assert db.open("a").report()["ticks"][-1] == played["record"]
    db.open("a").tick(10, policy=Policy(recommender="popular"), rollout=0.5)
    records = db.open("a").report()["ticks"][5:]
    for cohort in ("control", "treated"):
        offered = sum(record["offered_by_cohort"][cohort] for record in records)
        accepted = sum(record["accepted_by_cohort"][cohort] for record in records)
        assert accepted / offered == pytest.approx(0.2, abs=0.06)
