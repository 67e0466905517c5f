"""Flags, made from the declared options. None means "not given", so defaults live with those."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import emulator
from emulator import Policy
from emulator.cli import values
from emulator.options.acceptance import ACCEPTANCE
from emulator.options.declaring import Option, build_from, declared
from emulator.options.models import MODELS
from emulator.options.policy import parameter_value
from emulator.options.run_options import run_options

if TYPE_CHECKING:
    from emulator import Database

Decorator = Callable[[Any], Any]

_TYPES = {
    "number": values.NUMBER,
    "number or auto": values.NUMBER_OR_AUTO,
    "whole": click.INT,
    "whole or auto": values.WHOLE_OR_AUTO,
    "text": click.STRING,
    "taste": click.STRING,
    "numbers": values.NUMBERS,
    "sizes": values.SIZES,
    "names": values.NAMES,
    "pairs": values.PAIRS,
    "matrix": values.MATRIX,
    "target": values.TARGET,
}


def together(*decorators: Decorator) -> Decorator:
    """Combine click's decorators into one, keeping their order in the help."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def named_uri() -> str | None:
    """Return the value of --uri."""
    uri: str | None = click.get_current_context().find_root().params["uri"]
    return uri


def database() -> "Database":
    """Return the database of --uri or the environment. It connects only when it must."""
    root = click.get_current_context().find_root()
    return root.with_resource(emulator.connect(named_uri(), lazy=True))


def _parameters(_: click.Context, __: click.Parameter, given: tuple[tuple[str, str], ...]) -> Any:
    return {name.removeprefix("$"): parameter_value(value) for name, value in given} or None


def _help(option: Option) -> str:
    usual = option.usual_in_words or option.usual
    if type(usual) in (int, float):
        usual = f"{usual:g}"
    return f"{option.help}  [default: {usual}]" if isinstance(usual, str) else option.help


def flag(option: Option, **more: Any) -> Decorator:
    """Make click's option for a declared one. `more` goes to `click.option`."""
    spelling = option.flag
    if option.kind == "flag":
        more |= {"is_flag": True, "default": None}
    elif option.kind == "yes or no":
        spelling = f"{option.flag}/--no-{option.word}"
        more["default"] = None
    elif option.kind in ("texts", "conditions"):
        more |= {"multiple": True, "callback": lambda _, __, given: list(given) or None}
    elif option.kind == "parameters":
        more |= {"type": values.ASSIGNMENT, "multiple": True, "callback": _parameters}
    else:
        more["type"] = (
            click.Choice(option.choices, False) if option.choices else _TYPES[option.kind]
        )
    return click.option(spelling, option.name, help=_help(option), metavar=option.metavar, **more)


def with_default(option: Option) -> Decorator:
    """Make a flag that has its usual value when it is not given."""
    return flag(option, default=option.usual)


def flags(options: Iterable[Option]) -> Decorator:
    return together(*map(flag, options))


def acceptance(usual: str) -> Decorator:
    """Make the flag --acceptance, with these words for its default."""
    return flag(replace(ACCEPTANCE, usual_in_words=usual))


def of_run(model_name: str) -> Decorator:
    """Make the argument and all the flags of a run of one model."""
    graph = [click.argument("graph")] if MODELS[model_name].takes_graph else []
    return together(*graph, flags(run_options(model_name)))


def policy_from(given: Mapping[str, Any]) -> Policy:
    return build_from(Policy, given)


RECOMMENDER, *SERVING = declared(Policy)
POLICY = flags(declared(Policy))
REPLACE = click.option("--replace", is_flag=True, help="Take the name from an existing run.")
