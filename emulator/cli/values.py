"""How the values of options are written."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A value read by a function, which raises ValueError if it cannot."""

    def __init__(
        self, name: str, parse: Callable[[str], Any], example: str, has_commas: bool = False
    ) -> None:
        self.name = name
        self.has_commas = has_commas
        self._parse = parse
        self._example = example

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except (ValueError, ZeroDivisionError):
            self.fail(f"{value!r} is not of the form {self._example}.", param, ctx)


def _number(text: str) -> float:
    top, is_fraction, bottom = text.partition("/")
    return float(top) / float(bottom) if is_fraction else float(text)


def _sizes(text: str) -> int | list[int]:
    return [int(part) for part in text.split(",")] if "," in text else int(text)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise ValueError(text)
    return name.strip(), value


def _names(text: str) -> list[str]:
    return next(csv.reader([text], skipinitialspace=True), [])


def _target(text: str) -> dict[str, Any]:
    measure, value = _assignment(text)
    return {"measure": measure.lower().replace("-", "_"), "value": _number(value)}


def _matrix(text: str) -> list[list[float]]:
    if re.fullmatch(r"[\d\s.,;/eE+-]+", text) and not Path(text[:255]).is_file():
        return [[_number(cell) for cell in row.split(",")] for row in text.strip("; ").split(";")]
    from emulator.formats.readers.matrix import read_matrix

    return read_matrix(Path(text), _number)


NUMBER = Parsed("number", _number, "0.8 or 2/3")
NUMBER_OR_AUTO = Parsed(
    "q|auto", lambda text: "auto" if text.lower() == "auto" else _number(text), "0.1 or auto"
)
WHOLE_OR_AUTO = Parsed(
    "n|auto", lambda text: "auto" if text.lower() == "auto" else int(text), "10 or auto"
)
NUMBERS = Parsed("a,b", lambda text: [_number(part) for part in text.split(",")], "0.6,0.8", True)
SIZES = Parsed("n[,n]", _sizes, "20 or 30,10", True)
NAMES = Parsed("a,b", _names, "A,B", True)
PAIRS = Parsed("a=b,c=d", lambda text: dict(map(_assignment, _names(text))), "A=B,C=D", True)
MATRIX = Parsed("rows|file", _matrix, '"0,1;1,0"', True)
TARGET = Parsed("measure=value", _target, "assortativity=0.7")
ASSIGNMENT = Parsed("key=value", _assignment, "KEY=VALUE")
FILE = click.Path(path_type=Path, readable=False)
