"""What one recommender's code does cannot reach another's, and each imports what lies beside it."""

import pytest

import emulator

pytestmark = pytest.mark.slow

SCORING = """
import numpy as np
USERS_SERVED = 34
def scores(graph, users):
    return np.outer(users < USERS_SERVED, np.ones(graph.size))
"""
PLAIN = """
import scoring
def recommend(graph, users):
    return scoring.scores(graph, users)
"""


def reach(*recommenders, **options):
    """Each recommender's share of users reached, in each run."""
    given = {"replicates": 3, "ticks": 2, "seed": 1, "options": {"activity": 1}} | options
    results = emulator.connect(lazy=True).compare("example:karate", recommenders, **given)
    shares = [run["end"]["reach"] for run in results["runs"][3:]]
    return [shares[start : start + 3] for start in range(0, len(shares), 3)], results["warnings"]


@pytest.mark.parametrize("change", ["= 17", "-= 17"])
def test_a_change_to_a_module_stays_with_the_run_that_made_it(write, change):
    write("scoring.py", SCORING)
    new = write("new.py", f"{PLAIN}scoring.USERS_SERVED {change}\n")
    assert reach(new, against=write("today.py", PLAIN))[0] == [[1, 1, 1], [0.5, 0.5, 0.5]]


def test_a_change_to_a_library_stays_with_the_recommender_that_made_it(write):
    write("scoring.py", SCORING.replace("USERS_SERVED,", "getattr(np, 'served', 34),"))
    new = write("new.py", f"{PLAIN}scoring.np.served = 17\n")
    assert reach(new, against=write("today.py", PLAIN))[0] == [[1, 1, 1], [0.5, 0.5, 0.5]]


@pytest.mark.parametrize(("folder", "share"), [("work", 0.5), ("site-packages", 1)])
def test_the_module_beside_a_file_is_used_or_else_that_is_said(
    write, tmp_path, monkeypatch, folder, share
):
    for each in (folder, "new"):
        (tmp_path / each).mkdir()
    write(f"{folder}/scoring.py", SCORING)
    write("new/scoring.py", SCORING.replace("34", "17"))
    monkeypatch.syspath_prepend(tmp_path / folder)
    shares, warnings = reach(write("new/rec.py", PLAIN))
    assert shares == [[share] * 3]
    assert any("an installed library in place of" in each for each in warnings) == (share == 1)
