"""Figures in the project's style, and their bytes."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from emulator.errors import listing
from emulator.files import writing_bytes
from emulator.formats.tables.date_words import all_in_words
from emulator.progress import log
from emulator.reports.words.wording import printable

Draw = Callable[[Axes], None]

# Okabe and Ito's colours, less the groups' red, blue and green. Dashes and markers differ too.
SERIES_COLOURS = ("#222222", "#e69f00", "#cc79a7", "#56b4e9", "#7a5c00", "#6a3d9a", "#999999")
DASHES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "o^sDvPX*"
THEORY = "#777777"
_POLICY_COLOURS = ("#222222", "#e69f00", "#cc79a7", "#56b4e9", "#009e73", "#6a3d9a", "#7a5c00")

_LETTERS_TO_AN_INCH = 10.5
_MARGIN = 0.8
"""Inches to the left of a title, which the ticks and the label of the y axis take."""

_FALLBACKS = (
    *(f"Noto Sans {script}" for script in ("CJK JP", "Devanagari", "Bengali", "Tamil", "Thai")),
    *("Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI"),
)
_warned_of: set[str] = set()

_SIGNATURES = {
    "png": ["Software"],
    "svg": ["Creator", "Date", "Format", "Type"],
    "pdf": ["Creator", "Producer", "CreationDate"],
}
"""Left out, so that the same results give the same bytes."""

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A group named $x$ is not a formula.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Journals refuse Type 3.
    "svg.hashsalt": "weakties",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
}


class StyledFigure(Figure):
    """A figure that is saved in our style. Much of it is made only as it is drawn."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*arguments, **options)
        if options.get("format") in ("png", "pdf"):
            _warn_of_boxes(self)

    def _repr_png_(self) -> bytes:
        return _encoded(self, "png")


@dataclass(frozen=True)
class Plot:
    """One or more panels with a caption. Nothing is drawn until it is asked for."""

    name: str
    """Fit for a file's name."""
    caption: str
    panels: Sequence[Draw]
    columns: int = 1
    panel_size: tuple[float, float] = (6.0, 3.9)

    @property
    def is_small(self) -> bool:
        """Whether a page may set four in a row, or two on a phone."""
        return self.columns * self.panel_size[0] < 3

    def figure(self) -> "StyledFigure":
        with _styled():
            rows = math.ceil(len(self.panels) / self.columns)
            width, height = self.panel_size
            figure = StyledFigure((width * self.columns, height * rows), layout="constrained")
            for place, draw in enumerate(self.panels, 1):
                axes = figure.add_subplot(rows, self.columns, place)
                draw(axes)
                _wrap_labels(axes, width, height)
        return figure

    def render(self, *kinds: str) -> list[bytes]:
        """Draw it once, and return its bytes in each of those formats."""
        figure = self.figure()
        return [_encoded(figure, kind) for kind in kinds]

    def save(self, *paths: Path) -> None:
        contents = self.render(*(path.suffix[1:].lower() for path in paths))
        for path, content in zip(paths, contents, strict=True):
            with writing_bytes(path) as file:
                file.write(content)

    def save_in(self, folder: Path, kinds: Sequence[str]) -> None:
        self.save(*(folder / f"{self.name}.{kind}" for kind in kinds))


def sheet(plots: Sequence[Plot]) -> Plot:
    """Put several plots in one picture."""
    panels = [panel for plot in plots for panel in plot.panels]
    columns = 3 if len(panels) % 3 == 0 else min(2, len(panels))
    return Plot("overview", "", panels, columns, max(plot.panel_size for plot in plots))


def _wrap_labels(axes: Axes, width: float, height: float) -> None:
    """Wrap the title and labels to a panel of so many inches.

    The layout makes room for more lines, but not for longer ones.
    """
    title = axes.get_title("left")
    titles = [each for each in axes.get_children() if isinstance(each, Text)]
    rooms = [(each, width - _MARGIN) for each in titles if each.get_text() == title]
    for text, inches in (*rooms, (axes.xaxis.label, width), (axes.yaxis.label, height)):
        if len(words := text.get_text()) > (most := int(inches * _LETTERS_TO_AN_INCH)):
            parts = words.replace(", ", ",\n", 1).splitlines()
            text.set_text("\n".join(textwrap.fill(p, most, break_on_hyphens=False) for p in parts))


