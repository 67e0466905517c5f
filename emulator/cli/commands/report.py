"""The commands `report` and `browse`."""

import click

from emulator import reports
from emulator.cli import console, flags, output
from emulator.options.declaring import option_named
from emulator.options.study import Comparison
from emulator.reports.browser import QUERIES
from emulator.reports.formats import DRAWN


@click.command()
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@flags.flag(option_named(Comparison, "by"))
@output.options(DRAWN)
def report(
    names: tuple[str, ...],
    by: str | None,
    destination: output.Output,
) -> None:
    """Measure a run's stored graph and show its history, or compare runs.

    \b
    Examples:
      weakties report first
      weakties report first second -o report.html
    """
    database = flags.database()
    destination.deliver(reports.of_runs([database.open(name) for name in names], by=by))


@click.command()
@click.argument("name")
@click.option("--print", "only_print", is_flag=True, help="Only print the address and the query.")
@click.option(
    "--query",
    "wanted",
    type=click.Choice(QUERIES),
    help="What to show. [default: graph, or core for a large run]",
)
@click.option("--user", metavar="ID", help="For two-hop and why: the user to show.")
def browse(name: str, only_print: bool, wanted: str | None, user: str | None) -> None:
    """Open Neo4j Browser on a run, with a query ready.

    \b
    Examples:
      weakties browse first
      weakties browse first --query brokers --print
    """
    visit = flags.database().open(name).browse(wanted, user=user)
    click.echo(f"{visit['url']}\n\n{visit['instructions']}")
    if not only_print and not output.open_in_browser(visit["url"]):
        console.say("No browser could be opened from here. Open the address above in yours.")
