"""What a sweep or a comparison found. docs/json.md describes it as JSON."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, Literal

from emulator.models.measures.catalogue import (
    OF_RELEVANCE,
    OPINION_NAMES,
    SCALARS,
    Figure,
    computed,
)
from emulator.models.measures.opinion_measures import OpinionPicture
from emulator.models.measures.outcomes import Gains, SetGains
from emulator.models.measures.tick_record import TickRecord
from emulator.options.study import Role
from emulator.studies.glimpses import ExampleUser, Glimpse, Networks
from emulator.studies.statistics import Difference
from emulator.studies.validation.hindcast import Check

SUMMED_UP = (*SCALARS, "acceptance", "follows", "cross_follows", "offered", "accepted")

AUTO_CAUTION = 2
"""Runs that stop once their interval is narrow stop when it is too narrow by luck. So an automatic
count's intervals are those for the more striking of this many comparisons."""


def _scalars(figures: Mapping[str, Figure]) -> dict[str, float | None]:
    """Leave out the figures that have a value for each group."""
    return {name: each for name, each in figures.items() if not isinstance(each, dict)}


@dataclass(frozen=True)
class Relevance:
    """How well a run's policy finds hidden follows of its starting graph."""

    top: int | None
    precision: float | None
    recall: float
    coverage: float
    cross_share: float | None


@dataclass(frozen=True, kw_only=True)
class Replicate:
    """One run of a study."""

    options: dict[str, Any]
    """The varied ones."""
    seed: int
    name: str | None = None
    """If it was kept."""
    record: TickRecord
    """That of the last tick, or the mean of the last few."""
    start: dict[str, float | None]
    end: dict[str, Figure]
    relevance: Relevance | None = None
    warnings: list[str] | None = None
    """Those that were given while it was played."""

    @cached_property
    def figures(self) -> dict[str, float | None]:
        """Each of its figures that a study's summary has a mean of, by name."""
        figures = {
            name: self.record[name]
            for name in (*SUMMED_UP, *self.record.graph.among(OPINION_NAMES))
        }
        figures |= _scalars(self.end)
        figures |= {f"strategy.{group}": p for group, p in (self.record.strategy or {}).items()}
        last = self.record["assortativity"]
        first = self.start["assortativity"]
        figures["assortativity_change"] = None if last is None or first is None else last - first
        if self.relevance:
            figures |= _scalars(computed(OF_RELEVANCE, self.relevance))
        return figures


@dataclass(frozen=True, kw_only=True)
class ComparedReplicate(Replicate):
    """One run of a comparison, which keeps more than a sweep's does."""

    path: dict[str, list[float | None]]
    outcomes: dict[str, float]
    gains: Gains
    by: Mapping[str, SetGains] | None = None
    cohort_gap: dict[str, float | None] | None = None
    """In a rollout: treated minus other users, though all have this run's policy."""
    test: dict[str, float | None] | None = None
    """The same in a world where only the treated have it."""
    newest: list[float] | None = None
    """Precision on the newest real follows, for each of some folds of the users."""
    checks: dict[str, float | None] | None = None
    """Those of the hindcast, in a replay with no recommender and `unaided` fitted."""
    opinions: OpinionPicture | None = None
    glimpse: Glimpse | None = None
    """In each cell's first run, until the comparison is summed up."""


@dataclass(frozen=True)
class Estimate:
    """A measure over a cell's runs, and its paired difference from the baseline's."""

    mean: float | None
    interval: list[float] | None
    difference: float | None
    difference_interval: list[float] | None
    runs: int

    @property
    def effect(self) -> Difference:
        return Difference(self.difference, self.difference_interval)


@dataclass(frozen=True, kw_only=True)
class CellSummary:
    """One cell's runs, summed up."""

    options: dict[str, Any]
    measures: dict[str, Estimate]
    settings: dict[str, Any]
    engine: str | None = None
    """What worked out its recommender's scores: "compiled", "neo4j" or "python"."""
    ticks: int
    dates: list[float] | None = None
    """In a replay: that of each tick's end, from tick 0."""
    plain_dates: bool | None = None


