"""Joining a table of users, or one label a line, to the users that the edges name."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, zip_longest

from emulator import limits
from emulator.errors import WeaktiesError, listing, plural
from emulator.formats.groups import GROUP_NAMES
from emulator.formats.raw import RawGraph
from emulator.formats.readers.circles import are_circles, join_circles
from emulator.formats.tables.delimited import (
    SPACES,
    WHOLE_LINE,
    Row,
    Table,
    column_names,
    delimited,
    find_column,
    has_row_names,
    is_total,
    warn_of_joined_lines,
)
from emulator.formats.tables.layout import TITLE_ROWS, looks_like_edges
from emulator.formats.tables.number_marks import with_points
from emulator.formats.text import fault
from emulator.graphs.values import clean, folded, is_number, loose, undefused
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_ID_NAMES = ("id", "idstr", "nodeid", "userid", "node", "vertex", "user", "name", "screenname")
_ROW_NUMBERS = ("column1", "unnamed0", "x", "1", "index")
_TYPED = re.compile(
    r"(.*):(ID|LABEL|int|long|float|double|boolean|string|date|datetime)(\(.*\)|\[\])?"
)


def looks_like_users(table: Table) -> bool:
    """Whether a table's first row names a column of ids, and no two ends of a follow."""
    names = set(map(folded, table.head()[0][1]))
    return len(names) > 1 and not names.isdisjoint(_ID_NAMES) and not looks_like_edges(table)


def rows_of(table: Table) -> list[Row]:
    """Read all the rows of a node table, or refuse one that is empty or too long."""
    rows = [
        (line, cells if table.values else [undefused(cell) for cell in cells])
        for line, cells in islice(table.rows(), limits.USERS + TITLE_ROWS + 1)
    ]
    limits.check_graph_size(len(rows) - TITLE_ROWS, 0)
    if not rows:
        raise fault(table.where, None, "it lists no users. Check that this is the right file.")
    return rows


def join(raw: RawGraph, table: Table, rows: list[Row], options: ReadOptions) -> list[int]:
    """Add the table's users and columns to the graph. Returns their positions, in its order."""
    known = raw.positions
    if options.quotes is None:
        warn_of_joined_lines(table)
    if options.id is None and not table.has_header and are_circles(rows, known):
        return join_circles(raw, table, rows, options.group or "group")
    at = 0 if table.has_header else _header_row(rows, known, options)
    header, body = ([], rows) if at is None else (rows[at][1], rows[at + 1 :])
    if not body:
        raise fault(table.where, None, "it lists no users. Check that this is the right file.")
    header = ["", *header] if header and has_row_names(header, body) else header
    names = column_names(list(map(_without_type, header)), max(len(cells) for _, cells in body))
    if at:
        raw.choices.append(f"left out {plural(at, 'title row')} of {table.where}")
    if options.id is not None:
        key: int | None = find_column(options.id, names, "--id", table.where)
    else:
        key = _id_column(table, names, body, raw, options.id_offset)
    if key is None:
        return _join_by_line(raw, table, options)
    _check_widths(table, header, body)
    raw.choices.append(f"ids from {names[key]!r} of {table.where}")
    raw.names = replace(raw.names, id_column=raw.names.id_column or names[key])
    # Our own exports have none, and may have a user called Total.
    may_have_totals = header[:2] != ["id", "group"] and not all(body[-1][1])
    keyed = _keyed_rows(table, body, key, known, options.id_offset, may_have_totals)
    _warn_of_mismatch(table, keyed.keys(), raw, options.id_offset)
    aliases = _aliases(table, keyed.keys(), raw)
    positions = [known[aliases.get(user, user)] for user in keyed]
    for column, name in enumerate(names):
        written = header[column] if column < len(header) else ""
        if column == key or written == ":LABEL" or (table.values and not written):
            continue
        if table.values:
            given = table.values(column)
            raw.attributes[name] = {
                at: given[line - 2] for at, (line, _) in zip(positions, keyed.values(), strict=True)
            }
            continue
        cells = (row[column] if column < len(row) else "" for _, row in keyed.values())
        values = {at: cell for at, cell in zip(positions, cells, strict=True) if cell.strip()}
        if written.endswith(("int[]", "long[]", "float[]", "double[]")):
            values = {at: f"[{cell.replace(';', ',')}]" for at, cell in values.items()}
        if values or folded(name) == "group":
            raw.attributes[name] = with_points(values, name, table, options.decimal_mark)
            raw.untyped.add(name)
    return positions


