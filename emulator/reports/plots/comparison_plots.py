"""The plots of a comparison: the trade-off, and then each recommender's path."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from emulator.models.measures.catalogue import MEASURES, TRACED
from emulator.reports.plots import gain_plots
from emulator.reports.plots.canvas import DASHES, THEORY, Plot, legend_below, policy_look, short
from emulator.reports.rivals import Rival, scenarios
from emulator.reports.words.wording import measure_words, title_of
from emulator.studies.results import ComparisonResults
from emulator.studies.statistics import Difference, estimate

_MOST_SCENARIOS = 4


def _trade_off(axes: Axes, rivals: Sequence[Rival], measure: str) -> None:
    axes.axhline(0, color=THEORY, linewidth=1, label="no recommender")
    for number, rival in enumerate(rivals[1:], 1):
        taken, across = rival.level("accepted_share").point
        effect, up = rival.effect(measure).point
        if not np.isnan(taken + effect):
            look = policy_look(number)
            axes.errorbar(taken, effect, up, across, color=look["color"], elinewidth=1.2)
            axes.plot(taken, effect, linestyle="", label=short(rival.name), **look)
    axes.margins(0.12)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    is_mixing = measure == "assortativity"
    title = f"{'Mixing' if is_mixing else 'Inequality'} against offers taken"
    if rivals[0].scenario:
        title += f", {short(rivals[0].scenario, 26)}"
    axes.set(
        title=title,
        xlabel="share of offers taken",
        ylabel=f"{measure_words(measure)}, minus that with none",
    )
    axes.grid(color="#eeeeee")
    legend_below(axes)


def _paths(axes: Axes, rivals: Sequence[Rival], measure: str) -> None:
    for number, rival in enumerate(rivals):
        runs = rival.results.runs[rival.results.span(rival.number)]
        by_tick = zip(*(run.path[measure] for run in runs), strict=True)
        levels = (Difference(*estimate(each, rival.results.caution)) for each in by_tick)
        means, margins = np.array([level.point for level in levels]).T
        ticks, style = np.arange(len(means)), policy_look(number)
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
    axes.set(title=f"{title_of(measure)} over time", xlabel="tick", ylabel=measure_words(measure))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    legend_below(axes)


def plots(results: ComparisonResults) -> list[Plot]:
    played = scenarios(results)
    first = played[0]
    defined = [measure for measure in TRACED if first[0].mean(measure) is not None]
    if "assortativity" not in defined:
        defined = [measure for measure in defined if measure == "follower_gini"]
    measure = defined[0] if defined else "follower_gini"
    lower = (
        "follows cross groups more" if measure == "assortativity" else "followers are more equal"
    )
    caption = (
        f"To the right, users take more of the offers. Lower down, {lower} than with no "
        "recommender. Bars are 95% intervals, and a short one hides behind its mark."
    )
    trade_offs = [
        Plot(
            f"trade-off-{number}" if len(played) > 1 else "trade-off",
            caption,
            [partial(_trade_off, rivals=rivals, measure=measure)],
        )
        for number, rivals in enumerate(played[:_MOST_SCENARIOS], 1)
    ]
    under = f" With {first[0].scenario}." if first[0].scenario else ""
    paths = [
        Plot(
            name,
            f"{MEASURES[name].meaning} Bands are 95% intervals of the mean.{under}",
            [partial(_paths, rivals=first, measure=name)],
        )
        for name in defined
    ]
    return [*trade_offs, *gain_plots.of_rollouts(first), *paths, *gain_plots.of_comparison(first)]
