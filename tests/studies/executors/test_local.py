"""Playing a study on this machine's cores."""

import threading
from contextlib import contextmanager

import pytest

import emulator
from emulator import progress
from emulator.studies.executors import local
from emulator.studies.grid import Grid

pytestmark = pytest.mark.slow


def test_the_grid_is_never_pickled_while_a_run_is_played_on_it(monkeypatch):
    """Runs fill caches in the grid, and a dict that grows while it is pickled is a crash."""
    played, pickled, runs_begun_by_then = threading.Event(), threading.Event(), []
    play = local.play

    def play_until_pickled(*arguments):
        played.set()
        assert pickled.wait(60)
        return play(*arguments)

    def watched_state(grid):
        runs_begun_by_then.append(played.is_set())
        pickled.set()
        return vars(grid)

    monkeypatch.setenv("WEAKTIES_WORKERS", "2")
    monkeypatch.setattr(local, "play", play_until_pickled)
    monkeypatch.setattr(Grid, "__getstate__", watched_state)
    emulator.connect(lazy=True).compare("example:karate", ["arm"], replicates=2, ticks=1, seed=1)
    assert runs_begun_by_then == [False]


def test_a_comparisons_progress_does_not_speak_of_a_sweep():
    shown = []

    @contextmanager
    def note(description, total):
        shown.append(description)
        yield lambda steps: None

    progress.show_with(note)
    try:
        emulator.connect(lazy=True).compare("example:karate", ["arm"], replicates=2, ticks=1)
    finally:
        progress.show_with(None)
    assert "Comparing" in shown
    assert "Sweeping" not in shown
