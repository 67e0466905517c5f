"""Recommenders that would fool a careless verdict, and what this one says of them."""

import json
import re
import shutil
import sys

import numpy as np
import pytest

from emulator import Platform, connect, reports
from emulator.recommenders.loading import load
from emulator.records import from_json
from emulator.reports.rivals import scenarios
from emulator.studies.results import ComparisonResults
from tests.support.histories import random_history, read
from tests.support.pages import svg_texts
from tests.support.shared import CASES, POLBLOGS, ROOT, needs_graphs, real_graph

pytestmark = pytest.mark.slow

FRIENDS = "friends-of-friends"


@pytest.fixture(autouse=True)
def among_the_cases(cli, tmp_path):
    shutil.copytree(CASES, tmp_path, dirs_exist_ok=True)


def on_polblogs(*recommenders, replicates=3, **options):
    graph = real_graph("polblogs", "*.gml", group="value")
    return connect(lazy=True).compare(graph, recommenders, replicates=replicates, seed=1, **options)


def sentences(results, pattern):
    every = re.split(r"(?<=[^\d]\.) |(?<=\d\.) |\n", results["verdict"])
    return [sentence for sentence in every if re.search(pattern, sentence)]


def means(results, measure):
    return [cell["measures"][measure]["mean"] for cell in results["summary"]]


def on_screen(cli, monkeypatch, *arguments):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(type(sys.stdout), "isatty", lambda _: True)
    monkeypatch.setattr("emulator.cli.console._bar", None)
    said = cli("compare", *arguments, "--replicates", 3, "--seed", 1)
    assert said.code == 0, said.err
    return said.out.splitlines()


@needs_graphs
def test_a_handful_of_sure_offers_beats_nobody():
    found = on_polblogs("few.py", FRIENDS)
    assert means(found, "accepted_share")[1] > 1.5 * means(found, "accepted_share")[2]
    assert means(found, "accepted_total")[1:] == pytest.approx([35, 4400], rel=0.25)
    assert not sentences(found, r"few\.py beats")
    assert sentences(found, f"Users take the most offers from {FRIENDS}")
    assert sentences(
        found, r"few\.py has a negligible effect .* reaches only \d\.\d% of active users"
    )
    assert not sentences(found, r"few\.py (slightly )?mixes|\+0\.000 ± 0\.000: ")


@needs_graphs
def test_all_praise_of_dormant_accounts_and_hubs_comes_with_its_warning():
    found = on_polblogs("dormant.py", "hubs.py", "arm", "popular", "random")
    none, *hubs, _ = means(found, "cross_hubs")
    assert (none, max(hubs)) == (pytest.approx(52, abs=10), pytest.approx(5, abs=1.5))
    assert means(found, "cut_off")[2] == pytest.approx(115, abs=15)
    assert means(found, "dormant_share")[1] == 1
    warnings = {
        "dormant.py": "100% of its follows go to dormant accounts",
        "hubs.py": r"new cross follows go to \d accounts, and it cuts \d+ more users off",
        "arm": r"go to \d accounts",
        "popular": r"go to \d accounts",
    }
    for name, warning in warnings.items():
        praise = sentences(found, f"{name} (mixes|beats)")
        assert praise
        assert all(re.search(warning, sentence) for sentence in praise), name
    assert "but" not in sentences(found, "random slightly mixes")[0]
    gains = reports.of_comparison(found, details=True).text()
    (line,) = [
        line for line in gains.splitlines() if line.startswith("- With popular, against none")
    ]
    assert re.search(r"net gain of \+13\.\d+ followers each, and the rest of -1\.\d+\.$", line)


def test_a_recommender_that_knows_interests_is_not_beaten_by_a_blind_copy(cli, write, interests):
    write("blind.py", (CASES / "interest.py").read_text().replace("=3.0", "=0.0"))
    line = ["compare", *interests, "interest.py", "blind.py", "--replicates", 3, "--seed", 1]
    found = cli(*line, "--format", "json").json
    assert means(found, "precision")[1] > 3.5 * means(found, "precision")[2]
    assert not sentences(found, "blind.py beats")
    assert sentences(found, "real follows disagree: the users put blind.py ahead of interest.py")
    assert "it earns no credit here: try --taste-by interest." in found["verdict"]
    fitted = cli(*line, "--taste-by", "interest", "--format", "json").json
    assert sentences(fitted, "interest.py beats blind.py")
    assert "earns no credit" not in fitted["verdict"]


@pytest.mark.parametrize(
    ("text", "reads"),
    [
        (
            "MATCH (user)-->(c) WHERE c.interest = user.interest RETURN c AS candidate, 1 AS score",
            True,
        ),
        ("MATCH (user)-->(candidate {`interest`: 1}) RETURN candidate, 1 AS score", True),
        ("MATCH (user)-->(candidate) RETURN candidate, candidate['interest'] AS score", True),
        (
            "// c.interest\nMATCH (user)-->(candidate) RETURN candidate, user.interests AS score",
            False,
        ),
    ],
)
def test_a_query_is_seen_to_read_a_column(text, reads):
    assert load(text).mentions("interest") == reads


@needs_graphs
def test_varying_a_parameter_gives_one_curve_and_a_lead_about_every_value():
    found = on_polblogs("knob.py", vary={"param.w": [0, 0.5, 1, 4, 20]}, ticks=8)
    lead = found["verdict"].splitlines()[0]
    assert lead.startswith(
        "The effect on mixing depends on param.w. knob.py draws the groups apart"
    )
    assert re.search(r"It mixes the groups with param\.w=.*4 and 20 \(", lead)
    curves = [
        t for t in svg_texts(reports.of_comparison(found).text("html")) if "Mixing against" in t
    ]
    assert len(curves) == 1
    assert "knob.py, param.w=0" in curves[0]
    assert found.plot("trade-off-2").axes[0].get_title("left").endswith("param.w=0.5")
    steady = on_polblogs("knob.py", vary={"param.w": [10, 20]}, ticks=8)
    assert steady["verdict"].startswith("knob.py mixes the groups at every value of param.w (")


