"""A group's measured utility, and the best responses and equilibria that follow from it.

Up to terms that its own strategy cannot change, a group's utility is

    own + acceptance × reward(own, other)

where the reward is a polynomial: `surface[i][j]` multiplies T_i(2·own − 1)·T_j(2·other − 1), in
Chebyshev's basis. Acceptance factors out, so one surface serves every value of it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import ArrayLike

from emulator.models.arrays import Floats

_STRATEGIES = np.linspace(0, 1, 1001)[1:]
_SAME_POINT = 0.02
"""Strategies this close count as one."""
_RESTING = 0.005
"""A round of best responses that moves a strategy less than this has left it alone."""


def basis(strategies: ArrayLike, degree: int) -> Floats:
    """Chebyshev's polynomials up to that degree, in a row for each strategy."""
    return np.asarray(chebvander(2 * np.asarray(strategies, float) - 1, degree))


@cache
def _grid_basis(degree: int) -> Floats:
    return basis(_STRATEGIES, degree)


def best_responses(surface: ArrayLike, acceptance: float, others: ArrayLike) -> Floats:
    """For each strategy of the other group, the own strategy in (0, 1] of highest utility."""
    surface = np.asarray(surface)
    degree = len(surface) - 1
    rewards = basis(others, degree) @ surface.T @ _grid_basis(degree).T
    return np.asarray(_STRATEGIES[np.argmax(_STRATEGIES + acceptance * rewards, axis=1)])


def best_response(surface: ArrayLike, acceptance: float, other: float) -> float:
    return round(float(best_responses(surface, acceptance, [other])[0]), 3)


@dataclass(frozen=True)
class Equilibria:
    """Where red's and blue's curves of best responses meet. A point is (red's, blue's)."""

    chosen: tuple[float, float]
    """The one whose strategies are most alike; with none, where the curves come closest."""
    spans: list[tuple[tuple[float, float], tuple[float, float]]]
    """Each stretch along which the best-response curves meet, by its two ends."""

    @property
    def unique(self) -> bool:
        if len(self.spans) != 1:
            return False
        first, last = self.spans[0]
        return abs(first[0] - last[0]) <= 5 * _SAME_POINT


def equilibria(red: Floats, blue: Floats, acceptance: float) -> Equilibria:
    """Find every equilibrium of red's and blue's reward surfaces, for that C."""
    reds = _STRATEGIES[1::2]
    blues = best_responses(blue, acceptance, reds)
    drift = best_responses(red, acceptance, blues) - reds
    points = np.column_stack([reds, blues]).round(3)
    crossing = np.append(drift[:-1] * drift[1:] < 0, False) & (np.abs(drift) < _SAME_POINT)
    resting = np.flatnonzero((np.abs(drift) < _RESTING) | crossing)
    if not len(resting):
        return Equilibria(_point(points[np.argmin(np.abs(drift))]), [])
    stretches = np.split(resting, np.flatnonzero(np.diff(reds[resting]) > _SAME_POINT) + 1)
    spans = [(_point(points[part[0]]), _point(points[part[-1]])) for part in stretches]
    # Within a short stretch take the exact crossing; among many, the most even.
    found = Equilibria(_point(points[resting[np.argmin(np.abs(drift[resting]))]]), spans)
    even = resting[np.argmin(np.abs(reds - blues)[resting])]
    return found if found.unique else Equilibria(_point(points[even]), spans)


def symmetric_equilibrium(surface: Floats, acceptance: float) -> float | None:
    """Where one curve, shared by both groups, meets the diagonal. Nearest to 1 if several."""
    gap = np.abs(best_responses(surface, acceptance, _STRATEGIES) - _STRATEGIES)[::-1]
    closest = int(np.argmin(gap))
    return round(float(_STRATEGIES[::-1][closest]), 3) if gap[closest] < _SAME_POINT else None


def _point(pair: Floats) -> tuple[float, float]:
    return float(pair[0]), float(pair[1])
