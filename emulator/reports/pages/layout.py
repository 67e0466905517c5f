"""What a page is made of, and its HTML."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from markupsafe import Markup, escape

from emulator.progress import task
from emulator.reports.plots.canvas import Plot
from emulator.reports.sections import Section
from emulator.reports.words.decision import Decision
from emulator.version import __version__


@dataclass(frozen=True)
class Part:
    """Some of a chapter, shown in the order of these fields."""

    heading: str = ""
    points: Sequence[str] = ()
    sections: Sequence[Section] = ()
    plots: Sequence[Plot] = ()
    note: str = ""
    listings: Mapping[str, str] = field(default_factory=dict)
    """Commands and queries, by heading."""

    @property
    def is_empty(self) -> bool:
        return not (self.points or self.sections or self.plots or self.listings)


@dataclass(frozen=True, kw_only=True)
class Chapter:
    """All that is shown of one result."""

    title: str
    headline: str
    decision: Decision | None = None
    parts: Sequence[Part]
    """What a reader sees first. It should take about a minute."""
    folded: Sequence[Part]
    """Each shows only its heading, until it is opened."""
    overview: Sequence[Plot]
    """The plots that a single picture of the result has."""
    further_plots: Sequence[Plot] = ()
    """Not on the page, but drawn when asked for by name, and saved with the figures."""

    @property
    def plots_on_page(self) -> list[Plot]:
        return [plot for part in (*self.parts, *self.folded) for plot in part.plots]

    @property
    def plots_by_name(self) -> dict[str, Plot]:
        plots = (*self.overview, *self.plots_on_page, *self.further_plots)
        return {plot.name: plot for plot in plots}


def _prose(text: str) -> Markup:
    """Escape a text, set `commands` as code, and keep a figure on one line with its margin."""
    escaped = str(escape(text.replace(" ± ", "\u00a0±\u00a0")))
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", escaped))


def page(*chapters: Chapter) -> str:
    """Draw the chapters' plots, and return the whole page."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["prose"] = _prose
    with task("Drawing", sum(len(chapter.plots_on_page) for chapter in chapters)) as advance:

        def images(plot: Plot) -> list[str]:
            encoded = [base64.b64encode(content).decode() for content in plot.render("svg", "png")]
            advance(1)
            return encoded

        template = templates.get_template("page.html")
        return template.render(chapters=chapters, images=images, version=__version__)
