"""Taking a glimpse of a run: some users' first offers, and the core of its last graph."""

import numpy as np

from emulator.graphs.drawn_users import drawn_users
from emulator.models.arrays import among, unpack
from emulator.models.measures.run_totals import RunTotals
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams, sample
from emulator.recommenders.base import Scored
from emulator.recommenders.differences import as_lists
from emulator.recommenders.ranking import best_first
from emulator.runs.engine import Outcome
from emulator.studies.glimpses import Glimpse

_USERS_LISTED = 500
_LONGEST_LIST = 20
_USERS_DRAWN = 120


def drawn_part(start: Network, network: Network) -> Network:
    """Return the part of a network among the users who are drawn, who go by the start."""
    return network.only(drawn_users(start, _USERS_DRAWN))


def take_glimpse(first_tick: Outcome, totals: RunTotals, seed: int) -> Glimpse:
    """Keep a glimpse of a run. Runs with one seed serve the same users first, so theirs match."""
    streams = RandomStreams(seed, 1)
    users = sample(first_tick.audience, _USERS_LISTED, streams("evaluated"))
    offers = Scored(first_tick.offered, first_tick.scores)
    theirs = offers[among(unpack(offers.pairs)[0], users)]
    lists = as_lists(best_first(theirs, streams.integer("ties")).pairs)

    # A replay's newcomers had no followers at the start.
    followers = np.pad(totals.start.followers, (0, totals.end.size - totals.start.size))
    in_order = users[np.argsort(-followers[users], kind="stable")].tolist()
    drawn = drawn_part(totals.start, totals.end)
    return Glimpse(
        users=in_order,
        offers=[lists.get(user, [])[:_LONGEST_LIST] for user in in_order],
        follows=drawn.follows.tolist(),
        recommended=drawn.recommended.tolist(),
    )
