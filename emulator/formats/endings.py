"""From a pair's follows and unfollows to whether it stands. Its last event decides."""

from array import array
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints


class Event(IntEnum):
    """What one edge of a source says of its pair."""

    FOLLOW = 0
    ENDED = 1
    """A follow that was made, and has ended since."""
    UNFOLLOW = 2
    """It undoes an earlier follow."""


class Endings:
    """Gathers the event of each edge that a reader adds."""

    def __init__(self) -> None:
        self.events = {True: array("b"), False: array("b")}
        """Those of directed edges, and of undirected ones."""

    def forget_direction(self) -> None:
        """Take the directed edges so far, which are all that there are, for undirected."""
        self.events = {True: array("b"), False: self.events[True]}


class Outcome(NamedTuple):
    """What some events leave."""

    stands: Bools
    """For each edge: whether it is a follow that no later event has ended."""
    ended: int
    """How many follows have ended."""
    order_matters: bool
    """Whether any pair has both a follow and an ending."""
    looks_backwards: bool
    """Whether more pairs make sense read from their last event to their first."""


def outcome_of(pairs: Ints, events: Ints, dates: Floats | None) -> Outcome:
    """Put each pair's events in order, by date and then by row, and see what is left."""
    if not events.any():
        return Outcome(np.ones(len(pairs), bool), 0, False, False)
    order = _in_order(pairs, dates)
    pairs = pairs[order]
    events = events[order]
    is_first = np.append(True, pairs[1:] != pairs[:-1])
    is_last = np.append(is_first[1:], True)
    pair_numbers = np.cumsum(is_first) - 1

    places = np.arange(len(pairs))
    endings = np.where(events == Event.FOLLOW, -1, places)
    last_ending = np.maximum.reduceat(endings, np.flatnonzero(is_first))
    stands = np.empty(len(pairs), bool)
    stands[order] = places > last_ending[pair_numbers]

    is_after_a_follow = ~is_first & (np.roll(events, 1) == Event.FOLLOW)
    ended = (events == Event.ENDED) | ((events == Event.UNFOLLOW) & is_after_a_follow)

    # An unfollow comes after its follow, and a row that has ended before one that has not.
    opening = events[is_first]
    closing = events[is_last]

    def in_good_order(first: Ints, last: Ints) -> int:
        is_undone = (first == Event.FOLLOW) & (last == Event.UNFOLLOW)
        return int((is_undone | ((first == Event.ENDED) & (last == Event.FOLLOW))).sum())

    looks_backwards = in_good_order(closing, opening) > in_good_order(opening, closing)
    order_matters = bool((last_ending[pair_numbers[events == Event.FOLLOW]] >= 0).any())
    return Outcome(stands, int(ended.sum()), order_matters, looks_backwards)


def _in_order(pairs: Ints, dates: Floats | None) -> Ints:
    """Sort some edges by pair, and each pair's from the earliest."""
    rows = np.arange(len(pairs))
    if dates is None:
        return np.lexsort((rows, pairs))
    steps = np.diff(dates[~np.isnan(dates)])
    if (steps <= 0).all() and (steps < 0).any():  # The newest come first, and so do within a day.
        rows = -rows
    # A pair that lacks one date can go only by its rows.
    is_undated = np.isin(pairs, pairs[np.isnan(dates)])
    return np.lexsort((rows, np.where(is_undated, 0, dates), pairs))
