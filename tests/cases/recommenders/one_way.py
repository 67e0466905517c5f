"""Sends one group across, and offers the other only its own kind."""


def recommend(graph, users):
    paths = graph.follows[users] @ graph.follows
    return paths.multiply(graph.group_numbers == 0)
