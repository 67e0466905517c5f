"""Reading a graph from a file or a frame, together with its node table."""

import os
import re
from itertools import chain
from pathlib import Path
from typing import Any

from emulator.errors import WeaktiesError, listing
from emulator.formats import packing
from emulator.formats.assembly import clean_ids, rekey
from emulator.formats.raw import RawGraph
from emulator.formats.readers import apoc, excel, frames, pajek, parquet
from emulator.formats.readers.edge_list import read_edge_list
from emulator.formats.readers.gml import read_gml
from emulator.formats.readers.json_formats import read_json
from emulator.formats.readers.kinds import kind_of_file
from emulator.formats.readers.xml_formats import read_xml
from emulator.formats.tables import node_table
from emulator.formats.tables.delimited import Table, delimited, find_column
from emulator.formats.tables.joins import choose_join
from emulator.formats.tables.layout import looks_like_edges
from emulator.formats.text import InputFile, fault
from emulator.graphs.values import clean, folded
from emulator.options.read_options import ReadOptions

Found = tuple[RawGraph, list[int]]
"""A graph, and the users that its node table lists, in order."""
Nodes = Table | InputFile | None
"""A file is a Pajek partition."""

_EDGE_SHEETS = ("edges", "edgelist", "links", "follows", "ties", "connections")
_NODE_SHEETS = ("nodes", "nodelist", "vertices", "users", "elements")
_WHOLE_GRAPHS = {"gml": read_gml, "xml": read_xml, "pajek": pajek.read_pajek}


def nodes_path(edges: Path) -> Path:
    """The other half of a CSV pair: graph.csv goes with graph-nodes.csv."""
    ending = r"(\.[^.]+(\.(gz|bz2|xz))?)?$"
    return edges.with_name(re.sub(ending, r"-nodes\1", edges.name, count=1, flags=re.I))


def read_file(path: Path, options: ReadOptions) -> Found:
    """Read a graph from a file of any kind, and join its node table if it has one."""
    if folder := _in_parts(path):
        return read_table(folder, given_nodes(options), options)
    file = InputFile(path, options.encoding)
    kind = kind_of_file(file)
    nodes = given_nodes(options) or _companion(file, kind, options)
    if kind in _WHOLE_GRAPHS:
        return with_nodes(_WHOLE_GRAPHS[kind](file, options), nodes, options)
    if kind == "workbook":
        edges, sheet = _workbook_tables(file, options.sheet)
        return read_table(edges, nodes or sheet, options)
    found = _contents(file, kind, options, options.separator)
    if isinstance(found, Table) and apoc.is_apoc_table(found):
        found = apoc.read_apoc_table(found, options)
    return (
        read_table(found, nodes, options)
        if isinstance(found, Table)
        else with_nodes(found, nodes, options)
    )


def _in_parts(path: Path) -> Table | None:
    """Read a folder of Parquet parts as one table. None for any other path."""
    parts = parquet.parts_of(path) if path.is_dir() else []
    return parquet.read_parquet(path, list(map(InputFile, parts))) if parts else None


def any_table(given: Any, what: str, encoding: str | None = None) -> Table:
    """Read a frame, or a file of any kind that holds one table. `what` names it in errors."""
    if frames.is_frame(given):
        return frames.from_frame(given, f"The frame of {what}")
    if not isinstance(given, str | os.PathLike):
        raise WeaktiesError(f"{what} is a path or a frame, not {type(given).__name__}.")
    if folder := _in_parts(Path(given)):
        return folder
    kind = kind_of_file(file := InputFile(Path(given), encoding))
    if kind == "workbook":
        return next(iter(excel.sheets(file).values()))
    if isinstance(found := _contents(file, kind, ReadOptions(), None), Table):
        return found
    raise fault(file.path, None, f"this is a graph, and no table of {what}. Check the path.")


def _contents(
    file: InputFile, kind: str, options: ReadOptions, separator: str | None
) -> Table | RawGraph:
    """Read a Parquet, JSON or delimited file. Only JSON may hold a whole graph."""
    if kind == "parquet":
        return parquet.read_parquet(file.path, [file])
    if kind == "json":
        return read_json(file, options)
    return delimited(file, separator, options.quotes is not False)


