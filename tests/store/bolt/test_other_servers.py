"""The shared server, reached as if it were the user's own, some of the time through a proxy."""

import json
import shutil
import socket
import ssl
import subprocess
import sys

import pytest

import emulator
from emulator import Game, Platform
from tests.support.proxy import COMMIT, Proxy
from tests.support.runs import command, state
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j


@pytest.fixture
def proxy(server):
    with Proxy(server.uri) as running:
        yield running


@pytest.fixture
def signed_in(server, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setenv("NEO4J_PASSWORD", server.password)
        patch.setenv("WEAKTIES_HOME", str(tmp_path / "unused"))
        yield
    assert not (tmp_path / "unused").exists()


def cutting(marker, moments):
    """Cut the connection at the commits that follow `marker`, as `moments` says in turn."""
    return lambda request, earlier: (
        moments.pop(0) if moments and COMMIT in request and marker in earlier else None
    )


def test_a_connection_cut_during_a_commit_neither_loses_nor_repeats_a_tick(db, server, proxy):
    twin = db.create("twin", Game(), seed=1, ticks=2)
    twin.tick(6, acceptance=0.9)
    with emulator.connect(proxy.uri, password=server.password) as through:
        run = through.create("a", Game(), seed=1, ticks=2)
        moments = ["after", "before", None, "after", "after", "before", "before", None, "after"]
        proxy.fate = cutting(b"CREATE (run)-[:RECORDED]", moments)
        run.tick(6, acceptance=0.9)
        assert not moments
        assert state(run) == state(twin)
        assert run.report()["changes"] == twin.report()["changes"]


@pytest.mark.parametrize("moment", ["before", "after"])
def test_a_connection_cut_while_a_run_takes_its_name(db, server, proxy, moment):
    db.create("a", Game(3))
    proxy.fate = cutting(b"SET user.run = $new", moments := [moment])
    with emulator.connect(proxy.uri, password=server.password) as through:
        through.create("a", Game(5), replace=True)
    assert not moments
    assert [run["users"] for run in db.runs()] == [10]


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_named_server_and_database_are_used_and_said(
    cli, db, server, signed_in, monkeypatch, scheme
):
    uri = server.uri.replace("bolt", scheme)
    monkeypatch.setenv("NEO4J_URI", uri)
    monkeypatch.setenv("NEO4J_DATABASE", "neo4j")
    said = cli("run", "platform", "example:karate", "--name", "a", "--seed", 1)
    assert f"Using Neo4j at {uri} (database neo4j)" in said.err
    assert state(db.open("a")) == state(
        db.create("b", Platform(), "example:karate", seed=1, ticks=20)
    )
    monkeypatch.setenv("NEO4J_DATABASE", "nowhere")
    cli("runs").refused("no database 'nowhere'")


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_the_encrypted_schemes(db, server, signed_in, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=weakties-test -addext "
        "subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with Proxy(server.uri, tls=tls) as proxy:
        place = f"://127.0.0.1:{proxy.port}"
        command("--uri", "bolt+s" + place, "runs").refused("Cannot secure the connection")
        for scheme in ("bolt+s", "neo4j+s", "neo4j+ssc"):
            trusted = {"SSL_CERT_FILE": certificate} if scheme.endswith("+s") else {}
            said = command(
                "--uri",
                scheme + place,
                "run",
                "platform",
                "example:karate",
                "--ticks",
                2,
                **trusted,
            )
            assert said.code == 0, said.err
    assert len(db.runs()) == 3


def test_with_routing_recommenders_go_to_readers_with_bookmarks(server, proxy):
    begins = []

    def watch(request, earlier):
        if b"weakties_nodes" in request:
            begins.append(earlier)

    proxy.fate = watch
    with emulator.connect(proxy.uri.replace("bolt", "neo4j"), password=server.password) as routed:
        routed.create("a", Platform(activity=1), "example:karate", ticks=3)
        assert len(begins) == 3
        assert all(b"\x84mode\x81r" in begin and b"bookmarks" in begin for begin in begins)
        assert len({begin.partition(b"bookmarks")[2][:40] for begin in begins}) == 3
        # The game's recommender must see the tick's own writes.
        routed.create("b", Game(), ticks=1)
        assert b"\x84mode\x81r" not in begins[-1]


def test_a_wrong_password_is_refused_and_never_shown(cli, server, signed_in, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-password")
    said = cli("--uri", server.uri, "run", "game")
    said.refused("refused the password", "NEO4J_PASSWORD")
    assert "not-the-password" not in said.err
    monkeypatch.delenv("NEO4J_PASSWORD")
    cli("--uri", server.uri, "runs").refused("NEO4J_PASSWORD")


@pytest.mark.long
def test_a_password_in_the_uri_reaches_no_output(server, tmp_path):
    uri = server.uri.replace("://", f"://neo4j:{server.password}@")
    for arguments in (
        "run game --name a --ticks 1",
        "report a --format html",
        "sweep game --replicates 2 --ticks 1 --format html",
        "tick b",
    ):
        said = command("--uri", uri, *arguments.split())
        assert said.code == (arguments == "tick b")
        assert server.password not in said.out + said.err


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server(signed_in, scheme):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}"
        said = command("--uri", uri, "run", "game")
    said.refused(f"Cannot reach Neo4j at {uri}")
    assert said.err.count("\n") == 1


def test_a_server_too_old_is_refused_with_the_version_needed(cli, proxy, signed_in):
    proxy.rewrite = lambda answer: answer.replace(b"Neo4j/5.26.", b"Neo4j/5.12.")
    cli("--uri", proxy.uri, "run", "game").refused("Neo4j/5.12", "needs Neo4j 5.26 or later")


def test_a_connection_dropped_while_idle_goes_unnoticed(db, server, proxy):
    with emulator.connect(proxy.uri, password=server.password) as through:
        run = through.create("a", Game(), ticks=1)
        for call in (through.runs, run.history, run.report, lambda: through.create("b", Game())):
            proxy.drop_all()
            assert call()


FORKING = """
import json, multiprocessing, psutil, emulator
db = emulator.connect()
first = db.create("first", emulator.Game(), seed=0, ticks=3)
def play(seed):
    return db.create(None, emulator.Game(), seed=seed, ticks=3).history(), first.history()
def sockets():
    db.runs()
    return {each.laddr for each in psutil.Process().net_connections()}
inherited = sockets()
with multiprocessing.get_context("fork").Pool(3) as pool:
    assert pool.apply(sockets) - inherited
    print(json.dumps([pool.map(play, range(6)), list(map(play, range(6)))]))
"""


def test_forked_children_give_the_results_of_a_serial_run(db):
    done = subprocess.run(
        [sys.executable, "-c", FORKING], capture_output=True, text=True, cwd=ROOT, timeout=300
    )
    assert (done.returncode, done.stderr) == (0, "")
    forked, serial = json.loads(done.stdout)
    assert forked == serial
    assert len(db.runs()) == 13


def test_a_right_password_that_must_be_changed(server, driver):
    with driver.session(database="system") as session:
        session.run("CREATE USER newcomer SET PASSWORD 'first-password' CHANGE REQUIRED").consume()
        try:
            with pytest.raises(emulator.WeaktiesError, match=r"is right, but .* wants it changed"):
                emulator.connect(server.uri, username="newcomer", password="first-password")
        finally:
            session.run("DROP USER newcomer").consume()


def test_the_drivers_notifications_stay_out_of_the_log(db, caplog):
    text = "MATCH (user)-[:FOLOWS]->(candidate) RETURN candidate, id(user) AS score"
    with caplog.at_level("INFO"):
        db.create("a", Platform(), "example:karate", policy=emulator.Policy(recommender=text))
    assert "FOLOWS" in caplog.text
    assert {record.name for record in caplog.records} == {"emulator"}


def test_a_page_does_not_name_the_server(server):
    grid = ["sweep", "game", "--vary", "acceptance=0.6,1", "--replicates", 2, "--keep"]
    page = command(
        "--uri", server.uri, *grid, "--format", "html", NEO4J_PASSWORD=server.password
    ).out
    assert "weakties sweep game" in page
    assert "127.0.0.1" not in page
    assert "--uri" not in page
