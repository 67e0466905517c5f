import subprocess
import sys

import pytest
import yaml

from emulator.server import container, settings
from tests.support.shared import ROOT

COMPOSE = ROOT / "compose" / "compose.yaml"


def fits_the_schema(path):
    checker = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    return subprocess.run([*checker, path], capture_output=True).returncode == 0


def test_it_fits_the_compose_schema(write):
    assert fits_the_schema(COMPOSE)
    assert not fits_the_schema(
        write("wrong.yaml", COMPOSE.read_text().replace("healthcheck", "health"))
    )


def test_it_keeps_the_local_servers_promises():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    neo4j = services["neo4j"]
    assert neo4j["image"] == container.IMAGE
    assert all(port.startswith("127.0.0.1:") for port in neo4j["ports"])
    assert "${WEAKTIES_PASSWORD:?" in neo4j["environment"]["NEO4J_AUTH"]
    for name, value in settings.common_settings().items():
        if any(word in name for word in ("usage_report", "telemetry", "security")):
            assert neo4j["environment"][container.environment_name(name)] == value
    assert services["emulator"]["depends_on"]["neo4j"]["condition"] == "service_healthy"
    assert (COMPOSE.parent / ".." / services["emulator"]["build"]["dockerfile"]).exists()


@pytest.mark.parametrize(
    ("password", "code"), [("a b*$8 ok", 0), ("long/enough", 1), ("seven77", 1)]
)
def test_a_password_that_the_image_would_print_is_stopped_first(password, code):
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert "password-check" in services["neo4j"]["depends_on"]
    command = [word.replace("$$", "$") for word in services["password-check"]["entrypoint"]]
    done = subprocess.run(command, env={"PASSWORD": password, "PATH": "/bin"}, capture_output=True)
    assert done.returncode == code
    assert password.encode() not in done.stdout + done.stderr


def test_the_image_keeps_its_home_and_its_cache_on_the_mounted_folder():
    (volume,) = yaml.safe_load(COMPOSE.read_text())["services"]["emulator"]["volumes"]
    dockerfile = (COMPOSE.parent / "Dockerfile").read_text()
    for variable in ("WEAKTIES_HOME", "WEAKTIES_CACHE"):
        assert f"ENV {variable}={volume.partition(':')[2]}/" in dockerfile


def test_the_mounted_folder_exists_and_health_needs_no_password():
    assert (COMPOSE.parent / "files").is_dir()
    health = yaml.safe_load(COMPOSE.read_text())["services"]["neo4j"]["healthcheck"]
    assert "AUTH" not in str(health)
