"""Learning a taste from a graph, by a conditional logit (Overgoor, Benson and Ugander, 2019)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emulator.errors import WeaktiesError, plural
from emulator.models.arrays import Bools, Floats, Ints, unpack
from emulator.models.measures.structure import is_mutual
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams, sample
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices, choices
from emulator.models.taste.sampled_choices import (
    Occasion,
    SampledChoices,
    TermsWithout,
    in_turn,
    sampled_choices,
)
from emulator.models.taste.terms import NAMES, TERMS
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


class Fitting:
    """A graph's follows as choices, and the tastes that explain them."""

    def __init__(
        self, network: Network, dates: Floats | None, seed: int = 0, present: Bools | None = None
    ) -> None:
        """`present` are the users who could be followed; by default all."""
        self._network, self._streams = network, RandomStreams(seed, 0)
        if len(network.follows) < FEWEST_FOLLOWS:
            follows = plural(len(network.follows), "follow")
            raise CannotFit(f"it has {follows}, and a fit needs {FEWEST_FOLLOWS}")
        if dates is not None and (later := newest(dates)).any():
            before, latest = before_and_after(network, later)
            if len(latest) < FEWEST_FOLLOWS:
                raise CannotFit(
                    f"only {len(latest)} of its newest follows join users who had one before, and "
                    f"a fit needs {FEWEST_FOLLOWS}. Without --date it is fitted as a snapshot"
                )
            pairs, self._present = (
                sample(latest, MOST_FOLLOWS, self._streams("taste")),
                linked(before),
            )
            self._method, self._share = "dated", 1.0
            self._occasions = [Occasion(pairs, network.follows[later])]
            made = choices(before, pairs, self._present)
        else:
            pairs, mutual = (
                sample(network.follows, MOST_FOLLOWS, self._streams("taste")),
                is_mutual(network),
            )
            self._present = np.ones(network.size, bool) if present is None else present
            # A standing follow was both chosen and kept, and taste acts on each, so each gets half.
            self._method, self._share = "snapshot", 0.5
            self._occasions = in_turn(network, pairs, mutual, self._streams("turns"))
            made = choices(network, pairs, self._present, mutual)
        if len(set(made.chosen.tolist())) <= len(TERMS):
            raise CannotFit("it is too regular, since its follows are nearly all alike")
        self.usual = self.taste(made)
        """By the four usual terms alone."""

    def sampled(self, terms_without: TermsWithout) -> SampledChoices:
        unhalved = {name: weight / self._share for name, weight in self.usual.weights.items()}
        known = replace(self.usual, weights=unhalved), terms_without, self._streams("alternatives")
        return sampled_choices(self._network, self._occasions, self._present, *known)

    def evidence_for(self, taste: Taste, wider: SampledChoices) -> float:
        """For adding the last term to that taste: Rao's score statistic, which needs no new fit."""
        weights = np.append(list(taste.weights.values()), 0) / self._share
        _, slope, information = wider.likelihood(weights)
        information += _RIDGE * np.eye(len(weights))
        explained = np.linalg.solve(information[:-1, :-1], information[:-1, -1])
        left = information[-1, -1] - explained @ information[:-1, -1]
        return float((slope[-1] - explained @ slope[:-1]) ** 2 / left)

    def gain_of_last(self, wider: SampledChoices) -> tuple[float, float]:
        """That term's weight, and what it adds to the mean log-probability of a follow."""
        narrower, values = replace(wider, kinds=wider.kinds[:, :-1]), []
        for made in (narrower, wider):
            weights, _ = maximise(made.likelihood, made.kinds.shape[1])
            values.append(made.likelihood(weights)[0] / len(made.chosen))
        return round(float(self._share * weights[-1]), 4), round(float(values[1] - values[0]), 4)

    def taste(self, made: Choices) -> Taste:
        names = [*NAMES, *(made.own_names if isinstance(made, SampledChoices) else ())]
        weights, covariance = maximise(made.likelihood, len(names))
        varies = np.diag(made.likelihood(np.zeros(len(names)))[2]) > 1e-6
        if not varies.any() or np.abs(self._share * weights).max() > LARGEST_WEIGHT:
            if (strongest := names[np.abs(weights).argmax()]) not in NAMES:
                raise WeaktiesError(
                    f"The term {strongest!r} would get a weight beyond {LARGEST_WEIGHT}. Scale it "
                    "up, so that its values differ by about 1."
                )
            raise CannotFit("it is too regular, since one rule decides every follow")
        # Rounded, so that the last digits of another machine's arithmetic cannot change a run.
        weights = np.where(varies, self._share * weights, 0).round(4) + 0.0
        errors = (self._share * np.sqrt(np.diag(covariance))).round(4)
        return Taste(
            method=self._method,
            weights=dict(zip(names, weights.tolist(), strict=True)),
            errors={n: float(errors[at]) if varies[at] else None for at, n in enumerate(names)},
            typical=round(float((made.kinds[made.chosen] @ weights).mean()), 4),
            follows=len(made.chosen),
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
