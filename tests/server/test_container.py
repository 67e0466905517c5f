"""The docker SDK against a stand-in engine, whose "container" is a proxy to the shared server."""

import http.server
import json
import socketserver
import tempfile
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from emulator.server import container
from tests.support.proxy import Proxy
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


class Engine(http.server.BaseHTTPRequestHandler):
    def handle_call(self):
        state, path = self.server.state, urlsplit(self.path).path.removeprefix("/v1.44")
        body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
        status, answer = 200, {}
        match self.command, path.strip("/").split("/"):
            case "GET", ["version"]:
                answer = {"ApiVersion": "1.44"}
            case "GET", ["containers", "json"]:
                answer = [{"Id": "c1"}] if "created" in state else []
            case "POST", ["containers", "create"] if "pulled" not in state:
                status, answer = 404, {"message": "No such image"}
            case "POST", ["containers", "create"]:
                state["created"], answer = json.loads(body), {"Id": "c1"}
            case "POST", ["images", "create"]:
                answer = state.get("pull") or state.update(pulled=self.path) or {}
            case "GET", ["images", "json"]:
                answer = [{"Id": "sha256:1"}] if "pulled" in state else []
            case "GET", ["volumes"]:
                answer = {"Volumes": [{"Name": name} for name in state.get("volumes", [])]}
            case "GET", ["images", *_]:
                answer = {"Id": "sha256:1"}
            case "GET", ["containers", "c1", "json"]:
                running = "running" if "proxy" in state else "exited"
                answer = {"Id": "c1", "Name": "/weakties-test", "State": {"Status": running}}
            case "POST", ["containers", "c1", "start"]:
                port = state["created"]["HostConfig"]["PortBindings"]["7687/tcp"][0]["HostPort"]
                state["proxy"] = Proxy(state["target"], int(port))
            case "POST", ["containers", "c1", "stop"]:
                state.pop("proxy").__exit__()
            case "DELETE", ["containers", "c1"]:
                del state["created"]
                state["removed"] = self.path
            case _:
                status, answer = 500, {"message": f"unexpected {self.command} {path}"}
        encoded = json.dumps(answer).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(encoded)))
        self.end_headers()
        self.wfile.write(encoded)

    do_GET = do_POST = do_DELETE = handle_call

    def log_message(self, *_):
        pass


@pytest.fixture
def socket_path(server, tmp_path, monkeypatch):
    # pytest's own folders can be too long for a socket's path.
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("DOCKER_HOST", f"unix://{folder}/engine")
        monkeypatch.setenv("DOCKER_CONFIG", folder)
        monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path))
        (tmp_path / "password").write_text(server.password)
        yield Path(folder, "engine")


@pytest.fixture
def engine(server, socket_path):
    with socketserver.ThreadingUnixStreamServer(str(socket_path), Engine) as listener:
        listener.state = {"target": server.uri}
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        yield listener.state
        listener.shutdown()


def test_start_status_use_and_stop(cli, engine, server):
    assert cli("db", "start", "--docker").code == 0
    created = engine["created"]
    assert created["Image"] == "neo4j:5.26.30-community"
    assert "5.26.30-community" in engine["pulled"]
    assert {port[0]["HostIp"] for port in created["HostConfig"]["PortBindings"].values()} == {
        "127.0.0.1"
    }
    assert created["HostConfig"]["Binds"][0].endswith(":/data:rw")
    assert {f"NEO4J_AUTH=neo4j/{server.password}", "NEO4J_dbms_usage__report_enabled=false"} <= set(
        created["Env"]
    )

    status = cli("db", "status", "--format", "json").json
    assert (status["running"], status["pid"], status["uri"]) == (True, None, engine["proxy"].uri)
    assert cli("run", "game", "--ticks", 1).code == 0
    assert "Stopped" in cli("db", "stop").out
    assert "created" not in engine
    assert "v=True" in engine["removed"]
    assert cli("db", "status", "--format", "json").json["running"] is False
    # The next command goes back to the container, where the runs are.
    assert len(cli("runs", "--format", "json").json) == 1
    assert "proxy" in engine
    cli("db", "stop")


def test_a_pull_that_fails_midway(cli, engine):
    engine["pull"] = {"error": "no space left on device"}
    cli("db", "start", "--docker").refused("could not pull", "no space left")


def test_a_volume_whose_password_went_with_its_home(cli, engine, tmp_path):
    (tmp_path / "password").unlink()
    engine["volumes"] = [container._name()]
    for _ in range(2):
        cli("db", "start", "--docker").refused(f"docker volume rm {container._name()}")


def test_no_engine(cli, socket_path):
    cli("db", "start", "--docker").refused("Cannot reach a Docker engine", "weakties db start")


def test_the_containers_settings_are_ones_that_neo4j_knows(cypher):
    known = {container.environment_name(name) for (name,) in cypher("SHOW SETTINGS YIELD name")}
    compose = (Path(__file__).parents[2] / "compose" / "compose.yaml").read_text()
    used = {
        word.rstrip(":")
        for word in compose.split()
        if word.startswith("NEO4J_") and word[6].islower()
    }
    assert used
    assert used <= known
