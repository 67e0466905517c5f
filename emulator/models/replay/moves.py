"""Who joined in which tick, and who moved first."""

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, flipped, unpack
from emulator.models.network import Network


def joining_ticks(network: Network, ticks: Ints) -> Ints:
    """The tick of each user's first follow, made or received. One with none was always there."""
    joined = np.full(network.size, np.iinfo(np.int64).max)
    for users in unpack(network.follows):
        np.minimum.at(joined, users, ticks)
    return np.where(joined > ticks.max(), ticks.min(), joined)


def reverses(follows: Ints) -> tuple[Ints, Bools]:
    """Where each follow's reverse is among these, and whether it is there at all."""
    wanted = flipped(follows)
    places = follows.searchsorted(wanted).clip(max=len(follows) - 1)
    return places, follows[places] == wanted


def first_moves(follows: Ints, dates: Floats, ticks: Ints) -> Bools:
    """Mark the follows that are not returns.

    Where both directions fall in one tick, the later is a return.
    """
    places, has_reverse = reverses(follows)
    # The coin for a tie goes by the pair alone, so that no other follow can turn it.
    lower = np.minimum(follows, flipped(follows))
    coin = lower.astype(np.uint64)
    for _ in range(3):
        coin = (coin ^ coin >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    loses_toss = (coin >> np.uint64(63)).astype(bool) == (follows == lower)
    is_later = (dates > dates[places]) | (~(dates < dates[places]) & loses_toss)
    return np.asarray(~(has_reverse & (ticks == ticks[places]) & is_later))
