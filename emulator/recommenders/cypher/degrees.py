"""The parameters that give a query each user's degrees, which are slow to count in Cypher."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np

from emulator.recommenders.cypher.syntax.tokens import Token, split
from emulator.store.stored_graph import StoredGraph

# Ours unless a file gives them values of its own, which one written for an older release may.
DEGREES = {"follower_counts": "followers", "followee_counts": "followees"}
FOLLOW_COUNT = "follow_count"

_MOST_NODES_FOR_EACH_USER = 5


def with_degrees(body: str, graph: StoredGraph, names: Set[str]) -> tuple[str, dict[str, Any]]:
    """Return a query's text, and the values of the parameters of degrees that it names.

    Reading each candidate's `index` costs as much as finding the paths did. So where the run's
    nodes lie close together, that look-up is rewritten to go by the node's own id, which is free.
    """
    if not names:
        return body, {}
    counts = {name: getattr(graph.network, DEGREES[name]) for name in names}
    first = int(graph.nodes.min())
    span = int(np.ptp(graph.nodes)) + 1
    values = dict[str, Any]()
    if span <= _MOST_NODES_FOR_EACH_USER * len(graph.nodes):
        for parameter, node, end in reversed(list(_look_ups(body, names))):
            quicker = f"$weakties_{parameter.name}[id({node.text}) - $weakties_first_node]"
            body = body[: parameter.at] + quicker + body[end.at + 1 :]
            by_node = np.ones(span, np.int64)
            by_node[graph.nodes - first] = counts[parameter.name]
            values |= {f"weakties_{parameter.name}": by_node.tolist(), "weakties_first_node": first}
    still_read = {token.name for token in split(body) if token.kind == "parameter"}
    return body, values | {name: counts[name].tolist() for name in names & still_read}


def _look_ups(body: str, names: Set[str]) -> Iterator[tuple[Token, Token, Token]]:
    """Yield the parameter, the node and the last token of each $counts[candidate.index]."""
    tokens = split(body)
    for place, token in enumerate(tokens):
        if token.kind == "parameter" and token.name in names:
            after = tokens[place + 1 : place + 6]
            if "".join(each.text for each in after) in ("[user.index]", "[candidate.index]"):
                yield token, after[1], after[-1]
