"""Holding a taste against the follows that users really made later."""

import numpy as np

from emulator.errors import WeaktiesError, plural
from emulator.models.arrays import Floats, Ints, unpack
from emulator.models.network import Network
from emulator.models.platform.observed import inside_shares
from emulator.models.randomness import RandomStreams, sample
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices, choices
from emulator.models.taste.drawing import alternatives
from emulator.models.taste.fitting import FEWEST_FOLLOWS, MOST_FOLLOWS, linked
from emulator.models.taste.sampled_choices import ALTERNATIVES
from emulator.models.taste.terms import FOLLOWERS, SAME_GROUP, OwnTerms


def backtest(
    taste: Taste, own: OwnTerms, before: Network, later: Ints, seed: int
) -> dict[str, Floats]:
    """The log-probability of each later follow, under each way of choosing."""
    if len(later) < FEWEST_FOLLOWS:
        raise WeaktiesError(
            f"Only {plural(len(later), 'later follow')} join users who had one by the split, and a "
            f"backtest needs {FEWEST_FOLLOWS}. Split earlier."
        )
    made = choices(
        before, sample(later, MOST_FOLLOWS, RandomStreams(seed, 0)("backtest")), linked(before)
    )
    return {
        "uniform": made.log_chances(np.ones(len(made.kinds))),
        "observed": _as_observed(made, before),
        "fitted": made.log_chances(made.odds(taste.vector))
        + _by_own_terms(taste, own, before, made.pairs, seed),
    }


def _by_own_terms(taste: Taste, own: OwnTerms, network: Network, pairs: Ints, seed: int) -> Floats:
    """What the user's own terms add to each log-probability.

    It comes from a sample, and so is if anything too little.
    """
    from scipy.special import logsumexp

    if not taste.own_names:
        return np.zeros(len(pairs))
    users = unpack(pairs)[0]
    generator = RandomStreams(seed, 0)("alternatives")
    others = alternatives(network, taste, users, ALTERNATIVES, linked(network), generator)
    appeal = taste.own_appeal(np.column_stack([pairs, others]).ravel(), own).reshape(len(pairs), -1)
    return np.asarray(appeal[:, 0] - logsumexp(appeal, axis=1) + np.log(ALTERNATIVES + 1))


def _as_observed(made: Choices, network: Network) -> Floats:
    """The log-probability of each follow for observed users.

    They look inside their group by that group's share, and then in proportion to followers + 1.
    """
    popularity = np.exp(made.values(FOLLOWERS))
    is_inside = made.values(SAME_GROUP) == 1
    inside = made.counts @ (popularity * is_inside)
    outside = made.counts @ (popularity * ~is_inside)
    shares = np.array([*inside_shares(network).values(), 0])
    share = shares[network.membership[unpack(made.pairs)[0]]]
    share = np.where(outside == 0, 1, share * (inside > 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        side = np.where(is_inside[made.chosen], share / inside, (1 - share) / outside)
        return np.asarray(np.log(side * popularity[made.chosen]))
