"""The way in for every graph that is not in a database."""

import gc
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.formats.assembly import assemble
from emulator.formats.files import Found, given_nodes, read_file, read_table, with_nodes
from emulator.formats.raw import RawGraph
from emulator.formats.readers import frames
from emulator.formats.readers.link_tables import add_link_table
from emulator.formats.readers.networkx_graphs import example
from emulator.formats.readers.objects import from_object
from emulator.graphs.labelled import LabelledGraph
from emulator.options.read_options import ReadOptions
from emulator.progress import collecting_warnings, task


@contextmanager
def _no_garbage_searches() -> Iterator[None]:
    """Pause the garbage collector.

    Millions of rows make no cycles, and searching them for some takes a fifth of the time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def keeping_warnings(read_graph: Callable[[], LabelledGraph]) -> LabelledGraph:
    """Read a graph, and return it with the warnings that were given meanwhile."""
    with collecting_warnings() as warnings:
        graph = read_graph()
    return replace(graph, warnings=tuple(warnings))


def read(given: Any, options: ReadOptions) -> LabelledGraph:
    """Read a graph from a file, an example's name, a frame, or another library's graph."""
    return keeping_warnings(lambda: _read(given, options))


def _read(given: Any, options: ReadOptions) -> LabelledGraph:
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    with task("Reading the graph"), _no_garbage_searches():
        if name is not None and not name.startswith("example:"):
            found = read_file(Path(name), options)
        elif frames.is_frame(given):
            found = read_table(frames.from_frame(given, "The frame"), given_nodes(options), options)
        else:
            raw = from_object(given, options) if name is None else example(name, options)
            return finished(raw, options, name)
        return _with_link_tables(found, options, name)


def finished(raw: RawGraph, options: ReadOptions, name: str | None) -> LabelledGraph:
    """Join any node table to a graph that lists its own users, and assemble it."""
    return _with_link_tables(with_nodes(raw, given_nodes(options), options), options, name)


def _with_link_tables(found: Found, options: ReadOptions, name: str | None) -> LabelledGraph:
    """Add the tables that --links names to a graph, and assemble it."""
    raw, listed = found
    for source in options.link_sources:
        if source.table is not None:
            add_link_table(raw, source, options.encoding)
    return assemble(raw, listed, options, name)
