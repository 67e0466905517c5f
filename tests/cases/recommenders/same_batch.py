"""Has no model at all, and offers random others of the users who are being served."""

import numpy as np


def recommend(graph, users):
    is_served = np.zeros(graph.size)
    is_served[users] = 1
    return is_served * np.random.default_rng(graph.seed).random((len(users), graph.size))
