"""The commands `export` and `generate`."""

from pathlib import Path
from typing import Any

import click

import emulator
from emulator.cli import flags
from emulator.cli.values import FILE, NUMBER
from emulator.errors import plural
from emulator.options.run_options import SEED


@click.command()
@click.argument("name")
@click.argument("file", type=FILE)
@click.option(
    "--events", is_flag=True, help="Write every offer, follow and unfollow as CSV instead."
)
@click.option(
    "--users", is_flag=True, help="Write a row for each user as CSV instead, with its gains."
)
def export(name: str, file: Path, events: bool, users: bool) -> None:
    """Write a run's graph as .gexf, .graphml, .gml or .csv, each with or without .gz.

    CSV makes two files: graph.csv holds the follows and graph-nodes.csv the users.

    \b
    Example:
      weakties export club club.gexf
    """
    written = flags.database().open(name).export(file, events=events, users=users)
    click.echo(f"Wrote {' and '.join(map(str, written))}.")


@click.command()
@click.argument("file", type=FILE)
@click.option("--users", type=int, required=True, help="How many.")
@click.option("--follows-per-user", type=int, metavar="M", help="[default: 10]")
@click.option(
    "--homophily",
    type=NUMBER,
    default=0.8,
    show_default=True,
    help="0.5 ignores groups; 1 never crosses.",
)
@click.option(
    "--minority", type=NUMBER, default=0.3, show_default=True, help="Blue's share of the users."
)
@click.option(
    "--fitness",
    type=NUMBER,
    default=0.5,
    show_default=True,
    metavar="SIGMA",
    help="The spread of log fitness; 0 makes users alike.",
)
@click.option("--days", type=int, help="Give the follows dates, over this many days.")
@click.option(
    "--follow-back", type=NUMBER, default=0.0, metavar="Q", help="The chance of being returned."
)
@click.option(
    "--closure", type=NUMBER, default=0.0, metavar="Q", help="The chance of closing a triangle."
)
@flags.flag(SEED)
def generate(file: Path, **given: Any) -> None:
    """Write a graph grown by preferential attachment, in any format of `export`.

    \b
    Example:
      weakties generate town.csv --users 5000 --homophily 0.9 --minority 0.2
    """
    made = emulator.generate(file, **given)
    size = f"{plural(made['users'], 'user')} and {plural(made['follows'], 'follow')}"
    click.echo(f"Wrote {size} (seed {made['seed']}) to {' and '.join(map(str, made['files']))}.")
