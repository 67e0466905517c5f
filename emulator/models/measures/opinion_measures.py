"""What is measured and drawn of users' opinions."""

from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Floats, sparse_matrix
from emulator.models.network import Network

OPINION = "opinion"
INNER_VIEW = "inner_view"
"""The column's value, which never moves."""
_BINS = 30
_USERS_DRAWN = 600


class Opinions:
    """The opinions of a graph's users, beside those of their followees.

    Only users who have one count: somebody added by hand has none until the next tick.
    """

    def __init__(self, network: Network) -> None:
        values = network.traits[OPINION]
        is_known = np.isfinite(values)
        self.values = values[is_known]
        # About the mean, so that squares of large numbers lose no digits.
        self._centre = float(self.values.mean()) if len(self.values) else 0.0
        centred = np.where(is_known, values - self._centre, 0)
        follows = sparse_matrix(network.follows, network.size, network.size, np.float64)
        counts, sums, squares = (follows @ np.column_stack([is_known, centred, centred**2])).T
        users = is_known & (counts > 0)
        self._own = centred[users]
        self._counts = counts[users]
        self._followees_mean = sums[users] / self._counts
        self._squares = squares[users]

    def polarisation(self) -> float | None:
        """The variance of opinions."""
        return float(self.values.var()) if len(self.values) else None

    def neighbour_correlation(self) -> float | None:
        """The correlation of a user's opinion with its followees' mean. None if either is flat."""
        noise = 1e-7 * np.abs(self.values).max(initial=0)
        if len(self._own) < 2 or min(self._own.std(), self._followees_mean.std()) <= noise:
            return None
        return float(np.corrcoef(self._own, self._followees_mean)[0, 1])

    def disagreement(self) -> float | None:
        """The mean squared difference of opinion across a follow."""
        gaps = self._squares + self._counts * self._own * (self._own - 2 * self._followees_mean)
        return max(0.0, float(gaps.sum() / self._counts.sum())) if len(gaps) else None

    def drawn(self, first: Floats, with_users: bool = True) -> "OpinionPicture":
        """Gather what a plot needs to set these opinions against the `first` ones."""
        edges = np.linspace(first.min(), first.max(), _BINS + 1)
        if not np.ptp(edges):
            edges += np.linspace(-0.5, 0.5, _BINS + 1)
        start, end = (
            (np.histogram(each.clip(edges[0], edges[-1]), edges)[0] / max(1, len(each))).round(5)
            for each in (first, self.values)
        )
        shuffled = np.random.default_rng(0).permutation(len(self._own))
        some = shuffled[: _USERS_DRAWN if with_users else 0]
        own, heard = (
            [float(f"{v:.5g}") for v in each[some] + self._centre]
            for each in (self._own, self._followees_mean)
        )
        return OpinionPicture(edges.tolist(), start.tolist(), end.tolist(), own, heard)


@dataclass(frozen=True)
class OpinionPicture:
    """Histograms of opinions at the start and the end, and a sample for a scatter plot."""

    edges: list[float]
    start: list[float]
    """The share of users in each bin."""
    end: list[float]
    own: list[float]
    """Those of a sample of users, at the end."""
    followees: list[float]
