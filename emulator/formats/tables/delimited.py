"""Rows of text from a delimited file, whatever separates them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from emulator import limits
from emulator.errors import WeaktiesError, listing
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import as_text, clean, folded
from emulator.progress import warn

Row = tuple[int, list[str]]
"""A line number and its cells."""

SPACES = " "
WHOLE_LINE = ""
_SAMPLE_LINES = 200
_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*)"|(\([^()]*\)(?!\S)|\S+)', re.ASCII)
_NETWORKX_DATA = re.compile(r"\s\{.*\}\s*$")
# A separator inside quotes parts nothing, and nor does one in a tuple that is an id.
_ENCLOSED = re.compile(r'"[^"]*"|^\([^()]*\)(?= [({\d])|(?<=\) )\([^()]*\)')
_MOST_NOTED = 1_000
_TOTALS = {"total", "totals", "grandtotal", "sum", "subtotal"}


class ListCell(str):
    """A list in a source with types. Most are vectors, and are never spelt out."""

    TEXT = "[…]"
    values: Iterable[Any]

    def items(self) -> list[str]:
        if any(isinstance(value, dict | list) for value in self.values):
            raise WeaktiesError("A list of users holds records or lists. Put only ids in it.")
        return [text for value in self.values if (text := as_text(value).strip())]


@dataclass
class Table:
    """Rows of text cells, from a file, a sheet or a frame."""

    where: str
    rows: Callable[[], Iterator[Row]]
    """Starts again each time. Leaves out comments and empty rows."""
    comments: list[str] = field(default_factory=list)
    """Those above the first row."""
    separator: str | None = None
    """None for a sheet."""
    file: InputFile | None = None
    has_header: bool = False
    """Whether its first row is known to be one."""
    values: Callable[[int], list[Any]] | None = None
    """For a source with types: a column's values, one for each row after the header."""
    passed_over: list[Row] = field(default_factory=list)
    """Some of the comments met that could be rows, as "#tea bob" could."""
    joined_lines: list[int] = field(default_factory=list)
    """Where a quote has made one row of several lines that each look like a row."""

    def head(self) -> list[Row]:
        """The first rows, from which its layout is worked out."""
        return list(islice(self.rows(), _SAMPLE_LINES))


def delimited(
    file: InputFile, separator: str | None = None, quotes: bool = True, marked_ids: bool = False
) -> Table:
    """Open a delimited file as a table, and find its separator if none is given.

    With `marked_ids`, a line such as "#tea bob" is a row and not a comment.
    """
    file.refuse_endless_lines()
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    comments: list[str] = []
    sample: list[str] = []
    with file.text() as text:
        for line in islice(text, 50 * _SAMPLE_LINES):
            if line.lstrip().startswith(("#", "%")):
                if not sample:
                    comments.append(line.strip())
            elif told := re.fullmatch(r'"?sep=(.)"?\n?', line, re.IGNORECASE):
                separator = told[1] if separator is None else separator
            elif line.strip() and len(sample) < _SAMPLE_LINES:
                sample.append(line)
    chosen = _sniff(sample or comments) if separator is None else separator

    def rows() -> Iterator[Row]:
        with file.text(newline="") as text:
            if chosen in (SPACES, WHOLE_LINE):
                yield from _split_rows(text, table, quotes, marked_ids)
            else:
                yield from _csv_rows(text, table, quotes)

    table = Table(str(file.path), rows, comments, chosen, file)
    return table


def _sniff(lines: list[str]) -> str:
    """Find the separator that splits the most of these lines, or else `SPACES`."""
    lines = [_NETWORKX_DATA.sub("", _ENCLOSED.sub("x", line[:10_000])) for line in lines]

    def parsed(separator: str) -> list[list[str]]:
        return [line.split(separator) for line in lines]

    def share_split(separator: str) -> float:
        rows = parsed(separator)
        return sum(len(row) > 1 for row in rows) / max(1, len(rows))

    # At a tie the rarer character wins: commas also turn up in names and decimals.
    best = max("\t;|,", key=share_split)
    numbers_run_together = (re.match(r"\d+ +\d+( |$)", row[0]) for row in parsed(best) if row)
    if share_split(best) < 0.5 or sum(map(bool, numbers_run_together)) > len(lines) / 4:
        return SPACES
    return best


def _is_comment(line: str, separator: str) -> bool:
    if line.startswith("```") or re.fullmatch(r'"?sep=."?\s*', line, re.IGNORECASE):
        return True
    if not line.lstrip().startswith(("#", "%")):
        return False
    # "#tag,user" is a row, and "# a note, with a comma" is not.
    first, found, _ = line.lstrip().partition(separator or " ")
    return separator in (SPACES, WHOLE_LINE) or not found or first != "".join(first.split())


