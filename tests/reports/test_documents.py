import csv
import html
import io
import re
import shlex

import networkx as nx
import numpy as np
import pytest

from emulator import Game, Opinion, Platform, Policy
from emulator.studies.game import paper
from tests.support.pages import svg_texts
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

SCRIPT = "<script>document.title='run'</script>"
TASTE = (
    '{"weights": {"followers": 1, "paths": 0, "follows_back": 2, "same_group": 0}, "typical": 2}'
)


def test_json_has_the_promised_shape(cli, db):
    db.create("a", Game(), seed=1, ticks=2)
    report = cli("report", "a", "--format", "json").json
    assert (report["name"], report["model"], report["settings"]["seed"], report["tick"]) == (
        "a",
        "game",
        1,
        2,
    )
    assert (report["graph"]["users"], report["graph"]["groups"]) == (40, {"red": 20, "blue": 20})
    measures = {
        "segregation",
        "assortativity",
        "ei_index",
        "modularity",
        "coleman",
        "echo_share",
        "follower_gini",
    }
    counts = {"follows", "cross_follows"}
    assert report["graph"].keys() >= measures | counts | {"controversy"}
    assert report["ticks"][0].keys() >= measures | counts | {
        "tick",
        "acceptance",
        "strategy",
        "offered",
        "accepted",
    }
    assert report["ticks"][0]["offered"] == 0


def test_csv_and_tables_of_one_run_or_several(cli, db, tmp_path):
    db.create("=a", Game(), seed=1, ticks=2).fork("b").tick(acceptance=1)
    rows = list(csv.DictReader(io.StringIO(cli("report", "=a", "b", "--format", "csv").out)))
    assert [(row["run"], row["tick"]) for row in rows][2:4] == [("'=a", "2"), ("b", "0")]
    assert float(rows[-1]["strategy.red"]) == db.open("b").history()[-1]["strategy.red"]
    assert re.search(r"tick +2 +3\n", cli("report", "=a", "b").out)
    assert "From tick 3: acceptance 1" in cli("report", "b").out
    assert cli("report", "b", "-o", "b.json").out == ""
    assert (tmp_path / "b.json").read_text().startswith('{\n  "name": "b"')


def test_the_page_overlays_forks_and_marks_changes(cli, db):
    first = db.create("first", Game(), seed=1, ticks=5)
    first.fork("second").tick(5, acceptance=1)
    network, _, strategies, segregation, *_ = svg_texts(
        cli("report", "first", "second", "--format", "html").out
    )
    for words in ("equilibrium", "first: red", "second: acceptance C", "|tick 6: acceptance 1.0|"):
        assert words in strategies
    for words in ("theory", "first", "second", "|tick|", "|segregation|"):
        assert words in segregation
    assert "|recommended|" in network


@pytest.mark.long
@pytest.mark.parametrize(
    "commands",
    [
        ["run game --size 6,4 --states 0.6,1 --hold 2 --churn 0.5", "tick a --acceptance 0.6"],
        ["run opinion --size 30 --target assortativity=0.4"],
        [
            "run platform example:karate --reverse --only 'Mr. Hi,Officer' --grow "
            "--events --ticks 2",
            "tick a -n 2 --recommender homophily --param bias=0.5 --cross-quota 1",
            "tick a -n 3 --sample --cross-quota 0 --fatigue 2",
        ],
        [
            "run platform example:karate --behaviour fitted --selectivity 0.5 --ticks 3",
            "tick a -n 2 --recommender embedding --param rank=3 --rollout 0.2",
            "tick a -n 2 --rollout 0.6 --top 1",
            "tick a --rollout 1",
        ],
        [f"run platform example:karate --ticks 3 --taste '{TASTE}'"],
    ],
    ids=["game", "opinion", "platform", "fitted", "a given taste"],
)
def test_the_pages_commands_reproduce_the_run(cli, db, commands):
    for line in [commands[0] + " --name a", *commands[1:]]:
        assert cli(*shlex.split(line)).code == 0
    before = state(db.open("a"))
    listed = re.search(
        r"To reproduce</h3>\s*<pre>(.*?)</pre>", cli("report", "a", "--format", "html").out, re.S
    )[1]
    db.drop("a")
    for line in html.unescape(listed).splitlines():
        assert cli(*shlex.split(line)[1:]).code == 0
    assert state(db.open("a")) == before


def test_the_page_asks_for_nothing_and_keeps_names_as_text(cli, db, chromium, tmp_path, write):
    graph = nx.relabel_nodes(nx.karate_club_graph(), {0: SCRIPT})
    nx.set_node_attributes(
        graph, {user: "<script>" if at < 17 else "_$x^$" for at, user in enumerate(graph)}, "club"
    )
    mine = write(
        "<b>.cypher", f"// </pre>{SCRIPT}\nMATCH (user)<--(candidate) RETURN candidate, 1 AS score"
    )
    db.create(SCRIPT, Platform(), graph, policy=Policy(recommender=mine), ticks=3)
    assert cli("report", SCRIPT, "-o", "report.html").code == 0
    page, requests = chromium.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert page.locator("script, b").count() == 0
    assert page.inner_text("h1") == SCRIPT
    assert "users in <script>" in page.text_content("body")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 8
    assert all(name in svg_texts(page.content())[1] for name in ("<script>", "_$x^$"))
    with page.expect_download() as download:
        page.locator("a[download='network.png']").click()
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_large_graph_is_drawn_as_a_stated_sample(cli, stored, tmp_path):
    generator = np.random.default_rng(1)
    stored((generator.random((500, 500)) < 0.04) & ~np.eye(500, dtype=bool), np.arange(500) % 11)
    assert cli("report", "a", "--figures", "plots", "-o", "all.png").code == 0
    assert "A sample: 300 of 500 users" in (tmp_path / "plots" / "network.svg").read_text()
    assert (tmp_path / "all.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "graph", [nx.empty_graph(1), nx.path_graph(5), None], ids=["one user", "no groups", "opinion"]
)
def test_pages_of_runs_with_nothing_to_measure(cli, db, graph):
    db.create(
        "a",
        Opinion(2, 2) if graph is None else Platform(),
        graph,
        seed=1,
        ticks=60 * (graph is None),
    )
    assert "undefined" in cli("report", "a").out
    assert "undefined" in cli("report", "a", "--format", "html").out


def test_the_demo_ends_with_a_page_and_replaces_nothing(cli, db, tmp_path):
    mine = db.create("demo-game-1", Game(3))
    said = cli("demo")
    assert ("theory 0.7500" in said.out, said.err.count("add --mutual")) == (True, 1)
    assert len(svg_texts((tmp_path / "weakties-demo.html").read_text())) == 26
    assert mine.last_tick == 0


@pytest.mark.long
def test_reproduce_draws_the_figures_and_every_claim_holds(cli, tmp_path):
    said = cli("reproduce", "-o", "figures")
    assert said.code == 0, said.out
    assert said.out.count(" holds\n") == 16
    assert "delays segregation and does not prevent it" in said.out
    assert len(list((tmp_path / "figures").glob("*.png"))) == 8


def test_reproduce_fails_when_the_model_is_wrong(cli, monkeypatch):
    for name, value in (("OPINION_SEEDS", 2), ("_STEADY_TICKS", 10), ("HOLD", 5)):
        monkeypatch.setattr(paper, name, value)
    monkeypatch.setattr("emulator.models.game.theory.best_response", lambda acceptance, other: 0.9)
    said = cli("reproduce", "-o", "figures")
    assert said.code == 1
    assert re.search(r"Protocol 2.*0.7500.*0.9000 +FAILS", said.out)
