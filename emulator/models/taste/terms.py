"""The terms of a taste, each declared once. docs/fitted-users.md describes them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, among, unpack
from emulator.models.network import Network
from emulator.models.paths import paths_between

OwnTerms = Callable[[Ints], Mapping[str, Floats]]
"""The user's own terms, on one graph: by name, a value for each (user, candidate)."""


def no_own_terms(pairs: Ints) -> Mapping[str, Floats]:
    return {}


@dataclass(frozen=True)
class Term:
    """One thing about a candidate that may make a user likelier to follow it."""

    name: str
    count: Callable[[Network, Ints], Ints | Bools | Floats]
    """What it goes by, for each (user, candidate)."""
    is_logarithmic: bool
    """Whether the term is ln(1 + that)."""
    favours: str
    """Whom a positive weight favours, in words, by one `step` of the term."""
    unseen: str
    """What to say of a graph in which it never varies."""

    def scaled(self, counts: Ints | Bools | Floats) -> Floats:
        """Turn what was counted into the term's value."""
        return np.asarray(np.log1p(counts) if self.is_logarithmic else counts, float)

    @property
    def step(self) -> float:
        """The change in the term that `favours` speaks of: a doubling, or 1."""
        return math.log(2) if self.is_logarithmic else 1.0


FOLLOWERS = Term(
    "followers",
    lambda network, pairs: network.followers[unpack(pairs)[1]] - among(pairs, network.follows),
    True,
    "someone with twice the followers",
    "Popularity cannot be weighed: every candidate had as many followers.",
)
PATHS = Term(
    "paths",
    paths_between,
    True,
    "someone followed by one of the people they follow, rather than none,",
    "Shared contacts cannot be weighed: every candidate had as many.",
)
FOLLOWS_BACK = Term(
    "follows_back",
    lambda network, pairs: among(pairs, network.reverse.follows),
    False,
    "someone who follows them",
    "Following back cannot be weighed: no candidate followed the user first.",
)
SAME_GROUP = Term(
    "same_group",
    Network.shares_group,
    False,
    "someone of their own group",
    "Groups cannot be weighed: the graph does not have two.",
)
TERMS = (FOLLOWERS, PATHS, FOLLOWS_BACK, SAME_GROUP)
"""Strangers differ only in the first and the last. The exact, quick ways of fitting (choices.py)
and of finding people unaided (drawing.py) rest on that."""


def _of_candidate(name: str, is_logarithmic: bool, favours: str, unseen: str) -> Term:
    """Make a term that reads the candidate's trait of the same name."""

    def count(network: Network, pairs: Ints) -> Floats:
        return network.traits[name][unpack(pairs)[1]]

    return Term(name, count, is_logarithmic, favours, unseen)


IN_REPLAYS = (
    _of_candidate(
        "active",
        True,
        "someone who makes one follow in the same tick, rather than none,",
        "Being active cannot be weighed: every candidate was as active.",
    ),
    _of_candidate(
        "new",
        False,
        "someone who has just joined",
        "Being new cannot be weighed: nobody joined in the ticks that were fitted.",
    ),
    _of_candidate(
        "trending",
        True,
        "someone who has lately gained one follower, rather than none,",
        "Trending cannot be weighed: every candidate had lately gained as many followers.",
    ),
)
"""These go by the candidate alone, as popularity does, and so keep those ways exact."""


def standing(moves: Ints, is_new: Bools, gained: Ints) -> dict[str, Floats]:
    """Name what the terms of `IN_REPLAYS` read of each user, as a network's traits."""
    counts = zip(IN_REPLAYS, (moves, is_new, gained), strict=True)
    return {term.name: each.astype(float) for term, each in counts}


def term_values(network: Network, pairs: Ints, terms: Sequence[Term]) -> Floats:
    """A row for each (user, candidate), and a column for each term."""
    return np.column_stack([term.scaled(term.count(network, pairs)) for term in terms])


NAMES = tuple(term.name for term in TERMS)