@contextmanager
def _styled() -> Iterator[None]:
    """Use our style, from matplotlib's defaults: a matplotlibrc may garble labels or need LaTeX."""
    installed = {font.name for font in fontManager.ttflist}
    fonts = {"font.family": ["sans-serif", *(name for name in _FALLBACKS if name in installed)]}
    with matplotlib.style.context(["default", _STYLE | fonts]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        yield


def _warn_of_boxes(figure: Figure) -> None:
    """Warn once of each character that no installed font can draw."""
    texts = "".join(text.get_text() for text in figure.findobj(Text))
    if rare := {each for each in texts if not each.isascii() and each.isprintable()} - _warned_of:
        with _styled():
            names = matplotlib.rcParams["font.family"]
            fonts = [get_font(findfont(FontProperties(family=[name]))) for name in names]
        lacking = [each for each in rare if not any(f.get_char_index(ord(each)) for f in fonts)]
        _warned_of.update(lacking)
        if lacking:
            log.warning(
                "No font here has %s, so a PNG or PDF shows boxes for them. Save SVG or HTML, "
                "which use the reader's fonts; or install Noto Sans for that script.",
                listing(sorted(lacking), 5),
            )


def _encoded(figure: Figure, kind: str) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format=kind, dpi=130, metadata=dict.fromkeys(_SIGNATURES[kind]))
    return output.getvalue()


def short(text: object, most: int = 28) -> str:
    """Shorten users' text for a label. A zero-width space keeps legends from hiding "_name"."""
    line = " ".join(printable(str(text)).split())
    if len(line) > most:  # A path's end tells more than its start.
        line = f"…{line[1 - most :]}" if "/" in line else f"{line[: most - 1]}…"
    return ("\u200b" if line.startswith("_") else "") + line


def of_own_measures(names: Sequence[str] | None) -> dict[str, str]:
    """Name a plot for each of the user's measures, fit for a file on any system."""
    plain = [re.sub(r"\W", "-", name.lower(), flags=re.ASCII) for name in names or ()]
    return {
        name: f"measure-{plain[at]}" + (f"-{at + 1}" if plain.count(plain[at]) > 1 else "")
        for at, name in enumerate(names or ())
    }


def group_label(group: str) -> str:
    """A group's name for a legend, where a bare 0 or 1 would read as a number."""
    return short(group, 20) if len(group) > 2 else f"group {short(group)}"


def series_style(number: int, **more: Any) -> dict[str, Any]:
    return {
        "color": SERIES_COLOURS[number % len(SERIES_COLOURS)],
        "linestyle": DASHES[number % len(DASHES)],
        **more,
    }


def policy_look(number: int) -> dict[str, Any]:
    """The colour and marker of `none`, which is 0, or of a recommender, in every plot."""
    if not number:
        return {"color": THEORY, "marker": ""}
    return {
        "color": _POLICY_COLOURS[(number - 1) % len(_POLICY_COLOURS)],
        "marker": MARKERS[(number - 1) % len(MARKERS)],
    }


def time_axis(axes: Axes, dates: Sequence[float], is_plain: bool | None) -> None:
    """Label the x axis, for points placed by tick.

    `dates` are a replay's, from tick 0, and else empty.
    """
    words = dict[float, str](enumerate(all_in_words(dates, is_plain)))
    axes.set_xlabel("date" if words else "tick")
    bins = max(2, 52 // max(map(len, words.values()))) if words else 10
    axes.xaxis.set_major_locator(
        MaxNLocator(min(10, bins), integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    if words:
        axes.xaxis.set_major_formatter(lambda tick, _: words.get(tick, ""))


def legend_below(axes: Axes, points: float = 34, letters: int = 68) -> None:
    """Put the legend that far under the plot, in rows of so many letters."""
    labels = axes.get_legend_handles_labels()[1]
    widths = [len(label) + 6 for label in labels]
    if labels:
        columns = len(labels) if sum(widths) <= letters else max(1, letters // max(widths))
        lowered = axes.transAxes + ScaledTranslation(0, -points / 72, axes.figure.dpi_scale_trans)
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=lowered,
            ncols=columns,
            columnspacing=1.2,
        )
