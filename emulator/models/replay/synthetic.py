"""A made-up history for a grown graph: when its follows were made, returns, and triangles."""

import numpy as np

from emulator.models.arrays import Floats, Ints, first_of_each, pack, unpack
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams

_FIRST_DAY = 1_704_067_200
"""2024-01-01."""
_DAY = 86_400
_ROUNDS = 40
_DELAY_OF_A_RETURN = 0.001
"""As a share of the whole history."""


def with_history(
    network: Network, follow_back: float, closure: float, seed: int
) -> tuple[Ints, Floats]:
    """Make up when each follow was made. Returns the follows, and their times from 0 to 1.

    Users join at a steady rate, in their order. A share `closure` of follows is turned to a
    followee's followee, and a share `follow_back` is soon returned.
    """
    generator = RandomStreams(seed, 0)("history")
    users, others = unpack(network.follows)
    joined = users / network.size
    times = joined + (1 - joined) * generator.random(len(users)) ** 3
    times[first_of_each(users)] = joined[first_of_each(users)]
    rounds = np.where(generator.random(len(users)) < closure, (times * _ROUNDS).astype(int), 0)
    for number in range(1, _ROUNDS if closure else 0):
        earlier = times * _ROUNDS < number
        closing = np.flatnonzero(rounds == number)
        offsets = users[earlier].searchsorted(np.arange(network.size + 1))
        targets = others[earlier]
        reached = users[closing]
        for _ in range(2):
            choices = np.diff(offsets)[reached]
            closing, reached, choices = (each[choices > 0] for each in (closing, reached, choices))
            reached = targets[offsets[reached] + generator.integers(choices)]
        is_other = reached != users[closing]
        others[closing[is_other]] = reached[is_other]
    returned = generator.random(len(users)) < follow_back
    later = times[returned] + generator.exponential(_DELAY_OF_A_RETURN, returned.sum())
    follows = np.append(pack(users, others), pack(others[returned], users[returned]))
    times = np.append(times, later.clip(max=1))
    order = np.lexsort((times, follows))
    kept = order[first_of_each(follows[order])]
    return follows[kept], times[kept]


def as_dates(times: Floats, days: int) -> Floats:
    """Spread times from 0 to 1 over so many days, as seconds since 1970."""
    return np.asarray(np.floor(_FIRST_DAY + times * days * _DAY))
