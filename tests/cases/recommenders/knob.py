"""Friends-of-friends, with those of other groups weighted up by w."""


def recommend(graph, users, *, w=1.0):
    across = graph.group_numbers[users, None] != graph.group_numbers
    return (graph.follows[users] @ graph.follows).multiply(1 + w * across)
