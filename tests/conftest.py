import gc
import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from emulator.cli import invoke
from emulator.studies.executors import local
from emulator.workers import workers
from tests.support.shared import ROOT

pytest_plugins = ["tests.support.neo4j", "tests.support.app"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """As the command does: all that was imported lives to the end, and need not be searched."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker("neo4j")


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """No test may touch the user's own runs or server. Only the cache of jars is shared."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("NEO4J_", "DOCKER_"))]:
            patch.delenv(name)
        folder = tmp_path_factory.mktemp("home")
        patch.setenv("WEAKTIES_HOME", str(folder))
        patch.setenv("WEAKTIES_HEAP", "2g")
        # A server for one test never earns back the time that Java's optimising compiler takes.
        patch.setenv("WEAKTIES_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield folder


@pytest.fixture(autouse=True)
def few_helpers(request):
    """The cores are busy with other tests, so only a long one plays a study on all of them."""
    with pytest.MonkeyPatch.context() as patch:
        if not request.node.get_closest_marker("long"):
            patch.setattr(
                local, "workers", lambda: workers() if "WEAKTIES_WORKERS" in os.environ else 1
            )
        yield


@pytest.fixture
def tmp_path(tmp_path, request):
    """Users' Python gets a process for each folder, and starting one outlasts many a test."""
    if not request.node.get_closest_marker("one_folder"):
        return tmp_path
    shared = tmp_path.parent / f"{request.module.__name__}.{request.node.originalname}"
    shared.mkdir(exist_ok=True)
    return shared


@dataclass
class Said:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refused(self, *words, code=1):
        """One error that holds these words, and no result."""
        assert self.code == code, self.err
        assert len(re.findall("^Error:", self.err, re.MULTILINE)) == 1, self.err
        assert "Traceback" not in self.err
        assert not self.out
        for word in words:
            assert word in self.err.partition("Error:")[2], self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """The command, in this process and in a folder of the test's own."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Said(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def interests(tmp_path_factory):
    """The arguments that read a dated graph in which `interest` has weight 3, and `country` 0."""
    folder = tmp_path_factory.mktemp("interests")
    subprocess.run([sys.executable, ROOT / "tests/cases/make_interests.py", folder], check=True)
    return [
        folder / "follows.csv",
        "--nodes",
        folder / "users.csv",
        "--group",
        "language",
        "--date",
        "date",
    ]


@pytest.fixture
def write(tmp_path):
    def write_file(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write_file
