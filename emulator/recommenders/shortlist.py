"""From a scorer's rows to each user's candidates, under a policy."""

import numpy as np

from emulator.models.arrays import Ints, among, first_of_each, rank_among_equals, unpack
from emulator.models.network import Network
from emulator.recommenders.base import Scored
from emulator.recommenders.ranking import best_first, rounded
from emulator.recommenders.resolved_policy import ResolvedPolicy


def shortlist(
    rows: Scored, policy: ResolvedPolicy, network: Network, withheld: Ints, seed: int
) -> Scored:
    """Return each user's top new candidates, or all of them when sampling, sorted by pair.

    Rows for one pair are summed. Then come the cross boost, and the slots of the cross quota.
    """
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows.pairs, kind="stable")]
    starts = first_of_each(rows.pairs)
    with np.errstate(invalid="ignore", over="ignore"):
        scored = Scored(rows.pairs[starts], rounded(np.add.reduceat(rows.scores, starts)))
        if policy.cross_boost != 1:
            boosts = np.where(network.crosses(scored.pairs), policy.cross_boost, 1.0)
            scored = Scored(scored.pairs, rounded(scored.scores * boosts))
    users, candidates = unpack(scored.pairs)
    new = (users != candidates) & ~among(scored.pairs, network.follows)
    scored = scored[new & (scored.scores > 0) & ~among(scored.pairs, withheld)]
    if policy.top is None:
        return scored
    scored = best_first(scored, seed)
    users = unpack(scored.pairs)[0]
    reserved = np.zeros(len(scored), bool)
    if policy.cross_quota:
        cross = np.flatnonzero(network.crosses(scored.pairs))
        reserved[cross[rank_among_equals(users[cross]) < policy.cross_quota]] = True
    top = scored[np.lexsort((~reserved, users))[rank_among_equals(users) < policy.top]]
    return top[np.argsort(top.pairs)]
