"""Where an edge list begins, which two columns hold its ends, and which of them follows.

The evidence for all three is here, and counts in this order:

1. The user's flags, and the column names that a frame, Parquet or JSON has.
2. Names that give the ends' roles, in a first row whose words are not users further down.
3. A first row that is unlike those below it, such as words above numbers.

Anything weaker changes nothing: rows are read as written, and a doubt names the flag to pass.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from emulator.errors import WeaktiesError, listing
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import (
    SPACES,
    Table,
    column_names,
    find_column,
    has_row_names,
)
from emulator.formats.tables.edge_comments import matrix_size, refuse_matrix, stated_direction
from emulator.formats.tables.end_names import Strength, named_pairs, rank
from emulator.formats.tables.id_kinds import NEVER_IDS, WORDS, kind_of, stands_apart
from emulator.formats.text import fault
from emulator.graphs.values import clean, folded, is_number
from emulator.options.read_options import ReadOptions

TITLE_ROWS = 12
_SAMPLE_ROWS = 20_000
_NOT_ENDS = {"weight", "count", "type", "time", "timestamp", "date", "group", "party"}
_COLUMN_WORDS = {*_NOT_ENDS, "id", "name"}
_HEADER_FLAGS = "If it is a header pass --header with --from and --to, and if not, --no-header."


@dataclass(frozen=True)
class Layout:
    """How a table is to be read: its columns' names, and the numbers of the two that are ends."""

    names: list[str]
    source: int
    target: int
    skip: int
    """Rows before the first follow."""
    has_header: bool
    is_certain: bool
    """Whether the user or the header names the two columns."""
    doubt: str | None = None
    """Of the columns, or of which follows which."""


def looks_like_edges(table: Table) -> bool:
    """Whether one of a table's first rows names a follower and a followed."""
    pairs = (pair for _, cells in table.head()[:TITLE_ROWS] for pair in named_pairs(cells))
    return any(pair.strength != Strength.ONE_ROLE or not pair.is_vague for pair in pairs)


def _cell(cells: list[str], at: int) -> str:
    return clean(cells[at]) if at < len(cells) else ""


def _form(name: str) -> str:
    """A name's shape, which is the same for user1 and user7, and for any two single letters."""
    return "" if len(name) == 1 else re.sub(r"\d+", "0", name)


