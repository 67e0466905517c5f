"""A comparison's cells, as its sentences, tables and plots see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from emulator.models.measures.catalogue import MEASURES
from emulator.options.study import Role
from emulator.studies.labels import label, value_label
from emulator.studies.results import ComparedCell, ComparedReplicate, ComparisonResults
from emulator.studies.statistics import Difference, paired

_UNKNOWN = Difference(None, None)


def crossing_in_100(ei_index: float) -> float:
    """Turn an E-I index, which runs from -1 to 1, into how many of 100 follows cross groups."""
    return 50 * (1 + ei_index)


@dataclass(frozen=True, eq=False)
class Rival:
    """One contestant's results in one scenario. An older release's results lack some measures."""

    results: ComparisonResults
    number: int
    """Its cell's place in the summary."""

    @property
    def cell(self) -> ComparedCell:
        return self.results.summary[self.number]

    @property
    def role(self) -> Role | None:
        return self.cell.role

    @property
    def runs(self) -> list[ComparedReplicate]:
        return list(self.results.runs[self.results.span(self.number)])

    @cached_property
    def name(self) -> str:
        """Its recommender's name. A second one of that name gets (2) after it, and so on."""
        options = self.cell.options
        earlier = sum(cell.options == options for cell in self.results.summary[: self.number])
        name = value_label(options["recommender"])
        return f"{name} ({earlier + 1})" if earlier else name

    @property
    def is_built_in_random(self) -> bool:
        settings = self.cell.settings
        return settings["recommender"] == "random" and settings.get("cypher") is not None

    @property
    def users(self) -> int:
        return sum(each.users for each in self.cell.gains.groups.values())

    @property
    def makes_offers(self) -> bool:
        return self.mean("accepted_share") is not None

    @property
    def usual_share_taken(self) -> float:
        """The chance that an offer as good as a typical follow is noticed and accepted."""
        attention: float = self.cell.settings.get("attention", 1)
        return attention * (self.mean("acceptance") or 0)

    @property
    def crossing(self) -> float | None:
        """Of 100 follows at the end, how many cross groups."""
        return None if (index := self.mean("ei_index")) is None else crossing_in_100(index)

    def mean(self, measure: str) -> float | None:
        return self.level(measure).mean

    def level(self, measure: str) -> Difference:
        """Return a measure's mean and interval."""
        found = self.cell.measures.get(measure)
        return Difference(found.mean, found.interval) if found else _UNKNOWN

    def effect(self, measure: str) -> Difference:
        """Return a measure's difference from the baseline, with its interval."""
        found = self.cell.measures.get(measure)
        return found.effect if found else _UNKNOWN

    def mean_by_group(self, measure: str) -> dict[str, float]:
        found = [run.record.graph.by_group(measure) for run in self.runs]
        known = {
            group: [v for each in found if (v := each[group]) is not None] for group in found[0]
        }
        return {group: fmean(values) for group, values in known.items() if values}

    def crossing_of(self, group: str) -> list[float | None]:
        """Return for each run how many of 100 follows by a group's users cross to other groups."""
        found: list[float | None] = []
        for run in self.runs:
            sizes = run.record.graph.groups
            index = run.record.graph.by_group("coleman").get(group)
            if index is None:
                found.append(None)
                continue
            by_chance = (sizes[group] - 1) / (sum(sizes.values()) - 1)
            inside = by_chance + index * (1 - by_chance if index >= 0 else by_chance)
            found.append(100 * (1 - inside))
        return found

    def compared_on(self, measure: str, other: "Rival") -> int:
        """Return 1 if it is the better, −1 if the worse, and 0 if that is unsure or negligible.

        A lower assortativity is better only with more cross follows, since it also falls when the
        follows merely shift between groups of different sizes.
        """
        sign = self._sure_lead(measure, other)
        is_apart = all((each.mean("assortativity") or 0) > 0 for each in (self, other))
        if measure == "assortativity" and is_apart and self._sure_lead("ei_index", other) != sign:
            return 0
        return sign

    def with_its_equals(self, rivals: Sequence["Rival"], measure: str) -> list["Rival"]:
        """Return itself, and those of some rivals that it does not surely beat."""
        others = [each for each in rivals if each is not self]
        return [self, *(each for each in others if self.compared_on(measure, each) < 1)]

    def _sure_lead(self, measure: str, other: "Rival") -> int:
        declared = MEASURES[measure]
        own, theirs = (
            [None if v is None else declared.merit(v) for v in self.results.values(number, measure)]
            for number in (self.number, other.number)
        )
        gap = paired(own, theirs, self.results.caution)
        return gap.sign if abs(gap.mean or 0) >= declared.negligible else 0


@dataclass(frozen=True)
class Scenario:
    """The rivals that were played under one combination of the varied values."""

    rivals: list[Rival]
    """In the order in which they are shown: `none`, any other baseline, and then the rest."""

    @property
    def results(self) -> ComparisonResults:
        return self.none.results

    def _with_role(self, *roles: Role) -> list[Rival]:
        return [each for each in self.rivals if each.role in roles]

    def rival(self, contestant: int | None) -> Rival:
        """Return a contestant's results in this scenario."""
        return next(each for each in self.rivals if each.cell.contestant == contestant)

    def counterpart(self, rival: Rival) -> Rival:
        """Return this scenario's results for the contestant that a rival of any scenario is."""
        return self.rival(rival.cell.contestant)

    @property
    def none(self) -> Rival:
        """No recommender at all."""
        return self._with_role("none")[0]

    @property
    def baseline(self) -> Rival:
        """The one that differences are measured from."""
        return next(iter(self._with_role("baseline")), self.none)

    @property
    def has_named_baseline(self) -> bool:
        return self.baseline is not self.none

    @property
    def recommenders(self) -> list[Rival]:
        """Those that the user named: any baseline, and the challengers."""
        return self._with_role("baseline", "challenger")

    @property
    def random(self) -> Rival | None:
        """Random offers, whether they were named or are there as a yardstick."""
        return next((each for each in self.rivals if each.is_built_in_random), None)

    @property
    def has_opinions(self) -> bool:
        return "polarisation" in self.none.cell.measures

    @property
    def own_measures(self) -> list[str]:
        return self.results.own_measures or []

    @property
    def challengers(self) -> list[Rival]:
        return self._with_role("challenger")

    @property
    def options(self) -> dict[str, Any]:
        """The varied values."""
        return {
            name: value for name, value in self.none.cell.options.items() if name != "recommender"
        }

    @property
    def label(self) -> str:
        return label(self.options)

    @property
    def short_label(self) -> str:
        """Its label; or if only one thing varies, that one's value."""
        values = list(self.options.values())
        return value_label(values[0]) if len(values) == 1 else self.label

    @property
    def is_as_given(self) -> bool:
        """Whether it has the user's own assumptions, and is not one that --robust added."""
        return self.none.cell.variant_of is None

    @property
    def has_groups(self) -> bool:
        return self.baseline.mean("assortativity") is not None

    @property
    def take_up(self) -> str:
        """The measure of whether users want a recommender."""
        return "taken_per_user" if "taken_per_user" in self.none.cell.measures else "accepted_share"


def scenarios(results: ComparisonResults) -> list[Scenario]:
    """Gather a comparison's cells by scenario."""
    rivals: dict[int | None, list[Rival]] = {}
    for number, cell in enumerate(results.summary):
        rivals.setdefault(cell.scenario, []).append(Rival(results, number))
    return [Scenario(each) for each in rivals.values()]
