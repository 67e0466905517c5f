"""Users' lists of offers from several recommenders, side by side, with the differences marked."""

from collections.abc import Sequence
from itertools import zip_longest

from emulator.graphs.people import Person
from emulator.reports.tables.layout import Table
from emulator.runs.stored.side_by_side import ListedCandidate
from emulator.studies.labels import brief

KEY = "Best first. + is new, − is dropped, and ↑ and ↓ have moved. Groups are in brackets."
KEY_WITHOUT_BASELINE = "Best first. Groups are in brackets."

PersonsLists = tuple[Person, Sequence[Sequence[Person]]]
"""A user, and its list from each recommender."""


def _in_words(person: Person) -> str:
    """Write a user as in "33 Ann (left)"."""
    words = [brief(person.id, 60)]
    if person.name and person.name != person.id:
        words.append(brief(person.name, 60))
    if person.group is not None:
        words.append(f"({brief(person.group, 60)})")
    return " ".join(words)


def _mark(rank: int, old_rank: int | None) -> str:
    """Mark a candidate by its place in a new list, and in the baseline's."""
    if old_rank is None:
        return "+"
    if rank == old_rank:
        return " "
    return "↑" if rank < old_rank else "↓"


def _marked(lists: Sequence[Sequence[Person]]) -> list[list[str]]:
    """Write one user's lists, of which the first is the baseline's, with their marks."""
    baseline, *others = lists
    kept = {candidate for own in others for candidate in own}
    columns = [[f"{' ' if each in kept else '−'} {_in_words(each)}" for each in baseline]]
    old_ranks = {candidate: rank for rank, candidate in enumerate(baseline)}
    for own in others:
        marks = [_mark(rank, old_ranks.get(each)) for rank, each in enumerate(own)]
        columns.append([f"{mark} {_in_words(each)}" for mark, each in zip(marks, own, strict=True)])
    return columns


def _rows(user: Person, columns: Sequence[Sequence[str]]) -> list[list[str]]:
    """Lay one user's columns out as rows, and name the user in the first."""
    rows = zip_longest([_in_words(user)], *columns, fillvalue="")
    return [list(row) for row in rows]


def offer_lists(names: Sequence[str], users: Sequence[PersonsLists], has_baseline: bool) -> Table:
    """Lay out a column for each recommender. Any baseline is the first."""
    rows = []
    for user, lists in users:
        plain = [[_in_words(each) for each in own] for own in lists]
        rows += _rows(user, _marked(lists) if has_baseline else plain)
    header = ["user", *names]
    return Table(header, rows, tuple(range(len(header))), 1 if has_baseline else None)


def scored_lists(against: str, tried: str, found: Sequence[ListedCandidate]) -> Table:
    """Lay out the rows of `recommend --against`: each list, and its scores."""
    by_user: dict[Person, list[ListedCandidate]] = {}
    for row in found:
        by_user.setdefault(Person(row.user, row.user_name, row.user_group), []).append(row)
    rows = []
    for user, listed in by_user.items():
        old = sorted((row for row in listed if row.against_rank), key=lambda r: r.against_rank or 0)
        new = [row for row in listed if row.rank]
        lists = [[Person(row.candidate, row.name, row.group) for row in own] for own in (old, new)]
        before, after = _marked(lists)
        scores_before = [f"{row.against_score:.6g}" for row in old]
        scores_after = [f"{row.score:.6g}" for row in new]
        rows += _rows(user, [before, scores_before, after, scores_after])
    return Table(["user", against, "score", tried, "score"], rows, (0, 1, 3))
