"""Where a graph came from. It travels with the graph, into a run and out again by run:NAME."""

from dataclasses import dataclass, field
from typing import Any, Self

from emulator.records import from_json, inline


@dataclass(frozen=True, kw_only=True)
class OwnNames:
    """What a graph's source calls things, and how it holds them. An app's query means these."""

    user_label: str | None = None
    follow_type: str | None = None
    absent_types: list[str] | None = None
    """Those that recommenders named, and that the source was found to lack."""
    id_column: str | None = None
    has_text_ids: bool | None = None
    """True if the source says so. Otherwise ids that are all digits are taken for numbers."""
    group_values: dict[str, Any] | None = None
    """The source's value for each group, where that is not simply its name."""
    casts: dict[str, str] | None = None
    """For each property that was a date or a duration, the function that reads it from our text."""
    is_undirected: bool | None = None
    """Whether each edge of the source became two follows."""


@dataclass(frozen=True, kw_only=True)
class Brought:
    """The names in a graph's links."""

    types: list[str] = field(default_factory=list)
    thing_labels: list[str] = field(default_factory=list)
    user_labels: list[str] = field(default_factory=list)
    """Those that some users have in their source, beside the one that they all have."""
    thing_properties: list[str] = field(default_factory=list)
    link_properties: list[str] = field(default_factory=list)
    follow_properties: list[str] = field(default_factory=list)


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
    own_names: OwnNames | None = None
    brought: Brought | None = None
    """Set once it is in a run, if it has links."""
    ended_follows: int | None = None
    """How many the source had that have ended, and so were left out."""
    plain_dates: bool | None = None
    """True if its dates are plain numbers, though large enough to pass for dates."""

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
