"""How far recommenders' lists differ from a baseline's, and for whom they differ most."""

from collections.abc import Iterable, Mapping, Sequence

from emulator.models.arrays import Ints, unpack

Lists = Mapping[int, Sequence[int]]
"""Each user's candidates, best first. A user who has none may be missing."""


def as_lists(ranked: Ints) -> dict[int, list[int]]:
    """Gather pairs of a user and a candidate by user, keeping their order."""
    users, candidates = unpack(ranked)
    lists: dict[int, list[int]] = {}
    for user, candidate in zip(users.tolist(), candidates.tolist(), strict=True):
        lists.setdefault(user, []).append(candidate)
    return lists


def replaced_share(baseline: Lists, challenger: Lists) -> float | None:
    """Return the share of the baseline's offers, if it has any, that the challenger drops."""
    offers = sum(map(len, baseline.values()))
    replaced = sum(len(set(old) - set(challenger.get(user, ()))) for user, old in baseline.items())
    return replaced / offers if offers else None


def most_different(
    baseline: Lists, challengers: Sequence[Lists], users: Iterable[int], count: int
) -> list[int]:
    """Pick the users for whom the challengers add or drop most candidates; then, move most.

    Of users who tie, the earlier is picked. One whose lists are all the same is never picked.
    """
    changes = {}
    for user in users:
        old = baseline.get(user, ())
        swapped = 0
        moved = 0
        for challenger in challengers:
            new = challenger.get(user, ())
            swapped += len(set(old) ^ set(new))
            moved += sum(one != other for one, other in zip(old, new, strict=False))
        if swapped or moved:
            changes[user] = swapped, moved
    return sorted(changes, key=changes.__getitem__, reverse=True)[:count]
