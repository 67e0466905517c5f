"""Do two other columns look more like a graph than the two that were read?

Times, row keys and channels that are taken for users leave the same marks. The two ends share
hardly any ids, or one of them never repeats, or only rises.
"""

import shlex
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, islice, pairwise
from operator import eq
from typing import NamedTuple

import numpy as np

from emulator.errors import listing
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Table
from emulator.formats.tables.end_names import named_pairs
from emulator.formats.tables.id_kinds import NEVER_IDS, kind_of
from emulator.formats.tables.layout import Layout

_ROWS_COMPARED = 200_000
_COLUMNS_COMPARED = 12
_FEWEST_ROWS = 3
_HARDLY_ANY = 0.1
_MOST_LOOPS = 0.05
"""As a share of the rows. Two columns of counts or of kinds agree far more often."""


class _Pair(NamedTuple):
    """How two columns look as a graph."""

    ends: tuple[int, int]
    users: int
    """How many ids are in both."""
    overlap: float
    """The share of one column's cells that the other has too, for whichever has less."""
    loops: float
    """The share of the rows in which the two are equal."""


def better_columns(table: Table, layout: Layout, raw: RawGraph) -> tuple[str, str] | None:
    """Return the mark that the reading bears, and advice that names a better pair; or None."""
    head = [cells for _, cells in table.head()[layout.skip :]]
    hopeful = [
        at
        for at, name in enumerate(layout.names)
        if not (raw.dates and raw.dates.is_named(name))
        and kind_of(cells[at] for cells in head if at < len(cells)) not in NEVER_IDS
    ]
    chosen = layout.source, layout.target
    if not set(hopeful) - set(chosen) or (len(raw.arcs) + len(raw.ties)) // 2 < _FEWEST_ROWS:
        return None
    sources, targets = raw.degrees()
    shares = [
        own[other > 0].sum() / own.sum() for own, other in ((sources, targets), (targets, sources))
    ]
    # A crawl follows many who follow nobody in it, so named ends are doubted only on both counts.
    if (max(shares) if layout.is_certain else min(shares)) < _HARDLY_ANY:
        mark = "its two ends share hardly any ids"
        least = max(_HARDLY_ANY, 3 * min(shares))
        most_loops = _MOST_LOOPS
    elif layout.is_certain:
        return None
    elif 1 in (sources.max(), targets.max()) and sources.sum() > _FEWEST_ROWS:
        mark = "one of its ends never repeats, as a row's key would not"
        least = max(_HARDLY_ANY, min(shares))
        most_loops = _MOST_LOOPS
    elif _rises(head, chosen) and (loops := _share_of_loops(raw)):
        # So does a sorted list. But times equal a user's id by chance, and few users follow
        # themselves.
        mark = "one of its ends only rises, as a time would"
        least = 1 / 2
        most_loops = loops / 3
    else:
        return None
    pairs = [
        pair
        for pair in _pairs(table, layout, hopeful[:_COLUMNS_COMPARED])
        if set(pair.ends) != set(chosen) and pair.overlap > least and pair.loops <= most_loops
    ]
    best = max(pairs, key=lambda pair: pair.users, default=None)
    return (mark, _advice(layout, best.ends)) if best and best.users > 1 else None


def _rises(head: Sequence[list[str]], ends: tuple[int, int]) -> bool:
    """Whether either end holds whole numbers that never fall, in the first rows."""
    for at in ends:
        cells = [row[at].strip() for row in head if at < len(row)]
        if all(map(str.isdecimal, cells)):
            numbers = [(len(cell), cell) for cell in cells]
            if all(earlier <= later for earlier, later in pairwise(numbers)):
                return True
    return False


def _share_of_loops(raw: RawGraph) -> float:
    ends = np.concatenate([np.frombuffer(edges, np.int32) for edges in (raw.arcs, raw.ties)])
    return float((ends[::2] == ends[1::2]).mean())


def _pairs(table: Table, layout: Layout, columns: Sequence[int]) -> list[_Pair]:
    """Look at each pair of some columns as a graph."""
    rows = [cells for _, cells in islice(table.rows(), layout.skip, _ROWS_COMPARED)]
    cells = {at: [row[at].strip() if at < len(row) else "" for row in rows] for at in columns}
    counts = {at: Counter(filter(None, own)) for at, own in cells.items()}
    found = []
    for first, second in combinations(columns, 2):
        shared = counts[first].keys() & counts[second].keys()
        overlap = min(sum(counts[at][each] for each in shared) for at in (first, second))
        loops = sum(map(eq, cells[first], cells[second])) if shared else 0
        found.append(_Pair((first, second), len(shared), overlap / len(rows), loops / len(rows)))
    return found


def _advice(layout: Layout, ends: tuple[int, int]) -> str:
    """Name two columns, with their flags. Unless their names say who follows, give both ways."""
    names = [layout.names[at] if layout.has_header else str(at + 1) for at in ends]
    named = named_pairs(names) if layout.has_header else []
    if named and not named[0].is_vague:
        orders = [[names[at] for at in named[0].ends]]
    else:
        orders = [names, names[::-1]]
    flags = [f"--from {shlex.quote(first)} --to {shlex.quote(second)}" for first, second in orders]
    both = " and ".join(listing([name]) if layout.has_header else name for name in names)
    return (
        f"The columns {both} look more like a graph. If they are, name the follower first: "
        f"{', or '.join(flags)}"
    )