def read_table(edges: Table, nodes: Nodes, options: ReadOptions) -> Found:
    """Read a table of follows, and join the node table to it."""
    rows = node_table.rows_of(nodes) if isinstance(nodes, Table) else []
    values = set(chain.from_iterable(cells for _, cells in rows[1:]))
    raw = read_edge_list(edges, options, set(map(clean, values)))
    clean_ids(raw, spreadsheet=True)
    if isinstance(nodes, Table):
        return raw, node_table.join(raw, nodes, rows, options)
    if options.id is not None:
        raise WeaktiesError("--id names a column of the node table. Give that table with --nodes.")
    if nodes:
        pajek.join_partition(raw, nodes, options.group or "group", by_number=True)
    return raw, []


def with_nodes(raw: RawGraph, nodes: Nodes, options: ReadOptions) -> Found:
    """Join a node table to a graph that lists its own users, and keeps its own order."""
    clean_ids(raw, spreadsheet=False)
    if isinstance(nodes, Table):
        rows = node_table.rows_of(nodes)
        node_table.join(raw, nodes, rows, choose_join(raw, nodes, rows, options))
    elif nodes:
        pajek.join_partition(raw, nodes, options.group or "group", by_number=False)
    elif options.id is not None and (folded(options.id) != "id" or "id" in raw.attributes):
        names = list(raw.attributes)
        rekey(raw, names[find_column(options.id, names, "--id", raw.where)])
    return raw, []


def given_nodes(options: ReadOptions) -> Nodes:
    """Open the node table that --nodes gives, if it gives one."""
    if options.nodes is None or isinstance(options.nodes, str):
        return _nodes_in(Path(options.nodes), options) if options.nodes else None
    if not frames.is_frame(options.nodes):
        raise WeaktiesError(f"nodes is a path or a frame, not {type(options.nodes).__name__}.")
    return frames.from_frame(options.nodes, "The frame of users", with_index=True)


def _companion(file: InputFile, kind: str, options: ReadOptions) -> Nodes:
    """Find a node table that lies beside the file, or in the same zip, by its name."""
    if file.member:
        is_whole = kind in ("gml", "xml")
        found = None if is_whole else packing.users_member(file.archive, file.member)
    else:
        stem = file.path.with_name(packing.SUFFIXES.sub("", file.path.name) or file.path.name)
        partitions = [stem.with_suffix(end) for end in (".clu", ".CLU", ".clu.gz")]
        tables = [nodes_path(file.path)] if kind in ("table", "parquet") else []
        candidates = partitions if kind == "pajek" else tables
        found = next((path for path in candidates if path.is_file() and path != file.path), None)
    return _nodes_in(found, options) if found else None


def _nodes_in(path: Path, options: ReadOptions) -> Nodes:
    """Open a file as a node table, or as a Pajek partition."""
    if folder := _in_parts(path):
        return folder
    file = InputFile(path, options.encoding)
    kind = kind_of_file(file)
    if file.suffix == ".clu" or kind == "pajek":
        return file
    if kind == "workbook":
        return _sheet_of_users(file)
    if kind not in _WHOLE_GRAPHS and isinstance(
        found := _contents(file, kind, options, None), Table
    ):
        return found
    raise fault(file.path, None, "--nodes takes a table. Give this file as the graph instead.")


def _sheet_of_users(file: InputFile) -> Table:
    """Pick the sheet that lists users, from a workbook given as --nodes."""
    tables = excel.sheets(file)
    others = {name: table for name, table in tables.items() if not looks_like_edges(table)}
    named = [table for name, table in tables.items() if folded(name) in _NODE_SHEETS]
    if len(choices := named or list((others or tables).values())) != 1:
        raise WeaktiesError(
            f"{file.path} has the sheets {listing(tables)}. Name the one that lists users 'nodes'."
        )
    return choices[0]


def _workbook_tables(file: InputFile, wanted: str | None) -> tuple[Table, Table | None]:
    """Pick a workbook's sheet of follows, and its sheet of users if it has just one."""
    tables = excel.sheets(file)
    if wanted is None:
        choices = [name for name in tables if folded(name) in _EDGE_SHEETS]
        choices = choices or [name for name in tables if looks_like_edges(tables[name])]
        choices = choices or [name for name in tables if folded(name) not in _NODE_SHEETS]
    else:
        choices = [name for name in tables if folded(name) == folded(wanted)]
    if len(choices) != 1:
        raise WeaktiesError(
            f"{file.path} has the sheets {listing(tables)}. Name the one with the follows "
            "with --sheet."
        )
    edges = tables.pop(choices[0])
    nodes = [table for name, table in tables.items() if folded(name) in _NODE_SHEETS]
    nodes = nodes or [table for table in tables.values() if node_table.looks_like_users(table)]
    return edges, nodes[0] if len(nodes) == 1 else None
