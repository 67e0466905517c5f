"""Points and commas in a node table's numbers, either of which may mark decimals or thousands."""

import re

from emulator.formats.tables.delimited import Table
from emulator.progress import warn

_WITH_COMMA = re.compile(r"\s*-?(\d+|\d{1,3}([.'\s]\d{3})+)(,\d+)?\s*")
_WITH_POINT = re.compile(r"\s*-?(\d+|\d{1,3}([,'\s]\d{3})+)(\.\d+)?\s*")
_THOUSANDS_OR_NOT = re.compile(r"\s*-?[1-9]\d{0,2}\.\d{3}\s*")
_SMALL = re.compile(r"\s*-?\d{1,3}\s*")


def with_points(cells: dict[int, str], name: str, table: Table, mark: str | None) -> dict[int, str]:
    """Rewrite a column's numbers with a point for decimals, and nothing for thousands."""
    texts = cells.values()
    if mark == "point":
        return {
            at: re.sub(r"[,'\s]", "", c) if _WITH_POINT.fullmatch(c) else c
            for at, c in cells.items()
        }
    if mark == "comma" or (table.separator == ";" and _has_decimal_commas(cells)):
        return {
            at: re.sub(r"[.'\s]", "", cell).replace(",", ".")
            if _WITH_COMMA.fullmatch(cell)
            else cell
            for at, cell in cells.items()
        }
    if all(_THOUSANDS_OR_NOT.fullmatch(cell) or _SMALL.fullmatch(cell) for cell in texts):
        pointed = [cell.strip() for cell in texts if "." in cell]
        # A program that drops the zeros of 35.000 would not keep those of 1.200.
        is_uneven = len(pointed) < len(cells) and any(cell[-1] == "0" for cell in pointed)
        if pointed and (is_uneven or table.separator == ";"):
            warn(
                "In column %r of %s, %r was read as %g. If its point marks thousands pass "
                "--decimal-mark comma, and if not, --decimal-mark point.",
                name,
                table.where,
                pointed[0],
                float(pointed[0]),
            )
    return cells


def _has_decimal_commas(cells: dict[int, str]) -> bool:
    """Whether a column's commas mark decimals.

    1,200 could be either, so at least one cell must leave no doubt.
    """
    numbers = [_WITH_COMMA.fullmatch(cell) for cell in cells.values()]
    return all(numbers) and any(
        found and found[3] and (len(found[3]) != 4 or found[2]) for found in numbers
    )
