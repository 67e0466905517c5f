"""What really happened in one tick, by the indexes of the graph that is being played."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from emulator.models.arrays import Bools, Floats, Ints, among
from emulator.models.network import Network
from emulator.models.taste.terms import standing


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The real events of one tick of a replay."""

    date: float
    """At which the tick ends."""
    network: Network
    """As the tick found it, with the newcomers."""
    joined: int
    """How many users the graph gained as the tick began."""
    is_new: Bools
    moves: Ints
    """How many first moves each user really made."""
    follows: Ints
    dates: Floats
    to_come: Ints
    """The real follows of this tick and of all later ones, among those who have joined."""
    gained: Callable[[], Ints]
    """Each user's followers from the two ticks before. They may have to be read."""

    @cached_property
    def weighed(self) -> Network:
        """The graph with the traits that a replay's taste weighs. No recommender is shown it."""
        return replace(self.network, traits=standing(self.moves, self.is_new, self.gained()))

    def count_made_anyway(self, accepted: Ints) -> int:
        """Count the accepted offers that the user really followed too, in this tick or later."""
        return int(among(accepted, self.to_come).sum())