class Evidence:
    """Works out a table's layout from its first rows. `known_ids` are the node table's values."""

    def __init__(self, table: Table, options: ReadOptions, known_ids: set[str]) -> None:
        self._table = table
        self._options = options
        self._known_ids = known_ids
        self._head = table.head()
        self._rows = [cells for _, cells in self._head]

    @cached_property
    def _sample(self) -> list[list[str]]:
        return [cells for _, cells in islice(self._table.rows(), _SAMPLE_ROWS)]

    def _column(self, at: int, start: int) -> list[str]:
        return [_cell(cells, at) for cells in self._rows[start:]]

    def _others(self, row: int, ends: tuple[int, int]) -> set[str]:
        """The users of the rows that differ from that one."""
        rows = {(_cell(cells, ends[0]), _cell(cells, ends[1])) for cells in self._sample}
        return set().union(*rows - {tuple(_cell(self._rows[row], at) for at in ends)})

    def layout(self) -> Layout:
        """Find the titles, the header and the two ends, or refuse if the ends cannot be told."""
        table = self._table
        rows = self._rows
        titles = 0 if table.has_header else self._titles()
        at = 0 if table.has_header else self._named_header(titles)
        if at is None or not named_pairs(rows[at]):
            refuse_matrix(table, self._head[titles:])
        if at is None and self._options.header is not False:
            at = titles if self._options.header or self._is_unlike_the_rest(titles) else None
        if at is None:
            cells = self._names_in_comment()
            skip = titles
        else:
            cells = rows[at]
            skip = at + 1
            cells = ["", *cells] if has_row_names(cells, self._head[skip:]) else cells
        names = column_names(cells, max(2, *map(len, rows)))
        return self._ends(names, cells, skip)

    def _titles(self) -> int:
        """Count the rows at the top that cannot be follows."""
        if matrix_size(self._table, self._head):
            return 1
        for at, cells in enumerate(self._rows[:TITLE_ROWS]):
            filled = [cell.strip() for cell in cells if cell.strip()]
            if len(filled) != 1 or " " not in filled[0]:
                return at
        return 0

    def _named_header(self, titles: int) -> int | None:
        """Find the row that holds the names in the user's flags, or names two ends."""
        options = self._options
        flags = [options.from_column, options.to_column] if options.from_column else [options.date]
        asked = {folded(name or "") for name in flags}
        by_name = all(name and not name.isdecimal() for name in asked)
        if options.header is False:
            return None
        for at, cells in enumerate(self._rows[:TITLE_ROWS]):
            if by_name and asked <= set(map(folded, cells)):
                return at
            if pairs := named_pairs(cells):
                pair = pairs[0]
                ends = pair.ends
                is_first = not any(self._may_follow(row, at, ends) for row in range(titles, at))
                if options.header or (is_first and self._names_no_users(at, ends, pair.strength)):
                    return at
        return None

    def _may_follow(self, row: int, header: int, ends: tuple[int, int]) -> bool:
        """Whether a row above a header could be a follow, and not a title."""
        cells = [_cell(self._rows[row], at) for at in ends]
        if not all(cells) or not self._others(row, ends).isdisjoint(cells):
            return all(cells)
        below = self._rows[header + 1 :] or [self._rows[header]]
        kind = kind_of(_cell(each, at) for each in below for at in ends)
        is_set_off = self._head[header][0] - self._head[row][0] > header - row
        has_width = len(self._rows[row]) in map(len, below)
        return has_width and not is_set_off and all(kind_of([cell]) == kind for cell in cells)

    def _stands_apart(self, row: int, ends: tuple[int, int]) -> bool:
        """Whether a row's cells lack a form that those below them share."""
        apart = {
            at: stands_apart(clean(cell), self._column(at, row + 1))
            for at, cell in enumerate(self._rows[row])
            if cell.strip()
        }
        # One odd end may be chance, unless the row has other marks of a header.
        is_marked = len(apart) > 2 or not _COLUMN_WORDS.isdisjoint(map(folded, self._rows[row]))
        return all(apart.get(at) for at in ends) or (is_marked and any(apart.values()))

    def _names_no_users(self, row: int, ends: tuple[int, int], strength: Strength) -> bool:
        """Whether a row's two ends are names of columns, and not users who recur below."""
        cells = [_cell(self._rows[row], at) for at in ends]
        if cells == ["source", "target"] and self._known_ids:
            return True  # As we write it, beside a node table, whoever the users are.
        others = self._others(row, ends) | self._known_ids
        if strength == Strength.ORDER:
            cells = list(map(_form, cells))
            others = set(map(_form, others))
        # A large graph may well have one user called Target. To reverse it takes more certainty.
        allowed = 1 if strength == Strength.BOTH_ROLES and ends[0] < ends[1] else 0
        return sum(cell in others for cell in cells) <= allowed or self._stands_apart(row, ends)

    def _is_unlike_the_rest(self, row: int) -> bool:
        """Whether a row that has no known names is a header all the same."""
        if len(self._rows) < row + 2:
            return False
        first = self._rows[row]
        others = self._others(row, (0, 1))
        # pandas numbers the columns that have no names, after that of its index.
        named = first if first[0].strip() else first[1:]
        numbered = [cell.strip() for cell in named]
        if numbered == list(map(str, range(max(2, len(numbered))))):
            return not first[0].strip() or not any(map(is_number, others))
        ends = set(map(clean, first[:2]))
        if not others or ends & (others | self._known_ids):
            return False
        is_unlisted = others <= self._known_ids and not any(map(is_number, ends))
        return is_unlisted or self._stands_apart(row, (0, 1))

    def _names_in_comment(self) -> list[str]:
        """Take the columns' names from the last comment, where SNAP and NumPy put them."""
        table = self._table
        last = table.comments[-1].lstrip("#% ") if table.comments else ""
        cells = last.split(None if table.separator == SPACES else table.separator)
        return cells if named_pairs(cells) and len(cells) == len(self._rows[0]) else []

    def _ends(self, names: list[str], cells: list[str], skip: int) -> Layout:
        """Choose the two ends: by the user's flags, by the header's `cells`, or by contents."""
        options = self._options
        where = self._table.where

        def chosen(source: int, target: int, is_certain: bool, doubt: str | None = None) -> Layout:
            if doubt:
                taken = f"column {source + 1} was taken to follow column {target + 1}"
                doubt += (
                    f", so {taken}. If so pass --from {source + 1} --to {target + 1}, and if it is "
                    f"the other way round, --from {target + 1} --to {source + 1}."
                )
            return Layout(names, source, target, skip, bool(cells), is_certain, doubt)

        if options.from_column is not None and options.to_column is not None:
            source = find_column(options.from_column, names, "--from", where)
            return chosen(source, find_column(options.to_column, names, "--to", where), True)
        date = None if options.date is None else find_column(options.date, names, "--date", where)
        if not cells:
            if (other := self._by_contents(skip)) and date not in other:
                return chosen(*other, False, "its first two columns are not both users")
            free = [at for at in range(len(names)) if at != date or len(names) == 2]
            return chosen(free[0], free[1], False)
        open_names = ["" if at == date else cell for at, cell in enumerate(cells)]
        named = named_pairs(open_names)
        pairs = [pair for pair in named if self._may_hold_users(names, pair.ends, skip)]
        best = [pair for pair in pairs if rank(pair) == rank(pairs[0])]
        filled = [at for at, cell in enumerate(open_names) if cell.strip()]
        needs_direction = not (options.undirected or stated_direction(self._table) is False)
        if len(best) == 1:
            pair = best[0]
            doubt = None
            rest = [at for at in filled if at not in pair.ends]
            if pair.is_vague and (rivals := self._one_population(rest, skip)):
                doubt = f"{listing(names[at] for at in rivals[0])} may hold the users as well"
            elif pair.strength == Strength.ORDER and pair.source > pair.target and needs_direction:
                doubt = f"{listing(names[at] for at in pair.ends)} only put two users in order"
            is_certain = pair.strength != Strength.ONE_ROLE or not pair.is_vague
            return chosen(*pair.ends, is_certain, doubt)
        if len(filled) <= 2 and not best and _NOT_ENDS.isdisjoint(map(folded, open_names)):
            ends = filled if len(filled) == 2 else [0, 1]
            is_open = needs_direction and not all(is_number(names[at]) for at in ends)
            doubt = f"{listing(names[at] for at in ends)} do not say who follows whom"
            return chosen(ends[0], ends[1], False, doubt if is_open else None)
        if folded(names[0]) == "accountaddress":
            reason = "this is one account's list from Mastodon, and a graph needs many accounts'."
            raise fault(where, None, f"{reason} Write a follower and a followed on each line.")
        raise WeaktiesError(
            f"{where}: cannot tell which columns hold the follower and the followed. Name two of "
            f"{listing(names, 20)} with --from and --to. If it lists users and not follows, it "
            "goes with --nodes."
        )

    def _may_hold_users(self, names: list[str], ends: tuple[int, int], skip: int) -> bool:
        """Whether two columns look like ids, or are as we write them beside a node table."""
        columns = [self._column(at, skip) for at in ends]
        is_ours = [names[at] for at in ends] == ["source", "target"]
        if is_ours and all(map(self._known_ids.issuperset, columns)):
            return True
        return all(kind_of(column) not in NEVER_IDS for column in columns)

    def _one_population(self, columns: list[int], skip: int) -> list[tuple[int, int]]:
        """The pairs of those columns that hold ids of one kind, and have some in common."""
        cells = {at: {_cell(row, at) for row in self._sample[skip:]} - {""} for at in columns[:20]}
        kinds = {at: kind_of(each) for at, each in cells.items()}
        pairs = (pair for pair in combinations(cells, 2) if cells[pair[0]] & cells[pair[1]])
        return [(a, b) for a, b in pairs if kinds[a] == kinds[b] not in NEVER_IDS]

    def _by_contents(self, skip: int) -> tuple[int, int] | None:
        """Find the two ends of a table with no header, if they are not its first two columns.

        A time may come first, or an arrow between the two users.
        """
        width = max(map(len, self._rows))
        if width < 3 or (0, 1) in (linked := self._one_population(list(range(width)), skip)):
            return None
        columns = [self._column(at, skip) for at in range(min(width, 20))]
        kinds = list(map(kind_of, columns))
        is_odd = kinds[0] != kinds[1] and bool({*NEVER_IDS, "Unix times"} & set(kinds[:2]))
        is_link = width == 3 and kinds[1] == WORDS and len(set(columns[1])) <= 5
        pairs = combinations(range(len(kinds)), 2)
        alike = [(a, b) for a, b in pairs if kinds[a] == kinds[b] not in NEVER_IDS and b > 1]
        choices = linked if linked and (is_odd or is_link) else []
        if is_odd and not choices:
            choices = alike
        if len(choices) != 1:
            return None
        return choices[0][::-1] if "<-" in columns[1] else choices[0]

    def doubts(self, layout: Layout, raw: RawGraph) -> Iterator[str]:
        """Yield what is doubtful in that layout, once all rows are read and the users are known."""

        def rows_of(user: str) -> int:
            return int(degrees[raw.positions[user]]) if user in raw.positions else 0

        degrees = np.add(*raw.degrees())
        if layout.doubt:
            yield layout.doubt
        if self._table.has_header or self._options.header is not None:
            return
        ends = layout.source, layout.target
        top = [[_cell(cells, at) for at in ends] for cells in self._rows[:TITLE_ROWS]]
        counts = [[str(len(degrees) - extra), str(degrees.sum() // 2 - 1)] for extra in range(3)]
        within = Counter(tuple(cells) for cells in top[layout.skip :])
        if matrix_size(self._table, self._head):
            return
        for at, cells in enumerate(top):
            row = f"line {self._head[at][0]}, {listing(cells)},"
            is_alone = all(rows_of(cell) == within[tuple(cells)] for cell in cells)
            if at < layout.skip:
                is_header = at == layout.skip - 1 and not self._options.from_column
                if all(cells) and any(map(rows_of, cells)) and (is_header or at < layout.skip - 1):
                    yield f"{row} was left out, though it names a user. {_HEADER_FLAGS}"
            elif not layout.has_header and self._may_be_header(at, layout, is_alone):
                yield f"{row} was read as a follow, and may be a header. {_HEADER_FLAGS}"
            elif at == 0 and self._rows[0] in counts and len(top) > 3:
                yield f"{row} may count the users and follows. {_HEADER_FLAGS}"

    def _may_be_header(self, row: int, layout: Layout, is_alone: bool) -> bool:
        """Whether a row that was read as a follow could be a header.

        `is_alone` says that its two users are in no other follow.
        """
        cells = self._rows[row]
        if any(pair.strength > Strength.ORDER for pair in named_pairs(cells)):
            return True
        if row != layout.skip or not is_alone or len(self._rows) < row + 2:
            return False
        forms = set(map(_form, self._others(row, (layout.source, layout.target))))
        is_named = kind_of(cells[:2]) == WORDS and not forms.issuperset(map(_form, cells[:2]))
        return is_named or cells[:2] == ["0", "1"]
