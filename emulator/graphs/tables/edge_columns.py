"""Finding an edge list's header, and the two columns that hold the ends of its follows."""

import re
from dataclasses import dataclass

from emulator.errors import WeaktiesError, listing
from emulator.graphs.tables.delimited import (
    SPACES,
    Row,
    Table,
    column_names,
    find_column,
    has_row_names,
)
from emulator.graphs.tables.edge_comments import matrix_size
from emulator.graphs.tables.id_kinds import stands_apart
from emulator.graphs.tables.values import clean, folded, is_number
from emulator.graphs.text import fault
from emulator.options.reading import ReadOptions

_USUAL_PAIRS = """
    source/target source/destination source/dest src/dst src/dest src/tgt src/trg from/to
    follower/followee follower/followed follower/following follower/friend follower/leader
    follower/user user/followee user/followed user/following user/follows user/friend
    sender/receiver sender/recipient ego/alter origin/destination start/end u/v node1/node2
    id1/id2 user1/user2 vertex1/vertex2 v1/v2 nodea/nodeb usera/userb did/subject
    actor/subject account/targetaccount
"""
_USUAL_NAMES = [pair.split("/") for pair in _USUAL_PAIRS.split()]
_ENDINGS = ("", "id", "idstr", "nodeid", "userid", "node", "user", "name", "screenname", "label")
_NOT_ENDS = {"weight", "count", "type", "time", "timestamp", "date", "group", "party"}
_TITLE_ROWS = 12
_FOLLOWER = re.compile(r"^(follower|fan|subscriber)(?!.*count)")
_FOLLOWED = re.compile(r"^(followe[ed]|following|target|leader)(?!.*count)")
_RETURNED_PROPERTY = re.compile(
    r"(\w{1,2}|source|target)\.(\w*(?:name|id|handle|did))", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    names: list[str]
    source: int
    target: int
    skip: int
    """Rows before the first follow."""
    has_header: bool
    is_certain: bool
    """Whether the user or the header names the two columns."""


def _plain(name: str) -> str:
    """Without what neo4j-admin adds, as in :START_ID(Person)."""
    return folded(re.sub(r"^.*:((?:START|END)_ID)(\(.*\))?$", r"\1", name.strip()))


def named_pairs(cells: list[str]) -> list[tuple[int, int]]:
    """The pairs of columns whose names say that they hold the ends of an edge."""
    columns = {_plain(cell): at for at, cell in reversed(list(enumerate(cells)))}
    for endings in (_ENDINGS[:1], _ENDINGS[1:4], _ENDINGS[4:]):
        found = {
            (columns[source + ending], columns[target + other])
            for source, target in _USUAL_NAMES
            for ending in endings
            for other in endings
            if source + ending in columns and target + other in columns
        }
        if found:
            return sorted(found)
    return []


def looks_like_edges(table: Table) -> bool:
    return any(named_pairs(cells) for _, cells in table.head()[:_TITLE_ROWS])


def find_layout(table: Table, head: list[Row], options: ReadOptions, known_ids: set[str]) -> Layout:
    """`known_ids` are the node table's values, which help to tell a header from a follow."""
    width = max(len(cells) for _, cells in head)
    at = (
        0 if table.has_header else None if options.header is False else _named_header(head, options)
    )
    if at is None or (table.has_header and not named_pairs(head[0][1])):
        titles = 0 if table.has_header else _titles(table, head)
        _refuse_matrix(table, head[titles:])
    if at is None:
        has_header = options.header
        if has_header is None:
            has_header = _is_unnamed_header(head[titles:], known_ids)
        at = titles if has_header else None
    if at is None:
        cells, skip = _names_in_comment(table), titles
    else:
        cells, skip = head[at][1], at + 1
        cells = ["", *cells] if has_row_names(cells, head[skip:]) else cells
    names = column_names(cells, max(2, width))
    if options.from_column is not None and options.to_column is not None:
        source = find_column(options.from_column, names, "--from", table.where)
        pairs = [(source, find_column(options.to_column, names, "--to", table.where))]
    else:
        pairs = named_pairs(cells)
    is_certain = bool(pairs)
    if options.date is not None and cells:
        date = find_column(options.date, names, "--date", table.where)
        cells = ["" if at == date else cell for at, cell in enumerate(cells)]
    pairs = pairs or _only_pair(cells)
    if len(pairs) != 1 and folded(names[0]) == "accountaddress":
        reason = "this is one account's list from Mastodon, and a graph needs many accounts'."
        raise fault(table.where, None, f"{reason} Write a follower and a followed on each line.")
    if len(pairs) != 1:
        raise WeaktiesError(
            f"{table.where}: cannot tell which columns hold the follower and the followed. "
            f"Name two of {listing(names, 20)} with --from and --to. If it lists users and not "
            "follows, it goes with --nodes."
        )
    return Layout(names, *pairs[0], skip, bool(cells), is_certain)


def _only_pair(cells: list[str]) -> list[tuple[int, int]]:
    """Two columns can only be the ends, unless their names say otherwise."""
    filled = [at for at, cell in enumerate(cells) if cell.strip()]
    if len(filled) > 2 or not _NOT_ENDS.isdisjoint(map(folded, cells)):
        return []
    if len(filled) < 2:
        return [(0, 1)]
    follows, is_followed = (
        [bool(role.match(folded(cells[at]))) for at in filled] for role in (_FOLLOWER, _FOLLOWED)
    )
    backwards = [False, True] in (follows, is_followed[::-1])
    return [(filled[backwards], filled[not backwards])]


def _named_header(head: list[Row], options: ReadOptions) -> int | None:
    asked = {folded(name or "") for name in (options.from_column, options.to_column)}
    if options.date is not None and options.from_column is None:
        asked = {folded(options.date)}
    for at, (_, cells) in enumerate(head[:_TITLE_ROWS]):
        by_name = not any(name.isdecimal() or not name for name in asked)
        if named_pairs(cells) or (by_name and asked <= set(map(folded, cells))):
            return at
    return None


def _titles(table: Table, head: list[Row]) -> int:
    """Rows above a table that has no known header."""
    if matrix_size(table, head):
        return 1  # Its first row is the matrix's size.
    for at, (_, cells) in enumerate(head[:_TITLE_ROWS]):
        filled = [cell.strip() for cell in cells if cell.strip()]
        if len(filled) != 1 or " " not in filled[0]:
            return at
    return 0


def _is_unnamed_header(rows: list[Row], known_ids: set[str]) -> bool:
    if len(rows) < 2:
        return False
    first, rest = rows[0][1], [cells for _, cells in rows[1:]]
    ends = {clean(cell) for cell in first[:2]}
    others = {clean(cell) for cells in rest for cell in cells[:2]}
    # pandas numbers the columns that have no names, after that of its index.
    numbered = [cell.strip() for cell in first[not first[0].strip() :]]
    if numbered == list(map(str, range(max(2, len(numbered))))):
        return not first[0].strip() or not any(map(is_number, others))
    if ends & (others | known_ids):
        return False
    if all(map(_RETURNED_PROPERTY.fullmatch, ends)) and not any(
        map(_RETURNED_PROPERTY.fullmatch, others)
    ):
        return True
    if any(role.match(folded(end)) for end in ends for role in (_FOLLOWER, _FOLLOWED)):
        return not any(role.match(folded(o)) for o in others for role in (_FOLLOWER, _FOLLOWED))
    for at, cell in enumerate(first):
        below = [cells[at].strip() for cells in rest if at < len(cells)]
        if cell.strip() and all(below) and stands_apart(cell.strip(), below):
            return True
    return bool(others) and others <= known_ids and not any(map(is_number, ends))


def _refuse_matrix(table: Table, rows: list[Row]) -> None:
    if not rows:
        return
    (line, top), rest = rows[0], [cells for _, cells in rows[1:]]
    labelled = len(top) > 3 and len(rest) > 2 and top[1:4] == [cells[0] for cells in rest[:3]]
    if labelled or _is_square([top, *rest]) or _is_square(rest):
        reason = "this is an adjacency matrix. Save it as a list with one follow a line."
        raise fault(table.where, line, reason)


def _is_square(rows: list[list[str]]) -> bool:
    """As many rows of numbers as columns, with the zeros that a list of follows would not have."""
    width = len(rows[0]) if rows else 0
    if width < 3 or (len(rows) != width and not 199 <= len(rows) < width):
        return False
    if not all(len(row) == width and all(is_number(cell.strip()) for cell in row) for row in rows):
        return False
    zeros = [[not float(cell) for cell in row] for row in rows]
    is_binary = {float(cell) for row in rows for cell in row} <= {0, 1}
    has_no_loops = all(row[at] for at, row in enumerate(zeros))
    return has_no_loops or (
        width > 3 and (is_binary or 3 * sum(map(sum, zeros)) > width * len(rows))
    )


def _names_in_comment(table: Table) -> list[str]:
    """SNAP and NumPy write the header as the last comment."""
    last = table.comments[-1].lstrip("#% ") if table.comments else ""
    cells = last.split(None if table.separator == SPACES else table.separator)
    first = table.head()[0][1]
    return cells if named_pairs(cells) and len(cells) == len(first) else []
