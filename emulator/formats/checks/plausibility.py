"""Is what was read from a table a graph of users?

Nearly any text has two columns. So after reading we ask whether both ends look like ids of one
population, and whether anything was skipped. Where the answer shows the right reading it is used,
and otherwise the doubt is named.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emulator.errors import listing
from emulator.formats.checks.other_columns import better_columns
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import (
    SPACES,
    ListCell,
    Row,
    Table,
    delimited,
    warn_of_joined_lines,
)
from emulator.formats.tables.id_kinds import NEVER_IDS, WORDS, kind_of
from emulator.formats.tables.layout import Layout
from emulator.formats.text import fault
from emulator.graphs.values import folded
from emulator.models.arrays import Ints
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_SAMPLE = 2_000
_ID_NAMES = ("id", "nodeid", "userid", "name", "screenname", "username", "accountaddress")
_WHOLE_AS_FLOAT = re.compile(r"(-?\d+)\.0+")
_IS_A_LIST = "is a list of users"
_TWO_COLUMNS = "Name the two columns of users with --from and --to"


Ends = tuple[str | None, str | None]


class NobodyListed(list[str]):
    """A row whose list of users is empty."""


@dataclass(frozen=True)
class Reading:
    """One way of reading a table as follows, and the graph that came of it.

    `known_ids` are the node table's values.
    """

    table: Table
    layout: Layout
    raw: RawGraph
    options: ReadOptions
    known_ids: set[str]
    changes: list[str]
    """Those made since the first reading."""

    @property
    def is_split(self) -> bool:
        """Whether a column of lists has been split already."""
        return any(change.endswith(_IS_A_LIST) for change in self.changes)

    @cached_property
    def rows(self) -> list[list[str]]:
        """The first follows."""
        return [
            [cell.strip() for cell in cells] for _, cells in self.table.head()[self.layout.skip :]
        ]

    def column(self, at: int) -> list[str]:
        """The filled cells of one column, in the first follows."""
        return [cells[at] for cells in self.rows if at < len(cells) and cells[at]]

    @cached_property
    def degrees(self) -> tuple[Ints, Ints]:
        return self.raw.degrees()

    @cached_property
    def ends(self) -> tuple[list[str], list[str]]:
        """Some of the ids at each end."""
        ids = list(self.raw.positions)
        places = (np.flatnonzero(degrees) for degrees in self.degrees)
        sources, targets = (
            [ids[at] for at in each[:: len(each) // _SAMPLE + 1]] for each in places
        )
        return sources, targets

    @property
    def has_two_populations(self) -> bool:
        """Whether nobody both follows and is followed."""
        return bool(self.rows) and not (self.degrees[0] * self.degrees[1]).any()

    def with_rows(self, rewrite: Callable[[str, str], Iterator[Ends]]) -> Table:
        """The table with each follow's two ends rewritten, perhaps into several follows."""
        table = self.table
        layout = self.layout

        def rows() -> Iterator[Row]:
            for at, (line, cells) in enumerate(table.rows()):
                if at < layout.skip or len(cells) <= max(layout.source, layout.target):
                    yield line, cells
                    continue
                for source, target in rewrite(cells[layout.source], cells[layout.target]):
                    changed = NobodyListed(cells) if None in (source, target) else list(cells)
                    changed[layout.source] = source or ""
                    changed[layout.target] = target or ""
                    yield line, changed

        return replace(table, rows=rows)


Better = tuple[Table, str] | None
"""What to read instead, and that change in words."""


def better_reading(reading: Reading) -> Better:
    """Find a change that the evidence shows the table to need, if there is one."""
    for attempt in (_marked_ids, _brackets, _whole_numbers, _lists):
        if better := attempt(reading):
            return better
    return None


def _rows_passed_over(reading: Reading) -> list[Row]:
    widths = set(map(len, reading.rows))
    return [row for row in reading.table.passed_over if len(row[1]) in widths]


def _marked_ids(reading: Reading) -> Better:
    """Read comments as rows if ids begin with their mark: where "#tea" is followed, it follows."""
    table = reading.table
    if (
        table.file
        and table.separator == SPACES
        and _rows_passed_over(reading)
        and any(user[0] in "#%" for user in reading.ends[1])
    ):
        again = delimited(table.file, table.separator, reading.options.quotes is not False, True)
        return again, "ids begin with # or %, so such lines are not comments"
    return None


