"""Node files with a line for each group: its name, if it has one, and then its members."""

from collections.abc import Mapping
from itertools import zip_longest

from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Row, Table
from emulator.formats.text import fault
from emulator.graphs.values import clean


def are_circles(rows: list[Row], known: Mapping[str, int]) -> bool:
    """Whether rows list groups' members: nearly all cells are users, and no column has the ids."""
    first = [clean(cell) for _, cells in rows[:200] for cell in cells[1:] if cell.strip()]
    widest = max(len(cells) for _, cells in rows)
    if widest < 3 or sum(cell in known for cell in first) < 0.8 * len(first):
        return False
    if rows[0][1][-1].strip() and not any(clean(cell) in known for cell in rows[0][1]):
        return False  # A header.
    columns = zip_longest(*(cells for _, cells in rows), fillvalue="")
    matched = [known.keys() & map(clean, column) for column in columns]
    in_best_column = max(map(len, matched))
    in_any_column = len(set().union(*matched))
    are_spread = 0 < 3 * in_best_column <= 2 * in_any_column
    seldom_repeat = len(set(first)) > 0.6 * len(first)
    return are_spread and seldom_repeat


def join_circles(raw: RawGraph, table: Table, rows: list[Row], column: str) -> list[int]:
    """Give each user the group of the line that lists it. Returns their positions."""
    is_named = not all(clean(cells[0]) in raw.positions for _, cells in rows)
    groups: dict[int, str] = {}
    for number, (line, cells) in enumerate(rows, 1):
        name = clean(cells[0]) if is_named else str(number)
        members = cells[1:] if is_named else cells
        for user in filter(None, map(clean, members)):
            if (other := groups.setdefault(raw.positions[user], name)) != name:
                reason = (
                    f"this lists each group's members, and {user!r} is in both {other!r} and "
                    f"{name!r}."
                )
                raise fault(table.where, line, f"{reason} A user has one group, so keep one.")
    raw.attributes[column] = groups
    raw.choices.append(f"a line for each group in {table.where}")
    return list(groups)
