"""A matrix factorisation: users who follow alike are offered each other's followees."""

import numpy as np
from scipy.sparse.linalg import svds


def train(graph, *, rank=4):
    """Factorise the follows. This is called again whenever the graph has changed."""
    start = np.random.default_rng(graph.seed).random(graph.size)
    tastes, strengths, appeals = svds(graph.follows.astype(float), k=rank, v0=start)
    return tastes * strengths, appeals


def recommend(graph, users, model):
    """Return a row of scores for each of these users, with a column for every user."""
    tastes, appeals = model
    # Rounded, so that the last digits of a machine's arithmetic do not decide a tie.
    return (tastes[users] @ appeals).round(6)
