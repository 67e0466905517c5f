"""The parameters that give a query each user's degrees, which are slow to count in Cypher."""

import re
from collections.abc import Set
from typing import Any

import numpy as np

from emulator.recommenders.cypher.file import CypherFile
from emulator.store.stored_graph import StoredGraph

# Ours unless a file gives them values of its own, which one written for an older release may.
DEGREES = {"follower_counts": "followers", "followee_counts": "followees"}

_LOOK_UP = re.compile(r"\$(\w+)\[(user|candidate)\.index\]")
_MOST_NODES_FOR_EACH_USER = 5


def with_degrees(
    file: CypherFile, graph: StoredGraph, names: Set[str]
) -> tuple[str, dict[str, Any]]:
    """Return the query's text, and the values of the parameters of degrees that it names.

    Reading each candidate's `index` costs as much as finding the paths did. So where the run's
    nodes lie close together, that look-up is rewritten to go by the node's own id, which is free.
    """
    if not names:
        return file.body, {}
    counts = {name: getattr(graph.network, DEGREES[name]) for name in names}
    first = int(graph.nodes.min())
    span = int(np.ptp(graph.nodes)) + 1
    body = file.body
    values = dict[str, Any]()
    if span <= _MOST_NODES_FOR_EACH_USER * len(graph.nodes):
        for found in [each for each in _LOOK_UP.finditer(file.code) if each[1] in names][::-1]:
            quicker = f"$weakties_{found[1]}[id({found[2]}) - $weakties_first_node]"
            body = body[: found.start()] + quicker + body[found.end() :]
            by_node = np.ones(span, np.int64)
            by_node[graph.nodes - first] = counts[found[1]]
            values |= {f"weakties_{found[1]}": by_node.tolist(), "weakties_first_node": first}
    return body, values | {
        name: counts[name].tolist() for name in names & CypherFile(body).parameters
    }
