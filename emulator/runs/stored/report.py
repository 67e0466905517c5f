"""What is reported of a stored run. docs/json.md describes it as JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emulator.graphs.origin import Origin
from emulator.models.measures.opinion_measures import OpinionPicture
from emulator.models.measures.outcomes import Gains, SetGains
from emulator.models.measures.tick_record import Measured, TickRecord
from emulator.models.network import Network
from emulator.records import inline
from emulator.store.catalogue import SettingsChange
from emulator.store.start import Start


@dataclass(frozen=True, kw_only=True)
class GraphNow:
    """The stored graph, which may have been edited since the last tick."""

    users: int
    measured: Measured = inline()
    ungrouped_users: int
    recommended_follows: int
    mixing: dict[str, dict[str, int]]

    def __getitem__(self, name: str) -> float | None:
        """A count or a measure by name."""
        value: float | None = vars(self)[name] if name in vars(self) else self.measured[name]
        return value


@dataclass(frozen=True, kw_only=True)
class Report:
    """A stored run's settings, its records, and its graph as it is now."""

    name: str
    model: str
    settings: dict[str, Any]
    source: dict[str, Any]
    changes: list[SettingsChange]
    tick: int
    graph: GraphNow | None = None
    """This and the gains are left out of an outline."""
    ticks: list[TickRecord]
    gains: Gains | None = None
    by: Mapping[str, SetGains] | None = None
    by_column: str | None = None

    @property
    def origin(self) -> Origin:
        return Origin.stored(self.source)

    @property
    def now(self) -> GraphNow:
        """The measured graph, which an outline lacks."""
        assert self.graph
        return self.graph


@dataclass(frozen=True)
class View:
    """A report with the graph that it measured."""

    report: Report
    network: Network
    opinions: OpinionPicture | None = None
    start: Start | None = None
    """Only the platform keeps it."""
