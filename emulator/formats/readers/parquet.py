"""A Parquet file, or a folder of them, as a table."""

import io
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from emulator import limits
from emulator.formats.readers.frames import from_frame
from emulator.formats.tables.delimited import Table
from emulator.formats.text import InputFile, check_expansion, fault

_ROWS_MEASURED_AT_ONCE = 1024


def parts_of(folder: Path) -> list[Path]:
    """List a folder's Parquet files, without the marks and checksums that Spark leaves."""
    found = (path for path in folder.rglob("*.parquet") if path.is_file())
    return sorted(p for p in found if not any(n[0] in "._" for n in p.relative_to(folder).parts))


def read_parquet(where: Path, files: list[InputFile]) -> Table:
    """Read these files as one table. `where` is the file or folder that the user named."""
    try:
        import pyarrow as pa
    except ImportError:
        raise fault(where, None, "Parquet needs pyarrow. Run `pip install pyarrow`.") from None
    tables = []
    size = 0
    try:
        for file in files:
            with file.binary() as stream:
                content = stream.read()
            size = _decoded_size(where, content, size)
            table = _whole(content)
            if where.is_dir():
                table = _with_folder_columns(table, file.path.parent.relative_to(where))
            tables.append(table)
            limits.check_graph_size(0, sum(map(len, tables)))
        return from_frame(pa.concat_tables(tables, promote_options="permissive"), str(where))
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError):
        reason = "the Parquet is damaged, or its parts differ. Fetch or save it again."
        raise fault(where, None, reason) from None


def _with_folder_columns(table: Any, folder: Path) -> Any:
    """Add the columns that a part's folders stand for, as year=2024 does."""
    import pyarrow as pa

    for name in folder.parts:
        key, is_column, value = name.partition("=")
        if is_column and key not in table.column_names:
            known = None if value.startswith("__HIVE_DEFAULT") else unquote(value)
            table = table.append_column(key, pa.repeat(known, len(table)))
    return table


def _whole(content: bytes) -> Any:
    """Read one file as an Arrow table, with pandas' index as a column."""
    from pyarrow import parquet

    table = parquet.ParquetFile(io.BytesIO(content)).read()
    table.validate(full=True)
    for index in (table.schema.pandas_metadata or {}).get("index_columns", ()):
        # pandas keeps an index that counts evenly only as a note. It may hold the ids.
        if isinstance(index, dict) and (index["name"] or index["start"]):
            ids = range(index["start"], index["stop"], index["step"])
            if len(ids) == len(table):
                table = table.add_column(0, str(index["name"] or ""), [list(ids)])
    names = table.column_names
    return table.rename_columns(["" if n.startswith("__index_level_") else n for n in names])


def _decoded_size(where: Path, content: bytes, size: int) -> int:
    """Add a file's size in memory to `size`, and refuse it if that is too large.

    The file's own figure counts a repeated text once, so texts are measured.
    """
    from pyarrow import parquet

    about = parquet.ParquetFile(io.BytesIO(content)).metadata
    limits.check_graph_size(0, about.num_rows)
    groups = list(map(about.row_group, range(about.num_row_groups)))
    check_expansion(where, len(content), sum(group.total_byte_size for group in groups))
    coded = list[str]()
    plain = list[str]()
    for at, column in enumerate(about.schema):
        chunks = [group.column(at) for group in groups]
        size += sum(chunk.num_values for chunk in chunks) * max(4, column.length)
        if column.physical_type == "BYTE_ARRAY":
            is_delta = any("DELTA" in way for chunk in chunks for way in chunk.encodings)
            (plain if is_delta else coded).append(column.path)
    check_expansion(where, size, size)
    opened = parquet.ParquetFile(io.BytesIO(content), read_dictionary=coded)
    for paths, rows in ((coded, limits.FOLLOWS), (plain, _ROWS_MEASURED_AT_ONCE)):
        for group in range(len(groups) if paths else 0):
            for batch in opened.iter_batches(rows, [group], paths):
                size += sum(map(_text_bytes, batch.columns))
                check_expansion(where, size, size)
    return size


def _text_bytes(array: Any) -> int:
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        return int(compute.binary_length(array.dictionary).take(array.indices).sum().as_py() or 0)
    if types.is_struct(array.type):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if types.is_nested(array.type) else int(array.nbytes)
