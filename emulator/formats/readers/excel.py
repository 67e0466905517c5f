"""Sheets of an Excel workbook as tables."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from emulator.errors import WeaktiesError
from emulator.formats.tables.delimited import Row, Table
from emulator.formats.text import InputFile, check_expansion, fault
from emulator.graphs.values import as_text

_NOT_A_WORKBOOK = "it is damaged, or not an Excel workbook. Unzip it, or save it again as .xlsx."


def is_workbook(file: InputFile) -> bool:
    if file.starts_with(b"\xd0\xcf\x11\xe0"):
        raise fault(file.path, None, "it is an old or locked Excel file. Save it as .xlsx or CSV.")
    return file.starts_with(b"PK\x03\x04")


def sheets(file: InputFile) -> dict[str, Table]:
    """Open the sheets that are not empty, by name."""
    import openpyxl

    with file.binary() as stream:
        content = io.BytesIO(stream.read())
    try:
        expanded = sum(member.file_size for member in zipfile.ZipFile(content).infolist())
        check_expansion(file.path, content.getbuffer().nbytes, expanded)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    except WeaktiesError:
        raise
    except Exception:  # openpyxl raises whatever its parsers do.
        raise fault(file.path, None, _NOT_A_WORKBOOK) from None
    tables = {}
    for sheet in book.worksheets:
        where = f"{file.path} (sheet {sheet.title!r})"
        table = Table(where, partial(_rows, sheet, where))
        if next(table.rows(), None):
            tables[sheet.title] = table
    if not tables:
        raise fault(file.path, None, "the workbook is empty. Check that this is the right file.")
    return tables


def _rows(sheet: Any, where: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would cut the sheet short.
    number = 0
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_cell(value) for value in values]
            if "".join(cells).strip():
                yield number, cells
    except Exception:
        raise fault(where, number + 1, _NOT_A_WORKBOOK) from None


def _cell(value: Any) -> str:
    # Excel keeps 15 digits of a number. Spell a longer one as it does, so that it is noticed.
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return f"{value:.15E}"
    return as_text(value)
