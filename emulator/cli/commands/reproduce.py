"""The command `reproduce`."""

from pathlib import Path

import click

from emulator import WeaktiesError
from emulator.cli import console, flags, output
from emulator.cli.values import FILE
from emulator.errors import plural


@click.command()
@click.option(
    "-o", "--output", "folder", type=FILE, required=True, metavar="FOLDER", help="For the figures."
)
@click.option("--seed", type=int, default=1, show_default=True)
@click.option(
    "--engine",
    type=click.Choice(["auto", "cypher", "matrix"], False),
    default="auto",
    help="matrix needs no server.  [default: on Neo4j]",
)
@output.FIGURE_FORMAT
def reproduce(folder: Path, seed: int, engine: str, figure_formats: tuple[str, ...]) -> None:
    """Redraw the paper's figures from real runs, and check its claims. Exits 1 if one fails.

    \b
    Example:
      weakties reproduce -o figures
    """
    from emulator.reports import listings

    claims = flags.database().reproduce(folder, seed=seed, engine=engine, formats=figure_formats)
    click.echo(listings.claims(claims))
    console.say(f"Wrote the figures and claims.json to {folder}.")
    if failed := sum(not claim["holds"] for claim in claims):
        raise WeaktiesError(f"{plural(failed, 'claim')} failed; the table shows which.")
    click.echo(
        "\nEvery claim holds. In the opinion model ARM delays segregation and does not prevent it."
    )
