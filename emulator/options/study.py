"""What a study is to play. The flags, the API and the printed command all go through this."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from emulator import limits
from emulator.errors import SettingError
from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS
from emulator.options.baseline import INTERVENTIONS, LIST_LENGTH, PARAMETER, parse_against_options
from emulator.options.declaring import as_list, check_fields, option
from emulator.options.requirements import Goal, Requirement
from emulator.options.run_options import check_variable

FEWEST_AUTO = 3
MOST_AUTO = 30
_ROBUST_SETS = 4
"""The assumptions as given, and three others."""

Role = Literal["none", "baseline", "challenger", "yardstick"]
"""A recommender's part in a comparison.

- none: no recommender at all. It is always played, and is the baseline unless another is named.
- baseline: the one that --against names, from which differences are measured.
- challenger: one that is being judged.
- yardstick: `random`, played beside a verdict on opinions though nobody named it.
"""


class Entry(NamedTuple):
    """A recommender as it was entered in a comparison."""

    number: int
    """What tells it from the others, since two may have one name."""
    recommender: Any
    role: Role


@dataclass(frozen=True, kw_only=True)
class Study:
    """Many runs: `replicates` of them for each combination of the values in `vary`."""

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
        for name, values in self.vary.items():
            check_variable(self.model, name)
            if not values:
                raise SettingError(f"Give a list of values to vary {name} over.")
        runs = self.cell_count * most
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
    def cell_count(self) -> int:
        """How many sets of runs it has, each with its own settings."""
        return math.prod(map(len, self.vary.values()))


@dataclass(frozen=True, kw_only=True)
class Sweep(Study):
    """A study of any model, which reports where each combination of values ends up."""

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
    against_option: Mapping[str, object] | None = option(
        "parameters",
        "Set top, an intervention or a param.KEY for the baseline alone. May repeat.",
    )
    taken: float | None = option(
        "number",
        "The share of today's offers that is taken. Sets acceptance, or --attention auto.",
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
    robust: bool = option(
        "flag", "Repeat it with less choosy users, with longer lists and with a longer run.", False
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
        if self.against_option and self.against in (None, "none"):
            raise SettingError("--against-option is for a baseline. Name one with --against.")
        parse_against_options(self.against_option or {})
        if not self.challengers:
            raise SettingError("Name a recommender to compare with the baseline, such as arm.")
        super().__post_init__()
        if self.taken is not None:
            self._check_taken()
        if self.best is not None:
            Goal.parsed(self.best)
        if self.rollout is not None:
            self._check_rollout()

    def _check_rollout(self) -> None:
        has_new_policy = any(each.number != self.today.number for each in self.challengers)
        has_none_as_new = self.against is None and "none" in self.recommenders[1:]
        if not has_new_policy or has_none_as_new:
            raise SettingError(
                "A rollout needs the old recommender, which may be `none`, and then a new one."
            )

    def _check_taken(self) -> None:
        if not self.taken:
            raise SettingError("--taken must be above 0. For 8% of offers, give 0.08.")
        if self.today.role == "none" and len(self.challengers) > 1:
            raise SettingError(
                "--taken is the share of one recommender's offers that are taken. Name today's "
                "with --against, or compare only one."
            )
        if self.finds_attention:
            if "attention" in self.vary:
                raise SettingError("--attention auto finds one value, so do not vary it too.")
            return
        for each in (ACCEPTANCE, *RULE_OPTIONS):
            if self.options.get(each.name) is not None or each.name in self.vary:
                raise SettingError(
                    f"--taken sets the acceptance, so leave out {each.flag}. Or add --attention "
                    "auto, and it sets that."
                )

    @property
    def finds_attention(self) -> bool:
        """Whether --taken is met by setting attention, and not acceptance."""
        return self.taken is not None and self.options.get("attention") == "auto"

    @property
    def taken_from(self) -> Entry:
        """The one whose share of offers taken is known: today's, or else the only challenger."""
        return self.challengers[0] if self.today.role == "none" else self.today

    @property
    def rounds(self) -> int:
        return 1 if self.best is None else 2

    @property
    def cell_count(self) -> int:
        return super().cell_count * len(self.entries) * (_ROBUST_SETS if self.robust else 1)

    @property
    def entries(self) -> list[Entry]:
        """All that are played: `none`, any other baseline, the challengers, and any yardstick."""
        found: list[tuple[Any, Role]] = [("none", "none")]
        if self.against not in (None, "none"):
            found.append((self.against, "baseline"))
        named = [each for each in self.recommenders if each != "none"]
        others = [each for each in named if each != self.against]
        # With other settings than the baseline's, one recommender can be its own challenger.
        is_own_rival = self.against_option or (self.varied_for_challengers and not others)
        found += [(each, "challenger") for each in (named if is_own_rival else others)]
        # Random offers move opinions too, so a verdict on those needs them to measure by.
        has_opinions = self.options.get("opinion") is not None or "opinion" in self.vary
        if has_opinions and "random" not in [*self.recommenders, self.against]:
            found.append(("random", "yardstick"))
        return [Entry(number, *each) for number, each in enumerate(found)]

    @property
    def varied_for_challengers(self) -> list[str]:
        """The varied options that are choices about the new policy, and never reach a baseline."""
        if self.against in (None, "none"):
            return []
        choices = INTERVENTIONS if self.best is None else INTERVENTIONS + LIST_LENGTH
        return [name for name in self.vary if name in choices or name.startswith(PARAMETER)]

    @property
    def challengers(self) -> list[Entry]:
        return [each for each in self.entries if each.role == "challenger"]

    @property
    def baseline(self) -> Entry:
        """The one that differences are measured from."""
        by_role = {each.role: each for each in self.entries}
        return by_role.get("baseline", by_role["none"])

    @property
    def today(self) -> Entry:
        """The one that users have now, which is the old policy of any rollout.

        That is the baseline; but a rollout with no --against begins from the first one named.
        """
        if self.rollout is not None and self.against is None and self.recommenders[0] != "none":
            return self.challengers[0]
        return self.baseline


def listed_values(vary: Mapping[str, Iterable[object]]) -> dict[str, list[Any]]:
    """Return the values to vary as lists, whatever kind of collection each came as."""
    return {name: _listed(values) for name, values in vary.items()}


def _listed(values: Any) -> list[Any]:
    """Return the values as a list. A generator may never end, so it is cut off past the limit."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        return []
    return list(
        values if isinstance(values, Sized) else itertools.islice(values, limits.SWEEP_RUNS + 1)
    )
