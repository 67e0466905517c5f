"""Which of a graph's own names for its users a node table goes by.

GML numbers its nodes, and NetworkX then puts their real ids in `label`. If those are numbers too,
a table fits both ways, and one of them gives every user another's group.
"""

from dataclasses import replace
from shlex import quote

from emulator.formats.assembly import rekey
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import Row, Table
from emulator.graphs.values import as_text, clean, folded
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_OTHER_IDS = ("label", "name", "id")


def _best_join(ids: list[str], columns: list[list[str]]) -> dict[int, int]:
    """Map each user's place to its row, by the column that matches the most ids."""
    joins = []
    for column in columns:
        rows = {cell: row for row, cell in enumerate(column)}
        joins.append({at: rows[user] for at, user in enumerate(ids) if user in rows})
    return max(joins, key=len, default={})


def choose_join(raw: RawGraph, table: Table, rows: list[Row], options: ReadOptions) -> ReadOptions:
    """Give the graph the ids that the table uses. Returns the options to join it by."""
    asked = folded(options.id or "")
    columns = [
        [clean(cells[at]) if at < len(cells) else "" for _, cells in rows]
        for at in range(max(len(cells) for _, cells in rows))
    ]
    named = [column for column in columns if asked and asked in map(folded, column[:12])]
    for name, values in list(raw.attributes.items()):
        if folded(name) not in ([asked] if asked else _OTHER_IDS):
            continue
        ids = [clean(as_text(values.get(at))) for at in range(len(raw.positions))]
        if asked and not named:
            rekey(raw, name)
            return replace(options, id=None)
        if "" in ids or len(set(ids)) < len(ids):
            continue
        own, other = (_best_join(each, named or columns) for each in (list(raw.positions), ids))
        are_places = list(raw.positions) == list(map(str, range(len(ids))))
        if other and other != own and len(other) >= len(own) + (not are_places and not asked):
            if 2 * len(own) > len(other) and not asked:
                warn(
                    "%s fits both the ids and the %ss of %s, with different results. It was joined "
                    "on %r. To settle it pass --id %s, or to go by the ids, name the table's "
                    "column in --id.",
                    table.where, name, raw.where, name, quote(name),
                )  # fmt: skip
            rekey(raw, name)
            break
    return options
