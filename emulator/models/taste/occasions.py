"""When the follows that a taste is fitted on were chosen, and what their users could then see."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, distinct, flipped, unpack
from emulator.models.network import Change, Network
from emulator.models.replay.calendar import TICKS_LATELY, Calendar
from emulator.models.replay.moves import first_moves, joining_ticks, reverses
from emulator.models.taste.terms import standing

_HIDDEN_AT_ONCE = 0.01
_NEWEST_SHARE = 0.1


@dataclass(frozen=True)
class Occasion:
    """Some follows, which were chosen in the graph without those `hidden`."""

    pairs: Ints
    hidden: Ints
    present: Bools
    """Who could be chosen."""
    traits: Mapping[str, Floats] = field(default_factory=dict)

    def before(self, network: Network) -> Network:
        """The graph as the users saw it when they chose."""
        return replace(network.changed(Change(removed=self.hidden)), traits=self.traits)


def newest(dates: Floats, share: float = _NEWEST_SHARE) -> Bools:
    """Mark the newest share of the dates, by default a tenth.

    It takes whole dates, and never the oldest, which an unknown date is.
    """
    ordered = np.nan_to_num(dates, nan=-np.inf)
    cut = np.quantile(ordered, 1 - share, method="higher")
    return np.asarray((ordered >= cut) & (ordered > ordered.min()))


def in_turn(
    network: Network, pairs: Ints, present: Bools, mutual: bool, generator: np.random.Generator
) -> list[Occasion]:
    """Hide standing follows a few at a time, so that the graph stays nearly as it is."""
    at_once = max(1, int(_HIDDEN_AT_ONCE * len(network.follows)))
    parts = np.array_split(generator.permutation(pairs), math.ceil(len(pairs) / at_once))
    return [
        Occasion(np.sort(p), distinct(np.append(p, flipped(p) if mutual else p)), present)
        for p in parts
    ]


class Past:
    """The follows before a replay, on its own grid of ticks."""

    def __init__(self, network: Network, dates: Floats, calendar: Calendar) -> None:
        self._network = network
        self._ticks = calendar.ticks_of(dates)
        self._is_first = first_moves(network.follows, dates, self._ticks)
        self._is_recent = newest(self._ticks.astype(float))

    def recent_moves(self) -> tuple[Ints, Ints]:
        """The first moves of the ticks that hold the newest tenth, and the tick of each."""
        which = self._is_first & self._is_recent
        return self._network.follows[which], self._ticks[which]

    def follow_back(self) -> float:
        """The share of recent first moves that were returned within their tick.

        A move whose reverse stood already does not count.
        """
        places, has_reverse = reverses(self._network.follows)
        delay = np.where(has_reverse, self._ticks[places] - self._ticks, 1)
        counted = self._is_first & (delay >= 0) & (self._is_recent | ~self._is_recent.any())
        return round(float((delay[counted] == 0).mean()), 4) if counted.any() else 0.0

    def occasions(self, pairs: Ints) -> Iterator[Occasion]:
        """Yield one occasion for each tick that holds any of these follows."""
        follows = self._network.follows
        size = self._network.size
        ticks = self._ticks
        joined = joining_ticks(self._network, ticks)
        own = ticks[follows.searchsorted(pairs)]
        for tick in distinct(own).tolist():
            movers = unpack(follows[self._is_first & (ticks == tick)])[0]
            followed = unpack(follows[(tick - TICKS_LATELY <= ticks) & (ticks < tick)])[1]
            moves, gained = (np.bincount(each, minlength=size) for each in (movers, followed))
            traits = standing(moves, joined == tick, gained)
            yield Occasion(pairs[own == tick], follows[ticks >= tick], joined <= tick, traits)
