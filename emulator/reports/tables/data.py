"""Rows as JSON, CSV, a frame or a plain table."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from emulator.errors import WeaktiesError
from emulator.formats.writing import csv_line
from emulator.records import flattened
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import figure


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def as_csv(records: Iterable[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Write records as CSV, with those `columns` first, even if there are no records."""
    rows = [flattened(record) for record in records]
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    cells = ([row.get(name) for name in names] for row in rows)
    lines = (
        [json.dumps(cell) if isinstance(cell, list) else cell for cell in row] for row in cells
    )
    return csv_line(names) + "".join(map(csv_line, lines))


def as_frame(records: Iterable[Mapping[str, Any]]) -> Any:
    try:
        import pandas
    except ImportError:
        raise WeaktiesError("Frames need pandas. Run `pip install pandas`.") from None
    return pandas.DataFrame(list(map(flattened, records)))


def of_records(records: Sequence[Mapping[str, Any]], text_columns: tuple[int, ...] = (0,)) -> Table:
    """A table with a row for each record, and a column for each key."""
    rows = [["" if value is None else figure(value) for value in r.values()] for r in records]
    return Table([name.replace("_", " ") for name in records[0]], rows, text_columns)