def _brackets(reading: Reading) -> Better:
    """Take the brackets off pairs that are written as Python prints them: (1, 2)."""
    sources = reading.ends[0]
    if not sources or not all(user[0] in "([" and user[-1] not in ")]" for user in sources):
        return None

    def bare(source: str, target: str) -> Iterator[Ends]:
        yield source.lstrip(" ([").strip("'\" "), target.rstrip(" )]").strip("'\" ")

    return reading.with_rows(bare), "left out the brackets round each pair"


def _whole_numbers(reading: Reading) -> Better:
    """Read 1.0 as the user 1, where both occur.

    pandas writes a column that has a gap as floats.
    """
    ids = [*reading.ends[0], *reading.ends[1]]
    floats = [found for found in map(_WHOLE_AS_FLOAT.fullmatch, ids) if found]
    listed = [found[1] for found in floats if found[0] in reading.known_ids]
    if not 0 < len(floats) < len(ids) or kind_of(ids) not in ("numbers", "Unix times"):
        return None
    if listed and (set(listed) & reading.known_ids or set(listed).isdisjoint(ids)):
        return None

    def whole(*ends: str) -> Iterator[Ends]:
        source, target = (
            found[1] if (found := _WHOLE_AS_FLOAT.fullmatch(end.strip())) else end for end in ends
        )
        yield source, target

    return (
        reading.with_rows(whole),
        f"{floats[0][0]} is the user {floats[0][1]}, and so on",
    )


def _parts(cell: str) -> list[str]:
    """Split a cell into the ids that it lists. Spaces part them only if nothing else does."""
    if isinstance(cell, ListCell):
        return cell.items()
    cell = cell.strip()
    inner = cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "{}") else cell
    parts = re.split("[,;|]" if re.search("[,;|]", inner) else " ", inner)
    return [part for each in parts if (part := each.strip("'\" "))]


def _listed(reading: Reading, side: int) -> list[str]:
    """The cells of that end that look like lists, if no id of the other end does."""
    if reading.options.lists is None and any(_parts(u) != [u] for u in reading.ends[1 - side]):
        return []
    return [u for u in reading.ends[side] if _parts(u) != [u] and u not in reading.known_ids]


def _list_users(reading: Reading, cells: list[str]) -> bool:
    """Whether at least half of what these cells list are users."""
    parts = [part for cell in cells for part in _parts(cell)]
    users = sum(part in reading.raw.positions or part in reading.known_ids for part in parts)
    return 2 * users >= len(parts) > 0


def _are_lists(reading: Reading, side: int) -> bool:
    """Whether the cells of one end are surely lists. Side 0 is the follower, and 1 the followed.

    Splitting a name would invent users, so "Mary Lou" or one "Lou, Mary" is not enough.
    """
    if ListCell.TEXT in reading.ends[side]:
        return True
    cells = _listed(reading, side)
    if reading.options.lists is not None:
        return reading.options.lists and bool(cells) and (side == 1 or not _listed(reading, 1))
    if sum(cell[0] + cell[-1] in ("[]", "{}") for cell in cells) == len(reading.ends[side]):
        return True
    marked = [cell for cell in cells if re.search(r"[,;|]|^[\d ]+$", cell)]
    is_once_each = reading.degrees[1 - side].max(initial=0) == 1 and reading.layout.has_header
    return len(marked) > 1 and is_once_each and _list_users(reading, cells)


def _lists(reading: Reading) -> Better:
    """Make a follow of each item, if one end holds lists of users."""
    if not reading.rows or reading.is_split:
        return None
    for side in (1, 0):
        if _are_lists(reading, side):

            def apart(source: str, target: str, side: int = side) -> Iterator[Ends]:
                parts: list[str | None] = [*_parts((source, target)[side])]
                for part in parts or [None]:
                    yield (source, part) if side else (part, target)

            name = reading.layout.names[(reading.layout.source, reading.layout.target)[side]]
            return reading.with_rows(apart), f"each cell of {name!r} {_IS_A_LIST}"
    return None


def _odd_end(reading: Reading) -> str | None:
    """What one end holds, if the two are not ids of one population."""
    if not reading.has_two_populations:
        return None
    source, target = map(kind_of, reading.ends)
    odd = [kind for kind in (source, target) if kind in (*NEVER_IDS, "Unix times")]
    if source == target:
        return None
    return odd[0] if odd else target


def name_doubts(reading: Reading) -> None:
    """Warn of each doubt that remains about the reading, with the flag that settles it."""
    if reading.options.quotes is None:
        warn_of_joined_lines(reading.table)
    if reading.rows:
        for doubt in (
            _doubt_of_the_ends,
            _doubt_of_comments,
            _doubt_of_lists,
            _doubt_of_the_separator,
            _doubt_of_further_columns,
        ):
            if words := doubt(reading):
                warn("%s: %s", reading.table.where, words)


