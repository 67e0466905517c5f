"""The plots of a sweep and of a measured equilibrium."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emulator.colours import COLOURS
from emulator.reports.plots.canvas import (
    MARKERS,
    THEORY,
    Plot,
    legend_below,
    of_own_measures,
    series_style,
    short,
)
from emulator.reports.words.wording import measure_words, title_of
from emulator.studies.game.equilibrium import Equilibrium
from emulator.studies.labels import label, value_label
from emulator.studies.results import CellSummary, Estimate, StudyResults
from emulator.studies.statistics import Difference

Cells = Sequence[CellSummary]

_MOST_CELLS = 40


def _point(cell: CellSummary, measure: str, as_difference: bool = False) -> tuple[float, float]:
    """A mean, and the half-width of its interval."""
    found = cell.measures.get(measure, Estimate(None, None, None, None, 0))
    return (found.effect if as_difference else Difference(found.mean, found.interval)).point


def _name(cell: CellSummary) -> str:
    options = cell.options
    return short(value_label(*options.values()) if len(options) == 1 else label(options), 44)


def _draw_against_option(axes: Axes, cells: Cells, measure: str, option: str) -> None:
    """Draw a measure against a numeric option, with a line for each setting of the others."""
    lines: dict[str, list[CellSummary]] = {}
    for cell in cells:
        others = {name: value for name, value in cell.options.items() if name != option}
        lines.setdefault(label(others), []).append(cell)
    for number, (name, line) in enumerate(list(lines.items())[:12]):
        line.sort(key=lambda cell: cell.options[option])
        means, margins = zip(*(_point(cell, measure) for cell in line), strict=True)
        style = series_style(number, marker=MARKERS[number % len(MARKERS)], markersize=5)
        places = [cell.options[option] for cell in line]
        axes.errorbar(places, means, margins, capsize=3, label=short(name, 44) or None, **style)
    axes.locator_params("x", integer=all(type(cell.options[option]) is int for cell in cells))
    axes.set(
        title=title_of(measure), xlabel=short(measure_words(option)), ylabel=measure_words(measure)
    )
    legend_below(axes)


def _draw_by_cell(axes: Axes, cells: Cells, measure: str, as_difference: bool = False) -> None:
    """Draw each cell's mean, or its difference from the first cell, on a row of its own."""
    means, margins = zip(*(_point(cell, measure, as_difference) for cell in cells), strict=True)
    axes.errorbar(means, range(len(cells)), xerr=margins, fmt="o", color="#222222", capsize=3)
    axes.set_yticks(range(len(cells)), list(map(_name, cells)))
    axes.set_ylim(len(cells) - 0.5, -0.5)
    axes.locator_params("x", nbins=5)
    axes.grid(axis="y", color="#eeeeee")
    axes.set(
        title=title_of(measure),
        xlabel=measure_words(measure),
        ylabel=short(", ".join(cells[0].options), 40),
    )
    if as_difference:
        axes.axvline(0, color=THEORY, linewidth=1)
        axes.set(title="Against the first cell", xlabel=f"difference in {measure_words(measure)}")


def _draw_trade_off(axes: Axes, cells: Cells, top: int | None) -> None:
    """Draw each cell's precision against its change in assortativity."""
    tops = {cell.settings.get("top") for cell in cells}
    axes.axhline(0, color=THEORY, linewidth=1)
    for number, cell in enumerate(cells):
        x, across = _point(cell, "precision")
        y, up = _point(cell, "assortativity_change")
        look = {"color": series_style(number)["color"], "marker": MARKERS[number % len(MARKERS)]}
        axes.errorbar(
            x, y, up, across, linestyle="", markersize=8, elinewidth=1, label=_name(cell), **look
        )
    axes.set(
        title="Relevance against segregation",
        xlabel=f"precision at {top}" if len(tops) == 1 else "precision, at each cell's own top",
        ylabel="change in assortativity",
    )
    legend_below(axes)


