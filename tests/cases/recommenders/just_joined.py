"""Offers the accounts that have only just joined."""

import numpy as np


def recommend(graph, users):
    return np.tile(graph.properties["joined"] >= graph.now, (len(users), 1))
