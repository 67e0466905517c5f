"""How --where and --unfollow are written: a condition on each of some columns."""

import csv
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from emulator.errors import SettingError

_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BOUND = r"\s*([<>]=?)\s*([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)"
NOT = "!="
"""Before a condition: it holds for all the other values."""


class Bound(NamedTuple):
    """One comparison with a number, such as >0."""

    compare: Callable[[float, float], bool]
    limit: float


def bounds_in(text: str) -> list[Bound]:
    """Parse a condition such as ">0" or ">=1 <5". Any other text has no bounds."""
    if not re.fullmatch(f"(?:{_BOUND})+", text):
        return []
    return [Bound(_OPERATORS[sign], float(limit)) for sign, limit in re.findall(_BOUND, text)]


def as_conditions(given: object, flag: str) -> dict[str, str]:
    """Return each column's condition, from a mapping or from what a user would type."""
    if isinstance(given, Mapping):
        return {str(column): str(condition).strip() for column, condition in given.items()}
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, Iterable):
        raise SettingError(f'{flag} is a mapping from columns, such as {{"type": "follow"}}.')
    found: dict[str, str] = {}
    for text in texts:
        for part in next(csv.reader([" ".join(str(text).splitlines())], skipinitialspace=True), []):
            column, condition = _parsed(part, flag)
            if column in found:
                if not (bounds_in(found[column]) and bounds_in(condition)):
                    raise SettingError(
                        f"{flag} names {column!r} twice. For either of two values, write A|B."
                    )
                condition = f"{found[column]} {condition}"
            found[column] = condition
    return found


def _parsed(text: str, flag: str) -> tuple[str, str]:
    """Split COLUMN=VALUE, or such as COLUMN>0, into the column and its condition."""
    column, sign, value = text.partition("=")
    if not sign:
        column, sign, value = text.partition(">" if ">" in text else "<")
    elif column.endswith(("<", ">", "!")):
        column, sign = column[:-1], f"{column[-1]}="
    if not sign or not column.strip():
        raise SettingError(
            f"{text[:60]!r} is no condition for {flag}. Write COLUMN=VALUE, or such as 'COLUMN>0' "
            "in quotes."
        )
    condition = value.strip() if sign == "=" else sign + value.strip()
    if sign in _OPERATORS and not bounds_in(condition):
        raise SettingError(f"{flag} compares only numbers with {sign}, and not {value[:40]!r}.")
    return column.strip(), condition
