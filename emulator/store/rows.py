"""Users and follows as the parameters of the queries that write them."""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

from emulator.colours import colour_labels
from emulator.graphs.labelled import DATE, LabelledGraph
from emulator.models.arrays import Ints, first_of_each, unpack

USERS_A_BATCH = 20_000


def adjacency_rows(pairs: Ints, nodes: Ints) -> list[tuple[int, list[int]]]:
    """Turn sorted pairs into rows of a user's node and the nodes at the other ends."""
    users, others = unpack(pairs)
    starts = first_of_each(users)
    ends = nodes[others].tolist()
    spans = pairwise([*starts.tolist(), len(pairs)])
    heads = nodes[users[starts]].tolist()
    return [(head, ends[start:stop]) for head, (start, stop) in zip(heads, spans, strict=True)]


def dated_rows(
    pairs: Ints, nodes: Ints, dates: Iterable[float | None]
) -> list[tuple[int, list[int], list[float | None]]]:
    """Turn sorted pairs into adjacency rows that also have the follows' dates."""
    each = iter(dates)
    rows = adjacency_rows(pairs, nodes)
    return [(user, others, list(islice(each, len(others)))) for user, others in rows]


def described_rows(
    pairs: Ints,
    nodes: Ints,
    dates: Iterable[float | None],
    own: Iterable[dict[str, Any]],
    shared: dict[str, Any],
) -> list[tuple[int, int, dict[str, Any]]]:
    """Turn follows that each have their `own` properties into rows for create_links.cypher."""
    users, others = (nodes[end].tolist() for end in unpack(pairs))
    return [
        (user, other, {DATE: date} | shared | properties)
        for user, other, date, properties in zip(users, others, dates, own, strict=False)
    ]


def deletions(pairs: Ints, nodes: Ints) -> dict[str, Any]:
    """Turn sorted pairs into the parameters by which change_follows.cypher deletes them."""
    users, others = unpack(pairs)
    unfollowers = users[first_of_each(users)]
    keys = nodes[others] * len(unfollowers) + unfollowers.searchsorted(users)
    return {
        "unfollowers": nodes[unfollowers].tolist(),
        "unfollowed": keys.tolist(),
        "stride": len(unfollowers),
    }


def user_batches(name: str, graph: LabelledGraph, first: int = 0) -> Iterator[list[Any]]:
    """Yield the users from index `first` on, in batches for create_users.cypher."""
    labels = {
        group: [label]
        for group, label in colour_labels(graph.network.groups, graph.network.colours).items()
    }
    groups = graph.network.group_names()
    for start in range(first, len(groups), USERS_A_BATCH):
        yield [
            (
                labels.get(groups[index] or "", []) + graph.labels.get(index, []),
                {"run": name, "index": index, "group": groups[index], "id": graph.ids[index]}
                | graph.properties_of(index),
            )
            for index in range(start, min(len(groups), start + USERS_A_BATCH))
        ]
