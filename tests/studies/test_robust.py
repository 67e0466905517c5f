"""--robust: the same comparison with one assumption changed at a time."""

import pytest

from emulator import Platform, Policy, connect, reports
from tests.support.histories import random_history, read
from tests.support.shared import needs_graphs, real_graph

pytestmark = pytest.mark.slow

FRIENDS = "friends-of-friends"


def compared(*recommenders, graph="example:karate", **options):
    given = {"replicates": 3, "seed": 1, "robust": True} | options
    return connect(lazy=True).compare(graph, recommenders, **given)


def under(results, assumption):
    return [cell for cell in results["summary"] if cell["options"]["assumption"] == assumption]


def figures(cells):
    return [cell["measures"] for cell in cells]


@pytest.fixture(scope="module")
def usual():
    return compared("arm", against=FRIENDS, against_option={"top": 2}, ticks=4)


@pytest.mark.parametrize(
    ("assumption", "by_hand"),
    [
        ("your settings", {}),
        ("less choosy users", {"model": Platform(behaviour="fitted", selectivity=0.25)}),
        (
            "longer lists",
            {
                "model": Platform(behaviour="fitted", attention=1 / 3),
                "policy": Policy(top=9),
                "against_option": {"top": 6},
            },
        ),
        ("a longer run", {"ticks": 12}),
    ],
)
def test_each_assumption_gives_what_setting_it_by_hand_does(usual, assumption, by_hand):
    given = {"against": FRIENDS, "against_option": {"top": 2}, "ticks": 4} | by_hand
    expected = compared("arm", robust=False, **given)["summary"]
    assert figures(under(usual, assumption)) == figures(expected)


@pytest.mark.parametrize(
    ("start", "earlier"), [("20%", "40%"), ("2024-03-21", "2024-03-02T23:59:58")]
)
def test_a_replay_starts_twice_as_far_back(start, earlier):
    graph = read(random_history(1))
    found = compared("popular", graph=graph, model=Platform(replay=start))
    expected = compared("popular", graph=graph, model=Platform(replay=earlier), robust=False)
    assert figures(under(found, "an earlier start")) == figures(expected["summary"])


def test_a_change_that_cannot_be_made_is_named():
    model = Platform(replay="60%", selectivity=0.1)
    found = compared(
        "popular", graph=read(random_history(1)), model=model, policy=Policy(sample=True)
    )
    assert len(found["summary"]) == 2
    assert sum("--robust could not be tried with" in each for each in found["warnings"]) == 3


def test_the_attention_that_taken_finds_is_kept_under_the_others():
    found = compared(FRIENDS, taken=0.1, model=Platform(behaviour="fitted", attention="auto"))
    first, *others = (cell["settings"]["attention"] for cell in found["summary"][1::2])
    assert first < 0.5
    assert others == pytest.approx([first, first / 3, first])


def test_the_page_has_the_command_and_a_plot_for_each_assumption(usual):
    assert "--robust" in usual.command
    assert usual.plot("trade-off-3").axes[0].get_title("left").endswith("a longer run")


def test_a_gate_must_pass_under_each(cli):
    line = [
        "compare",
        "example:karate",
        "homophily",
        "--param",
        "bias=0.5",
        "--seed",
        "1",
        "--replicates",
        "5",
    ]
    line += ["--require", "assortativity <= -0.14"]
    assert cli(*line).code == 0
    said = cli(*line, "--robust", "--save", "study.toml")
    assert (said.code, "homophily with longer lists." in said.out) == (3, True)
    assert cli("study", "study.toml").out == said.out


def test_the_best_setting_must_pass_under_each_and_is_confirmed_in_each():
    given = {"vary": {"param.bias": [0, 0.5]}, "best": "taken_per_user", "replicates": 6}
    given["require"] = "assortativity <= -0.1"
    assert compared("homophily", robust=False, **given)["best"]["param.bias"] == 0.5
    found = compared("homophily", **given)
    assert found["best"]["param.bias"] == 0
    confirmed = [cell["options"] for cell in found["summary"] if "confirmation" in cell]
    assert [each["param.bias"] for each in confirmed] == [0] * 4
    assert "param.bias=0.5, longer lists: " in found["decision"]


@needs_graphs
def test_the_verdict_and_the_choice_name_what_flips():
    graph = real_graph("polblogs", "*.gml", group="value")
    found = compared("popular", "arm", graph=graph, best="assortativity", replicates=4)
    assert found["verdict"].startswith("popular mixes the groups under every set of assumptions")
    flip = "popular leaves the groups more mixed than arm, and with less choosy users the reverse"
    assert flip in " ".join(reports.of_comparison(found).text().split())
    assert found["best"]["recommender"] == "popular"
    assert "The choice flips: the best is arm with less choosy users." in found["decision"]
