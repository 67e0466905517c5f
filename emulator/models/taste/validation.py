"""Holding a taste against what users really did: later follows, or answers to offers."""

from dataclasses import dataclass, replace

import numpy as np

from emulator.errors import WeaktiesError, plural
from emulator.models.arrays import Bools, Floats, Ints, unpack
from emulator.models.network import Network
from emulator.models.platform.observed import inside_shares
from emulator.models.randomness import RandomStreams, sample
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices, choices
from emulator.models.taste.drawing import alternatives
from emulator.models.taste.fitting import FEWEST_FOLLOWS, MOST_FOLLOWS, linked, maximise
from emulator.models.taste.sampled_choices import ALTERNATIVES
from emulator.models.taste.terms import FOLLOWERS, SAME_GROUP, OwnTerms

_FEWEST_OF_EACH_ANSWER = 10


@dataclass(frozen=True)
class LoggedOffers:
    """How many logged offers were fitted on, and the 95% intervals of what they gave."""

    offered: int
    accepted: int
    acceptance_interval: list[float]
    selectivity_interval: list[float]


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


def fit_answers(
    taste: Taste, own: OwnTerms, network: Network, offers: Ints, accepted: Bools
) -> tuple[Taste, LoggedOffers]:
    """Fit acceptance and selectivity, by logistic regression of answers on appeal − typical."""
    from scipy.special import expit, log_expit

    taken = int(accepted.sum())
    if min(taken, len(offers) - taken) < _FEWEST_OF_EACH_ANSWER:
        raise WeaktiesError(
            f"The log has {taken:,} accepted offers and {len(offers) - taken:,} declined, and a "
            f"fit needs {_FEWEST_OF_EACH_ANSWER} of each. Log more offers, declined ones too."
        )
    excess = taste.appeal(network, offers, own) - taste.typical
    if np.ptp(excess) < 1e-9:
        raise WeaktiesError(
            "All the logged offers have the same appeal, so they say nothing of selectivity. "
            "Log a wider range of candidates."
        )
    design = np.column_stack([np.ones(len(excess)), excess])

    def likelihood(parameters: Floats) -> tuple[float, Floats, Floats]:
        log_odds = design @ parameters
        chances = expit(log_odds)
        value = log_expit(np.where(accepted, log_odds, -log_odds)).sum()
        return value, (accepted - chances) @ design, design.T * (chances * (1 - chances)) @ design

    best, covariance = maximise(likelihood, 2)
    bounds = best[:, None] + np.sqrt(np.diag(covariance))[:, None] * [-1.96, 1.96]
    acceptance = round(float(expit(best[0])), 4)
    selectivity = round(float(best[1]), 4)
    intervals = (each.round(4).tolist() for each in (expit(bounds[0]), bounds[1]))
    logged = LoggedOffers(len(offers), taken, *intervals)
    return replace(taste, acceptance=acceptance, selectivity=selectivity), logged
