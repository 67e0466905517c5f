"""The recommenders that a study plays, each loaded once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from emulator.options.policy import Policy
from emulator.options.study import Comparison, Role, Sweep
from emulator.recommenders import loading
from emulator.recommenders.base import Recommender
from emulator.recommenders.resolved_policy import narrowed


@dataclass(frozen=True, eq=False)
class Contestant:
    """A recommender with its part in a study. It is equal only to itself, whatever its name."""

    number: int
    given: Any
    """As the user gave it: a name, a path, Cypher or a function."""
    recommender: Recommender
    role: Role

    @property
    def name(self) -> str:
        """What results call it: the user's own word for it, if that was a name or a path."""
        is_code = not self.recommender.is_all_in_text or self.given == self.recommender.text
        return self.recommender.name if is_code else str(self.given)

    def policy(self, shared: Policy, everyone: "Sequence[Contestant]") -> Policy:
        """Return its own policy: the shared one, without the parameters meant for the others."""
        rivals = [each.recommender for each in everyone]
        return replace(narrowed(shared, self.recommender, rivals), recommender=self.given)


def of_comparison(comparison: Comparison) -> list[Contestant]:
    """Load a comparison's recommenders, in the order of its entries."""
    return [
        Contestant(entry.number, entry.recommender, loading.load(entry.recommender), entry.role)
        for entry in comparison.entries
    ]


def of_sweep(sweep: Sweep) -> list[Contestant]:
    """Load those that a sweep varies, or the one that it names. With neither there are none."""
    named = sweep.vary.get("recommender") or filter(None, [sweep.options.get("recommender")])
    return [
        Contestant(number, given, loading.load(given), "challenger")
        for number, given in enumerate(named)
    ]
