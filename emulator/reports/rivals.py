"""A comparison's cells, as its sentences, tables and plots see them."""

from dataclasses import dataclass

from emulator.models.measures.catalogue import MEASURES
from emulator.studies.labels import label, value_label
from emulator.studies.results import ComparedCell, ComparisonResults
from emulator.studies.statistics import Difference, paired


@dataclass(frozen=True)
class Rival:
    """One cell of a comparison."""

    results: ComparisonResults
    number: int

    @property
    def cell(self) -> ComparedCell:
        return self.results.summary[self.number]

    @property
    def name(self) -> str:
        options = self.cell.options
        earlier = sum(cell.options == options for cell in self.results.summary[: self.number])
        return value_label(options["recommender"]) + f" ({earlier + 1})" * bool(earlier)

    @property
    def scenario(self) -> str:
        """The assumptions that were varied, as they are here."""
        return label({k: v for k, v in self.cell.options.items() if k != "recommender"})

    def mean(self, measure: str) -> float | None:
        found = self.cell.measures.get(measure)
        return found.mean if found else None

    def level(self, measure: str) -> Difference:
        """Its mean and interval."""
        found = self.cell.measures[measure]
        return Difference(found.mean, found.interval)

    def effect(self, measure: str) -> Difference:
        """Against `none`."""
        return self.cell.measures[measure].effect

    def compared_on(self, measure: str, other: "Rival") -> int:
        """1 if it is the better, −1 if the worse, and 0 if the runs cannot tell."""
        merit = MEASURES[measure].merit
        own, theirs = (
            [None if value is None else merit(value) for value in each.values(measure)]
            for each in (self, other)
        )
        return paired(own, theirs, self.results.caution).sign

    def values(self, measure: str) -> list[float | None]:
        return self.results.values(self.number, measure)


def scenarios(results: ComparisonResults) -> list[list[Rival]]:
    """For each combination of what was varied: `none`, and then the recommenders."""
    found: list[list[Rival]] = []
    for number in range(len(results.summary)):
        if (rival := Rival(results, number)).cell.options["recommender"] == "none":
            found.append([])
        found[-1].append(rival)
    return found
