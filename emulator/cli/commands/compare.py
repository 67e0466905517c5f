"""The commands `compare` and `study`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from emulator import Policy, SettingError, reports
from emulator.cli import console, flags, output, studying
from emulator.cli.grouped_help import HELP_ALL, Brief
from emulator.cli.values import FILE
from emulator.options.declaring import declared, option_named
from emulator.options.run_options import EVENTS, run_options
from emulator.options.study import Comparison, Study
from emulator.reports.formats import OF_COMPARISONS

_NOT_PASSED = 3
_HERE = {"behaviour": {"usual": "fitted"}, "ticks": {"help": "In each run."}}
_OPTIONS = [
    replace(option, **_HERE.get(option.name, {}))  # type: ignore[arg-type]
    for option in run_options("platform")
    if option not in (EVENTS, flags.RECOMMENDER)
]


_SHOWING = flags.together(
    click.option("--details", is_flag=True, help="Print every table, and not one screen."),
    click.option(
        "--rows",
        type=click.Choice(["summary", "runs", "ticks"], False),
        help="What CSV has a row for.  [default: summary]",
    ),
    output.options(OF_COMPARISONS),
)


def _show(
    play: Callable[..., Mapping[str, Any]],
    destination: output.Output,
    details: bool,
    rows: str | None,
) -> None:
    """Play a comparison, deliver its document, and exit with 3 if a gate did not pass."""
    if rows and destination.kind != "csv":
        raise SettingError("--rows is for CSV. Add --format csv, or -o FILE.csv.")
    document = partial(reports.of_comparison, details=details, rows=rows or "summary")
    console.if_interrupted(studying.RESUMING)
    results = play(deliver=lambda found: destination.deliver(document(found), also_table=True))
    if not results.get("passes", True):
        if destination.kind != "table" and not destination.path:
            console.say(results["decision"].partition("\n")[0])
        click.get_current_context().exit(_NOT_PASSED)


@click.command(cls=Brief)
@click.argument("graph")
@click.argument("recommenders", metavar="RECOMMENDER...", nargs=-1, required=True)
@studying.GRID
@flags.flags(each for each in declared(Comparison) if each not in declared(Study))
@click.option(
    "--save",
    type=FILE,
    metavar="FILE.toml",
    help="Write the study to a file, for `weakties study`.",
)
@_SHOWING
@flags.flags(_OPTIONS)
@HELP_ALL
def compare(destination: output.Output, details: bool, rows: str | None, **flagged: Any) -> None:
    """Find what recommenders do to a graph, against none or against today's.

    Users are fitted to GRAPH, and each recommender, a built-in one or a file, is played on the
    same seeds. An interrupted comparison resumes when it is run again.

    \b
    Examples:
      weakties compare example:karate mine.cypher arm -o verdict.html
      weakties compare follows.csv mine.cypher --date created --replay 20%
      weakties compare edges.csv new.py --against today.cypher --require 'assortativity <= +0.01'
    """
    save = flagged.pop("save")
    given = studying.arguments(Comparison, "platform", flagged)
    _show(partial(flags.database().compare, **given, save=save), destination, details, rows)


@click.command()
@click.argument("file", metavar="FILE.toml", type=FILE)
@_SHOWING
@studying.SCHEDULER
@flags.flag(
    replace(option_named(Policy, "trust"), help="Run the code that it names. Read that first.")
)
def study(file: Path, trust: bool | None, scheduler: str | None, **showing: Any) -> None:
    """Play a comparison again, from the file that `compare --save` wrote.

    It says if the graph, a recommender or the version is not the one that it was saved with.

    \b
    Example:
      weakties study study.toml --format markdown
    """
    _show(partial(flags.database().study, file, trust=bool(trust), client=scheduler), **showing)
