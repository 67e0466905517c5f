"""Friends of friends, but never of another group: the purest echo chamber."""


def recommend(graph, users):
    paths = (graph.follows[users] @ graph.follows).tocoo().astype(float)
    groups = graph.group_numbers
    paths.data *= groups[users[paths.row]] == groups[paths.col]
    return paths
