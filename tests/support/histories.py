"""Dated graphs, and a replay's timeline worked out the plain way."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np

from emulator import read_graph

DAY = 86_400
NEW_YEAR = 1_704_067_200


def random_history(seed, users=60, follows=900, days=100):
    """Users arrive throughout. Some follows are returned, at once or later, and dates repeat."""
    generator, graph = np.random.default_rng(seed), nx.DiGraph()
    for user in range(users):
        party = "late" if user == users - 9 else "ab"[user % 3 == 0]
        graph.add_node(f"u{user}", party=party, age=int(generator.integers(18, 70)))
    for day in np.sort(generator.integers(days, size=follows)).tolist():
        present = min(users - 1, 20 + day * (users - 15) // days)
        user, other = (f"u{int(present * each)}" for each in generator.random(2) ** [1, 2])
        returned = [(other, user, day + int(generator.integers(3)) ** 3)]
        for a, b, when in [(user, other, day), *returned * int(generator.random() < 0.4)]:
            if a != b and not graph.has_edge(a, b):
                graph.add_edge(a, b, date=NEW_YEAR + DAY * min(when, days))
    return graph


def read(graph):
    return read_graph(graph, group="party", date="date")


def ticks_of(graph, start, length):
    """Each follow's tick, and each user's, in exact arithmetic."""
    follows = {
        (a, b): math.ceil(Fraction(date - start) / length)
        for a, b, date in graph.edges(data="date")
    }
    users = {
        user: min((tick for pair, tick in follows.items() if user in pair), default=-math.inf)
        for user in graph
    }
    return follows, users
