"""What an edge list says of itself: its direction, its size, or that it is a matrix."""

import re

from emulator import limits
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Row, Table
from emulator.formats.text import fault
from emulator.graphs.values import is_number
from emulator.progress import warn

_BANNER = r"%+\s*MatrixMarket"


def stated_direction(table: Table) -> bool | None:
    """Whether the comments say that the graph is directed. None if they do not say."""
    for comment in table.comments:
        if re.match(r"%\s*bip\b", comment):
            reason = "it is bipartite: its columns number two kinds of node. Use a graph of users."
            raise fault(table.where, None, reason)
        if re.match(
            rf"%\s*sym\b|{_BANNER}.*(symmetric|hermitian)|[#%]\s*undirected\b", comment, re.I
        ):
            return False
        if re.match(rf"%\s*asym\b|{_BANNER}.* general|[#%]\s*directed\b", comment, re.I):
            return True
    return None


def matrix_size(table: Table, head: list[Row]) -> tuple[int, int] | None:
    """The users and follows of Matrix Market's first row, which may have lost its banner."""
    line, cells = head[0]
    has_banner = any(re.match(_BANNER, comment, re.IGNORECASE) for comment in table.comments)
    if len(cells) != 3 or not all(re.fullmatch(r"[0-9]{1,12}", cell) for cell in cells):
        if has_banner:
            reason = "expected a matrix's rows, columns and entries. Save it in coordinate form."
            raise fault(table.where, line, reason)
        return None
    rows, columns, entries = map(int, cells)
    if has_banner and rows != columns:
        reason = "the matrix is not square, so it joins two kinds of node. Use a graph of users."
        raise fault(table.where, line, reason)
    is_named = bool(table.file and table.file.suffix == ".mtx")
    lines = table.file.line_count + (not table.file.ends_a_line) if table.file else 0
    if has_banner or (rows == columns and (is_named or entries == lines - line > 2)):
        return rows, entries
    return None


def check_size(table: Table, head: list[Row], raw: RawGraph, rows: int) -> None:
    """Warn or refuse if a file has fewer edges than it states, since it may be cut short.

    Users whom a matrix's size counts, but no edge names, are added here.
    """
    promised = []
    for comment in table.comments:
        stated = re.match(
            r"#\s*Nodes:\s*\d+,?\s*Edges:\s*(\d{1,18})|%\s*(\d{1,18})\s+\d+\s+\d+\s*$", comment
        )
        if stated:
            promised.append(int(stated[1] or stated[2]))
    if size := matrix_size(table, head):
        promised.append(size[1])
        limits.check_graph_size(size[0], 0)
        everyone = dict.fromkeys(map(str, range(1, size[0] + 1)))
        if raw.positions.keys() <= everyone.keys():
            for user in everyone:
                raw.add_user(user)
    if rows < (expected := max(promised, default=0)):
        reason = f"its header promises {expected:,} edges, but it ends after {rows:,}."
        if table.file and not table.file.ends_a_line:
            raise fault(table.where, table.file.line_count + 1, f"{reason} Fetch it again.")
        warn("%s may be cut short: %s", table.where, reason)


def refuse_matrix(table: Table, rows: list[Row]) -> None:
    """Refuse a table that is an adjacency matrix, which would be misread as a list."""
    if not rows:
        return
    line, top = rows[0]
    rest = [cells for _, cells in rows[1:]]
    labelled = len(top) > 3 and len(rest) > 2 and top[1:4] == [cells[0] for cells in rest[:3]]
    if labelled or _is_square([top, *rest]) or _is_square(rest):
        reason = "this is an adjacency matrix. Save it as a list with one follow a line."
        raise fault(table.where, line, reason)


def _is_square(rows: list[list[str]]) -> bool:
    """Whether there are as many rows of numbers as columns, with the zeros of a matrix."""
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