def sweep_plots(results: StudyResults) -> list[Plot]:
    """Choose a sweep's plots, by what it varied and measured."""
    cells = results.summary
    numeric = [
        name
        for name in cells[0].options
        if all(type(cell.options[name]) in (int, float) for cell in cells)
    ]
    shown = cells[:_MOST_CELLS]
    note = "Bars are 95% intervals." + (
        f" Only the first {_MOST_CELLS} cells are shown." if len(cells) > len(shown) else ""
    )
    tall = (6.0, max(3.9, 1 + 0.25 * len(shown)))
    plots = []
    if relevance := results.runs[0].relevance:
        caption = (
            "To the right a recommender finds more hidden follows of the starting graph; lower "
            "down it mixes the groups more."
        )
        plots.append(
            Plot(
                "relevance",
                f"{caption} {note}",
                [partial(_draw_trade_off, cells=shown, top=relevance.top)],
                panel_size=tall,
            )
        )
    own = of_own_measures(results.own_measures)
    for measure in [
        "assortativity",
        "segregation",
        "strategy.red" if results.model == "game" else "follower_gini",
        *(["polarisation"] if "polarisation" in cells[0].measures else []),
        *own,
    ]:
        name = own.get(measure, measure)
        if numeric:
            draw = partial(_draw_against_option, cells=cells, measure=measure, option=numeric[0])
            plots.append(Plot(name, "Means at the end of the runs, with 95% intervals.", [draw]))
        else:
            draw = partial(_draw_by_cell, cells=shown, measure=measure)
            plots.append(
                Plot(name, f"Means at the end of the runs. {note}", [draw], panel_size=tall)
            )
    if len(cells) > 1:
        draw = partial(_draw_by_cell, cells=shown, measure="assortativity", as_difference=True)
        plots.append(
            Plot(
                "difference",
                f"Each run minus the first cell's run of the same seed. {note}",
                [draw],
                panel_size=tall,
            )
        )
    return plots


def _draw_best_responses(axes: Axes, result: Equilibrium) -> None:
    curves = result.best_responses
    strategy = result.strategy
    axes.plot(
        curves["red"],
        curves["other"],
        color=COLOURS["Red"],
        linewidth=2.2,
        label="red's best response",
        clip_on=False,
    )
    axes.plot(
        curves["other"],
        curves["blue"],
        "--",
        color=COLOURS["Blue"],
        linewidth=2.2,
        label="blue's best response",
        clip_on=False,
    )
    up, across = [
        np.abs(np.array(result.interval[group]) - strategy[group])[:, None]
        for group in ("blue", "red")
    ]
    name = (
        f"{'equilibrium' if result.unique and result.equilibria else 'chosen'} "
        f"({strategy['red']:.3f}, {strategy['blue']:.3f})"
    )
    axes.errorbar(
        strategy["red"],
        strategy["blue"],
        up,
        across,
        fmt="o",
        color="#222222",
        label=name,
        zorder=5,
    )
    settings = result.settings
    rest = result.foresight.rests[0] if result.foresight else None
    title = f"{short(settings['recommender'])} at acceptance "
    title += f"{rest.acceptance if rest else settings['acceptance']:.3g}"
    title += "".join(
        f", {key} {settings[key]:g}" for key in ("discount", "fitness") if settings.get(key)
    )
    axes.set(
        title=title,
        xlabel="red's strategy",
        ylabel="blue's strategy",
        xlim=(0, 1.03),
        ylim=(0, 1.03),
        aspect=1,
    )
    axes.grid(color="#eeeeee")
    axes.legend(loc="lower left")


def equilibrium_plot(result: Equilibrium) -> Plot:
    caption = (
        "A strategy is the chance of following each member of one's own group. An equilibrium "
        "lies where the curves meet."
    )
    return Plot(
        "best-responses",
        caption,
        [partial(_draw_best_responses, result=result)],
        panel_size=(5.4, 5.2),
    )
