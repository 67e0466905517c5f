"""A comparison's page, as a browser shows it."""

import re

import networkx as nx
import pytest

from emulator import connect, reports
from emulator.reports.pages.settings import settings_table

pytestmark = pytest.mark.slow

NAME = "<b>Ann</b>"


@pytest.fixture(scope="module")
def page_text():
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, NAME, "name")
    results = connect(lazy=True).compare(
        graph,
        ["arm", "resource-allocation", "popular"],
        against="friends-of-friends",
        require="taken_cross_share >= -0.5",
        replicates=3,
        seed=1,
    )
    return reports.of_comparison(results).text("html")


def opened(chromium, text, width):
    page = chromium.new_page(viewport={"width": width, "height": 800})
    page.set_content(text)
    return page


def test_the_answer_comes_first_and_the_rest_is_folded(chromium, page_text):
    page = opened(chromium, page_text, 1200)
    shown = page.inner_text("body")
    landmarks = [
        "the groups most",
        "The gate passes",
        "cross follows in 100",
        "arm replaces",
        "The network before and after",
        "What this assumes",
    ]
    assert sorted(landmarks, key=shown.index) == landmarks
    assert len(page.inner_text(".headline").split()) <= 25
    assert len(re.findall(r"[^\W\d]\S*", shown)) < 550
    assert "All users answer offers" not in shown
    assert "All users answer offers" in page.text_content("body")
    assert page.locator("th.baseline").first.inner_text() == "baseline\nfriends-of-friends"


def test_a_phone_shows_every_recommender(chromium, page_text):
    page = opened(chromium, page_text, 390)
    cells = page.locator("th:visible, td:visible")
    edges = cells.evaluate_all("cells => cells.map(cell => cell.getBoundingClientRect().right)")
    assert len(edges) > 100
    assert max(edges) <= 390


def test_users_names_stay_text(chromium, page_text):
    page = opened(chromium, page_text, 1200)
    assert NAME in page.inner_text("body")
    assert page.locator("b").count() == 0


def test_settings_are_not_raw_json():
    settings = {
        "size": [20, 5],
        "mutual": False,
        "params": {"bias": 0.5, "tags": ["a", "b"]},
        "taste": {"weights": {"paths": 1.25}, "typical": 2},
        "transitions": [[0.5, 0.5], [1.0, 0.0]],
        "target": None,
    }
    assert dict(settings_table({"value": settings}).rows) == {
        "size": "20, 5",
        "mutual": "no",
        "params": "bias = 0.5, tags = (a, b)",
        "taste": "paths = 1.25",
        "transitions": "(0.5, 0.5), (1, 0)",
    }
