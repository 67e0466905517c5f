"""What far-sighted groups expect under ARM, for any two strategies. Numbers may be arrays."""

from dataclasses import dataclass
from typing import Any, NamedTuple

GROUPS = ("red", "blue")
MEASURES = ("segregation", "assortativity", "modularity")


class Steering(NamedTuple):
    """How C is steered: each tick it moves by `gain` × (the `measure` − `target`)."""

    measure: str
    target: float
    gain: float


@dataclass(frozen=True)
class Setting:
    """The game as one group sees it. Its own size comes first in `sizes`.

    In each method, `own` and `other` are the two groups' strategies p, and `acceptance` is C.
    """

    sizes: tuple[int, int]
    discount: float
    steering: Steering | None = None

    @property
    def turned(self) -> "Setting":
        """The same game as the other group sees it."""
        return Setting(self.sizes[::-1], self.discount, self.steering)

    def utility(self, own: Any, other: Any, acceptance: Any) -> Any:
        """The expected utility of a member, up to a constant. docs/game.md has the three terms."""
        ratio = self.sizes[1] / self.sizes[0]
        exposure = other * (ratio * (1 - other) + 1 - own)
        return own - ratio * other + acceptance * (exposure + own * (1 - own))

    def measured(self, measure: str, own: Any, other: Any, acceptance: Any) -> Any:
        """The value of one of `MEASURES` on the expected counts of follows."""
        ours, theirs = self.sizes
        out = _cross_follows(ours, theirs, own, other, acceptance)
        back = _cross_follows(theirs, ours, other, own, acceptance)
        if measure == "segregation":
            return 1 - (out + back) / (2 * ours * theirs)
        inside = ours * (ours - 1) * own
        beyond = theirs * (theirs - 1) * other
        excess = 2 * (inside * beyond - out * back)
        if measure == "modularity":
            return excess / (inside + beyond + out + back) ** 2
        return excess / ((inside + out) * (out + beyond) + (back + beyond) * (inside + back))

    def next_acceptance(self, own: Any, other: Any, acceptance: Any) -> Any:
        if self.steering is None:
            return acceptance
        measure, target, gain = self.steering
        return acceptance + gain * (self.measured(measure, own, other, acceptance) - target)


def _cross_follows(ours: int, theirs: int, own: Any, other: Any, acceptance: Any) -> Any:
    """The expected follows from one group to the other: its own, and those taken from ARM."""
    paths = own * (ours * (1 - own) + theirs * (1 - other))
    return ours * (1 - own) + acceptance * paths * (1 - (1 - own) / theirs)


@dataclass(frozen=True)
class Response:
    """A group's rule: base + to_other × the other's p + to_acceptance × C + to_inverse / C."""

    base: float
    to_other: float
    to_acceptance: float = 0
    to_inverse: float = 0

    def unclipped(self, other: Any, acceptance: Any) -> Any:
        leaning = self.to_acceptance * acceptance + self.to_inverse / (acceptance + 1e-12)
        return self.base + self.to_other * other + leaning

    def __call__(self, other: float, acceptance: float) -> float:
        return min(1.0, max(0.0, self.unclipped(other, acceptance)))
