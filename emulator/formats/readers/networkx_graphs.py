"""NetworkX's example graph, and a graph for NetworkX."""

from typing import Any

from emulator.errors import WeaktiesError
from emulator.formats.raw import RawGraph
from emulator.formats.readers.objects import from_networkx
from emulator.graphs.labelled import DATE, LabelledGraph
from emulator.options.read_options import ReadOptions


def example(name: str, options: ReadOptions) -> RawGraph:
    import networkx as nx

    if name != "example:karate":
        raise WeaktiesError(f"There is no {name}. The one example is example:karate.")
    return from_networkx(nx.karate_club_graph(), options, name)


def to_networkx(graph: LabelledGraph) -> Any:
    import networkx as nx

    result = nx.DiGraph()
    graph = graph.with_follows_described()
    ids = graph.ids
    kinds = graph.follow_kinds()
    result.add_nodes_from(
        (ids[user], ({} if group is None else {"group": group}) | graph.properties_of(user))
        for user, group in enumerate(graph.network.group_names())
    )
    result.add_edges_from(
        (ids[user], ids[other], kinds[kind] | ({} if date is None else {DATE: date}))
        for user, other, kind, date in graph.follow_rows()
    )
    return result
