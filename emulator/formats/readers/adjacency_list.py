"""Tables in which a line is a user and all that it follows."""

from collections.abc import Iterator
from itertools import islice

from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Row, Table
from emulator.formats.tables.id_kinds import WORDS, kind_of
from emulator.formats.text import fault
from emulator.progress import warn


def _filled(cells: list[str]) -> list[str]:
    """A row without the empty cells of a spreadsheet, or the data that NetworkX puts last."""
    data = next((at for at, cell in enumerate(cells) if at and cell.startswith("{")), len(cells))
    return [cell.strip() for cell in cells[:data] if cell.strip()]


def is_adjacency_list(table: Table, head: list[Row]) -> bool:
    """Whether a table with no header is one: its rows differ in length and in their first user.

    It warns either way, if the other reading is possible too.
    """
    rows = [_filled(cells) for _, cells in head]
    widths = set(map(len, rows))
    if len(widths) < 2 or max(widths) < 3 or len({row[0] for row in rows if row}) < len(rows):
        return False
    kind = kind_of(cell for row in rows for cell in row[:2])
    if kind_of(cell for row in rows for cell in row[2:]) != kind:
        return False
    ends = set()
    further = set()
    for _, cells in table.rows():
        row = _filled(cells)
        ends.update(row[:2])
        further.update(row[2:])
    are_users = 2 * len(further & ends) >= len(further)
    if (are_users and kind == WORDS) or (kind != WORDS and max(widths) - min(widths) > 1):
        warn(
            "%s has rows of many lengths, so each was read as a user and all that it follows. "
            "If only the first two columns are users, pass --no-adjacency.",
            table.where,
        )
        return True
    if further & ends:
        warn(
            "%s has rows with more than two users. If each row is a user and all that it follows, "
            "pass --adjacency, and if not, --no-adjacency.",
            table.where,
        )
    return False


def _multiline_rows(table: Table) -> Iterator[list[str]]:
    """Read NetworkX's multiline form: a user and a count, and then that many lines."""
    rows = table.rows()
    for line, cells in rows:
        if len(cells) != 2 or not cells[1].isdecimal() or len(cells[1]) > 7:
            raise fault(table.where, line, "expected a user and how many it follows. Correct it.")
        others = [row[0] for _, row in islice(rows, int(cells[1]))]
        if len(others) < int(cells[1]):
            raise fault(table.where, line, "the list is cut short. Fetch the file again.")
        yield [cells[0], *others]


def is_multiline(head: list[Row]) -> bool:
    return any(len(cells) > 1 and cells[1].startswith("{") for _, cells in head[1:])


def read_adjacency_list(table: Table, head: list[Row], raw: RawGraph, skip: int) -> RawGraph:
    """Add each line's follows to `raw`, after the first `skip` lines."""
    raw.choices.append("an adjacency list: each line is a user and those it follows")
    plain = (_filled(cells) for _, cells in islice(table.rows(), skip, None))
    rows = _multiline_rows(table) if is_multiline(head) else filter(None, plain)
    for user, *others in rows:
        raw.add_user(user)
        for other in others:
            raw.add_edge(user, other, directed=True)
    return raw