@dataclass(frozen=True, kw_only=True)
class ComparedSet(SetGains):
    """What a set of users gained, as means over a cell's runs and against the baseline."""

    net_gain_difference: float
    net_gain_difference_interval: list[float] | None


@dataclass(frozen=True)
class ComparedGains(Gains):
    """Who gained in a cell, by each of the usual ways to split the users."""

    groups: Mapping[str, ComparedSet]
    popularity: Mapping[str, ComparedSet]
    arrival: Mapping[str, ComparedSet] | None = None


@dataclass(frozen=True)
class TestAndTruth:
    """What an A/B test reports of one outcome, and what shipping to everyone does."""

    test: float | None
    test_interval: list[float] | None
    truth: float | None
    truth_interval: list[float] | None
    error: float | None
    error_interval: list[float] | None


Flaw = Literal["favours the served", "tested unlike played"]
"""What a probe can find wrong with a recommender. validation/probes.py has them."""

Doubt = Literal[
    "undefined",
    "one run",
    "baseline near 0",
    "few users",
    "few runs",
    "on the limit",
    "no offer taken",
    Flaw,
]


@dataclass(frozen=True)
class Judgement:
    """Whether one cell meets one requirement."""

    requirement: str
    difference: float | None
    interval: Sequence[float] | None
    passes: bool | None
    doubt: Doubt | None = None
    """Why it cannot be told."""
    replicates_needed: int | None = None
    """About how many would tell, if the difference and its spread stayed as they are."""


def all_hold(answers: Iterable[bool | None]) -> bool | None:
    """Return False if any answer is False; else None if any is unknown; else True."""
    given = set(answers)
    if False in given:
        return False
    return None if None in given else True


@dataclass(frozen=True)
class Confirmation:
    """A cell that led on --best, played again on seeds that had no part in choosing it."""

    seed: int
    measures: dict[str, Estimate]
    requirements: list[Judgement]


@dataclass(frozen=True)
class Choice:
    """What --best asked for, and which cell it chose."""

    measure: str
    better: str
    cell: int | None
    """None if none passes."""
    equals: list[int]
    """The other cells that pass, and that the runs cannot tell from it."""
    overtaken_by: list[int] | None = None
    """Under --robust: for each changed assumption in which another surely leads, that cell."""


@dataclass(frozen=True, kw_only=True)
class ComparedCell(CellSummary):
    """One contestant in one scenario. Results of 0.3 and earlier lack the first six fields."""

    scenario: int | None = None
    """Which combination of the varied values it is played under."""
    contestant: int | None = None
    """Which recommender it is. That is the same number in every scenario."""
    role: Role | None = None
    replaces: int | None = None
    """In a rollout, the contestant whose place it takes."""
    variant_of: int | None = None
    """Under --robust, the cell that this repeats with one assumption changed."""
    replaced_share: float | None = None
    """For a challenger: the share of the baseline's first offers that it does not make."""
    gains: ComparedGains
    by: Mapping[str, ComparedSet] | None = None
    rollout: dict[str, TestAndTruth] | None = None
    unfitted_columns: list[str] | None = None
    """Those that its recommender reads, and the taste does not."""
    changes_as_it_goes: bool | None = None
    """Whether its recommender reads the tick or the run's past, which no test of precision has."""
    flaw: Flaw | None = None
    hindcast: dict[str, Check] | None = None
    is_yardstick: bool | None = None
    """Whether it is `random`, played beside a verdict on opinions though nobody named it."""
    requirements: list[Judgement] | None = None
    confirmation: Confirmation | None = None

    @property
    def passes(self) -> bool | None:
        """Whether it meets every requirement, on any fresh seeds too. None if unsure."""
        again = self.confirmation.requirements if self.confirmation else []
        return all_hold(each.passes for each in [*(self.requirements or ()), *again])