def _doubt_of_the_ends(reading: Reading) -> str | None:
    """Doubt two columns that do not look like a graph, and name any two that do."""
    if reading.options.from_column is not None:
        return None
    if not (better := better_columns(reading.table, reading.layout, reading.raw)):
        return _doubt_of_two_populations(reading, _TWO_COLUMNS)
    mark, cure = better
    return _doubt_of_two_populations(reading, cure) or f"{mark}. {cure}."


def _doubt_of_two_populations(reading: Reading, cure: str) -> str | None:
    """Doubt two columns that share no user. Refuse what is plainly a list of users, or prose."""
    layout = reading.layout
    where = reading.table.where
    odd = _odd_end(reading)
    if not reading.has_two_populations:
        return None
    sources, targets = reading.ends
    sample = f"One end is like {listing(sources[:2])}, and the other like {listing(targets[:2])}"
    is_table = "It may list users, as a node table or one account's list does, and not follows"
    once_each = reading.degrees[0].max(initial=0) == 1 and len(sources) > len(targets)
    names_users = layout.has_header and folded(layout.names[layout.source]) in _ID_NAMES
    if not layout.is_certain:
        is_one_record = bool(odd) and layout.has_header and len(reading.rows) == 1
        if odd in NEVER_IDS or is_one_record or (names_users and (odd or once_each)):
            raise fault(where, None, f"this is no graph. {sample}. {is_table}. {cure}.")
        is_prose = reading.table.separator == SPACES and all(
            len(cells) > 2 and kind_of(cells[2:]) == WORDS and cells[2][:1] != "{"
            for cells in reading.rows
        )
        most_follows = max(each.max(initial=0) for each in reading.degrees)
        if is_prose and not layout.has_header and most_follows == 1:
            reason = (
                f"this reads like prose, such as an error page: {' '.join(reading.rows[0])[:60]!r}."
            )
            raise fault(where, None, f"{reason} Fetch the graph again. Or if it is one: {cure}.")
        if once_each and len(sources) > 3:
            return f"each follower has one row, and none is followed. {sample}. {is_table}. {cure}."
    if odd and (odd != "Unix times" or not layout.is_certain):
        return f"its ends are not the same kind of id, and nobody is at both. {sample}. {cure}."
    return None


def _doubt_of_comments(reading: Reading) -> str | None:
    """Doubt a comment that looks like a follow."""
    ids = reading.raw.positions
    for line, cells in _rows_passed_over(reading):
        if cells[1] in ids and cells[0][1:] not in ids:
            return (
                f"line {line} was skipped as a comment, and looks like a follow. If ids may begin "
                f"with {cells[0][0]}, put quotes round them."
            )
    return None


def _doubt_of_lists(reading: Reading) -> str | None:
    """Doubt cells that look like lists, and were not split."""
    if reading.options.lists is not None or reading.is_split:
        return None
    for side in (1, 0):
        cells = _listed(reading, side)
        marked = [cell for cell in cells if re.search(r"[,;|\[]", cell)]
        is_once_each = reading.degrees[1 - side].max(initial=0) == 1
        are_many = is_once_each and 3 * len(marked) > len(reading.ends[side])
        if are_many or _list_users(reading, cells if is_once_each else marked):
            return (
                f"cells such as {listing((marked or cells)[:1])} look like lists, and count as one "
                "user each. If they are lists pass --lists, and if not, --no-lists."
            )
    return None


def _doubt_of_the_separator(reading: Reading) -> str | None:
    """Doubt the separator, if every row has another one too."""
    layout = reading.layout
    used = reading.table.separator
    if used is None or layout.is_certain or reading.options.separator or len(reading.rows[0]) < 3:
        return None
    for other in sorted(set(",;\t") - {used}):
        if all(other in "".join(cells[:2]) for cells in reading.rows):
            return f"it was split at {used!r}, and every row has {other!r} too. Pass --separator."
    return None


def _doubt_of_further_columns(reading: Reading) -> str | None:
    """Doubt a third column that holds users, as an adjacency list's does."""
    layout = reading.layout
    if layout.is_certain or layout.has_header or reading.options.adjacency is not None:
        return None
    for at in range(max(layout.source, layout.target) + 1, min(map(len, reading.rows))):
        cells = reading.column(at)
        if (
            kind_of(cells) == WORDS
            and 2 * sum(c in reading.raw.positions for c in cells) > len(cells) > 0
        ):
            return (
                f"column {at + 1} holds users too, and was ignored. If each row is a user and all "
                f"that it follows, pass --adjacency. If not: {_TWO_COLUMNS}."
            )
    return None
