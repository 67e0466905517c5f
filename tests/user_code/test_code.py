"""Code in any role gets the same parameters, trust, process and messages."""

import os
from functools import partial

import pytest

from emulator import WeaktiesError, read_graph
from emulator.graphs.working import MemoryGraph
from emulator.user_code.code import CodeFile, CodeFunction
from emulator.user_code.program import CodeRole
from emulator.user_code.trust import Untrusted

COUNTER = CodeRole(
    "Counter", "count", "size", "It is code", "It takes a size", "Write one", "Pass it again"
)
TEXT = "import os\ndef count(size, *, times=2):\n    return size * times, os.getpid()\n"


def counted(program, network, fetch, **params):
    return program.bound(program.main, params)(network.size)


@pytest.fixture(scope="module")
def club():
    return MemoryGraph(read_graph("example:karate"))


def test_a_file_runs_in_another_process_and_a_function_in_this(club, tmp_path):
    def count(size, *, times=2):
        return size * times, os.getpid()

    for code, is_here in (
        (CodeFile(COUNTER, "a.py", TEXT, path=str(tmp_path / "a.py")), False),
        (CodeFunction.of(COUNTER, count), True),
    ):
        assert code.parameters.defaults == {"times": 2}
        total, process = code.runner()(partial(counted, times=3), club, 60)
        assert (total, process == os.getpid()) == (102, is_here)


def test_text_from_a_database_needs_trust(club):
    stored = CodeFile(COUNTER, "a.py", TEXT + "# never run")
    with pytest.raises(Untrusted, match=r"^Counter a\.py is Python that came from the database"):
        stored.runner()(counted, club, 60)
    stored.accept()
    assert stored.runner()(counted, club, 60)[0] == 68


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("count = 1", r"Counter a\.py has no function count\(size\)"),
        ("def count(size):\n    return 1 / 0", r"Counter a\.py failed in a\.py, line 2"),
        ("def count(size):\n    while True: pass", r"Counter a\.py did not finish"),
    ],
)
def test_failures_are_in_the_roles_words(club, tmp_path, text, words):
    with pytest.raises(WeaktiesError, match=words):
        CodeFile(COUNTER, "a.py", text, path=str(tmp_path / "a.py")).runner()(counted, club, 2)
