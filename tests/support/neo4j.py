"""Fixtures for a real Neo4j, started as a user's would be. Each test process has its own."""

import os
import shutil

import neo4j
import pytest

import emulator
from emulator.server import local, settings
from tests.support import newest, oracles


def start_for_many_tests():
    usual = settings.common_settings()
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("WEAKTIES_JAVA_OPTIONS")
        # Each test fills and empties the database, so every plan would be made anew every 10 s.
        seldom = {"dbms.cypher.min_replan_interval": "1h"}
        patch.setattr(settings, "common_settings", lambda: usual | seldom)
        # The processes start at once, and all but one would lose the race for the usual ports.
        if os.environ.get("PYTEST_XDIST_WORKER", "gw0") != "gw0":
            patch.setattr(settings, "USUAL_PORTS", (0, 0))
        return local.start()


@pytest.fixture(scope="session")
def server(home):
    if not (version := os.environ.get("WEAKTIES_TEST_NEO4J")):
        yield start_for_many_tests().address()
        local.stop()
        return
    with pytest.MonkeyPatch.context() as patch:
        # It is started only once, so it must not lose a race for the usual ports.
        patch.setattr(settings, "USUAL_PORTS", (0, 0))
        with newest.running(version, home / "newest") as address:
            patch.setenv("NEO4J_URI", address.uri)
            patch.setenv("NEO4J_PASSWORD", address.password)
            yield address


@pytest.fixture
def own_home(tmp_path, monkeypatch):
    """A home whose server no other test needs, so that it may be stopped or killed."""
    with monkeypatch.context() as patch:
        patch.setenv("WEAKTIES_HOME", str(tmp_path / "my home"))
        yield tmp_path / "my home"
        local.stop()


@pytest.fixture(scope="session")
def db(server):
    with emulator.connect() as database:
        yield database


@pytest.fixture(scope="session")
def driver(server):
    auth = (server.username, server.password)
    with neo4j.GraphDatabase.driver(
        server.uri, auth=auth, notifications_min_severity="OFF"
    ) as opened:
        yield opened


@pytest.fixture(scope="session")
def cypher(driver):
    """Plain Cypher, as someone in Neo4j Browser would send it."""

    def run(text, **parameters):
        with driver.session(database="neo4j") as session:
            return session.run(text, parameters).values()

    return run


@pytest.fixture
def nothing_is_left_behind(db, cypher):
    """Each test ends with only whole runs in the database, and dropping those empties it."""
    yield
    for run in db.runs():
        db.drop(run["name"])
    left = cypher("MATCH (n) RETURN labels(n), n.run, n.name LIMIT 5")
    if left:
        cypher("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 500 ROWS")
    assert not left


@pytest.fixture
def stored(db):
    """Make a platform run of a dense matrix. User i has the id str(i)."""

    def create(follows, groups, name="a", model=None, seed=1, **options):
        graph = emulator.read_graph(oracles.as_networkx(follows, groups))
        return db.create(name, model or emulator.Platform(), graph, seed=seed, **options)

    return create


@pytest.fixture(scope="module")
def chromium():
    from playwright.sync_api import sync_playwright

    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("needs Chromium on PATH")
    quiet = ["background-networking", "component-update", "sync", "quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=[f"--disable-{name}" for name in quiet]
        )
        yield browser
        browser.close()
