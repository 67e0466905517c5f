import http.server
import json
import os
import shutil
import socket
import stat
import subprocess
import sys
import threading
import time
from email.utils import formatdate
from urllib.parse import urlsplit

import psutil
import pytest

import emulator
from emulator import WeaktiesError
from emulator.errors import ConnectionLost
from emulator.folders import cache
from emulator.server import jars, local, settings
from tests.support.proxy import Proxy
from tests.support.runs import command, finish, spawn
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


def test_it_listens_on_loopback_keeps_its_password_and_reports_nothing(cli, home, server, cypher):
    status = cli("db", "status", "--format", "json").json
    assert (status["running"], status["uri"], status["password"]) == (
        True,
        server.uri,
        server.password,
    )
    process = psutil.Process(status["pid"])
    listening = [c.laddr for c in process.net_connections() if c.status == psutil.CONN_LISTEN]
    assert {address.ip.removeprefix("::ffff:") for address in listening} == {"127.0.0.1"}
    assert {address.port for address in listening} == {
        urlsplit(status[key]).port for key in ("uri", "browser")
    }
    assert stat.S_IMODE((home / "password").stat().st_mode) == 0o600
    texts = [path for path in home.rglob("*") if path.suffix in (".log", ".conf", ".json", ".args")]
    assert not [path for path in texts if server.password.encode() in path.read_bytes()]
    assert server.password not in " ".join(process.cmdline())
    reporting = cypher(
        "SHOW SETTINGS YIELD name, value WHERE name =~ '.*(telemetry|usage_report).*' RETURN value"
    )
    assert reporting == [["false"]] * 3


@pytest.mark.long
def test_its_life_from_a_racing_start_to_a_stale_pid(server, own_home):
    # The usual ports are busy, since the shared server or something else holds them.
    first, second = map(
        finish, [spawn("run", "game", "--name", name, "--ticks", 2) for name in "ab"]
    )
    assert (first.code, second.code) == (0, 0)
    assert (first.err + second.err).count("`weakties db stop` stops it") == 1
    status = local.status()
    assert status["uri"] != server.uri
    assert os.environ["WEAKTIES_JAVA_OPTIONS"] in psutil.Process(status["pid"]).cmdline()
    assert command("runs").err == ""

    # As if the command that started it had died before it could note the pid.
    (own_home / "server.json").write_text("")
    assert len(command("runs", "--format", "json").json) == 2
    assert local.status()["pid"] == status["pid"]

    assert "Stopped" in command("db", "stop").out
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    try:
        noted = json.loads((own_home / "server.json").read_text())
        (own_home / "server.json").write_text(json.dumps(noted | {"pid": bystander.pid}))
        assert "not running" in command("db", "stop").out
        assert [run["tick"] for run in command("runs", "--format", "json").json] == [2, 2]
        assert bystander.poll() is None
    finally:
        bystander.communicate(b"\n")


@pytest.mark.long
def test_too_little_heap_splits_what_it_may_or_names_the_cure_and_loses_nothing(
    own_home, write, tmp_path
):
    def run(name, header, repeats):
        text = f"""// form: graph\n{header}
        MATCH (user:User {{run: $run}})-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)
        WHERE user.index + 0 IN $users
        UNWIND range(1, {repeats}) AS repeat RETURN user, candidate, 1 AS score"""
        options = ["--name", name, "--activity", 1, "--ticks", 2, "--seed", 1, "--recommender"]
        return command(
            "run", "platform", graph, *options, write("a.cypher", text), WEAKTIES_WORKERS="2"
        )

    command("db", "start", WEAKTIES_HEAP="8m").refused("heap", "WEAKTIES_HEAP", code=2)
    graph = tmp_path / "town.csv"
    command("generate", graph, "--users", 4000, "--follows-per-user", 2, "--seed", 1)
    command("db", "start", WEAKTIES_HEAP="256m")
    small = local.status()["pid"]
    run("whole", "", 300).refused("too little heap")
    assert run("split", "// split: users", 300).code == run("light", "", 1).code == 0
    assert local.status()["pid"] == small
    split, light = command("report", "split", "light", "--format", "json").json
    assert split["ticks"] == light["ticks"]
    assert split["ticks"][-1]["accepted"] > 1000

    game = ["--name", "a", "--size", 800, "--start", "0.01,1", "--protocol", 1]
    command("run", "game", *game).refused("too little heap", "WEAKTIES_HEAP")
    kept = {run["name"]: run for run in command("runs", "--format", "json").json}
    assert (kept["a"]["users"], kept["a"]["tick"], kept["split"]["tick"]) == (1600, 0, 2)
    local.stop()
    assert command("tick", "a").code == 0


def test_a_full_disk_names_the_cure(cli, db, own_home, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: psutil.disk_usage("/")._replace(free=1000))
    cli("db", "start").refused("is full", "WEAKTIES_HOME")


def test_a_server_that_a_full_disk_has_silenced_is_not_waited_for(cli, monkeypatch):
    def unavailable(*_):
        raise ConnectionLost("The database is unavailable.")

    with monkeypatch.context() as patch:
        patch.setattr(local, "Connection", unavailable)
        patch.setattr(local, "_SECONDS_ONCE_STARTED", 0)
        cli("runs").refused("does not answer", "weakties db stop")
        patch.setattr("shutil.disk_usage", lambda _: psutil.disk_usage("/")._replace(free=0))
        cli("runs").refused("is full")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_under_an_output_file(cli):
    cli("recommenders", "-o", "/dev/full").refused("the disk is full")


