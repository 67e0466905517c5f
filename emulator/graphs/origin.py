"""Where a graph came from. It travels with the graph, into a run and out again by run:NAME."""

from dataclasses import dataclass
from typing import Any, Self

from emulator.records import from_json, inline


@dataclass(frozen=True)
class Origin:
    """A run stores it as its `source`."""

    graph: str | None
    """Its path or name. None if it was drawn, or given as an object."""
    reading: dict[str, Any] = inline()
    """The options that it was read with."""
    group_column: str | None = None
    mutual: bool | None = None
    """Whether every follow was returned before any tick was played. Set once it is in a run."""

    @classmethod
    def stored(cls, source: Any) -> Self:
        return from_json(cls, {"graph": None, **source})

    @property
    def colours(self) -> dict[str, str]:
        return dict(self.reading.get("colours", {}))

    @property
    def began_mutual(self) -> bool:
        # Format 1 kept only the option.
        return bool(self.mutual or self.reading.get("undirected"))