@dataclass(frozen=True, kw_only=True)
class StudyResults:
    """All that a study found: each run, and each cell's summary."""

    model: str
    seed: int
    replicates: int
    replicates_auto: bool | None = None
    average_last: int
    graph_checksum: str | None = None
    own_measures: list[str] | None = None
    measure_code: list[dict[str, str]] | None = None
    runs: Sequence[Replicate]
    summary: Sequence[CellSummary]
    warnings: Sequence[str] = ()
    """Each that bears on the results, once: from reading the graph, planning and playing."""

    @property
    def caution(self) -> int:
        """How many comparisons its intervals allow for. More make them wider."""
        return AUTO_CAUTION if self.replicates_auto else 1

    def span(self, cell: int) -> slice:
        """Return where a cell's runs are in `runs`. They are in the order of their seeds."""
        return slice(cell * self.replicates, (cell + 1) * self.replicates)

    def values(self, cell: int, measure: str) -> list[float | None]:
        """Return the values that a cell's interval is taken over. They pair with another cell's."""
        return [run.figures.get(measure) for run in self.runs[self.span(cell)]]

    def measures(self, cell: int) -> list[str]:
        """List the measures that a cell's runs have."""
        return list(self.runs[self.span(cell).start].figures)


@dataclass(frozen=True, kw_only=True)
class ComparisonResults(StudyResults):
    """A study's results, with what only a comparison has."""

    runs: Sequence[ComparedReplicate]
    summary: Sequence[ComparedCell]
    rollout: float | None
    by_column: str | None
    graph: str | None
    against: str | None = None
    """The baseline's name, unless it is `none`."""
    against_option: dict[str, Any] | None = None
    robust: bool | None = None
    taken: float | None = None
    taken_from: int | None = None
    """The contestant whose offers that is a share of."""
    taken_sets: Literal["attention", "acceptance"] | None = None
    could_replay: bool | None = None
    """Whether the graph has a history that was not replayed."""
    choice: Choice | None = None
    examples: list[ExampleUser] | None = None
    networks: Networks | None = None

    @property
    def challengers(self) -> list[int]:
        """The numbers of the cells that are being judged."""
        return [number for number, cell in enumerate(self.summary) if cell.role == "challenger"]

    def with_variants(self, cell: int) -> list[int]:
        """List a cell, and those that --robust repeats it in."""
        return [cell, *(n for n, each in enumerate(self.summary) if each.variant_of == cell)]

    @property
    def settings_judged(self) -> dict[int, bool | None]:
        """For each challenger as it was given, whether it passes under every assumption."""
        return {
            number: all_hold(self.summary[each].passes for each in self.with_variants(number))
            for number in self.challengers
            if self.summary[number].variant_of is None
        }

    @property
    def passes(self) -> bool | None:
        """The gate's answer: whether all challengers pass, or if --best has chosen one."""
        if self.choice is None:
            return all_hold(self.summary[number].passes for number in self.challengers)
        if self.choice.cell is not None:
            return True
        return False if all(each is False for each in self.settings_judged.values()) else None

    def is_over_users(self, cell: int, measure: str) -> bool:
        """Whether a measure's values are one for each fold of the users, and not for each run."""
        return measure == "precision" and bool(self.runs[self.span(cell).start].newest)

    def values(self, cell: int, measure: str) -> list[float | None]:
        if self.is_over_users(cell, measure):
            folds = [run.newest for run in self.runs[self.span(cell)] if run.newest]
            return [fmean(each) for each in zip(*folds, strict=True)]
        return super().values(cell, "precision" if measure == "hidden_precision" else measure)

    def measures(self, cell: int) -> list[str]:
        run = self.runs[self.span(cell).start]
        names = super().measures(cell)
        if run.newest is not None:
            names.append("hidden_precision" if run.relevance else "precision")
        return names
