"""--against and --taken."""

import pytest

from emulator import Platform, connect
from emulator.studies.playing import calibration
from emulator.studies.playing.journal import Journal
from tests.support.shared import needs_graphs, real_graph

pytestmark = pytest.mark.slow

compare = connect(lazy=True).compare


def shares(results):
    return [cell["measures"]["accepted_share"]["mean"] for cell in results["summary"]]


def test_differences_are_measured_from_the_baseline_and_none_is_still_played():
    found = compare("example:karate", ["arm", "jaccard"], against="jaccard", replicates=3, seed=1)
    plain = compare("example:karate", ["jaccard", "arm"], replicates=3, seed=1)
    assert (found["against"], found["runs"]) == ("jaccard", plain["runs"])
    for name in ("assortativity", "taken_per_user", "precision"):
        none, today, new = (cell["measures"][name] for cell in found["summary"])
        assert (today["difference"], today["difference_interval"]) == (0, [0, 0])
        for each in (none, new):
            assert each["difference"] == pytest.approx(each["mean"] - today["mean"])
    assert found["summary"][1]["gains"]["groups"]["Officer"]["net_gain_difference"] == 0


def test_a_rollout_replaces_the_baseline():
    small = {"replicates": 2, "seed": 1, "rollout": 0.5}
    found = compare("example:karate", ["arm"], against="jaccard", **small)
    plain = compare("example:karate", ["jaccard", "arm"], **small)
    assert found["summary"][2]["rollout"] == plain["summary"][2]["rollout"]


@needs_graphs
@pytest.mark.parametrize("taken", [0.01, 0.08, 0.9])
def test_the_baseline_has_that_share_taken_and_the_others_get_its_acceptance(taken):
    graph = real_graph("polblogs", "*.gml", group="value")
    found = compare(graph, ["arm"], against="friends-of-friends", taken=taken, replicates=4, seed=1)
    assert shares(found)[1] == pytest.approx(taken, rel=0.03)
    (acceptance,) = {cell["settings"]["acceptance"] for cell in found["summary"]}
    by_hand = compare(
        graph, ["friends-of-friends", "arm"], acceptance=acceptance, replicates=4, seed=1
    )
    assert by_hand["runs"] == found["runs"]


@pytest.mark.long
def test_each_set_of_assumptions_is_calibrated_and_only_once(monkeypatch):
    def varied():
        vary = {"selectivity": [0, 2]}
        return compare("example:karate", ["arm"], against="popular", taken=0.2, vary=vary, seed=1)

    found = varied()
    assert shares(found)[1::3] == pytest.approx([0.2, 0.2], rel=0.03)
    assert found["summary"][0]["settings"]["acceptance"] == pytest.approx(0.2, rel=0.1)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "save", interrupt)
        with pytest.raises(KeyboardInterrupt):
            varied()
    monkeypatch.setattr(calibration, "search", lambda *_: pytest.fail("it was found again"))
    assert varied() == found


def test_a_share_out_of_reach_is_refused_with_those_in_reach(cli):
    common = ["compare", "example:karate", "popular", "--seed", 1]
    wary = ["--against", "arm", "--cross-acceptance", 0.25]
    said = cli(*common, *wary, "--taken", 0.5)
    said.refused("No acceptance has 0.5 of the offers of arm taken. Shares up to 0.2")
    assert cli(*common, *wary, "--taken", 0.2).code == 0
    cli(*common, "--against", "follow-back", "--taken", 0.1, "--rewire", 0).refused(
        "makes no offers"
    )
    cli(*common, "arm", "--taken", 0.1).refused("--against", code=2)
    cli(*common, *wary, "--taken", 8).refused("from 0 to 1", code=2)
    cli(*common, *wary, "--taken", 0.1, "--acceptance", 0.2).refused("--acceptance", code=2)
    cli(*common, "--against", "popular").refused("Name a recommender to compare", code=2)


def test_users_who_accept_alike_need_that_very_acceptance():
    found = compare(
        "example:karate", ["arm"], model=Platform(1), against="random", taken=0.3, seed=1
    )
    assert found["summary"][0]["settings"]["acceptance"] == pytest.approx(0.3, abs=0.01)


def test_auto_sets_the_attention_of_everyone_and_leaves_acceptance_alone():
    given = {"against": "friends-of-friends", "acceptance": 0.4, "seed": 1}
    found = compare("example:karate", ["arm"], taken=0.08, options={"attention": "auto"}, **given)
    assert shares(found)[1] == pytest.approx(0.08, rel=0.03)
    assert {cell["settings"]["acceptance"] for cell in found["summary"]} == {0.4}
    (attention,) = {cell["settings"]["attention"] for cell in found["summary"]}
    by_hand = compare("example:karate", ["arm"], options={"attention": attention}, **given)
    assert by_hand["runs"] == found["runs"]
    assert "Attention is set so that 8.0% of the offers of friends-of-friends" in found["verdict"]
    assert not any("--attention auto" in each for each in found["warnings"])


def test_with_one_recommender_the_share_is_its_own_and_a_low_acceptance_points_to_attention():
    found = compare("example:karate", ["friends-of-friends"], taken=0.04, seed=1)
    assert shares(found)[1] == pytest.approx(0.04, rel=0.05)
    assert any("add --attention auto" in each for each in found["warnings"])


def test_a_share_that_a_tiny_study_misses_is_not_said_to_be_met():
    found = compare("example:karate", ["popular"], taken=0.005, ticks=4, replicates=4, seed=1)
    assert shares(found)[1] != pytest.approx(0.005, rel=0.1)
    assert f"to meet that: {100 * shares(found)[1]:.2g}% were." in found["verdict"]


def test_an_attention_that_cannot_be_found_is_refused(cli):
    auto = ["example:karate", "--attention", "auto", "--seed", 1, "--ticks", 5]
    cli("compare", *auto, "arm", "--taken", 0.9).refused("No attention has 0.9", "Shares up to")
    cli("compare", *auto, "arm").refused("--taken", code=2)
    cli("sweep", "platform", *auto, "--vary", "top=1").refused("--taken", code=2)
    cli("compare", *auto, "arm", "--taken", 0.1, "--vary", "attention=1").refused("vary", code=2)