def _header_row(rows: list[Row], known: dict[str, int], options: ReadOptions) -> int | None:
    """Find which of the first rows is the header. None if there is none."""
    asked = [folded(name) for name in (options.id, options.group) if name and not name.isdecimal()]
    usual = {*_ID_NAMES, *GROUP_NAMES, *asked}
    width = max(sum(map(bool, cells)) for _, cells in rows[: 2 * TITLE_ROWS])
    named = []
    for at, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        hits = sum(folded(cell) in usual or bool(_TYPED.fullmatch(cell)) for cell in cells)
        if (
            any(clean(cell) in known for cell in cells if not cell.isdecimal() or not hits)
            and hits < 2
        ):
            break
        if hits and not _recurs(cells, rows[at + 1 :], hits):
            named.append((hits, sum(map(bool, cells)), -at))
    if named:
        return -max(named)[2]
    for at, (_, cells) in enumerate(rows[:TITLE_ROWS]):
        filled = [clean(cell) for cell in cells if cell.strip()]
        if len(filled) > 1 or width == 1:
            is_user = any(cell in known or is_number(cell) for cell in filled)
            return None if is_user or _recurs(cells, rows[at + 1 :], 0) else at
    return None


def _recurs(cells: list[str], below: list[Row], usual_names: int) -> bool:
    """Whether a row's words are found again down their own columns, as a header's are not."""
    return usual_names < 2 and any(
        cell.strip() and cell == other
        for _, others in below[:1000]
        for cell, other in zip(cells, others, strict=False)
    )


def _shifted(user: str, offset: int) -> str:
    """Add --id-offset to an id that is a number."""
    return str(int(user) + offset) if offset and re.fullmatch(r"-?[0-9]{1,18}", user) else user


def _id_column(
    table: Table, names: list[str], body: list[Row], raw: RawGraph, offset: int
) -> int | None:
    """Find the column that matches the edges' ids best. None if the table has no ids."""
    wanted = set(map(loose, raw.positions))
    columns = []
    for at in range(len(names)):
        column = [cells[at] if at < len(cells) else "" for _, cells in body]
        ids = {cell: _shifted(clean(cell), offset) for cell in set(column)}
        columns.append(list(map(ids.__getitem__, column)))
    ranks = {}
    for at, column in enumerate(columns):
        values = set(column) - {""}
        usual = folded(names[at]) in _ID_NAMES
        matches = len(wanted.intersection(map(loose, values)))
        enough = len(values) == len(body) if len(names) == 1 else 2 * len(values) > len(body)
        if (enough or usual) and (matches or (usual and not wanted)):
            ranks[at] = matches, names[at] == "id", usual, len(values) == len(body)
    _set_aside_row_numbers(table, names, body, ranks)
    best = [at for at, rank in ranks.items() if rank == max(ranks.values())]
    if any(columns[at] != columns[best[0]] for at in best):
        raise WeaktiesError(
            f"{table.where}: columns {listing(names[at] for at in best)} match the edges equally "
            "well. Name the one that holds the ids with --id."
        )
    if best:
        at = best[0]
        is_lost = ranks[at][0] < min(len(wanted), len(body)) and all(map(str.isdecimal, wanted))
        if is_lost and not folded(names[at]).endswith((*_ID_NAMES, "key", "column1")):
            warn(
                "%s was joined on %r, which may match %d of the ids by chance. Name the column of "
                "ids with --id. If it was a frame's index, save that too.",
                table.where,
                names[at],
                ranks[at][0],
            )
    if best or len(names) == 1:
        return best[0] if best else None
    if table.separator == SPACES and 2 * len({tuple(cells) for _, cells in body}) <= len(body):
        return None  # Labels of several words.
    raise _no_match(table, raw, [cell for cell in body[0][1] if cell])