@pytest.fixture
def mirror(server, tmp_path, monkeypatch):
    """A Maven repository on loopback with three of the real jars. It spoils as many as told to."""
    real = {path.name: path for path in jars.ensure_jars()}
    few = sorted(jars.pinned_jars(), key=lambda jar: real[jar.filename].stat().st_size)[:3]

    class Handler(http.server.BaseHTTPRequestHandler):
        spoil = 0
        pauses = ()

        def do_GET(self):
            if Handler.pauses:
                self.send_response(429)
                self.send_header("Retry-After", Handler.pauses.pop())
                return self.end_headers()
            if not (path := real.get(self.path.rpartition("/")[2])):
                return self.send_error(404)
            Handler.spoil -= 1
            body = path.read_bytes()[: 100 if Handler.spoil >= 0 else None]
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as repository:
        threading.Thread(target=repository.serve_forever, daemon=True).start()
        monkeypatch.setattr(jars, "pinned_jars", lambda: few)
        monkeypatch.setenv("WEAKTIES_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("WEAKTIES_MAVEN_MIRROR", f"http://127.0.0.1:{repository.server_port}")
        yield Handler, [real[jar.filename].read_bytes() for jar in few]
        repository.shutdown()


def test_a_corrupt_or_killed_download_mends_itself(mirror):
    handler, contents = mirror
    handler.spoil = 2
    paths = jars.ensure_jars()
    assert [path.read_bytes() for path in paths] == contents
    paths[0].write_bytes(contents[0][:50])
    paths[1].unlink()
    (paths[0].parent / "partial" / "0").mkdir(parents=True)
    assert [path.read_bytes() for path in jars.ensure_jars()] == contents
    assert not (paths[0].parent / "partial").exists()


def test_a_jar_that_never_matches_its_sum_is_never_used(mirror, tmp_path):
    mirror[0].spoil = 1000
    with pytest.raises(WeaktiesError, match="SHA-256"):
        jars.ensure_jars()
    assert not list(tmp_path.rglob("*.jar"))


def test_a_repository_that_asks_for_a_pause(mirror, caplog):
    handler, contents = mirror
    handler.pauses = [formatdate(time.time() + 3600, usegmt=True)] * 3
    with pytest.raises(WeaktiesError, match=r"limiting requests.*429.*in 60 min"):
        jars.ensure_jars()
    handler.pauses = ["1", formatdate(0, usegmt=True)]
    with caplog.at_level("INFO", "emulator"):
        assert [path.read_bytes() for path in jars.ensure_jars()] == contents
    assert "asks for a pause of 1 s" in caplog.text


def test_a_whole_cache_is_only_read(mirror):
    folder = jars.ensure_jars()[0].parent
    (folder / "download.lock").unlink(missing_ok=True)
    (folder / "download.lock").mkdir()  # Unlike a file's mode, this stops root too.
    (first, *_) = jars.ensure_jars()
    first.unlink()
    with pytest.raises(WeaktiesError, match="WEAKTIES_CACHE"):
        jars.ensure_jars()


@pytest.mark.long
@pytest.mark.parametrize("language", ["C", "xx_XX.UTF-8", "latin"])
def test_any_home_locale_and_java_options(server, tmp_path, language):
    folder = os.fsencode(tmp_path) + "/Zoë".encode("latin-1" if language == "latin" else "utf-8")
    os.mkdir(folder)  # noqa: PTH102
    os.symlink(os.fsencode(cache()), folder + b"/cache")  # noqa: PTH211
    theirs = {
        "WEAKTIES_HOME": os.fsdecode(folder),
        "WEAKTIES_CACHE": os.fsdecode(folder + b"/cache"),
        "JAVA_TOOL_OPTIONS": "-Xms8g -XX:+UseG1GC",
        "LC_ALL": language,
    }
    if language == "latin":
        build = ["localedef", "-i", "C", "-f", "ISO-8859-1", tmp_path / "latin"]
        if (
            not shutil.which("localedef")
            or subprocess.run(build, capture_output=True).returncode > 1
        ):
            pytest.skip("needs localedef and its sources, from Debian's package locales")
        theirs["LOCPATH"] = tmp_path
    try:
        said = command("run", "game", "--ticks", 1, **theirs)
        assert said.code == 0, said.err
    finally:
        assert "Stopped" in command("db", "stop", **theirs).out


@pytest.mark.long
def test_a_port_lost_to_another_server_as_it_starts_or_while_it_is_down(
    server, own_home, monkeypatch
):
    taken, free = urlsplit(server.uri).port, settings.free_ports
    first = iter([(taken, free()[1])])
    monkeypatch.setattr(settings, "free_ports", lambda: next(first, None) or free())
    assert local.start().bolt_port != taken
    with emulator.connect() as database:
        run = database.create("a", emulator.Game(), ticks=1)
        before = local.status()["uri"]
        local.stop()
        with Proxy(server.uri, urlsplit(before).port):  # Another server has taken its port.
            for _ in range(2):
                with pytest.raises(ConnectionLost, match="Lost the local Neo4j"):
                    database.runs()
            assert local.start().address().uri != before
        run.tick()
        assert [each["tick"] for each in database.runs()] == [2]


def test_no_network_names_the_ways_out(cli, mirror, own_home, monkeypatch):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "WEAKTIES_MAVEN_MIRROR", f"http://me:hunter2@127.0.0.1:{reserved.getsockname()[1]}"
        )
        said = cli("run", "game")
    said.refused("cannot be reached", "WEAKTIES_MAVEN_MIRROR", "NEO4J_URI")
    assert "hunter2" not in said.err
