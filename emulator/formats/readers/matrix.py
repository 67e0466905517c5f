"""A small matrix of numbers from a file: a row a line, or JSON."""

import re
from collections.abc import Callable
from pathlib import Path

from emulator import limits
from emulator.formats.text import fault, read_small_text


def read_matrix(path: Path, number: Callable[[str], float]) -> list[list[float]]:
    """Read the rows of a matrix. `number` reads one cell."""
    text = read_small_text(path, limits.QUERY_BYTES).strip()
    if text.startswith("["):
        text = re.sub(r"[\s\[]", "", text).replace("]", "\n")
    lines = [(at, line.strip(" ,;\t")) for at, line in enumerate(text.split("\n"), 1)]
    lines = [(at, line) for at, line in lines if line and not line.startswith(("#", "sep="))]
    if len(lines) == 1:  # Written as on the command line.
        lines = [(lines[0][0], row) for row in lines[0][1].split(";")]
    rows = []
    for at, line in lines:
        # Where something else parts the cells, a comma is a decimal one.
        if re.search(r"[;\t]", line):
            line = line.replace(",", ".")
        try:
            rows.append([number(cell.strip('"')) for cell in re.split(r"[\s,;]+", line.strip())])
        except (ValueError, ZeroDivisionError):
            reason = "expected a row of probabilities. Remove any header, and any column of names."
            raise fault(path, at, reason) from None
    return rows
