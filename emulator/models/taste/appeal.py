"""A taste: how much any candidate appeals to any user."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.models.arrays import Floats, Ints
from emulator.models.network import Network
from emulator.models.taste.terms import IN_REPLAYS, TERMS, OwnTerms, Term, no_own_terms, term_values


@dataclass(frozen=True)
class Scale:
    """How a column of numbers was measured as its weight was fitted."""

    spread: float
    """Its standard deviation, which is the unit of a gap."""
    fill: float
    """The term's value for a pair in which a number is missing."""


@dataclass(frozen=True, kw_only=True)
class Taste:
    """The weights by which users judge a candidate.

    A user's own needs only `weights` and `typical`.
    """

    method: str | None = None
    weights: dict[str, float]
    errors: dict[str, float | None] | None = None
    typical: float
    """The mean appeal of the follows that were fitted."""
    follows: int | None = None
    acceptance: float | None = None
    """This and the selectivity come from a log of offers."""
    selectivity: float | None = None
    attention: float | None = None
    """It does too, if the log shows that some offers went unnoticed."""
    own_terms: dict[str, str] | None = None
    """The kind of each of the user's own: equal, gap, shared, cosine or code."""
    own_scales: dict[str, Scale] | None = None
    """That of each column of numbers. It stays as it was fitted, whoever joins later."""
    follow_back: float | None = None
    """For a replay: the share of first moves that were returned within their tick."""
    given: bool | None = None
    """Whether it came from the user, and was not learnt from the run's graph."""

    def weight(self, term: Term) -> float:
        return self.weights[term.name]

    @cached_property
    def is_of_a_replay(self) -> bool:
        """Whether it weighs a replay's terms. Otherwise their names are free for the user's own."""
        ours = self.weights.keys() - (self.own_terms or {})
        return all(term.name in ours for term in IN_REPLAYS)

    @property
    def terms(self) -> tuple[Term, ...]:
        """The built-in terms that it weighs."""
        return TERMS + (IN_REPLAYS if self.is_of_a_replay else ())

    @cached_property
    def vector(self) -> Floats:
        """The weights of those terms, in their order."""
        return np.array(list(map(self.weight, self.terms)), float)

    @property
    def own_names(self) -> list[str]:
        """The terms that --taste-by added."""
        ours = [term.name for term in self.terms]
        return [name for name in self.weights if name not in ours]

    def own_appeal(self, pairs: Ints, own: OwnTerms) -> Floats:
        values = own(pairs) if self.own_names and len(pairs) else {}
        return sum((self.weights[n] * each for n, each in values.items()), np.zeros(len(pairs)))

    def appeal(self, network: Network, pairs: Ints, own: OwnTerms = no_own_terms) -> Floats:
        """Return each candidate's appeal to its user: the weighted sum of all the terms."""
        return term_values(network, pairs, self.terms) @ self.vector + self.own_appeal(pairs, own)