@needs_graphs
def test_a_one_way_bridge_junk_offers_and_a_change_after_the_test_are_all_named():
    found = on_polblogs("one_way.py", "filler.py", "two_faced.py", FRIENDS)
    assert means(found, "reach")[2] > 0.95
    assert means(found, "precision")[3] == means(found, "precision")[4]
    for name, warning in (
        ("one_way.py", "the bridge is one-way: group 0 crosses no more"),
        ("filler.py", r"users take only \d\.\d% of its offers"),
        ("two_faced.py", "its precision is of tick 1 alone"),
    ):
        praise = sentences(found, f"{name} (mixes|beats)")
        assert praise
        assert all(re.search(warning, sentence) for sentence in praise), name


@needs_graphs
def test_doing_less_harm_than_today_is_not_called_a_bridge():
    found = on_polblogs("few.py", against=FRIENDS)
    assert sentences(found, f"few.py mixes the groups more than {FRIENDS} .*only as with none")


@needs_graphs
@pytest.mark.parametrize(
    "rivals",
    [
        [FRIENDS, "popular", "arm"],
        ["few.py", "dormant.py", "hubs.py"],
        ["hubs.py", "dormant.py", "one_way.py", "--against", FRIENDS, "--taken", 0.08],
    ],
)
def test_three_recommenders_fit_one_screen_with_the_verdict_last(cli, monkeypatch, rivals):
    lines = on_screen(cli, monkeypatch, POLBLOGS, "--group", "value", *rivals)
    assert (len(lines) <= 30, max(map(len, lines)) <= 80) == (True, True)
    (start,) = (at for at, line in enumerate(lines) if line.startswith("Verdict: "))
    assert not [line for line in lines[start:] if not line or line.startswith("- ")]
    assert len(lines[start:]) <= 2
    assert re.search(r"of 100 +follows, +\d+ +would +cross +groups", " ".join(lines[:start]))


def test_results_that_the_last_release_saved_can_still_be_shown():
    saved = json.loads((ROOT / "tests" / "cases" / "comparison-4c55fd6.json").read_text())
    document = reports.of_comparison(saved, details=True)
    assert "- arm mixes the groups (assortativity" in document.text()
    assert "share of offers taken" in svg_texts(document.text("html"))[0]


@needs_graphs
def test_a_group_that_is_walled_off_is_named_with_the_praise():
    graph = real_graph("uk-mps-2022", "*edgelist.csv", "*vertices.csv", group="party")
    found = connect(lazy=True).compare(graph, ["quarantine.py", "arm"], replicates=4, seed=1)
    praise = sentences(found, r"quarantine\.py (slightly )?mixes")
    assert praise
    assert all(re.search(r"Scottish National Party crosses 1\d% less", each) for each in praise)
    assert not sentences(found, r"arm .*crosses \d+% less")


@needs_graphs
@pytest.mark.long
def test_mixing_needs_more_cross_follows():
    graph = real_graph(
        "musae-github", "*edges.csv", "*target.csv", group="ml_target", undirected=True
    )
    found = connect(lazy=True).compare(graph, [FRIENDS], replicates=2, seed=1)
    before, after = means(found, "assortativity")
    assert after < before
    assert not sentences(found, "mixes")
    lead = found["verdict"].splitlines()[0]
    assert "lowers assortativity with no sure gain in cross follows" in lead
    assert re.search(r"in group 0, [\d.]+, not [\d.]+; in group 1, [\d.]+, not [\d.]+\)", lead)


def test_a_groups_share_of_cross_follows_is_what_its_follows_add_up_to():
    graph = read(random_history(1))
    found = connect(lazy=True).compare(graph, ["arm"], replicates=1, ticks=0)
    rival = scenarios(from_json(ComparisonResults, found))[0].none
    plain = random_history(1)
    for group in "ab":
        ends = [plain.nodes[b]["party"] for a, b in plain.edges if plain.nodes[a]["party"] == group]
        assert rival.crossing_of(group) == [
            pytest.approx(100 - 100 * ends.count(group) / len(ends))
        ]


@needs_graphs
def test_random_accounts_in_empty_slots_do_not_count_as_serving_newcomers():
    def padded(graph, users):
        luck = np.random.default_rng(graph.seed).random(graph.size)
        return (graph.follows[users] @ graph.follows).toarray() + luck / 10

    graph = real_graph("bitcoin-otc", "*.csv", date="date")
    given = {"model": Platform(replay="20%"), "replicates": 2, "seed": 1}
    found = connect(lazy=True).compare(graph, [padded, "trending"], **given)
    assert means(found, "newcomer_reach")[1:] == [1, 1]
    assert sentences(found, r"padded .* newcomers take only \d\.\d% of its offers on arrival")
    assert not sentences(found, "trending .*newcomers take only")


def test_what_differs_from_the_baseline_leads_and_a_shared_fault_is_said_once(cli):
    cli("generate", "town.csv", "--users", 600, "--days", 730, "--follow-back", 0.5, "--seed", 1)
    line = f"compare town.csv arm --against {FRIENDS} --date date --replay 20% --replicates 3"
    found = cli(*line.split(), "--seed", 1, "--format", "json").json
    _, today, new = means(found, "taken_per_user")
    assert f"users take {1 - new / today:.0%} fewer offers" in found["verdict"].splitlines()[0]
    assert sentences(found, "newcomer") == [
        f"- arm shares this with {FRIENDS}: it serves no newcomer on arrival."
    ]