def _split_rows(
    lines: Iterable[str], table: Table, quotes: bool, marked_ids: bool
) -> Iterator[Row]:
    """Yield the rows of a file that is parted by spaces, or has one cell a line."""
    separator = table.separator or ""
    table.passed_over.clear()
    for number, line in enumerate(lines, 1):
        cells = line.split()
        if not line.isascii() and len(whole := re.findall(r"\S+", line, re.ASCII)) > 1:
            cells = list(filter(str.strip, whole))  # A no-break space is part of a name.
        if not cells:
            continue
        if cells[0][0] in "#%`sS" and _is_comment(line, separator):
            could_be_row = len(cells) > 1 and cells[0][0] in "#%" and cells[0][1:2].isalnum()
            if not (could_be_row and marked_ids):
                if could_be_row and len(table.passed_over) < _MOST_NOTED:
                    table.passed_over.append((number, cells))
                continue
        if separator == WHOLE_LINE:
            cells = [re.sub(r'^"(.*)"$', r"\1", line.strip())]
        elif (quotes and '"' in line) or line[0] == "(":
            found = _QUOTED_OR_BARE.findall(line)
            cells = [bare or quoted.replace('""', '"') for quoted, bare in found]
        yield number, cells


def _csv_rows(lines: Iterable[str], table: Table, quotes: bool) -> Iterator[Row]:
    """Yield the rows of a file that has a separator, with the line on which each begins."""
    separator = table.separator or ""
    numbered = enumerate(lines, 1)
    number = 0
    line = ""
    is_unread = False
    table.joined_lines.clear()
    table.passed_over.clear()

    def lines_of_row() -> Iterator[str]:
        """Give the CSV reader the line at hand, and any further ones that a quote in it reaches."""
        nonlocal is_unread
        while True:
            if is_unread:
                is_unread = False
                yield line
                continue
            if not (further := next(numbered, None)):
                raise csv.Error
            if not table.joined_lines and _is_like(further[1], line, separator):
                table.joined_lines.append(number)
            yield further[1]

    quoting: Any = csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE
    reader = csv.reader(lines_of_row(), delimiter=separator, skipinitialspace=True, quoting=quoting)
    try:
        for number, line in numbered:
            if line[0] in '#%` "sS' and _is_comment(line, separator):
                if line[1:2].isalnum() and line[0] in "#%" and len(table.passed_over) < _MOST_NOTED:
                    table.passed_over.append((number, list(map(clean, line.split(separator)))))
                continue
            if '"' in line or " " in line:
                is_unread = True
                cells = next(reader)
            else:  # Nearly every line of a large file, and much quicker.
                cells = line.rstrip("\r\n").split(separator)
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield number, cells
    except csv.Error:
        reason = "a quote is never closed. Close it, or if quotes are plain text pass --no-quotes."
        raise fault(table.where, number, reason) from None


def _is_like(line: str, row: str, separator: str) -> bool:
    """Whether a line inside quotes has the cells of the row that those began in."""
    before_quote = row.partition('"')[0].count(separator)
    cells = line.split(separator)
    is_prose = any(cell != cell.strip(" ") for cell in cells[:2])
    return len(cells) > max(1, before_quote) and not is_prose and '"' not in cells[0]


def warn_of_joined_lines(table: Table) -> None:
    for line in table.joined_lines:
        warn(
            "%s, line %d: a quote makes one row of several lines that each look like a row. If "
            "quotes are plain text in this file pass --no-quotes, and if not, --quotes.",
            table.where,
            line,
        )


def column_names(cells: list[str], width: int = 0) -> list[str]:
    """Make a distinct name for each column. One that has none is known by its number."""
    names: dict[str, None] = {}
    for number, cell in enumerate([*cells, *[""] * (width - len(cells))], 1):
        name = clean(cell) or f"column_{number}"
        while name in names:
            name += f"_{number}"
        names[name] = None
    return list(names)


def find_column(wanted: str, names: list[str], flag: str, where: str) -> int:
    """Find a column by its name, in any letter case, or by its number from 1; or refuse."""
    wanted = clean(str(wanted))
    if wanted in names:
        return names.index(wanted)
    alike = [at for at, name in enumerate(names) if folded(name) == folded(wanted) != ""]
    if len(alike) == 1:
        return alike[0]
    if f"column_{wanted}" in names:
        return names.index(f"column_{wanted}")
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    choices = f"Choose from {listing(names, 20)}." if names else "Give a node table with --nodes."
    raise WeaktiesError(f"{where} has no column {wanted!r} for {flag}. {choices}")


def has_row_names(header: list[str], rows: list[Row]) -> bool:
    """Whether rows begin with a number that has no header, as those of R's write.table do."""
    return len(rows) > 1 and all(
        len(cells) == len(header) + 1 and cells[0] == str(number)
        for number, (_, cells) in enumerate(rows, 1)
    )


def is_total(cells: list[str]) -> bool:
    """Whether a row begins with a word such as "Total"."""
    return folded(next(filter(str.strip, cells), "")) in _TOTALS
