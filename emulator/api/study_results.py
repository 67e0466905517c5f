"""A study's results: its JSON as a dict, which a notebook shows as a page."""

from typing import TYPE_CHECKING, Any

from emulator import reports
from emulator.options.study import Study
from emulator.records import to_json
from emulator.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emulator.studies.results import StudyResults


class Results(dict[str, Any]):
    """What `compare`, `study` and `sweep` return: their JSON, as docs/json.md describes it."""

    command: str | None = None
    """The one that makes them again, for the page."""

    def _document(self, rows: str = "summary") -> "reports.Document":
        """Return the report on these results, whichever kind of study they are of."""
        if "verdict" in self:
            return reports.of_comparison(self, rows=rows)
        return reports.of_sweep(self, rows=rows)

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the study's plots.

        Args:
            name: One plot, such as "trade-off". By default all, on one sheet.

        Returns:
            A matplotlib figure.

        Raises:
            SettingError: There is no such plot. The message lists those that there are.
        """
        return self._document().plot(name)

    def to_frame(self, rows: str = "summary") -> Any:
        """Give the results as a table.

        Args:
            rows: "summary" for a row for each cell and measure, "runs" for one for each run, or
                "ticks" for one for each tick of a comparison's runs.

        Returns:
            A pandas frame.

        Raises:
            SettingError: `rows` is none of those.
            WeaktiesError: pandas is not installed.
        """
        return self._document(rows).to_frame()

    def _repr_html_(self) -> str:
        return self._document()._repr_html_()

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self._document().text())


def as_results(study: Study, found: "StudyResults") -> Results:
    """Turn typed results into the JSON that users get, adding the verdict and any decision."""
    from emulator.reports.commands import study_command
    from emulator.reports.words.decision import decision
    from emulator.reports.words.verdict import verdict
    from emulator.studies.results import ComparisonResults

    results = Results(version=__version__, graph_checksum=None)
    results |= to_json(found)
    results.command = study_command(study, found.seed)
    if isinstance(found, ComparisonResults):
        said = verdict(found)
        taste = found.summary[0].settings["taste"]
        results |= {"taste": taste, "headline": said.headline, "verdict": str(said)}
        if decided := decision(found):
            results |= {"passes": decided.passes, "decision": str(decided)}
        for plain, cell in zip(results["summary"], found.summary, strict=True):
            plain |= {"passes": cell.passes} if cell.requirements else {}
        if found.choice:
            best = found.choice.cell
            results["best"] = None if best is None else found.summary[best].options
    return results
