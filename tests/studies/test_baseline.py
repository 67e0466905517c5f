"""The baseline is what runs today: choices about the new policy never reach it."""

import shlex

import pytest

KARATE = ("compare", "example:karate", "--seed", 1, "--ticks", 8, "--replicates", 4)
OWN_RIVAL = (*KARATE, "homophily", "--against", "homophily")
JSON = ("--format", "json")


def settings_of(results, role, name):
    cells = [cell["settings"] for cell in results["summary"] if cell["role"] == role]
    return [cell["params"].get("bias") if name == "param.bias" else cell[name] for cell in cells]


def test_a_quota_that_costs_offers_fails_against_a_copy_without_it(cli, write):
    text = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows\n"
    rivals = (write("new.py", text), "--against", write("today.py", text))
    gate = ("--require", "taken_per_user >= -10%", "--best", "assortativity")
    results = cli(*KARATE, *rivals, "--vary", "cross-quota=0,3", *gate, *JSON).json
    assert results["best"]["cross_quota"] == 0
    (judgement,) = results["summary"][-1]["requirements"]
    assert (judgement["passes"], judgement["difference"] < -0.3) == (False, True)


@pytest.mark.parametrize(
    ("name", "more", "of_baseline"),
    [
        ("cross_quota", (), [0, 0]),
        ("cross_boost", (), [1, 1]),
        ("fatigue", (), [0, 0]),
        ("param.bias", (), [None, None]),
        ("param.bias", ("--param", "bias=5"), [5, 5]),
        ("param.bias", ("--against-option", "param.bias=4"), [4, 4]),
        ("top", ("--best", "assortativity"), [3, 3]),
        ("top", ("--against-option", "top=5"), [5, 5]),
        ("top", ("--against-option", "sample=true"), [None, None]),
        ("top", ("popular",), [1, 2]),
        ("selectivity", ("--against-option", "fatigue=1"), [1, 2]),
    ],
)
def test_which_varied_options_reach_the_baseline(cli, name, more, of_baseline):
    results = cli(*OWN_RIVAL, "--vary", f"{name}=1,2", *more, "--ticks", 2, *JSON).json
    assert settings_of(results, "baseline", name) == of_baseline
    assert settings_of(results, "challenger", name) == [1, 2]


@pytest.mark.parametrize("flag", [("--cross-quota", 1), ("--param", "bias=1")])
def test_a_plain_intervention_reaches_the_baseline_and_that_is_said(cli, write, flag):
    copy = write(
        "copy.py", "def recommend(graph, users, *, bias=0):\n    return graph.follows[users]"
    )
    line = (*KARATE, copy, "--against", "homophily", *flag, "--ticks", 1)
    (warning,) = [w for w in cli(*line, *JSON).json["warnings"] if "The baseline" in w]
    word = warning.partition("--against-option ")[2].removesuffix("=VALUE.")
    assert warning.startswith(f"The baseline, homophily, has {word}=1 too.")
    said = cli(*line, "--against-option", f"{word}=0")
    assert "too. If today's" not in said.err
    assert f"The baseline alone has {word}=0." in " ".join(said.out.split())


def test_a_study_file_keeps_the_baselines_settings(cli, tmp_path):
    own = ("--against-option", "cross-quota=1", "--against-option", "param.bias=1")
    first = cli(*OWN_RIVAL, *own, "--ticks", 2, "--save", "study.toml", *JSON).json
    assert cli("study", "study.toml", *JSON).json["summary"] == first["summary"]
    file = tmp_path / "study.toml"
    file.write_text(file.read_text().replace('"param.bias"', "param.bias"))
    assert cli("study", file, *JSON).json["summary"] == first["summary"]


def test_the_scorecard_says_if_the_baseline_was_changed_too(cli, write):
    text = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows\n"
    rivals = (write("new.py", text), "--against", write("today.py", text))
    cli(*KARATE, *rivals, "--ticks", 1, "--save", "study.toml")
    write("today.py", f"{text}# Edited.\n")
    markdown = cli("study", "study.toml", "--trust", "--format", "markdown").out
    assert "It is the baseline" in markdown.partition("| cross follows")[0]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--against-option top=1", "Name one with --against"),
        ("--against popular --against-option cross-quot=1", "cross-quota"),
        ("--against popular --against-option selectivity=1", "cannot set 'selectivity'"),
        ("--against popular --against-option top=0", "top"),
        ("--against popular --against-option sample=no", "true or false"),
        ("--against popular --against-option param.bias=1", "popular has no parameter 'bias'"),
    ],
)
def test_a_setting_that_the_baseline_cannot_take_is_refused(cli, flags, words):
    said = cli(*KARATE, "homophily", *shlex.split(flags))
    assert (said.code, words in said.err) == (2, True)
