"""What sweep and compare share."""

from dataclasses import fields
from typing import Any

import click

from emulator import SettingError
from emulator.cli import flags
from emulator.cli.values import ASSIGNMENT
from emulator.options.declaring import option_named
from emulator.options.policy import parameter_value
from emulator.options.run_options import check_variable
from emulator.options.study import Study

RESUMING = "The finished runs are saved. To resume, run the same command again."
SCHEDULER = click.option(
    "--scheduler", metavar="ADDRESS", help="Play the runs on this Dask cluster."
)
GRID = flags.together(
    click.option(
        "--vary",
        type=ASSIGNMENT,
        multiple=True,
        metavar="OPTION=A,B",
        help="Try each value of an option or a param.KEY. May repeat. A colon is a value's comma.",
    ),
    flags.with_default(option_named(Study, "replicates")),
    flags.flag(option_named(Study, "measure")),
    SCHEDULER,
)


def arguments(kind: type[Study], model: str, flagged: dict[str, Any]) -> dict[str, Any]:
    """Sort a command's flags into the API's arguments: the study's own, and each run's options."""
    own = {each.name: flagged.pop(each.name) for each in fields(kind) if each.name in flagged}
    client = flagged.pop("scheduler")
    return own | {"vary": _varied(model, own["vary"]), "client": client, "options": flagged}


def _varied(model: str, assignments: tuple[tuple[str, str], ...]) -> dict[str, list[Any]]:
    """Parse --vary. Each value is read as its own option would read it."""
    context = click.get_current_context()
    by_flag = {flag.lstrip("-"): param for param in context.command.params for flag in param.opts}
    vary: dict[str, list[Any]] = {}
    for written, text in assignments:
        param = by_flag.get(written.lstrip("-").replace("_", "-"))
        name = (param and param.name) or written
        check_variable(model, name)
        values = [value.strip() for value in text.split(",")]
        if name in vary or "" in values:
            raise SettingError(f"Vary {written} once, as {written}=a,b,c with no empty value.")
        if param is None:
            vary[name] = [
                parameter_value(v.replace(":", ",") if v[0] == "[" else v) for v in values
            ]
        else:
            commas = getattr(param.type, "has_commas", False)
            vary[name] = [
                param.type.convert(v.replace(":", ",") if commas else v, param, context)
                for v in values
            ]
    return vary
