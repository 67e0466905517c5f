"""--require: its three answers, their exit codes, and how often they are wrong."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import emulator
from emulator import Platform, SettingError
from emulator.options.requirements import Requirement
from emulator.studies.judging.gate import judge_values
from emulator.studies.statistics import paired, relative
from tests.support.histories import random_history, read

KARATE = ("compare", "example:karate", "--seed", 1, "--ticks", 8)


def judged(own, baseline, requirement):
    return judge_values(list(own), list(baseline), Requirement.parsed(requirement))


@pytest.mark.parametrize(
    ("own", "requirement", "passes"),
    [
        ([10.9, 11, 11.1], "m <= +1.25", True),
        ([10.9, 11, 11.1], "m <= 1.2", None),  # The mean is within it, and the interval is not.
        ([10.9, 11, 11.1], "m<=0.75", False),
        ([10.9, 11, 11.1], "m ≥ +7.5 %", True),
        ([10.9, 11, 11.1], "m >= 13%", False),
        ([8.9, 9, 9.1], "m > −1.25", True),
        ([10, 10, 10], "m <= 0", True),
        ([10, 10, 10], "m < 0", False),
        ([10.3, 10.3, 10.3], "m <= .3", True),
        ([None, 10, 10], "m <= 5", None),
    ],
)
def test_only_a_whole_interval_passes_or_fails(own, requirement, passes):
    assert judged(own, [10, 10, 10], requirement).passes is passes


@given(st.integers(0, 999), st.sampled_from([-3, 3]))
def test_a_relative_interval_ends_where_the_paired_test_just_rejects(seed, level):
    baseline, change = np.random.default_rng(seed).normal([level, 1], 0.5, (8, 2)).T
    found = relative(baseline + change, baseline)
    assert found.mean == pytest.approx(change.mean() / abs(baseline.mean()))
    for end in found.interval:
        beyond = change - end * np.sign(level) * baseline
        assert stats.ttest_1samp(beyond, 0).pvalue == pytest.approx(0.05)


@pytest.mark.parametrize("requirement", ["m <= +1", "m <= +25%"])
def test_a_recommender_on_the_limit_passes_one_time_in_forty(requirement):
    draws = np.random.default_rng(1).normal([4, 1], [1, 0.3], (2000, 6, 2))
    answers = [judged(each.sum(axis=1), each[:, 0], requirement).passes for each in draws]
    assert [answers.count(True), answers.count(False)] == pytest.approx([50, 50], abs=20)


@pytest.mark.parametrize("runs", [3, 10])
@pytest.mark.parametrize("rate", [0.05, 0.35, 1, 3, 12])
@pytest.mark.parametrize("kind", ["count", "share", "per cent"])
def test_a_count_or_a_share_just_beyond_the_limit_seldom_passes(kind, rate, runs):
    random = np.random.default_rng(1)
    step = 1 / 34 if kind == "share" else 1
    baselines = step * random.poisson(200 if kind == "per cent" else 2, (1000, runs))
    values = baselines + step * random.poisson(rate, (1000, runs))
    compare, truth = (relative, rate / 200) if kind == "per cent" else (paired, rate * step)

    def share_that_pass(step):
        gaps = [compare(*pair, grain=step) for pair in zip(values, baselines, strict=True)]
        return np.mean([gap.interval[1] <= 0.99 * truth for gap in gaps])

    assert share_that_pass(step) < 1 / 40 + 0.01  # That is two standard errors.
    if rate < 1 and runs == 3:
        assert share_that_pass(0) > 0.3


@pytest.mark.slow
def test_three_equal_counts_are_no_certainty():
    def compared(seed, replicates):
        return emulator.connect(lazy=True).compare(
            "example:karate",
            ["popular"],
            against="friends-of-friends",
            require="cut_off <= 0",
            ticks=5,
            replicates=replicates,
            seed=seed,
        )

    found = [compared(seed, 3) for seed in range(0, 45, 3)]
    effects = [each["summary"][2]["measures"]["cut_off"] for each in found]
    assert np.mean([effect["difference"] for effect in effects]) > 0.15
    assert [0, 0] in [effect["difference_interval"] for effect in effects]
    assert not any(each["passes"] for each in found)


def test_a_policy_is_certainly_no_worse_than_its_own_copy(cli, write):
    for name in ("today.py", "new.py"):
        write(name, "def recommend(graph, users): return graph.follows[users] @ graph.follows")
    said = cli(*KARATE, "new.py", "--against", "today.py", "--require", "cut_off <= 0")
    assert (said.code, "passes, at +0" in said.out) == (0, True)


@pytest.mark.parametrize("flags", ["idle.py", "arm --against popular --attention 0"])
def test_runs_in_which_no_offer_is_taken_pass_nothing(cli, write, flags):
    write("idle.py", "def recommend(graph, users): return 0 * graph.follows[users]")
    said = cli(*KARATE, *flags.split(), "--require", "assortativity <= +0.1")
    assert (said.code, "Nobody took an offer" in said.out) == (3, True)


def test_the_runs_that_it_asks_for_mostly_settle_it():
    random, settled = np.random.default_rng(1), []
    for _ in range(300):
        gaps = random.normal(0.5, 1, 10)
        if count := judged(gaps, np.zeros(10), "m <= 0").replicates_needed:
            more = random.normal(gaps.mean(), gaps.std(ddof=1), count)
            settled.append(judged(more, np.zeros(count), "m <= 0").passes is not None)
    assert np.mean(settled) == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("arm --require assortativity<=+0.01", 0, "The gate passes."),
        ("arm --require Follower-Gini<=-0.1", 3, "follower_gini <= -0.1 fails, at +0.0"),
        ("arm --require assortativity<=-0.16", 3, "would probably settle it"),
        ("arm --require assortativity<=1 --replicates 1", 3, "use --replicates 10"),
        ("arm --require taken_per_user>=-5%", 3, "may be 0, so a share of it says nothing"),
        ("arm --require accepted_share>=0", 3, "It is undefined in some runs or all"),
        ("arm homophily --require assortativity<=-0.05", 3, "is broken by homophily."),
        ("arm --vary acceptance=0,0.5 --require reach<=1 --require ei_index>0", 3, "acceptance=0."),
        ("arm --against homophily --require assortativity<=-0.1", 0, "Against homophily"),
        ("arm --opinion group --require assortativity<=-0.05", 0, "holds for arm."),
    ],
)
def test_the_exit_code_and_the_reason(cli, flags, code, words):
    said = cli(*KARATE, *flags.split())
    assert (said.code, words in said.out.partition("Verdict:")[2]) == (code, True), said.out


def test_a_failed_gate_still_writes_its_results(cli, tmp_path):
    line = (*KARATE, "arm", "homophily", "--require", "assortativity <= -0.05")
    said = cli(*line, "--format", "json")
    found = json.loads(said.out)
    assert [cell["passes"] for cell in found["summary"]] == [False, True, False]
    assert (said.code, found["passes"], "The gate fails" in said.err) == (3, False, True)
    (judgement,) = (cell := found["summary"][1])["requirements"]
    assert judgement["interval"] == cell["measures"]["assortativity"]["difference_interval"]
    assert "passes" not in cli(*line[:-2], "--format", "json").json["summary"][0]


@pytest.mark.parametrize(
    ("requirement", "words"),
    [
        ("assortativity", "is no requirement"),
        ("assortativity <= 0,01", "is no requirement"),
        ("assortativity == 0", "is no requirement"),
        ("assortativity <= 1e999", "is no requirement"),
        ("assortativity <= nan", "is no requirement"),
        ("asortativity <= 0", "Did you mean 'assortativity'?"),
        ("anyway_share <= 0", "which this study does not measure"),
    ],
)
def test_a_bad_requirement_is_refused_before_any_run(cli, monkeypatch, requirement, words):
    monkeypatch.delattr("emulator.studies.executors.local.play")
    cli(*KARATE, "arm", "--require", requirement).refused(words, code=2)


@pytest.mark.parametrize("options", [{}, {"replay": "50%"}, {"opinion": "age"}])
def test_every_measure_of_a_comparison_can_be_required_and_no_other(options):
    def compared(*require):
        given = {"model": Platform(behaviour="fitted", **options), "replicates": 2, "ticks": 2}
        graph = read(random_history(1))
        return emulator.connect(lazy=True).compare(graph, ["popular"], require=require, **given)

    names = set(compared()["summary"][1]["measures"])
    assert len(compared(*(f"{n} <= 1" for n in names))["summary"][1]["requirements"]) == len(names)
    for name in {"recall", "hidden_precision", "anyway_share", "polarisation"} - names:
        with pytest.raises(SettingError, match="does not measure"):
            compared(f"{name} <= 1")


def test_more_runs_are_not_advised_for_precision_on_real_follows():
    def compared(**more):
        graph = read(random_history(1))
        return emulator.connect(lazy=True).compare(graph, ["popular"], ticks=1, seed=1, **more)

    mean = compared(replicates=2)["summary"][1]["measures"]["precision"]["difference"]
    found = compared(replicates=2, require=f"precision >= {0.9 * mean:f}")
    assert (found["passes"], "more runs would not settle it" in found["decision"]) == (None, True)


@pytest.mark.parametrize(
    ("requirement", "words"),
    [
        ("assortativity <= 0.1", "As a level it would fail, at 0."),
        ("taken_per_user >= -5", "taken_per_user >= -5 cannot fail"),
        ("reach >= -5", "reach >= -5 cannot fail"),
        ("assortativity <= +0.1", None),
        ("assortativity <= 0.9", "cannot fail"),
        ("taken_per_user >= -0.5", None),
        ("cut_off <= 0", None),
    ],
)
def test_a_limit_that_says_less_than_was_meant_gets_a_warning(requirement, words):
    found = emulator.connect(lazy=True).compare(
        "example:karate",
        ["jaccard"],
        against="friends-of-friends",
        require=requirement,
        replicates=3,
        ticks=5,
        seed=1,
    )
    warnings = [each for each in found["warnings"] if "--mutual" not in each]
    assert [words in each for each in warnings] == ([True] if words else [])
