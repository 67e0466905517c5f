"""The commands `runs`, `fork` and `drop`."""

import shlex

import click

from emulator import WeaktiesError
from emulator.cli import console, flags, output
from emulator.reports.formats import PLAIN


@click.command()
@output.options(PLAIN)
def runs(destination: output.Output) -> None:
    """List the runs.

    \b
    Example:
      weakties runs --format json
    """
    from emulator.reports import listings

    destination.deliver(listings.runs(flags.database().runs()))


@click.command()
@click.argument("name")
@click.argument("new")
@flags.REPLACE
def fork(name: str, new: str, replace: bool) -> None:
    """Copy a run as it stands, to try two policies from one state.

    \b
    Example:
      weakties fork first second
    """
    copy = flags.database().open(name).fork(new, replace=replace)
    click.echo(
        f"Run {shlex.quote(new)} is a copy of {shlex.quote(name)} at tick {copy.last_tick:,}, "
        "with the same seed.\n"
        f"Tick each with its own policy, then: {shlex.join(['weakties', 'report', name, new])}"
    )


@click.command()
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
def drop(names: tuple[str, ...], yes: bool) -> None:
    """Delete runs, with their users, follows and records.

    \b
    Example:
      weakties drop second --yes
    """
    database = flags.database()
    present = {row["name"] for row in database.runs()}
    for name in names:
        if name not in present:
            database.open(name)  # Refuses by name, before any run is dropped.
    if not yes and not _confirmed(f"Drop {shlex.join(names)}?"):
        raise WeaktiesError("Nothing was dropped. Answer y, or add --yes.")
    console.if_interrupted("A run is either whole or gone; the next command clears what is left.")
    for name in dict.fromkeys(names):
        database.drop(name)
        click.echo(f"Dropped {shlex.quote(name)}.")


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        return False
