"""The plots of a comparison: the trade-off, and then each recommender's path."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from emulator.models.measures.catalogue import MEASURES, TRACED
from emulator.reports.plots import gain_plots, opinion_plots
from emulator.reports.plots.canvas import (
    DASHES,
    THEORY,
    Draw,
    Plot,
    legend_below,
    of_own_measures,
    policy_look,
    short,
    time_axis,
)
from emulator.reports.plots.labels import Label, label_points
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words.decision import ANSWERS
from emulator.reports.words.wording import measure_words, title_of
from emulator.studies.labels import ASSUMPTION
from emulator.studies.statistics import Difference, estimate

_MOST_SCENARIOS = 4
_MOST_POINTS = 40
_MARKS: dict[str, dict[str, Any]] = {
    "best": {"marker": "o", "color": "#007a5a", "markersize": 13, "markeredgewidth": 2.2},
    "equal to the best": {"marker": "o", "color": "#007a5a", "markersize": 12},
    "fails": {"marker": "x", "color": "#a33a00", "markersize": 13, "markeredgewidth": 1.5},
    "cannot tell": {"marker": "s", "color": "#a33a00", "markersize": 13},
}


def _trade_off(axes: Axes, played: Sequence[Scenario], measure: str) -> None:
    """Draw a measure against offers taken: a point for each recommender, or a curve."""
    first = played[0]
    labels = []
    along = _only_number(played)
    played = sorted(played, key=lambda each: each.options[along]) if along else played
    axes.axhline(0, color=THEORY, linewidth=1)
    for place, rival in enumerate(first.rivals):
        own = [scenario.counterpart(rival) for scenario in played]
        (x, across), (y, up) = (
            np.array(points).T
            for points in (
                [r.level(first.take_up).point for r in own],
                [r.effect(measure).point for r in own],
            )
        )
        look = policy_look(place)
        name = short(rival.name, 24)
        look["marker"] = look["marker"] or "o"
        axes.errorbar(x, y, up, across, linestyle="", color=look["color"], elinewidth=1.2)
        axes.plot(x, y, linestyle="-" if along else "", clip_on=False, **look)
        texts = [name]
        if rival.role != "none" and len(set(zip(x, y, strict=True))) > 1:
            texts = [short(scenario.short_label, 24) for scenario in played]
            texts[0] = f"{name}, {short(played[0].label, 24)}"
        labels += [Label(*each, look["color"]) for each in zip(x, y, texts, strict=False)]
        if rival.role == "challenger":
            for each, *point in zip(own, x, y, strict=True):
                _mark(axes, each, point)
    axes.margins(0.14)
    axes.set_xlim(left=-0.03 * axes.get_xlim()[1])
    axes.set(
        title=f"{'Mixing' if measure == 'assortativity' else 'Inequality'} against offers taken",
        xlabel=measure_words(first.take_up),
        ylabel=f"{measure_words(measure)}, against {short(first.baseline.name, 18)}",
    )
    axes.grid(color="#eeeeee")
    label_points(axes, labels)
    legend_below(axes)


def _mark(axes: Axes, rival: Rival, point: Sequence[float]) -> None:
    """Mark a point with what --require and --best found of it."""
    choice = rival.results.choice
    if choice and rival.number == choice.cell:
        kind = "best"
    elif choice and rival.number in choice.equals:
        kind = "equal to the best"
    elif not rival.cell.passes:
        kind = ANSWERS[rival.cell.passes]
    else:
        return
    is_new = kind not in axes.get_legend_handles_labels()[1]
    axes.plot(
        *point,
        linestyle="",
        fillstyle="none",
        label=kind if is_new else "",
        zorder=1,
        **_MARKS[kind],
    )


def _only_number(played: Sequence[Scenario]) -> str | None:
    """Name the varied option, if it is the only one and its values are numbers."""
    names = [name for name in played[0].options if name != ASSUMPTION]
    is_number = len(names) == 1 and all(type(s.options[names[0]]) in (int, float) for s in played)
    return names[0] if is_number else None


def _paths(axes: Axes, scenario: Scenario, measure: str) -> None:
    """Draw each rival's mean of a measure over time, with its interval."""
    for number, rival in enumerate(scenario.rivals):
        by_tick = zip(*(run.path[measure] for run in rival.runs), strict=True)
        levels = (Difference(*estimate(each, rival.results.caution)) for each in by_tick)
        means, margins = np.array([level.point for level in levels]).T
        ticks = np.arange(len(means))
        style = policy_look(number)
        axes.fill_between(
            ticks, means - margins, means + margins, color=style["color"], alpha=0.2, linewidth=0
        )
        axes.plot(
            ticks,
            means,
            linestyle=DASHES[not number],
            markersize=4,
            markevery=max(1, len(ticks) // 5),
            label=short(rival.name),
            **style,
        )
    axes.set(title=f"{title_of(measure)} over time", ylabel=measure_words(measure))
    time_axis(axes, scenario.none.cell.dates or (), scenario.none.cell.plain_dates)
    legend_below(axes)


def _start_and_end(axes: Axes, scenario: Scenario, measure: str) -> None:
    """Draw a bar for each rival, from a measure's start to its end."""
    for number, rival in enumerate(scenario.rivals):
        start = Difference(*estimate([run.start.get(measure) for run in rival.runs])).point[0]
        end, margin = rival.level(measure).point
        axes.plot([start, end], [number] * 2, color="#cccccc", linewidth=5, solid_capstyle="butt")
        axes.plot(
            start, number, "|", color=THEORY, markersize=14, label="" if number else "at the start"
        )
        look = policy_look(number)
        look["marker"] = look["marker"] or "o"
        axes.errorbar(end, number, xerr=margin, capsize=3, **look)
    axes.set_yticks(range(len(scenario.rivals)), [short(rival.name) for rival in scenario.rivals])
    axes.set_ylim(len(scenario.rivals) - 0.5, -0.5)
    axes.set(title=short(f"{title_of(measure)}, from start to end", 52), xlabel=measure)
    legend_below(axes)


def _traced(scenario: Scenario) -> list[str]:
    """List the measures that get a plot over time."""
    names = TRACED if scenario.has_groups else ["follower_gini"]
    return [name for name in (*names, "polarisation") if scenario.none.mean(name) is not None]


def _trade_off_plot(name: str, played: Sequence[Scenario]) -> Plot:
    has_groups = played[0].has_groups
    lower = "follows cross groups more" if has_groups else "followers are more equal"
    caption = (
        f"To the right, users take more offers. Lower down, {lower}. Bars are 95% intervals, and a "
        "short one hides behind its mark."
    )
    measure = "assortativity" if has_groups else "follower_gini"
    plot = Plot(name, caption, [partial(_trade_off, played=played, measure=measure)])
    return _under(played[0], plot) if len(played) == 1 else plot


def _under(scenario: Scenario, plot: Plot) -> Plot:
    """Return a plot with its scenario named, in its titles too: a saved figure has no caption."""
    if not scenario.label:
        return plot

    def titled(draw: Draw, axes: Axes) -> None:
        draw(axes)
        axes.set_title(f"{axes.get_title('left')}, {short(scenario.label, 26)}")

    return replace(
        plot,
        caption=f"{plot.caption} With {scenario.label}.",
        panels=[partial(titled, draw) for draw in plot.panels],
    )


def by_scenario(played: Sequence[Scenario]) -> list[Plot]:
    """Return a trade-off plot for each of the first few scenarios, if there are several."""
    as_given = [each for each in played if each.is_as_given]
    # If only --robust varies anything, the page's first plot is that of the first scenario.
    some = as_given[:_MOST_SCENARIOS] if len(as_given) > 1 else played[1:]
    return [_trade_off_plot(f"trade-off-{at}", [each]) for at, each in enumerate(some, 1)]


def plots(played: Sequence[Scenario]) -> list[Plot]:
    """Return the plots of a comparison's page. All but the first are of its first scenario."""
    first = played[0]
    paths = [
        Plot(
            name,
            f"{MEASURES[name].meaning} Bands are 95% intervals of the mean.",
            [partial(_paths, scenario=first, measure=name)],
        )
        for name in _traced(first)
    ]
    own = [
        Plot(
            name,
            "Your own measure. Marks are means at the end, with 95% intervals.",
            [partial(_start_and_end, scenario=first, measure=measure)],
        )
        for measure, name in of_own_measures(first.own_measures).items()
    ]
    best = first.results.choice.cell if first.results.choice else None
    beyond = [each for each in played[_MOST_POINTS:] if best in [r.number for r in each.rivals]]
    as_given = [each for each in played[:_MOST_POINTS] if each.is_as_given]
    trade_off = _trade_off_plot("trade-off", [*as_given, *beyond])
    pictures = {
        rival.name: [run.opinions for run in rival.runs if run.opinions] for rival in first.rivals
    }
    colours = [policy_look(number)["color"] for number in range(len(pictures))]
    opinions = opinion_plots.plots(pictures, colours) if first.has_opinions else []
    rollouts = gain_plots.of_rollouts(first)
    gains = gain_plots.of_comparison(first)
    of_first = [*rollouts, *own, *opinions, *paths, *gains]
    return [trade_off, *(_under(first, plot) for plot in of_first)]
