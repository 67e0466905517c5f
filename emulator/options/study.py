"""What a study is to play. The flags, the API and the printed command all go through this."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal

from emulator import limits
from emulator.errors import SettingError
from emulator.options.catalogue import check_variable
from emulator.options.declaring import check_fields, option

FEWEST_AUTO, MOST_AUTO = 3, 30


@dataclass(frozen=True, kw_only=True)
class Study:
    model: str
    graph: Any
    options: Mapping[str, Any]
    """Those of each run, by name. `seed` is the first replicate's."""
    vary: Mapping[str, Sequence[Any]]
    replicates: int | Literal["auto"] = option(
        "whole or auto",
        f"Runs in each cell. auto: {FEWEST_AUTO} to {MOST_AUTO}, as the effects on mixing need.",
        10,
        span=(1, limits.SWEEP_RUNS),
    )

    def __post_init__(self) -> None:
        check_fields(self)
        most = MOST_AUTO if self.replicates == "auto" else self.replicates
        if self.seed is not None:
            limits.whole("seed", self.seed, 0, limits.SEED - most)
        object.__setattr__(self, "vary", {name: _listed(v) for name, v in self.vary.items()})
        for name, values in self.vary.items():
            check_variable(self.model, name)
            if not values:
                raise SettingError(f"Give a list of values to vary {name} over.")
        runs = math.prod(map(len, self.axes.values())) * most
        if runs > limits.SWEEP_RUNS:
            raise SettingError(
                f"That sweep has {runs:,} runs, and the limit is {limits.SWEEP_RUNS:,}. "
                "Use fewer values or replicates."
            )

    @property
    def seed(self) -> int | None:
        return self.options.get("seed")

    @property
    def axes(self) -> Mapping[str, Sequence[Any]]:
        """Each combination of these values is a cell. The last changes fastest."""
        return self.vary


@dataclass(frozen=True, kw_only=True)
class Sweep(Study):
    average_last: int = option("whole", "Ticks to average in each run.", 1, span=(1, limits.TICKS))
    keep: str | None = None
    """If the runs are to be kept, what their names begin with."""

    def __post_init__(self) -> None:
        if self.options.get("events") and self.keep is None:
            raise SettingError("Events belong to runs, which a sweep drops. Add --keep.")
        super().__post_init__()


@dataclass(frozen=True, kw_only=True)
class Comparison(Study):
    """Each recommender, and `none` before them, under each combination of what else varies."""

    model: str = "platform"
    recommenders: Sequence[Any]
    rollout: float | None = option(
        "number",
        "Test each recommender against the first, on this share of users.",
        span=(0, 1),
        metavar="SHARE",
    )
    by: str | None = option(
        "text", "Also show who gains by this property of the users.", metavar="COLUMN"
    )

    def __post_init__(self) -> None:
        if "recommender" in self.vary or self.options.get("recommender") is not None:
            raise SettingError(
                "Name the recommenders to compare after the graph, not in an option."
            )
        if self.options.get("events"):
            raise SettingError("Events belong to runs, which a comparison drops. Leave them out.")
        if len(self.rivals) < 2:
            raise SettingError("Name at least one recommender to compare with `none`, such as arm.")
        super().__post_init__()
        if self.rollout is not None and (
            len(self.rivals) < self.old + 2 or "none" in self.recommenders[1:]
        ):
            raise SettingError(
                "A rollout needs the old recommender, which may be `none`, and then a new one."
            )

    @property
    def rivals(self) -> list[Any]:
        return ["none", *(each for each in self.recommenders if each != "none")]

    @property
    def old(self) -> int:
        """In a rollout, the old policy's place among the rivals."""
        return int(self.recommenders[0] != "none")

    @property
    def axes(self) -> Mapping[str, Sequence[Any]]:
        return {**self.vary, "recommender": self.rivals}


def _listed(values: Any) -> list[Any]:
    """No more than would pass the limit, since a generator may never end."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        return []
    return list(
        values if isinstance(values, Sized) else itertools.islice(values, limits.SWEEP_RUNS + 1)
    )
