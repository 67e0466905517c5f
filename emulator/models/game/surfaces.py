"""Fitting reward surfaces to what was measured on drawn graphs."""

from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Floats
from emulator.models.game import utility

_DEGREES = range(2, 7)
_TOLERABLE_MISFIT = 0.01
"""In units of utility, of which a group's own strategy is worth 1."""


@dataclass(frozen=True)
class Samples:
    """What was measured: one row for each drawn graph, and in it red's value and then blue's."""

    strategies: Floats
    rewards: Floats
    cross_residuals: Floats
    """How many more cross follows a member drew than expected."""
    inside_residuals: Floats
    """The same for inside follows, as a share of those possible."""


@dataclass(frozen=True)
class Surface:
    """A polynomial that gives a group's reward, by its own strategy and the other's."""

    degree: int
    coefficients: Floats
    covariance: Floats
    score: float
    """The Bayesian information criterion: lower is better."""
    misfit: float
    """The root mean square of what the polynomial misses, beyond noise."""

    def matrix(self, generator: np.random.Generator | None = None) -> Floats:
        """The coefficients as utility.py takes them.

        With a generator, they are drawn from the fit's uncertainty.
        """
        values = self.coefficients
        if generator is not None:
            values = generator.multivariate_normal(values, self.covariance, check_valid="ignore")
        matrix = np.zeros((self.degree + 1, self.degree + 1))
        matrix[_terms(self.degree)] = values
        return matrix


@dataclass(frozen=True)
class Fit:
    """The reward surfaces of both groups, which may be one and the same."""

    red: Surface
    blue: Surface

    @property
    def shared(self) -> bool:
        return self.red is self.blue

    @property
    def misfit(self) -> float:
        return max(self.red.misfit, self.blue.misfit)

    @property
    def poor(self) -> bool:
        return self.misfit > _TOLERABLE_MISFIT

    def solve(
        self, acceptance: float, generator: np.random.Generator | None = None
    ) -> tuple[float, float]:
        """Find red's and blue's strategies at the equilibrium, for that C."""
        red = self.red.matrix(generator)
        if self.shared and (even := utility.symmetric_equilibrium(red, acceptance)) is not None:
            return even, even
        blue = red if self.shared else self.blue.matrix(generator)
        return utility.equilibria(red, blue, acceptance).chosen

    def interval(self, acceptance: float, generator: np.random.Generator) -> Floats:
        """95% bounds, a row for each group, from solving surfaces that fit about as well."""
        draws = [self.solve(acceptance, generator) for _ in range(200)]
        bounds = np.percentile(draws, [2.5, 97.5], axis=0)
        best = self.solve(acceptance)
        return np.column_stack([np.minimum(bounds[0], best), np.maximum(bounds[1], best)])


def spread_strategies(count: int, generator: np.random.Generator) -> Floats:
    """Draw about `count` pairs of strategies, one in each cell of a grid over (0, 1]².

    Each is near the one before, so that a graph changes little between them.
    """
    side = max(2, round(count**0.5))
    cells = np.array([(i, j if i % 2 else side - 1 - j) for i in range(side) for j in range(side)])
    return np.asarray((cells + 1 - generator.random(cells.shape)) / side)


def fit(samples: Samples) -> Fit:
    """Fit one surface for both groups, unless the samples show that they differ."""
    red, blue, both = (_best_surface(samples, groups) for groups in ([0], [1], [0, 1]))
    return Fit(both, both) if both.score <= red.score + blue.score else Fit(red, blue)


def _terms(degree: int) -> tuple[np.ndarray, ...]:
    """The powers of own and of other in each term of a polynomial of that degree."""
    powers = np.arange(degree + 1)
    return np.nonzero(powers[:, None] + powers <= degree)


def _best_surface(samples: Samples, groups: list[int]) -> Surface:
    """Fit a surface of each degree to those groups' rewards, and keep the one that scores best."""

    def sides(values: Floats) -> Floats:
        """Columns for the group's own value and the other's."""
        return np.concatenate([values[:, [group, 1 - group]] for group in groups])

    strategies = sides(samples.strategies)
    rewards = sides(samples.rewards)[:, 0]
    # These average 0 at any strategies, so regressing on them removes noise and adds no bias.
    noise = np.column_stack([sides(samples.cross_residuals), sides(samples.inside_residuals)])
    controls = np.column_stack([noise, noise * strategies[:, :1], noise * strategies[:, 1:]])
    degrees = [d for d in _DEGREES if d == 2 or 5 * len(_terms(d)[0]) < len(samples.rewards)]
    surfaces = (_regress(strategies, controls, rewards, degree) for degree in degrees)
    return min(surfaces, key=lambda surface: surface.score)


def _regress(strategies: Floats, controls: Floats, rewards: Floats, degree: int) -> Surface:
    """Fit a polynomial by least squares. The `controls` only take noise out."""
    own, other = _terms(degree)
    polynomial = (
        utility.basis(strategies[:, 0], degree)[:, own]
        * utility.basis(strategies[:, 1], degree)[:, other]
    )
    design = np.column_stack([polynomial, controls])
    count, width = design.shape
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ rewards
    residuals = rewards - design @ coefficients
    # White's estimate, since noise differs across the range.
    influence = inverse[: len(own)] * residuals * (count / (count - width)) ** 0.5
    score = count * np.log(np.mean(residuals**2) + 1e-18) + width * np.log(count)
    misfit = _misfit(strategies, residuals)
    return Surface(degree, coefficients[: len(own)], influence @ influence.T, float(score), misfit)


def _misfit(strategies: Floats, residuals: Floats) -> float:
    """Estimate the root mean square of what the polynomial misses.

    Neighbouring samples share that, but not their noise.
    """
    distances = np.linalg.norm(strategies[:, None] - strategies, axis=2)
    np.fill_diagonal(distances, np.inf)
    products = residuals * residuals[np.argmin(distances, axis=1)]
    beyond_doubt = products.mean() - 4 * products.std() / len(products) ** 0.5
    return float(max(0.0, beyond_doubt) ** 0.5)
