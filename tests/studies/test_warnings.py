"""A study's warnings are part of its results."""

import html
import logging

import pytest

import emulator
from emulator import reports
from emulator.studies.playing.journal import Journal

pytestmark = pytest.mark.slow

LOPSIDED = "source,target\na,b\nb,c\nc,d\nd,a\na,c\n"
LATE_NEGATIVES = """
def recommend(graph, users):
    return (graph.follows[users] @ graph.follows) * (-1 if graph.tick == 2 else 1)
"""


@pytest.fixture
def study(write):
    late = write("late.py", LATE_NEGATIVES)
    return lambda: emulator.connect(lazy=True).compare(
        "example:karate", [late], replicates=3, ticks=2, seed=1
    )


def test_those_of_planning_and_of_playing_reach_the_json_the_page_and_the_markdown(study, caplog):
    results = study()
    of_graph, of_runs = results["warnings"]
    assert ("add --mutual" in of_graph, "scores below 0" in of_runs) == (True, True)
    assert results["warnings"] == [r.message for r in caplog.records if r.levelname == "WARNING"]
    document = reports.of_comparison(results)
    for text in (html.unescape(document.text("html")), document.text("markdown")):
        assert ("add --mutual" in text, "gives scores below 0" in text) == (True, True)


def test_they_do_not_depend_on_logging_on_workers_or_on_an_interruption(study, monkeypatch, caplog):
    expected = study()["warnings"]
    caplog.set_level(logging.ERROR, "emulator")
    save = Journal.save

    def save_and_stop(journal, job, run):
        save(journal, job, run)
        if run.warnings:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "save", save_and_stop)
        with pytest.raises(KeyboardInterrupt):
            study()
    monkeypatch.setenv("WEAKTIES_WORKERS", "2")
    assert study()["warnings"] == expected


def test_a_graph_that_was_read_earlier_brings_its_own(write):
    path = write("g.csv", LOPSIDED)
    sweeps = [
        emulator.connect(lazy=True).sweep(
            emulator.Platform(), graph, vary={}, replicates=1, ticks=1
        )
        for graph in (path, emulator.read_graph(path))
    ]
    assert sweeps[0]["warnings"] == sweeps[1]["warnings"]
    assert any("pass --undirected" in warning for warning in sweeps[0]["warnings"])
