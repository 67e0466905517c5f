"""Learning a taste from a graph, by a conditional logit (Overgoor, Benson and Ugander, 2019)."""

from collections.abc import Callable

import numpy as np

from emulator.errors import WeaktiesError, plural
from emulator.models.arrays import Bools, Floats, Ints, unpack
from emulator.models.measures.structure import is_mutual
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams, sample
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices, choices
from emulator.models.taste.terms import TERMS
from emulator.options.taste import LARGEST_WEIGHT

MOST_FOLLOWS = 2_000
FEWEST_FOLLOWS = 30
_NEWEST_SHARE = 0.1
_RIDGE = 0.01
"""Keeps a weight finite when every follow agrees on its term, and at 0 when that never varies."""


class CannotFit(WeaktiesError):
    def __init__(self, reason: str) -> None:
        super().__init__(
            f"No taste can be learnt from this graph: {reason}. Use a larger or more varied graph, "
            "bring a taste from another with --taste FILE, or use --behaviour observed."
        )


def linked(network: Network) -> Bools:
    return network.followers + network.followees > 0


def before_and_after(network: Network, later: Bools) -> tuple[Network, Ints]:
    """The graph without its `later` follows, and those of them between users that it links."""
    newer = network.follows[later]
    before = network.changed(Change(removed=newer))
    users, others = unpack(newer)
    return before, newer[linked(before)[users] & linked(before)[others]]


def newest(dates: Floats) -> Bools:
    """The newest tenth, in whole dates and never the oldest. An unknown date is the oldest."""
    ordered = np.nan_to_num(dates, nan=-np.inf)
    cut = np.quantile(ordered, 1 - _NEWEST_SHARE, method="higher")
    return np.asarray((ordered >= cut) & (ordered > ordered.min()))


def fit_taste(
    network: Network, dates: Floats | None, seed: int = 0, present: Bools | None = None
) -> Taste:
    """`present` are the users who could be followed; by default all."""
    generator = RandomStreams(seed, 0)("taste")
    if len(network.follows) < FEWEST_FOLLOWS:
        follows = plural(len(network.follows), "follow")
        raise CannotFit(f"it has {follows}, and a fit needs {FEWEST_FOLLOWS}")
    if dates is not None and (later := newest(dates)).any():
        before, latest = before_and_after(network, later)
        if len(latest) < FEWEST_FOLLOWS:
            raise CannotFit(
                f"only {len(latest)} of its newest follows join users who had one before, and a "
                f"fit needs {FEWEST_FOLLOWS}. Without --date it is fitted as a snapshot"
            )
        made = choices(before, sample(latest, MOST_FOLLOWS, generator), linked(before))
        return _fitted(made, "dated", 1)
    everyone = np.ones(network.size, bool) if present is None else present
    standing = sample(network.follows, MOST_FOLLOWS, generator)
    # A standing follow was both chosen and kept, and taste acts on each, so each gets half.
    return _fitted(choices(network, standing, everyone, is_mutual(network)), "snapshot", 0.5)


def _fitted(made: Choices, method: str, share: float) -> Taste:
    if len(set(made.chosen.tolist())) <= len(TERMS):
        raise CannotFit("it is too regular, since its follows are nearly all alike")
    chosen = made.kinds[made.chosen]

    def likelihood(weights: Floats) -> tuple[float, Floats, Floats]:
        odds = made.odds(weights)
        totals = made.counts @ odds
        weighted = made.kinds * odds[:, None]
        means = made.counts @ weighted / totals[:, None]
        squares = made.kinds.T @ (weighted * (made.counts.T @ (1 / totals))[:, None])
        value = (chosen @ weights).sum() - np.log(totals).sum()
        value -= len(totals) * (made.kinds @ weights).max()
        return value, (chosen - means).sum(axis=0), squares - means.T @ means

    weights, covariance = maximise(likelihood, len(TERMS))
    varies = np.diag(likelihood(np.zeros(len(TERMS)))[2]) > 1e-6
    if not varies.any() or np.abs(share * weights).max() > LARGEST_WEIGHT:
        raise CannotFit("it is too regular, since one rule decides every follow")
    # Rounded, so that the last digits of another machine's arithmetic cannot change a run.
    weights = np.where(varies, share * weights, 0).round(4) + 0.0
    errors = (share * np.sqrt(np.diag(covariance))).round(4)
    names = [term.name for term in TERMS]
    return Taste(
        method=method,
        weights=dict(zip(names, weights.tolist(), strict=True)),
        errors={name: float(errors[at]) if varies[at] else None for at, name in enumerate(names)},
        typical=round(float((chosen @ weights).mean()), 4),
        follows=len(chosen),
    )


def maximise(
    likelihood: Callable[[Floats], tuple[float, Floats, Floats]], size: int
) -> tuple[Floats, Floats]:
    """The best parameters and their covariance, given a log-likelihood, slope and information."""
    from scipy.optimize import minimize

    seen: dict[bytes, tuple[float, Floats, Floats]] = {}

    def cost(at: Floats) -> tuple[float, Floats, Floats]:
        if at.tobytes() not in seen:
            value, slope, information = likelihood(at)
            seen[at.tobytes()] = (
                float(_RIDGE * (at @ at) / 2 - value),
                _RIDGE * at - slope,
                _RIDGE * np.eye(size) + information,
            )
        return seen[at.tobytes()]

    best = minimize(
        lambda at: cost(at)[:2],
        np.zeros(size),
        jac=True,
        hess=lambda at: cost(at)[2],
        method="trust-exact",
        options={"gtol": 1e-6},
    ).x
    return best, np.asarray(np.linalg.inv(cost(best)[2]), float)
