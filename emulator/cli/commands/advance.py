"""The commands `run` and `tick`."""

import shlex
from typing import TYPE_CHECKING, Any

import click

from emulator import WeaktiesError
from emulator.cli import console, flags
from emulator.cli.grouped_help import Grouped
from emulator.options.acceptance import ACCEPTANCE
from emulator.options.models import MODELS
from emulator.options.run_options import ROLLOUT, TICKS

if TYPE_CHECKING:
    from emulator import Run

_HELP = {
    "game": (
        "Play the paper's edge formation game.",
        "weakties run game --size 30,10 --acceptance 0.9",
    ),
    "platform": (
        "Run a recommender on a real graph.\n\nGRAPH is an edge list, an Excel workbook, GML, "
        "GraphML, GEXF, Pajek, JSON or Parquet, perhaps packed; or neo4j:LABEL:TYPE, run:NAME "
        "or example:karate. The recommender is arm with "
        "--top 3 unless you say otherwise.",
        "weakties run platform edges.csv --nodes users.csv --group party",
    ),
    "opinion": (
        "Run the opinion model. --acceptance 0 is the model without ARM.",
        "weakties run opinion --ticks 100",
    ),
}


@click.group()
def run() -> None:
    """Make a run and tick it.

    \b
    Example:
      weakties run game --name first
    """


def _start(model_name: str, name: str | None, replace: bool, given: dict[str, Any]) -> None:
    """Make a run and play its ticks. If that is cut short, say what is kept and how to go on."""
    console.if_interrupted("No run was made or replaced. Run the command again to start over.")
    made: list[tuple[Run, int]] = []

    def on_created(run: "Run", ticks: int) -> None:
        made.append((run, ticks))
        console.if_interrupted(_resuming(run.name))

    def advice() -> str:
        run, ticks = made[0]
        return _resuming(run.name, run.last_tick, ticks)

    with console.refining_advice(advice):
        try:
            run = flags.database().create(
                name,
                MODELS[model_name](),
                given.pop("graph", None),
                ticks=None,
                replace=replace,
                options=given,
                on_created=on_created,
            )
        except WeaktiesError as error:
            if not made:
                raise
            raise WeaktiesError(
                f"{error} Run {shlex.quote(made[0][0].name)} is kept, at its last whole tick."
            ) from error
    click.echo(run.summary())


def _resuming(name: str, reached: int | None = None, goal: int = 0) -> str:
    command = f"weakties tick {shlex.quote(name)}"
    if reached is None:
        return f"The run is at its last whole tick. To resume: {command} -n TICKS"
    return f"The run is at tick {reached}. To resume: {command} -n {max(1, goal - reached)}"


def _model_command(model_name: str) -> click.Command:
    summary, example = _HELP[model_name]

    @click.command(
        model_name,
        cls=Grouped if MODELS[model_name].takes_graph else click.Command,
        help=f"{summary}\n\n\b\nExample:\n  {example}",
    )
    @click.option("--name", help=f"[default: {model_name}-1, {model_name}-2, ...]")
    @flags.REPLACE
    @flags.of_run(model_name)
    def command(name: str | None, replace: bool, **given: Any) -> None:
        _start(model_name, name, replace, given)

    return command


for _model_name in MODELS:
    run.add_command(_model_command(_model_name))


@click.command()
@click.argument("name")
@click.option("-n", "--ticks", "count", type=int, default=1, show_default=True, help="How many.")
@flags.acceptance("unchanged")
@flags.POLICY
@flags.flag(ROLLOUT)
def tick(
    name: str, count: int, acceptance: float | None, rollout: float | None, **given: Any
) -> None:
    """Advance a run. A change holds from then on, and is recorded.

    \b
    Examples:
      weakties tick first -n 10 --acceptance 1
      weakties tick club -n 10 --recommender mine.cypher --rollout 0.1
    """
    policy = flags.policy_from(given)
    TICKS.checked(count)
    if acceptance is not None:
        ACCEPTANCE.checked(acceptance)
    opened = flags.database().open(name)
    began = opened.last_tick

    def advice() -> str:
        reached = opened.last_tick
        if reached == began:
            return f"The run is still at tick {began}. To resume, run the same command again."
        return _resuming(name, reached, began + count)

    console.if_interrupted(_resuming(name))
    with console.refining_advice(advice):
        opened.tick(count, acceptance=acceptance, policy=policy, rollout=rollout)
    click.echo(opened.summary())
