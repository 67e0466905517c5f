"""What the platform asks of its users. A behaviour answers offers, finds people and drops them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from emulator.models.arrays import Floats, Ints
from emulator.models.base import State, Turn
from emulator.models.network import Network
from emulator.models.taste.appeal import Taste
from emulator.options.models import Platform


@dataclass(frozen=True)
class Behaviour(ABC):
    """How users answer offers, find people and drop follows, on the graph as the tick found it."""

    best_response: ClassVar[str | None] = None

    platform: Platform
    taste: Taste | None = None
    """What fitted users like. It is None for any others, and until it has been learnt."""

    def objection(self, network: Network) -> str | None:
        """Say why users cannot behave so on this graph, if they cannot."""
        return None

    def first_state(self, network: Network) -> State:
        return {}

    def next_state(self, turn: Turn) -> State:
        return turn.state

    @abstractmethod
    def answers(self, turn: Turn, offers: Ints) -> Floats:
        """Return the probability that each offer is accepted, before cross-acceptance."""

    @abstractmethod
    def finds(
        self, turn: Turn, seekers: Ints, accepted: Ints, generator: np.random.Generator
    ) -> Ints:
        """Return a new follow for each seeker that has anyone left to find, sorted."""

    @abstractmethod
    def drops(self, turn: Turn, follows: Ints, generator: np.random.Generator) -> Floats:
        """Return a number for each of these follows. A user gives up its lowest first."""
