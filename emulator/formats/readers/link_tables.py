"""The tables that --links names. A row has a user, a thing or other user, and any properties."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any

from emulator import limits
from emulator.errors import listing, plural
from emulator.formats.checks.odd_ids import warn_of_near_matches
from emulator.formats.files import any_table
from emulator.formats.follow_details import with_types
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Table, column_names, is_total, warn_of_joined_lines
from emulator.formats.tables.layout import TITLE_ROWS
from emulator.formats.text import fault
from emulator.graphs.values import clean, folded, is_number, loose, undefused
from emulator.options.links import LinkSource
from emulator.progress import warn

_USERS = "User"
"""The label that says that the other ends are users too."""
_SURELY_USERS = 0.9
_OF_USERS = re.compile(r"user|person|account|friend|follow|block|mute|target|other|^to")

FindUser = Callable[[str], int | None]


def add_link_table(raw: RawGraph, source: LinkSource, encoding: str | None) -> None:
    """Read one table of links into a graph whose users are settled."""
    table = any_table(source.table, f"{source.type} links", encoding)
    position_of = _user_finder(raw.positions)
    skip = _rows_above(table, position_of)
    above = table.head()[skip - 1][1] if skip else []
    header = above if sum(map(bool, above)) > 1 else []
    columns = _columns(table, skip, len(header))
    names = column_names(header, len(columns))
    users = list(map(position_of, columns[0]))
    others = columns[1]
    _check_users(table, users, columns, position_of, raw)
    _warn_of_row_keys(table, names, columns, position_of)

    label = source.label or _label_of(table, source, names[1], others, position_of)
    if label == _USERS:
        ends = list(map(position_of, others))
    else:
        keys = ["id", names[1]] if header else ["id"]
        ends = _add_things(raw, label, keys, others, users)
    properties = {
        name: table.values(at) if table.values else with_types(name, [c or None for c in cells])
        for at, (name, cells) in enumerate(zip(names, columns, strict=True))
        if at > 1
    }
    raw.links.add_type(source.type)
    strangers = []
    for row, (user, end) in enumerate(zip(users, ends, strict=True)):
        if user is None or end is None:
            strangers.append(columns[0][row] if user is None else others[row])
        else:
            own = {name: values[row] for name, values in properties.items()}
            raw.links.add_link(source.type, user, end, own)
    to_whom = "a user" if label == _USERS else f"a thing ({label})"
    raw.choices.append(f"{source.type} leads from {names[0]!r} to {to_whom} in {names[1]!r}")
    if strangers:
        warn(
            "%s: left out %s of users whom the graph lacks, such as %s.",
            table.where,
            plural(len(strangers), "link"),
            listing(list(dict.fromkeys(strangers))[:3]),
        )


def _user_finder(positions: Mapping[str, int]) -> FindUser:
    """Return a function that finds a user's position, even by an id that was respelled."""
    spellings = Counter(map(loose, positions))
    alike = {loose(user): at for user, at in positions.items() if spellings[loose(user)] == 1}
    return lambda user: positions[user] if user in positions else alike.get(loose(user))


def _rows_above(table: Table, position_of: FindUser) -> int:
    """Count the rows above the first link: any titles, and then any header."""
    if table.has_header:
        return 1
    head = table.head()[:TITLE_ROWS]
    for at, (_, cells) in enumerate(head):
        filled = [cell for cell in map(clean, cells) if cell]
        if len(filled) > 1:
            is_link = position_of(undefused(filled[0])) is not None or is_number(filled[0])
            return at if is_link else at + 1
    reason = "a table of links needs two columns: a user, and a thing. Check its separator."
    raise fault(table.where, None, reason)


def _columns(table: Table, skip: int, width: int) -> list[list[str]]:
    """Read the table's cells by column, and refuse a row that lacks an end."""
    width = max([width, 2, *(len(cells) for _, cells in table.head()[skip:])])
    columns: list[list[str]] = [[] for _ in range(width)]
    shared: dict[str, str] = {}
    for line, cells in islice(table.rows(), skip, None):
        texts = [undefused(clean(cell)) for cell in cells[:width]] + [""] * (width - len(cells))
        if not (texts[0] and texts[1]):
            if is_total(cells) and not table.values:
                continue
            reason = f"a link needs two ends, and this row has {listing(cells, 4)}. Complete it."
            raise fault(table.where, line, reason)
        for column, text in zip(columns, texts, strict=True):
            column.append(shared.setdefault(text, text))
        if len(columns[0]) > limits.LINKS:
            limits.check_link_count(0, len(columns[0]))
    warn_of_joined_lines(table)
    if not columns[0]:
        raise fault(table.where, None, "it holds no links. Check that this is the right file.")
    return columns


def _check_users(
    table: Table,
    users: list[int | None],
    columns: list[list[str]],
    position_of: FindUser,
    raw: RawGraph,
) -> None:
    """Refuse a table whose first column is not mostly users."""
    if 2 * users.count(None) <= len(users):
        return
    example = columns[0][users.index(None)]
    is_turned = 2 * list(map(position_of, columns[1])).count(None) <= len(users)
    cure = "Its second does, so swap them." if is_turned else "Put the users first."
    raise fault(
        table.where,
        None,
        f"its first column does not name the graph's users: it has {example!r}, and their ids are "
        f"like {listing(list(islice(raw.positions, 3)))}. {cure}",
    )


def _warn_of_row_keys(
    table: Table, names: list[str], columns: list[list[str]], position_of: FindUser
) -> None:
    """Warn if the first column may number the rows, and match users only by chance."""
    first, second, *others = columns
    never_repeats = len(set(first)) == len(first) > len(set(second))
    if (
        others
        and never_repeats
        and all(map(is_number, first))
        and None not in map(position_of, second)
    ):
        warn(
            "%s: %r was taken for the users, but it never repeats, and %r holds users too. If it "
            "is the rows' key, remove that column.",
            table.where,
            names[0],
            names[1],
        )


def _label_of(
    table: Table,
    source: LinkSource,
    column: str,
    others: list[str],
    position_of: FindUser,
) -> str:
    """Tell whether the other ends are users or things, where no label says so; or ask."""
    distinct = set(others)
    known = sum(position_of(other) is not None for other in distinct) / len(distinct)
    if not known:
        return "Thing"
    # Things that are numbered can pass for users who are.
    are_numbers = all(map(is_number, distinct))
    is_hinted = _OF_USERS.search(folded(column)) or _OF_USERS.search(folded(source.type))
    if known >= _SURELY_USERS and (is_hinted or not are_numbers):
        return _USERS
    raise fault(
        table.where,
        None,
        f"its second column could be users or things. Write --links {source.type}:{_USERS}=FILE "
        f"for users, and for things a label of your own in place of {_USERS}.",
    )


def _add_things(
    raw: RawGraph, label: str, keys: list[str], ids: list[str], users: list[int | None]
) -> list[int | None]:
    """Add the things that the graph's users link to, and return each row's as an end.

    A thing has its id under each of the `keys`. Two tables with one label share their things.
    """
    linked = list(dict.fromkeys(t for t, user in zip(ids, users, strict=True) if user is not None))
    warn_of_near_matches(linked, "things")
    are_numbers = all(map(is_number, linked))
    values: list[Any] = with_types(label, [*linked]) if are_numbers else linked
    for thing, value in zip(linked, values, strict=True):
        if (label, thing) not in raw.links.ends:
            raw.links.add_thing((label, thing), [label], dict.fromkeys(keys, value))
    return [raw.links.ends.get((label, thing)) for thing in ids]
