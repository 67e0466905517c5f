"""What a study is to play. The flags, the API and the printed command all go through this."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal

from emulator import limits
from emulator.errors import SettingError
from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS
from emulator.options.declaring import as_list, check_fields, option
from emulator.options.requirements import Goal, Requirement
from emulator.options.run_options import check_variable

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
        f"Runs of each setting. auto: {FEWEST_AUTO} to {MOST_AUTO}, as the effects on mixing need.",
        10,
        span=(1, limits.SWEEP_RUNS),
    )
    measure: Any = option(
        "texts",
        "Python with measure(graph), for measures of your own. May repeat.",
        metavar="FILE.py",
    )

    def __post_init__(self) -> None:
        check_fields(self)
        object.__setattr__(self, "measure", as_list(self.measure) or None)
        most = MOST_AUTO if self.replicates == "auto" else self.replicates
        if self.seed is not None:
            limits.whole("seed", self.seed, 0, limits.SEED - most * self.rounds)
        object.__setattr__(self, "vary", {name: _listed(v) for name, v in self.vary.items()})
        for name, values in self.vary.items():
            check_variable(self.model, name)
            if not values:
                raise SettingError(f"Give a list of values to vary {name} over.")
        runs = math.prod(map(len, self.axes.values())) * most
        if runs > limits.SWEEP_RUNS:
            raise SettingError(
                f"That study has {runs:,} runs, and the limit is {limits.SWEEP_RUNS:,}. "
                "Use fewer values or replicates."
            )

    @property
    def rounds(self) -> int:
        """How many sets of seeds it may use."""
        return 1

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
    against: Any = option(
        "text",
        "The baseline, usually today's recommender.",
        metavar="RECOMMENDER",
        usual_in_words="none",
    )
    taken: float | None = option(
        "number",
        "Set acceptance so that this share of the baseline's offers is taken.",
        span=(0, 1),
        metavar="SHARE",
    )
    rollout: float | None = option(
        "number",
        "Test each recommender against the baseline or the first, on this share of users.",
        span=(0, 1),
        metavar="SHARE",
    )
    by: str | None = option(
        "text", "Also show who gains by this property of the users.", metavar="COLUMN"
    )

    require: Any = option(
        "texts",
        "Exit with 3 unless the difference from the baseline is surely so. May repeat.",
        metavar="'MEASURE <= +0.01'",
    )
    best: str | None = option(
        "text",
        "Name the setting that passes and is best on this, and confirm it on fresh seeds.",
        metavar="[max:|min:]MEASURE",
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "require", as_list(self.require) or None)
        for each in self.require or ():
            Requirement.parsed(each)
        if "recommender" in self.vary or self.options.get("recommender") is not None:
            raise SettingError(
                "Name the recommenders to compare after the graph, not in an option."
            )
        if self.options.get("events"):
            raise SettingError("Events belong to runs, which a comparison drops. Leave them out.")
        if self.named < self.baseline + 2:
            raise SettingError("Name a recommender to compare with the baseline, such as arm.")
        super().__post_init__()
        if self.taken is not None:
            self._check_taken()
        if self.best is not None:
            Goal.parsed(self.best)
        if self.rollout is not None and (
            self.named < self.old + 2 or (self.against is None and "none" in self.recommenders[1:])
        ):
            raise SettingError(
                "A rollout needs the old recommender, which may be `none`, and then a new one."
            )

    def _check_taken(self) -> None:
        if not self.taken:
            raise SettingError("--taken must be above 0. For 8% of offers, give 0.08.")
        if not self.today:
            raise SettingError(
                "--taken is the share of the baseline's offers that are taken, and `none` makes no "
                "offers. Name today's recommender with --against."
            )
        for each in (ACCEPTANCE, *RULE_OPTIONS):
            if self.options.get(each.name) is not None or each.name in self.vary:
                raise SettingError(f"--taken sets the acceptance, so leave out {each.flag}.")

    @property
    def rounds(self) -> int:
        return 1 + (self.best is not None)

    @property
    def rivals(self) -> list[Any]:
        """Random offers move opinions too, so a verdict on those needs them as a yardstick."""
        has_opinions = self.options.get("opinion") is not None or "opinion" in self.vary
        return self._named + ["random"] * (has_opinions and "random" not in self._named)

    @property
    def named(self) -> int:
        """How many of the rivals are not the yardstick."""
        return len(self._named)

    @property
    def _named(self) -> list[Any]:
        """`none`, any other baseline, and then the rest."""
        first = ["none", *[self.against] * self.baseline]
        return [*first, *(each for each in self.recommenders if each not in first)]

    @property
    def baseline(self) -> int:
        """Its place among the rivals."""
        return int(self.against not in (None, "none"))

    @property
    def old(self) -> int:
        """In a rollout, the old policy's place: the baseline if one is named, or else the first."""
        return int(self.recommenders[0] != "none") if self.against is None else self.baseline

    @property
    def today(self) -> int:
        """The place of the policy that users have now."""
        return self.baseline if self.rollout is None else self.old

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
