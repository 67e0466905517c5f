"""Reading a table of follows, and reading it again if the result is not plausible."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from emulator import limits
from emulator.errors import listing, plural
from emulator.formats.checks.other_rows import is_worth_watching
from emulator.formats.checks.plausibility import NobodyListed, Reading, better_reading, name_doubts
from emulator.formats.endings import Event
from emulator.formats.raw import RawGraph, chosen_relationship
from emulator.formats.readers.adjacency_list import (
    is_adjacency_list,
    is_multiline,
    read_adjacency_list,
)
from emulator.formats.tables.delimited import Row, Table, find_column, is_total
from emulator.formats.tables.edge_comments import check_size, stated_direction
from emulator.formats.tables.id_kinds import TIMES, kind_of
from emulator.formats.tables.layout import Evidence, Layout
from emulator.formats.tables.tallies import Tally
from emulator.formats.text import fault
from emulator.graphs.values import clean, folded, is_number
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_MOST_READINGS = 4
_MOST_WATCHED = 30
_ROWS_AT_ONCE = 2_000
_OR_NO_GRAPH = (
    " One account's list is no graph: each row must name both the follower and the followed."
)


def read_edge_list(table: Table, options: ReadOptions, known_ids: set[str]) -> RawGraph:
    """Read a table as follows, and warn of any doubts. `known_ids` are the node table's values."""
    if table.file and table.file.line_count > limits.FOLLOWS * 1.05:
        limits.check_graph_size(0, table.file.line_count)
    head = table.head()
    if not head:
        raise fault(table.where, None, "it holds no follows. Check that this is the right file.")
    is_named = bool(table.file and table.file.suffix == ".adjlist") or is_multiline(head)
    if options.adjacency or (is_named and options.adjacency is None):
        return read_adjacency_list(table, head, _begun(table, options), bool(options.header))
    evidence = Evidence(table, options, known_ids)
    layout = evidence.layout()
    is_open = options.adjacency is None and not (layout.skip or layout.is_certain)
    if is_open and is_adjacency_list(table, head):
        return read_adjacency_list(table, head, _begun(table, options), 0)
    options = _with_usual_type(table, layout, options)
    changes = list[str]()
    for _ in range(_MOST_READINGS):
        reading = Reading(table, layout, _read(table, layout, options), options, known_ids, changes)
        if not (better := better_reading(reading)):
            break
        table, change = better
        changes.append(change)
    name_doubts(reading)
    for doubt in evidence.doubts(layout, reading.raw):
        warn("%s: %s", table.where, doubt)
    reading.raw.choices += changes
    return reading.raw


