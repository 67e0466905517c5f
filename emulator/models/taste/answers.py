"""Learning from a log of offers how many are noticed, and how readily those are accepted.

An offer is taken with the chance attention × logistic(a + selectivity × excess appeal), where
logistic(a) is the acceptance. Attention is the ceiling that the share taken nears as appeal grows,
so only a log that has very appealing offers can tell it from acceptance.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emulator.errors import WeaktiesError
from emulator.models.arrays import Bools, Floats, Ints
from emulator.models.network import Network
from emulator.models.taste.appeal import Taste
from emulator.models.taste.fitting import maximise
from emulator.models.taste.terms import OwnTerms

_FEWEST_OF_EACH_ANSWER = 10
_ATTENTIONS_TRIED = 150
_CHI_SQUARED_95 = 1.96**2
_CHI_SQUARED_99 = 6.63


@dataclass(frozen=True)
class LoggedOffers:
    """How many logged offers were fitted on, and the 95% intervals of what they gave."""

    offered: int
    accepted: int
    acceptance_interval: list[float]
    selectivity_interval: list[float]
    attention_interval: list[float] | None = None
    """At 99%. If it reaches 1, the log does not show that any offer went unnoticed."""


class _Tally(NamedTuple):
    """A log, as counts for each level of appeal."""

    excess: Floats
    """The appeal above that of a typical follow."""
    taken: Ints
    declined: Ints


class _Fitted(NamedTuple):
    """The best fit at one attention."""

    attention: float
    log_likelihood: float
    best: Floats
    """The log-odds of the acceptance, and the selectivity."""
    errors: Floats


def fit_answers(
    taste: Taste, own: OwnTerms, network: Network, offers: Ints, accepted: Bools
) -> tuple[Taste, LoggedOffers]:
    """Fit acceptance and selectivity; and attention, if the log shows that it is below 1."""
    from scipy.special import expit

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

    rough = _tally(excess.round(2), accepted)  # So that many fits cost no more with a long log.
    tried = np.geomspace(taken / len(offers) / 2, 1, _ATTENTIONS_TRIED)
    profile = [_fit_at(float(attention), rough) for attention in tried]
    plausible = [each.attention for each, _ in _near_the_best(profile, _CHI_SQUARED_99)]
    shows_attention = max(plausible) < 1
    fits = profile if shows_attention else [_fit_at(1, _tally(excess, accepted))]

    found = max(fits, key=lambda each: each.log_likelihood)
    ends = [
        each.best + side * each.errors * room**0.5
        for each, room in _near_the_best(fits, _CHI_SQUARED_95)
        for side in (-1, 1)
    ]
    log_odds, selectivity = np.column_stack([np.min(ends, axis=0), np.max(ends, axis=0)])
    logged = LoggedOffers(
        offered=len(offers),
        accepted=taken,
        acceptance_interval=expit(log_odds).round(4).tolist(),
        selectivity_interval=selectivity.round(4).tolist(),
        attention_interval=[round(min(plausible), 4), round(max(plausible), 4)],
    )
    learnt = replace(
        taste,
        acceptance=round(float(expit(found.best[0])), 4),
        selectivity=round(float(found.best[1]), 4),
        attention=float(f"{found.attention:.3g}") if shows_attention else None,
    )
    return learnt, logged


def _tally(excess: Floats, accepted: Bools) -> _Tally:
    levels, places = np.unique(excess, return_inverse=True)
    taken = np.bincount(places[accepted], minlength=len(levels))
    return _Tally(levels, taken, np.bincount(places) - taken)


def _near_the_best(fits: list[_Fitted], chi_squared: float) -> list[tuple[_Fitted, float]]:
    """Return the fits that a likelihood-ratio test keeps, each with the room that it has left."""
    most = max(each.log_likelihood for each in fits)
    rooms = [chi_squared - 2 * (most - each.log_likelihood) for each in fits]
    return [(each, room) for each, room in zip(fits, rooms, strict=True) if room > 0]


def _fit_at(attention: float, log: _Tally) -> _Fitted:
    """Fit acceptance and selectivity at one attention. At 1 that is a logistic regression."""
    from scipy.special import expit, log_expit

    design = np.column_stack([np.ones(len(log.excess)), log.excess])
    with np.errstate(divide="ignore"):
        log_unnoticed = np.log(1 - attention)

    def likelihood(parameters: Floats) -> tuple[float, Floats, Floats]:
        log_odds = design @ parameters
        log_taken = np.log(attention) + log_expit(log_odds)
        log_refused = np.log(attention) + log_expit(-log_odds)
        log_not_taken = np.logaddexp(log_unnoticed, log_refused)
        was_noticed = np.exp(log_refused - log_not_taken)  # Of the offers that were not taken.
        slope = log.taken * expit(-log_odds) - log.declined * was_noticed * expit(log_odds)
        weights = (log.taken + log.declined) * was_noticed * expit(log_odds) * expit(-log_odds)
        value = log.taken @ log_taken + log.declined @ log_not_taken
        return float(value), slope @ design, design.T * weights @ design

    best, covariance = maximise(likelihood, 2)
    return _Fitted(attention, likelihood(best)[0], best, np.sqrt(np.diag(covariance)))
