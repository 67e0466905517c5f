"""Frames of pandas, Polars and Arrow, as tables."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.formats.tables.delimited import ListCell, Row, Table
from emulator.graphs.values import as_text, storable

_ROWS_AT_ONCE = 100_000


def is_frame(given: Any) -> bool:
    return hasattr(type(given), "columns") and not hasattr(given, "is_directed")


def _text(value: Any) -> str:
    """A value as a cell. A list keeps its items, in case it turns out to list users."""
    if not isinstance(value, list | set | frozenset | np.ndarray):
        return as_text(value)
    cell = ListCell(ListCell.TEXT)
    cell.values = value
    return cell


def table_of(
    where: str, names: list[str], size: int, cut: Callable[[int, slice], list[Any]]
) -> Table:
    """Make a table from columns of `size` values. `cut(column, rows)` gives some of one."""

    def rows() -> Iterator[Row]:
        yield 1, names
        # Few at first, since often only the head is wanted.
        start = 0
        count = 256
        while start < size:
            columns = (cut(at, slice(start, start + count)) for at in range(len(names)))
            cells = zip(*(map(_text, column) for column in columns), strict=True)
            yield from enumerate(map(list, cells), start + 2)
            start += count
            count = _ROWS_AT_ONCE

    def values(column: int) -> list[Any]:
        return list(map(storable, cut(column, slice(0, size))))

    limits.check_graph_size(0, size)
    return Table(where, rows, has_header=True, values=values)


def from_frame(frame: Any, where: str, with_index: bool = False) -> Table:
    """Open a frame as a table.

    pandas' index is a column too if it has a name, or with `with_index`, since it may hold the ids.
    """
    for way in ("collect", "compute"):  # Asked of the type, since a column may have either name.
        if hasattr(type(frame), way):
            raise WeaktiesError(f"{where} is lazy. {way.capitalize()} it first, with .{way}().")
    if not any(hasattr(type(frame), way) for way in ("iloc", "to_series", "column_names")):
        raise WeaktiesError(f"{where} is of a kind that is not read. Convert it to pandas first.")
    if hasattr(type(frame), "column_names"):  # Arrow.
        return table_of(
            where,
            frame.column_names,
            len(frame),
            lambda at, rows: frame.column(at)[rows].to_pylist(),
        )
    if not hasattr(frame, "iloc"):  # Polars.
        return table_of(
            where,
            list(frame.columns),
            len(frame),
            lambda at, rows: frame.to_series(at)[rows].to_list(),
        )
    levels = [at for at, name in enumerate(frame.index.names) if name is not None or with_index]
    columns = [frame.index.get_level_values(at) for at in levels]
    names = [as_text(column.name) for column in columns] + list(map(as_text, frame.columns))
    columns += [frame.iloc[:, at].array for at in range(frame.shape[1])]
    return table_of(where, names, len(frame), lambda at, rows: columns[at][rows].tolist())
