"""The command `sweep`."""

from typing import Any

import click

from emulator import reports
from emulator.cli import console, flags, output, studying
from emulator.cli.grouped_help import Grouped
from emulator.options.declaring import option_named
from emulator.options.models import MODELS
from emulator.options.study import Sweep
from emulator.reports.formats import DRAWN

_EXAMPLES = {
    "game": "--vary acceptance=0.6,0.8,1 --vary size=20,30:10",
    "platform": "example:karate --behaviour fitted --vary acceptance=0.1,0.3 -o sweep.html",
    "opinion": "--vary acceptance=0,0.9 --ticks 100",
}


@click.group()
def sweep() -> None:
    """Run a grid of settings with replicates, and compare the cells.

    \b
    Example:
      weakties sweep game --vary acceptance=0.6,0.8,1
    """


def _sweep_command(model: str) -> click.Command:
    """Make the command `sweep MODEL`, with that model's flags."""

    @click.command(
        model,
        cls=Grouped if MODELS[model].takes_graph else click.Command,
        help=f"Sweep the {model} model. An interrupted sweep resumes when it is run again.\n\n"
        f"\b\nExample:\n  weakties sweep {model} {_EXAMPLES[model]}",
    )
    @studying.GRID
    @flags.with_default(option_named(Sweep, "average_last"))
    @click.option("--keep", is_flag=True, help="Keep the runs, as NAME-CELL-REPLICATE.")
    @click.option("--name", default="sweep", show_default=True, help="For --keep.")
    @output.options(DRAWN)
    @flags.of_run(model)
    def command(destination: output.Output, **given: Any) -> None:
        prefix = given.pop("name")
        given["keep"] = prefix if given["keep"] else None
        console.if_interrupted(studying.RESUMING)
        flags.database().sweep(
            MODELS[model](),
            **studying.arguments(Sweep, model, given),
            deliver=lambda results: destination.deliver(reports.of_sweep(results)),
        )

    return command


for _model in MODELS:
    sweep.add_command(_sweep_command(_model))
