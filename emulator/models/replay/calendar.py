"""A replay's ticks as spans of real time. Tick 0 ends at the start, and earlier ones before it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from emulator.models.arrays import Floats, Ints

TICKS_LATELY = 2


class Moment(NamedTuple):
    """The dates that a recommender is told."""

    now: float
    """When the tick begins."""
    lately: float
    """When the tick before last began."""


@dataclass(frozen=True)
class Calendar:
    """When each of a replay's ticks ends."""

    start: float
    last: float
    span: float
    ticks_a_span: int
    """A tick's length is kept as a fraction, so that no end is missed by rounding."""
    in_seconds: bool
    """Whether the dates are whole Unix seconds, and not waves' numbers."""

    def _ends(self, ticks: ArrayLike) -> Floats:
        ends = self.start + np.asarray(ticks) * self.span / self.ticks_a_span
        return np.asarray(np.floor(ends) if self.in_seconds else np.round(ends, 9))

    def ticks_of(self, dates: Floats) -> Ints:
        """Return the tick of each date.

        A tick includes its end, and an unknown date comes first.
        """
        known = ~np.isnan(dates)
        given = dates[known] if self.in_seconds else dates[known].round(9)
        found = np.ceil((given - self.start) * self.ticks_a_span / self.span).astype(np.int64)
        found -= given <= self._ends(found - 1)
        found += given > self._ends(found)
        ticks = np.full(len(dates), found.min(initial=0) - 1)
        ticks[known] = found
        return ticks

    @cached_property
    def ticks(self) -> int:
        """How many it takes to reach the last date."""
        return int(self.ticks_of(np.array([self.last]))[0])

    def date(self, tick: int) -> float:
        """Return the date at which a tick ends: whole if it can be, as dates are stored."""
        date = min(float(self._ends(tick)), self.last)
        return int(date) if float(date).is_integer() else date

    def moment(self, tick: int) -> Moment:
        return Moment(self.date(tick - 1), self.date(tick - 1 - TICKS_LATELY))
