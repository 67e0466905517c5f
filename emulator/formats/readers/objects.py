"""Graphs that are already in Python: NetworkX's, igraph's and SciPy's."""

from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.formats.raw import RawGraph
from emulator.graphs.values import as_text, clean, storable
from emulator.options.read_options import ReadOptions


def from_object(graph: Any, options: ReadOptions) -> RawGraph:
    if hasattr(graph, "get_edgelist"):
        return _from_igraph(graph, options)
    if hasattr(graph, "number_of_nodes") and hasattr(graph, "is_directed"):
        return from_networkx(graph, options)
    if hasattr(graph, "tocoo"):
        return _from_sparse(graph, options)
    raise WeaktiesError(
        "A graph is a path, a frame of follows, a SciPy sparse array, or a NetworkX or igraph "
        f"graph, not {type(graph).__name__}."
    )


def _with_users(
    where: str, options: ReadOptions, users: Iterable[tuple[Any, Mapping[Any, Any]]]
) -> RawGraph:
    """Begin a graph with these users, each a node and its attributes."""
    raw = RawGraph.begun(where, options)
    for node, attributes in users:
        if not (user := clean(as_text(node))) or user in raw.positions:
            raise WeaktiesError(
                f"{where} has a node {node!r} whose text is empty or another node's too. "
                "Relabel it."
            )
        position = raw.positions[user]
        for name, value in attributes.items():
            raw.set(position, str(name), storable(value))
    return raw


def from_networkx(graph: Any, options: ReadOptions, where: str = "The NetworkX graph") -> RawGraph:
    limits.check_graph_size(graph.number_of_nodes(), graph.number_of_edges())
    raw = _with_users(where, options, graph.nodes(data=True))
    directed = graph.is_directed()
    ids = dict(zip(graph, raw.positions, strict=True))
    for source, target, attributes in graph.edges(data=True):
        raw.add_edge(ids[source], ids[target], directed)
        raw.note_details({str(name): value for name, value in attributes.items()}, directed)
    return raw


def _from_igraph(graph: Any, options: ReadOptions) -> RawGraph:
    limits.check_graph_size(graph.vcount(), graph.ecount())
    users = [vertex.attributes() for vertex in graph.vs]
    names = [user.get("name") for user in users]
    is_named = None not in names and len(set(map(as_text, names))) == len(names)
    ids = [user.pop("name") for user in users] if is_named else range(len(users))
    raw = _with_users("The igraph graph", options, zip(ids, users, strict=True))
    edges = raw.arcs if graph.is_directed() else raw.ties
    for edge in graph.es:
        edges.extend(edge.tuple)
        raw.note_details(edge.attributes(), graph.is_directed())
    return raw


def _from_sparse(matrix: Any, options: ReadOptions) -> RawGraph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise WeaktiesError(
            f"The sparse array has the shape {matrix.shape}. It must be square, with a row and a "
            "column for each user."
        )
    limits.check_graph_size(matrix.shape[0], matrix.nnz)
    raw = _with_users("The sparse array", options, ((user, {}) for user in range(matrix.shape[0])))
    raw.arcs = array("i", np.column_stack(matrix.nonzero()).astype(np.int32).tobytes())
    raw.choices.append("the row follows the column")
    return raw