def _set_aside_row_numbers(
    table: Table, names: list[str], body: list[Row], ranks: dict[int, tuple[int, bool, bool, bool]]
) -> None:
    """Take a first column of row numbers out of `ranks`, if a named column will do.

    R and pandas number the rows, and small numbers match a graph's ids by chance.
    """
    named = [
        at for at, rank in ranks.items() if at and rank[2] and 2 * rank[0] >= ranks.get(0, rank)[0]
    ]
    if 0 not in ranks or not named or folded(names[0]) not in _ROW_NUMBERS:
        return
    if 0 not in _counting_columns(body):
        return
    if ranks.pop(0)[0] > max(ranks[at][0] for at in named):
        warn(
            "The row numbers of %s match more ids than its column %r, which was used. If the row "
            "numbers are the ids, pass --id 1.",
            table.where,
            names[named[0]],
        )


def _without_type(name: str) -> str:
    """Take off the type that neo4j-admin's headers add, as in age:int or personId:ID(Person)."""
    typed = _TYPED.fullmatch(name.strip())
    return typed[1] or typed[2].lower() if typed else name


def _no_match(table: Table, raw: RawGraph, first_row: list[str]) -> WeaktiesError:
    """Make the error for a table that shares no id with the edges."""
    examples = [*islice(raw.positions, 3), *first_row]
    spoiled = any(re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", cell) for cell in examples)
    cure = (
        "A spreadsheet has turned long ids into numbers: export them again as text."
        if spoiled
        else "Check that the files belong together, or name the column with --id."
    )
    return WeaktiesError(
        f"No column of {table.where} matches the ids in {raw.where}: its first row is "
        f"{listing(first_row, 5)}, and the ids are like {listing(islice(raw.positions, 3))}. {cure}"
    )


def _check_widths(table: Table, header: list[str], body: list[Row]) -> None:
    """Refuse a row that is longer than the header: an unquoted separator has shifted it."""
    if not header:
        return
    for line, cells in body:
        if "".join(cells[len(header) :]).strip():
            reason = f"this row has {len(cells)} cells and the header {len(header)}."
            raise fault(table.where, line, f"{reason} Put quotes round any that holds a separator.")


def _keyed_rows(
    table: Table,
    body: list[Row],
    key: int,
    known: dict[str, int],
    offset: int,
    may_have_totals: bool,
) -> dict[str, Row]:
    """Map each id in the column `key` to its row.

    Rows of totals, rows with no id and repeats are left out. A user with two different rows is
    refused.
    """
    keyed: dict[str, Row] = {}
    nameless = []
    repeats = []
    counting = set[int]()
    for line, cells in body:
        user = _shifted(clean(cells[key]), offset) if key < len(cells) else ""
        if line == body[-1][0] and user not in known and is_total(cells) and may_have_totals:
            warn("%s, line %d: left out a row of totals.", table.where, line)
        elif not user:
            nameless.append(line)
        elif user not in keyed:
            keyed[user] = line, cells
        elif not (differing := _differing(keyed[user][1], cells)):
            continue
        elif len(body) > 2 and differing <= (counting := counting or _counting_columns(body)):
            repeats.append(line)
        else:
            cure = "Keep one of its rows."
            if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", user):
                cure = "A spreadsheet has turned long ids into numbers: export them again as text."
            raise fault(table.where, line, f"user {user!r} is listed twice, differently. {cure}")
    for lines, kind in ((nameless, "with no id"), (repeats, "that only a row number sets apart")):
        if lines:
            rows = plural(len(lines), "row")
            warn("%s, line %d: left out %s %s.", table.where, lines[0], rows, kind)
    return keyed


def _differing(row: list[str], other: list[str]) -> set[int]:
    """The columns in which two rows differ."""
    pairs = zip_longest(map(clean, row), map(clean, other), fillvalue="")
    return {at for at, (cell, theirs) in enumerate(pairs) if cell != theirs}


def _counting_columns(body: list[Row]) -> set[int]:
    """Find the columns that number the rows, in any order."""
    found = set()
    for at, column in enumerate(zip(*(cells for _, cells in body), strict=False)):
        numbers = {int(cell) for cell in column if re.fullmatch(r" *[0-9]{1,9} *", cell)}
        if len(numbers) == len(body) > 1 and max(numbers) - min(numbers) < len(body):
            found.add(at)
    return found


def _aliases(table: Table, listed: Iterable[str], raw: RawGraph) -> dict[str, str]:
    """Match ids that only the table has to their one other spelling among the edges."""
    listed = set(listed)
    spellings: dict[str, list[str]] = {}
    for user in sorted(listed ^ raw.positions.keys()):
        spellings.setdefault(loose(user), []).append(user)
    pairs = [sorted(pair, key=listed.__contains__) for pair in spellings.values() if len(pair) == 2]
    aliases = {ours: theirs for theirs, ours in pairs if ours in listed and theirs not in listed}
    for ours, theirs in islice(aliases.items(), 1):
        warn(
            "%s spells %s differently from the edges, such as %r for %r. They were matched.",
            table.where,
            plural(len(aliases), "id"),
            ours,
            theirs,
        )
    return aliases


def _warn_of_mismatch(table: Table, listed: Iterable[str], raw: RawGraph, offset: int) -> None:
    """Warn if the table's ids look shifted by one, or stripped of their leading zeros."""
    listed = set(listed)
    missing = raw.positions.keys() - listed
    if not missing:
        return
    for step in (1, -1):
        if raw.positions.keys() <= {_shifted(user, step) for user in listed}:
            warn(
                "The ids of %s look shifted by one: it lacks %s, and would match the edges fully "
                "with %+d. One file probably counts from 0 and the other from 1, which gives users "
                "the wrong groups. If so, pass --id-offset %d.",
                table.where,
                listing(sorted(missing), 3),
                step,
                offset + step,
            )
            return
    unmatched = {user.lstrip("0") for user in listed - raw.positions.keys()}
    if padded := [user for user in missing if user.lstrip("0") in unmatched]:
        user = min(padded)
        warn(
            "Ids such as %r differ between the files only by leading zeros, and count as different "
            "users. A spreadsheet may have dropped the zeros: export the ids again as text.",
            user,
        )


def _join_by_line(raw: RawGraph, table: Table, options: ReadOptions) -> list[int]:
    """Join a file of one label a line, where line i is the user whose id is i."""
    if table.file and table.separator == SPACES:
        table = delimited(table.file, WHOLE_LINE)
    rows = rows_of(table)
    if not raw.positions or not all(re.fullmatch(r"0|[1-9][0-9]*", user) for user in raw.positions):
        raise _no_match(table, raw, rows[0][1])
    numbers = list(map(int, raw.positions))
    first = min(1, min(numbers)) + options.id_offset
    needed = max(numbers) - first + 1
    labels = [cells[0] for _, cells in rows]
    if labels.count(labels[0]) == 1 and folded(labels[0]) in (
        *GROUP_NAMES,
        folded(options.group or ""),
    ):
        rows = rows[1:]
        labels = labels[1:]
    # A blank line is a user with no label, unless the labels suffice without counting it.
    places = [line - rows[0][0] for line, _ in rows] if len(rows) < needed else range(len(rows))
    if not places or places[-1] + 1 < needed:
        reason = (
            f"it has {len(labels):,} labels, one a line, but the edges name user {max(numbers):,}."
        )
        raise fault(table.where, None, f"{reason} Check that it is whole, or add a column of ids.")
    if places[-1] + 1 > needed and labels.count(labels[0]) == 1:
        warn("%s: %r was read as a label. If it is a header, remove it.", table.where, labels[0])
    raw.choices.append(f"one label a line in {table.where}, the first for user {first}")
    positions = [raw.positions[str(place + first)] for place in places]
    raw.attributes[options.group or "group"] = dict(zip(positions, labels, strict=True))
    return positions
