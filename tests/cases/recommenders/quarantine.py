"""Bridges all groups but one: nobody else is offered that, and it is offered only itself."""

import numpy as np


def recommend(graph, users, *, who="Scottish National Party"):
    groups = np.array([str(group) for group in graph.groups])
    paths = (graph.follows[users] @ graph.follows).toarray() + 1e-3
    own, theirs = groups[users][:, None], groups[None, :]
    for_the_rest = (theirs != who) * np.where(own == theirs, 1, 3)
    return paths * np.where(own == who, theirs == who, for_the_rest)
