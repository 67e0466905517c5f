"""A comparison's cells, as its sentences, tables and plots see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emulator.models.measures.catalogue import MEASURES
from emulator.studies.labels import label, value_label
from emulator.studies.statistics import Difference, paired
from emulator.studies.summary import values_of

Results = Mapping[str, Any]


@dataclass(frozen=True)
class Rival:
    """One cell of a comparison."""

    results: Results
    number: int

    @property
    def cell(self) -> Mapping[str, Any]:
        cell: Mapping[str, Any] = self.results["summary"][self.number]
        return cell

    @property
    def name(self) -> str:
        options = self.cell["options"]
        earlier = sum(cell["options"] == options for cell in self.results["summary"][: self.number])
        return value_label(options["recommender"]) + f" ({earlier + 1})" * bool(earlier)

    @property
    def scenario(self) -> str:
        """The assumptions that were varied, as they are here."""
        return label({k: v for k, v in self.cell["options"].items() if k != "recommender"})

    def mean(self, measure: str) -> float | None:
        mean: float | None = self.cell["measures"].get(measure, {}).get("mean")
        return mean

    def effect(self, measure: str) -> Difference:
        """Against `none`."""
        found = self.cell["measures"][measure]
        return Difference(found["difference"], found["difference_interval"])

    def compared_on(self, measure: str, other: "Rival") -> int:
        """1 if it is the better, −1 if the worse, and 0 if the runs cannot tell."""
        merit = MEASURES[measure].merit
        own, theirs = (
            [None if value is None else merit(value) for value in each.values(measure)]
            for each in (self, other)
        )
        return paired(own, theirs).sign

    def values(self, measure: str) -> list[float | None]:
        return values_of(self.results, self.number, measure)


def scenarios(results: Results) -> list[list[Rival]]:
    """For each combination of what was varied: `none`, and then the recommenders."""
    found: list[list[Rival]] = []
    for number in range(len(results["summary"])):
        if (rival := Rival(results, number)).cell["options"]["recommender"] == "none":
            found.append([])
        found[-1].append(rival)
    return found