def _cell(cells: list[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""


def _begun(table: Table, options: ReadOptions) -> RawGraph:
    return RawGraph.begun(table.where, options, stated_direction(table) is not None)


def _with_usual_type(table: Table, layout: Layout, options: ReadOptions) -> ReadOptions:
    """Choose one type of relationship, if this is a file of neo4j-admin's that has several."""
    if ":TYPE" not in layout.names:
        return options
    at = layout.names.index(":TYPE")
    types = {_cell(row, at).strip() for _, row in islice(table.rows(), layout.skip, None)}
    return replace(
        options, relationship=chosen_relationship(types, options.relationship, table.where)
    )


def _read(table: Table, layout: Layout, options: ReadOptions) -> RawGraph:
    """Read all of a table once, by that layout."""
    raw = _begun(table, options)
    head = table.head()
    kind = _direction_column(layout, head)
    raw.states_direction |= kind is not None
    date = find_column(raw.dates.name, layout.names, "--date", table.where) if raw.dates else None
    used = (layout.source, layout.target, kind, date)
    others = {at: name for at, name in enumerate(layout.names) if at not in used}
    _describe(raw, layout, head, others)
    rows: Iterator[Row] = islice(table.rows(), layout.skip, None)
    assert raw.kinds
    names = layout.names
    raw.kinds.find_columns(lambda name, flag: names[find_column(name, names, flag, table.where)])
    raw.kinds.explained = {names[at] for at in used if at is not None}
    if not raw.kinds.is_asked:
        rows = _tallied(rows, head[layout.skip :], others, raw.kinds.tallies)
    if raw.endings and not raw.dates:
        raw.unordered_times = _unordered_times(head[layout.skip :], others, options.ended)
    count = _read_rows(table, rows, layout, (kind, date), options, raw)
    check_size(table, head, raw, count + raw.kinds.left_out)
    return raw


def _tallied(
    rows: Iterator[Row], head: list[Row], others: dict[int, str], tallies: Mapping[str, Tally]
) -> Iterator[Row]:
    """Pass the rows on, and count what their other columns hold: for most, only in the head."""
    watched = {}
    for at, name in islice(others.items(), _MOST_WATCHED):
        first_cells = [_cell(cells, at) for _, cells in head]
        if is_worth_watching(name, first_cells):
            watched[at] = tallies[name]
        else:
            tallies[name].add_all(first_cells)
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        for at, tally in watched.items():
            tally.add_all([cells[at] if at < len(cells) else "" for _, cells in some])
        yield from some


def _unordered_times(head: list[Row], others: dict[int, str], ended: str | None) -> str | None:
    """Name a column of times by which the first rows are out of order, if all are so."""
    unordered = []
    for at, name in others.items():
        times = [_cell(cells, at).strip() for _, cells in head]
        if all(times) and kind_of(times) in TIMES and folded(name) != folded(ended or ""):
            if times == sorted(times):
                return None
            unordered.append(name)
    return unordered[0] if unordered else None


def _read_rows(
    table: Table,
    rows: Iterator[Row],
    layout: Layout,
    columns: tuple[int | None, int | None],
    options: ReadOptions,
    raw: RawGraph,
) -> int:
    """Add each row's follow to `raw`, and return how many rows there were.

    `columns` are those of the direction and of the date. This loop runs for millions of rows, so it
    avoids calls where it can.
    """
    positions = raw.positions
    first = layout.source
    second = layout.target
    kind, date = columns
    directed = stated_direction(table) is not False
    add = (raw.arcs if directed else raw.ties).append
    # Under pandas' header 0,1 the same row again is a follow.
    is_named = layout.has_header and not is_number(layout.names[second])
    header = layout.names[second] if is_named else None
    count = 0
    incomplete = 0
    most = 2 * limits.FOLLOWS
    dates = raw.dates
    details = raw.follow_details
    kinds = raw.kinds if raw.kinds and raw.kinds.is_asked else None
    endings = raw.endings
    event: Event | None = Event.FOLLOW
    named = [(at, name) for at, name in enumerate(layout.names) if at not in (first, second)]
    is_arc = directed
    for number, cells in rows:
        try:
            source = cells[first].strip()
            target = cells[second].strip()
        except IndexError:
            source, target = (_cell(cells, at).strip() for at in (first, second))
        if target == header and clean(source) == layout.names[first]:
            warn("%s, line %d: left out a repeat of the header.", table.where, number)
            continue
        if not (source and target) and is_total(cells):
            warn("%s, line %d: left out a row of totals.", table.where, number)
            continue
        if kinds:
            event = kinds.event_of({name: _cell(cells, at) for at, name in named})
        if event is None:  # Its users still count.
            for user in filter(None, (source, target)):
                raw.add_user(user)
            continue
        if not source or not target:
            if options.skip_incomplete or isinstance(cells, NobodyListed):
                if not isinstance(cells, NobodyListed):
                    incomplete += 1
                for user in filter(None, (source, target)):
                    raw.add_user(user)
            else:
                reason = f"a follow needs two ids, and this row has {listing(cells, 4)}."
                cure = "Complete it, or pass --skip-incomplete to keep such rows' users alone."
                raise fault(table.where, number, f"{reason} {cure}{'' if count else _OR_NO_GRAPH}")
            continue
        if kind is not None:
            word = folded(cells[kind]) if kind < len(cells) else ""
            if word and word not in _DIRECTIONS:
                reason = f"the type {cells[kind]!r} is neither Directed nor Undirected. Correct it."
                raise fault(table.where, number, reason)
            is_arc = _DIRECTIONS.get(word, directed)
            add = (raw.arcs if is_arc else raw.ties).append
        if dates and date is not None:
            dates.add(cells[date] if date < len(cells) else None, is_arc, number)
        if endings:
            endings.events[is_arc].append(event)
        if details:
            details.add({name: _cell(cells, at) or None for at, name in named}, is_arc)
        add(positions[source])
        add(positions[target])
        count += 1
        if count > most:
            limits.check_graph_size(0, count)
    if incomplete:
        raw.choices.append(f"no follow from {plural(incomplete, 'incomplete row')}")
    return count + incomplete


def _direction_column(layout: Layout, head: list[Row]) -> int | None:
    """Find Gephi's column Type, which says whether each edge is directed."""
    for at, name in enumerate(layout.names):
        words = {folded(cells[at]) for _, cells in head[layout.skip :] if at < len(cells)} - {""}
        if folded(name) == "type" and words and words <= _DIRECTIONS.keys():
            return at
    return None


def _describe(raw: RawGraph, layout: Layout, head: list[Row], others: dict[int, str]) -> None:
    """Note for the summary which columns were used, and which were ignored."""
    source = layout.names[layout.source]
    target = layout.names[layout.target]
    if layout.has_header:
        raw.choices.append(f"{source!r} follows {target!r}")
    else:
        ends = f"column {layout.source + 1} follows column {layout.target + 1}"
        raw.choices.append(f"no header, so {ends}")
    if (above := layout.skip - 1) > 0 or (layout.skip and not layout.has_header):
        raw.choices.append(f"left out {plural(max(1, above), 'title row')}")
    for at, name in others.items():
        if any(cells[at:] and cells[at].strip("{} ") for _, cells in head[layout.skip :]):
            raw.ignored[name] = None
