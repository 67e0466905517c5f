"""What the tick loop asks of a model. A model says what changes; it stores nothing."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol, TypedDict

import numpy as np

from emulator.models.arrays import Floats, Ints
from emulator.models.measures.run_totals import RunTotals
from emulator.models.measures.tick_record import Measured, TickRecord
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.calendar import Moment
from emulator.models.replay.scene import Scene
from emulator.models.taste.terms import OwnTerms, no_own_terms


class State(TypedDict, total=False):
    """What a model carries from tick to tick, as JSON."""

    strategy: dict[str, float]
    """Each group's. It goes into each record."""
    utility: dict[str, list[list[float]]]
    """Each group's reward surface, where best responses are measured."""
    opinion_range: float
    """That of tick 0, of which confidence is a share."""


@dataclass(frozen=True)
class Turn:
    """All that a model is told at one step of a tick."""

    streams: RandomStreams
    acceptance: float
    network: Network
    state: State
    own_terms: OwnTerms = no_own_terms
    scene: Scene | None = None
    """What really happened in this tick, if it is a replay's."""


class LiveGraph(Protocol):
    """The graph that is being played, as far as a model needs it in order to let users join."""

    network: Network

    @property
    def first_ids(self) -> list[str]: ...

    def apply(self, change: Change) -> None: ...

    def follow_times(self) -> tuple[Floats, Ints]: ...


class Dynamics(ABC):
    """A model's rules. In each tick the loop calls these steps, in this order:

    `open_tick`, `act`, `audience`, `chances`, `settle`, `conclude` and `add_to_record`.
    """

    forgets_offers: ClassVar[bool] = False
    """Whether the next tick undoes all that a tick's offers did."""
    dates_follows: ClassVar[bool] = False
    """Whether a new follow gets `since`."""

    @property
    def traits(self) -> tuple[str, ...]:
        """The users' properties that the model reads back."""
        return ()

    @property
    def best_response(self) -> str | None:
        """How groups choose their strategies, if they do: "formula" or "measured"."""
        return None

    @property
    def follows_to_come(self) -> int:
        """How many follows the graph is known in advance to gain."""
        return 0

    def moment(self, tick: int) -> Moment | None:
        """Return the real dates that users' code is told in a tick, if ticks have dates."""
        return None

    def new_totals(self, start: Network) -> RunTotals:
        """Return the object in which a study adds up a run's ticks."""
        return RunTotals(start)

    @abstractmethod
    def begin(self, streams: RandomStreams, given: Network | None) -> tuple[Network, State]:
        """Return the graph and the state of tick 0.

        A graph is given only if the model takes one.
        """

    def open_tick(self, turn: Turn, graph: LiveGraph) -> Turn:
        """Let any new users join the graph, and return the turn for the rest of the tick."""
        return turn

    @abstractmethod
    def act(self, turn: Turn) -> tuple[Change, State]:
        """Return what users do before the recommender runs, and the new state."""

    @abstractmethod
    def controller_gains(self, measure: str, first: Measured) -> tuple[float, float]:
        """Return the default gain and damping for steering a measure, given tick 0's."""

    def audience(self, turn: Turn) -> Ints:
        """Return the users to whom the recommender makes offers."""
        return np.arange(turn.network.size)

    def chances(self, turn: Turn, offers: Ints) -> Floats:
        """Return the probability that each offer is accepted."""
        return np.full(len(offers), turn.acceptance)

    def settle(self, turn: Turn, audience: Ints, accepted: Ints) -> Change:
        """Return what users do once the offers are answered."""
        return Change(recommended=accepted)

    def conclude(self, turn: Turn, audience: Ints) -> Change:
        """Return what happens once the tick's follows are made. `turn` has the graph with those."""
        return Change()

    def add_to_first_record(self, record: TickRecord, network: Network) -> TickRecord:
        """Return the record of tick 0, with any figures that only this model has."""
        return record

    def add_to_record(
        self, record: TickRecord, turn: Turn, audience: Ints, accepted: Ints
    ) -> TickRecord:
        """Return a later tick's record, with any figures that only this model has."""
        return record

    def objection(self, network: Network, ids: list[str]) -> str | None:
        """Say why the model cannot run on this graph, which someone may have edited."""
        return None


def cross_pairs(sizes: Mapping[str, int]) -> int:
    """Count the ordered pairs of users who are in different groups."""
    return sum(sizes.values()) ** 2 - sum(size**2 for size in sizes.values())
