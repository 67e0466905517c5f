"""The command `demo`."""

import itertools
import sys
from pathlib import Path
from typing import Any

import click

import emulator
from emulator import Game, Platform, reports
from emulator.cli import flags, output
from emulator.cli.values import FILE
from emulator.files import check_writable, write_text


@click.command()
@click.option(
    "-o",
    "--output",
    "path",
    type=FILE,
    default="weakties-demo.html",
    show_default=True,
    metavar="FILE",
)
def demo(path: Path) -> None:
    """Compare two recommenders on a real graph, play the paper's game, and write a report.

    \b
    Example:
      weakties demo
    """
    check_writable(path)
    database = flags.database()
    club = emulator.read_graph("example:karate")
    taken = {row["name"] for row in database.runs()}

    def stored(stem: str, model: Game | Platform, graph: Any = None) -> "emulator.Run":
        numbered = (f"{stem}-{number}" for number in itertools.count(1))
        name = next(name for name in numbered if name not in taken)
        run = database.create(name, model, graph, seed=1, ticks=20)
        _, headline, *details = run.summary().splitlines()
        click.echo("\n  ".join([f"  {name}: {headline}", *details[:2]]))
        return run

    title = "Zachary's karate club: friends-of-friends and ARM, against no recommender"
    compared = database.compare(club, ["friends-of-friends", "arm"], seed=1)
    chapters = [reports.of_comparison(compared, title=title)]
    click.echo(f"\n{title}\n{chapters[0].text()}")

    click.echo(title := "One of those runs with ARM, stored in Neo4j")
    on_club = stored("demo-arm", Platform(behaviour="fitted"), club)
    chapters.append(reports.of_runs([on_club], title=title))

    click.echo("\n" + (title := "The paper's game, with ARM and left alone"))
    game = stored("demo-game", Game(start=(0.4, 0.3)))
    alone = stored("demo-alone", Game(protocol=1, start=(0.4, 0.3)))
    chapters.append(reports.of_runs([game, alone], title=title))

    write_text(path, reports.page(*chapters))
    click.echo(
        f"\nThe report is in {path}. Try next:\n"
        "  weakties recommenders friends-of-friends > mine.cypher\n"
        "  weakties compare example:karate mine.cypher arm\n"
        f"  weakties browse {on_club.name}"
    )
    if sys.stdout.isatty():
        output.open_in_browser(path.resolve().as_uri())
