"""Neo4j in a Docker container, through the docker SDK."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from emulator.errors import WeaktiesError
from emulator.folders import home
from emulator.progress import task
from emulator.server import settings
from emulator.server.home import Launch, password, stored_password
from emulator.server.jars import NEO4J_VERSION

IMAGE = f"neo4j:{NEO4J_VERSION}-community"
_OWNER_LABEL = "weakties.home"


def environment_name(setting: str) -> str:
    """How the official image spells a setting."""
    return "NEO4J_" + setting.replace("_", "__").replace(".", "_")


def _name() -> str:
    """The name of this home's container, and of its volume."""
    return "weakties-" + hashlib.sha256(bytes(home())).hexdigest()[:10]


@contextmanager
def _engine() -> Iterator[Any]:
    """Connect to the Docker engine, and turn its failures into short errors."""
    try:
        import docker
    except ImportError as error:
        raise WeaktiesError("Docker needs its SDK: run `pip install docker`.") from error
    try:
        client = docker.from_env()
        try:
            yield client
        finally:
            client.close()
    except docker.errors.APIError as error:
        said = str(error.explanation).replace(stored_password() or "\0", "***")
        raise WeaktiesError(f"The Docker engine refused: {said}") from None
    except (docker.errors.DockerException, OSError) as error:
        raise WeaktiesError(
            "Cannot reach a Docker engine. Start it or check DOCKER_HOST; "
            "or run `weakties db start` to use Neo4j without Docker."
        ) from error


def _ours(client: Any) -> list[Any]:
    """List this home's containers."""
    return list(client.containers.list(all=True, filters={"label": f"{_OWNER_LABEL}={home()}"}))


def is_running() -> bool:
    with _engine() as client:
        return any(container.status == "running" for container in _ours(client))


def launch() -> Launch:
    """Start a new container on this home's volume, which outlives it."""
    bolt_port, http_port = settings.free_ports()
    conf = settings.common_settings() | {
        "server.memory.heap.max_size": settings.heap(),
        "server.bolt.advertised_address": f"127.0.0.1:{bolt_port}",
    }
    environment = {environment_name(name): value for name, value in conf.items()}
    with _engine() as client, task(f"Starting {IMAGE}"):
        _remove(client)
        _check_volume(client)
        _pull(client)
        container = client.containers.run(
            IMAGE,
            name=_name(),
            detach=True,
            labels={_OWNER_LABEL: str(home())},
            environment=environment | {"NEO4J_AUTH": f"neo4j/{password()}"},
            ports={"7687/tcp": ("127.0.0.1", bolt_port), "7474/tcp": ("127.0.0.1", http_port)},
            volumes={_name(): {"bind": "/data", "mode": "rw"}},
        )
    started = Launch(bolt_port, http_port, container=container.name)
    started.save()
    return started


def _check_volume(client: Any) -> None:
    """Refuse a volume whose password is lost, since nothing could sign in to it."""
    if stored_password() is None and _name() in [each.name for each in client.volumes.list()]:
        raise WeaktiesError(
            f"The Docker volume {_name()} holds runs whose password is gone. Restore "
            f"{home() / 'password'}, or delete those runs with `docker volume rm {_name()}`."
        )


def _pull(client: Any) -> None:
    """Fetch the image if it is missing.

    A pull that fails midway still answers 200, and tells only in its stream.
    """
    if client.images.list(IMAGE):
        return
    for event in client.api.pull(IMAGE, stream=True, decode=True):
        if "error" in event:
            raise WeaktiesError(
                f"Docker could not pull {IMAGE}: {event['error']}. Check the network and the "
                "engine's disk, and try again."
            )


def stop() -> None:
    with _engine() as client:
        _remove(client)


def _remove(client: Any) -> None:
    for container in _ours(client):
        container.stop(timeout=60)
        container.remove(v=True)  # Its unnamed volume of logs. That of the data has a name.


def failure() -> WeaktiesError:
    """The error for a container that has died."""
    return WeaktiesError(f"Neo4j's container stopped. `docker logs {_name()}` says why.")
