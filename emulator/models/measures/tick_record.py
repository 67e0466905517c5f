"""What is recorded of a graph, and of a tick. docs/measures.md defines each field."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from emulator.models.measures.catalogue import EACH_TICK, OF_OPINIONS, Figure, computed
from emulator.models.measures.counts import Counts
from emulator.models.measures.opinion_measures import OPINION, Opinions
from emulator.models.network import Network
from emulator.records import inline


@dataclass(frozen=True)
class Measured:
    """A graph's counts and measures at one moment."""

    follows: int
    cross_follows: int
    groups: dict[str, int]
    measures: dict[str, Figure] = inline()

    @classmethod
    def of(cls, counts: Counts, network: Network | None = None) -> Self:
        sizes = dict(zip(counts.groups, counts.sizes, strict=True))
        measures = computed(EACH_TICK, counts)
        if network and OPINION in network.traits:
            measures |= computed(OF_OPINIONS, Opinions(network))
        return cls(int(counts.followees.sum()), counts.cross, sizes, measures)

    def among(self, names: Iterable[str]) -> list[str]:
        """Return those of some measures that it has."""
        return [name for name in names if name in self.measures]

    def __getitem__(self, name: str) -> float | None:
        """A count or a measure by name. None if it is undefined, or newer than the record."""
        value = vars(self).get(name, self.measures.get(name))
        assert not isinstance(value, dict)
        return value

    def by_group(self, name: str) -> dict[str, float | None]:
        values = self.measures[name]
        assert isinstance(values, dict)
        return values


@dataclass(frozen=True, kw_only=True)
class TickRecord:
    """What happened in one tick, and the graph that it left."""

    tick: int
    date: float | None = None
    """When the tick ends. This and the next four are there in a replay."""
    users: int | None = None
    joined: int | None = None
    active: int | None = None
    anyway: int | None = None
    acceptance: float
    strategy: dict[str, float] | None
    offered: int
    accepted: int
    cross_offered: int
    cross_accepted: int
    offered_by_group: dict[str, int]
    accepted_by_group: dict[str, int]
    exposure_by_group: dict[str, int]
    offer_gini: float | None
    added: int
    removed: int
    cohorts: dict[str, int] | None = None
    """This and the next three are there during a rollout."""
    offered_by_cohort: dict[str, int] | None = None
    accepted_by_cohort: dict[str, int] | None = None
    cross_accepted_by_cohort: dict[str, int] | None = None
    graph: Measured = inline()

    def __getitem__(self, name: str) -> float | None:
        """A count or a measure by name."""
        value: float | None = vars(self)[name] if name in vars(self) else self.graph[name]
        return value
