"""Dense NumPy versions of the definitions. They share no code with the product.

`follows[u, v]` is 1 if u follows v. `groups` holds a number for each user, or -1 for none.
"""

import networkx as nx
import numpy as np


def random_graph(seed, users=30, density=0.15, groups=3, ungrouped=0):
    generator = np.random.default_rng(seed)
    # Uneven degrees, with a user who follows nobody and one whom nobody follows.
    chances = density * 2 * generator.random(users)[:, None] * 2 * generator.random(users)
    follows = (generator.random((users, users)) < chances).astype(float)
    follows[0] = follows[:, 1] = 0
    np.fill_diagonal(follows, 0)
    membership = generator.integers(groups, size=users)
    membership[users - ungrouped :] = -1
    return follows, membership


def as_networkx(follows, groups):
    graph = nx.DiGraph()
    for user, group in enumerate(groups):
        graph.add_node(user, **({"group": f"g{group}"} if group >= 0 else {}))
    graph.add_edges_from(zip(*np.nonzero(follows), strict=True))
    return graph


def from_networkx(graph):
    names = sorted({group for _, group in graph.nodes(data="group") if group})
    groups = [names.index(group) if group else -1 for _, group in graph.nodes(data="group")]
    return nx.to_numpy_array(graph, weight=None), np.array(groups)


def same_group(groups):
    return (groups[:, None] == groups) & (groups >= 0)


def other_group(groups):
    return (groups[:, None] != groups) & (groups[:, None] >= 0) & (groups >= 0)


def scores(name, follows, groups, bias=3, damping=0.85, k=1, b=0.1):
    """A score for each (user, candidate); 0 for the user itself and those it follows."""
    out, into = follows.sum(axis=1), follows.sum(axis=0)
    degree, paths = out + into, follows @ follows
    same, other = same_group(groups), other_group(groups)
    friends, contacts = follows * same, (follows + follows.T) * other
    peers = same.sum(axis=1)[:, None] - 1

    def defined(values):
        return np.nan_to_num(values, posinf=0, neginf=0)

    with np.errstate(all="ignore"):
        step = defined(damping * follows / out[:, None])
        relative_degree = defined(degree / (same @ degree / same.sum(axis=1)))
        rarity = np.maximum(np.log((len(groups) - out + 0.5) / (out + 0.5)), 0)
        found = {
            "none": 0 * paths,
            "friends-of-friends": paths,
            "jaccard": paths / (out[:, None] + into - paths),
            "cosine": paths / np.sqrt(out[:, None] * into),
            "adamic-adar": follows * defined(1 / np.log(degree)) @ follows,
            "resource-allocation": follows * defined(1 / degree) @ follows,
            "bm25": follows
            * rarity
            @ follows
            * (k + 1)
            / (k * (1 - b + b * into / into.mean()) + 1),
            "homophily": paths * np.where(same, bias, 1),
            "follow-back": follows.T,
            "co-follow": follows @ follows.T * (1 - np.eye(len(groups))) @ follows,
            "pagerank": step @ step + step @ step @ step,
            "popular": np.tile(into, (len(groups), 1)),
            "arm": friends @ contacts / peers,
            "arm-weighted": friends * relative_degree @ contacts / peers,
        }[name]
    return defined(found) * (1 - follows) * (1 - np.eye(len(groups)))


def measures(follows, groups):
    kept = groups >= 0
    among, names = follows[kept][:, kept], groups[kept]
    graph, other = as_networkx(among, names), other_group(names)
    total, cross = among.sum(), among[other].sum()
    following, followers = among.sum(axis=1) > 0, follows.sum(axis=0)
    with np.errstate(all="ignore"):
        found = {
            "follows": follows.sum(),
            "cross_follows": cross,
            "segregation": 1 - cross / other.sum(),
            "assortativity": nx.attribute_assortativity_coefficient(graph, "group")
            if total
            else np.nan,
            "ei_index": (2 * cross - total) / total,
            "modularity": nx.community.modularity(
                graph, [set(np.flatnonzero(names == g)) for g in set(names)]
            )
            if total
            else np.nan,
            "echo_share": (following & ((among * other).sum(axis=1) == 0)).sum() / following.sum(),
            "follower_gini": np.abs(followers[:, None] - followers).mean() / (2 * followers.mean()),
        }
    return {name: float(value) if np.isfinite(value) else None for name, value in found.items()}


def brokerage(follows, groups):
    """For each broker i: the (f, j) with f → i inside, i → j across, and no f → j."""
    fans, strangers = follows * same_group(groups), follows * other_group(groups)
    return np.einsum("fi,ij,fj->i", fans, strangers, 1 - follows)


def controversy(follows, groups, hubs_a_side):
    ties = np.maximum(follows, follows.T)
    sides = [np.flatnonzero(groups == group) for group in (0, 1)]
    hubs = [
        side[np.argsort(-ties.sum(axis=1)[side], kind="stable")[:hubs_a_side]] for side in sides
    ]
    absorbing = np.concatenate(hubs)
    walk = ties / np.maximum(ties.sum(axis=1), 1)[:, None]
    walk[absorbing] = np.eye(len(groups))[absorbing]
    ends = np.linalg.matrix_power(walk, 2**14)
    starts = [[u for u in side if u not in absorbing and ties[u].any()] for side in sides]
    joint = np.array(
        [[ends[np.ix_(start, end)].sum(axis=1).mean() for end in hubs] for start in starts]
    )
    given_end = joint / joint.sum(axis=0)
    return given_end[0, 0] * given_end[1, 1] - given_end[0, 1] * given_end[1, 0]


def shape(follows):
    paths = follows @ follows * (1 - np.eye(len(follows)))
    return {
        "reciprocity": (follows * follows.T).sum() / follows.sum() if follows.any() else None,
        "closure": (paths * follows).sum() / paths.sum() if paths.any() else None,
    }


def terms(follows, groups):
    """terms[u, c] holds followers, paths, follows_back and same_group."""
    followers = np.log1p(follows.sum(axis=0) - follows)
    return np.stack([followers, np.log1p(follows @ follows), follows.T, same_group(groups)], axis=2)


def find_chances(follows, groups, weights):
    """The chance that each user, looking unaided, finds each other."""
    odds = np.exp(terms(follows, groups) @ weights) * (1 - follows) * (1 - np.eye(len(groups)))
    return odds / np.maximum(odds.sum(axis=1, keepdims=True), 1e-300)


def embedding(follows, rank):
    left, values, right = np.linalg.svd(follows)
    return left[:, :rank] * values[:rank] @ right[:rank]


def who_to_follow(follows, user, circle, damping, steps, rounds):
    walk = follows / np.maximum(follows.sum(axis=1, keepdims=True), 1)
    trust = sum(np.linalg.matrix_power(damping * walk, k)[user] for k in range(1, steps + 1))
    trust[user] = np.inf
    members = np.flatnonzero((trust >= np.sort(trust)[-circle] - 1e-13) & (trust > 0))
    forward, ties = walk[members], follows[members]
    back = (ties / np.maximum(ties.sum(axis=0), 1)).T
    return forward.mean(axis=0) @ np.linalg.matrix_power(back @ forward, rounds - 1)


def anchored(follows, views, stubbornness):
    """Friedkin and Johnsen's opinions, by a dense solve."""
    followees = follows.sum(axis=1)
    heeds = (1 - stubbornness) * (followees > 0)
    weights = follows * (heeds / np.maximum(followees, 1))[:, None]
    return np.linalg.solve(np.eye(len(views)) - weights, (1 - heeds) * views)
