"""Finding groups in a graph that has none. Neither way depends on the order of the rows."""

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError, plural
from emulator.models.arrays import Ints, distinct, flipped, pack, sparse_matrix, unpack
from emulator.progress import task, warn

_MOST_FOLLOWS_FOR_LOUVAIN = 2_000_000
_SMALLEST_SIDE = 1 / 5


def _in_order_of_id(ids: list[str], follows: Ints) -> tuple[list[int], Ints]:
    """Sort the users by id. Returns that order, and the follows between their places in it."""
    order = sorted(range(len(ids)), key=ids.__getitem__)
    place = np.argsort(order)
    return order, np.sort(pack(*(place[end] for end in unpack(follows))))


def _name_groups(order: list[int], found: list[list[int]]) -> list[str | None]:
    """Name the groups 1, 2, ... from the largest, and return each user's.

    Users in none of them have no group.
    """
    found = sorted(found, key=lambda members: (-len(members), min(members)))
    if len(found) > limits.GROUPS:
        smallest = plural(len(found) - limits.GROUPS, "smallest group")
        warn("Users of the %s found are left with no group.", smallest)
    groups: list[str | None] = [None] * len(order)
    for number, members in enumerate(found[: limits.GROUPS], 1):
        for place in members:
            groups[order[place]] = str(number)
    return groups


def communities(ids: list[str], follows: Ints) -> list[str | None]:
    """Find each user's group by Louvain's method, on the undirected graph.

    The seed is fixed, so that all runs get the same ones.
    """
    import networkx as nx

    if len(follows) > _MOST_FOLLOWS_FOR_LOUVAIN:
        raise WeaktiesError(
            f"--detect-groups has a limit of {_MOST_FOLLOWS_FOR_LOUVAIN:,} follows. "
            "Find communities with another tool, and pass them with --nodes."
        )
    order, follows = _in_order_of_id(ids, follows)
    graph = nx.Graph(zip(*(end.tolist() for end in unpack(follows)), strict=True))
    with task("Detecting groups"):
        return _name_groups(
            order, nx.community.louvain_communities(graph, seed=0) if len(follows) else []
        )


def sides(ids: list[str], follows: Ints) -> list[str | None]:
    """Split the largest component in two, where it is most segregated.

    Users are lined up along the second eigenvector, and the line is cut where the fewest follows
    cross, for the sizes of its two parts.
    """
    from scipy.sparse import csgraph, diags_array, linalg

    order, follows = _in_order_of_id(ids, follows)
    ties = sparse_matrix(distinct(np.append(follows, flipped(follows))), len(ids), len(ids), float)
    components = csgraph.connected_components(ties, directed=False)[1]
    members = np.flatnonzero(components == np.bincount(components).argmax())
    if (size := len(members)) < 4:
        raise WeaktiesError(
            "--detect-sides needs at least four users who are linked. Leave it out."
        )
    ties = ties[members][:, members]
    degrees = ties.sum(axis=1)
    # Adding the mean degree keeps a dangling chain of users from passing for a side.
    scale = diags_array((degrees + degrees.mean()) ** -0.5)
    start = np.random.default_rng(0).normal(size=size)
    with task("Detecting sides"):
        _, vectors = linalg.eigsh(scale @ ties @ scale, 2, which="LA", v0=start, tol=1e-8, rng=0)
    vector = vectors[:, 0]
    line = members[np.argsort((vector * np.sign(vector @ start)).round(9), kind="stable")]
    place = np.full(len(ids), size)
    place[line] = np.arange(size)
    ends = np.sort([place[end] for end in unpack(follows)], axis=0)
    crossing = np.cumsum(
        np.bincount(ends[0], minlength=size + 1) - np.bincount(ends[1], minlength=size + 1)
    )
    least = int(np.ceil(_SMALLEST_SIDE * size))
    cuts = np.arange(least, size - least + 1)
    cut = cuts[np.argmin(crossing[cuts - 1] / (cuts * (size - cuts)))]
    warn(
        "These sides were chosen to be as segregated as possible, so they start segregated by "
        "construction. Compare recommenders on them, and do not read the starting figure as a "
        "finding."
    )
    return _name_groups(order, [line[:cut].tolist(), line[cut:].tolist()])
