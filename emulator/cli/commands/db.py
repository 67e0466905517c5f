"""The commands `db start`, `db stop` and `db status`."""

import json

import click

import emulator
from emulator.cli import console, flags


@click.group()
def db() -> None:
    """Manage the local Neo4j. Other commands start it when they need it.

    \b
    Example:
      weakties db status
    """


def _local_server() -> "emulator.LocalServer":
    server = emulator.LocalServer()
    if other := server.overruled_by(flags.named_uri()):
        console.say(f"Other commands use Neo4j at {other}. `db` manages the local server only.")
    return server


@db.command()
@click.option("--docker", is_flag=True, help="Run it in a container. Needs the docker extra.")
def start(docker: bool) -> None:
    """Start it, and wait until it answers.

    \b
    Example:
      weakties db start
    """
    started = _local_server().start(docker=docker)
    click.echo(f"Neo4j is running at {started['uri']}, with Browser at {started['browser']}")


@db.command()
def stop() -> None:
    """Stop it. Runs are kept.

    \b
    Example:
      weakties db stop
    """
    click.echo("Stopped Neo4j." if _local_server().stop() else "Neo4j was not running.")


@db.command()
@click.option("--format", "kind", type=click.Choice(["table", "json"], False), default="table")
def status(kind: str) -> None:
    """Say whether it runs, where, and how to sign in.

    \b
    Example:
      weakties db status --format json
    """
    found = _local_server().status(flags.named_uri())
    if kind == "json":
        click.echo(json.dumps(found, indent=2))
    elif found["running"]:
        rows = (
            f"  {key:<10}{value}"
            for key, value in found.items()
            if value and key not in ("running", "in_use")
        )
        click.echo("\n".join(["The local Neo4j is running.", *rows]))
    else:
        click.echo("The local Neo4j is not running. `weakties db start` starts it.")
