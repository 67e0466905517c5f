"""The command `fit`."""

from dataclasses import replace
from typing import Any

import click

import emulator
from emulator import Platform, reports
from emulator.cli import flags, output
from emulator.options.declaring import declared, given, option_named
from emulator.options.read_options import ReadOptions
from emulator.reports.formats import DRAWN


@click.command()
@click.argument("graph")
@click.option("--split", metavar="DATE", help="Fit up to this date, and test on later follows.")
@click.option("--offers", metavar="FILE", help="A log with user, candidate and accepted.")
@click.option("--seed", type=int, default=0, show_default=True, help="For the sample of follows.")
@flags.flag(replace(option_named(Platform, "taste_by"), help="A further term. May repeat."))
@flags.flag(replace(option_named(Platform, "replay"), help="Fit for a replay, and hindcast it."))
@flags.flag(option_named(Platform, "tick_length"))
@output.options(DRAWN, usual="json")
@flags.flags(declared(ReadOptions))
def fit(graph: str, destination: output.Output, **flagged: Any) -> None:
    """Learn whom a graph's users like to follow. -o saves that, for --taste.

    \b
    Examples:
      weakties fit example:karate -o taste.json
      weakties fit follows.csv --nodes users.csv --taste-by interest -o taste.html
      weakties fit follows.csv --date created --split 2024-06-30
      weakties fit follows.csv --date created --replay 20% -o hindcast.html
    """
    read = flags.database().read_graph(graph, **given(ReadOptions, flagged))
    own = ("split", "offers", "seed", "taste_by", "replay", "tick_length")
    found = emulator.fit(read, **{key: flagged[key] for key in own})
    destination.deliver(reports.of_fit(found), also_table=True)
