"""The paper's figures, redrawn, and one of ours."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emulator.models.game import theory
from emulator.models.game.expectations import Setting
from emulator.models.game.foresight import solve
from emulator.models.network import Network
from emulator.reports.plots import run_plots
from emulator.reports.plots.canvas import MARKERS, THEORY, Plot, legend_below, series_style
from emulator.reports.plots.network_plot import picture
from emulator.studies.game import paper
from emulator.studies.game.paper import Experiment, Experiments
from emulator.studies.statistics import Difference, estimate

_DISCOUNTS = (0, 0.5, 0.9)
_TICKS_A_BLOCK = 10
"""A group keeps its follows for two ticks, so only blocks of ticks are independent."""


def _arm_or_not(acceptance: float) -> str:
    return f"with ARM (C = {acceptance:g})" if acceptance else "without ARM"


def _draw_segregation_by_acceptance(axes: Axes, found: Experiments) -> None:
    grid = np.linspace(min(paper.ACCEPTANCES), 1, 121)
    closed = [theory.segregation(c, paper.SIZE, paper.SIZE) for c in grid]
    axes.plot(grid, closed, color=THEORY, linewidth=4, alpha=0.35, label="closed form")
    blocks = (
        np.reshape(run.steady("segregation"), (-1, _TICKS_A_BLOCK)).mean(axis=1).tolist()
        for run in found.by_acceptance.values()
    )
    means, margins = zip(*(Difference(*estimate(each)).point for each in blocks), strict=True)
    axes.errorbar(
        list(found.by_acceptance),
        means,
        margins,
        fmt="o",
        color="#222222",
        markersize=4,
        capsize=3,
        label="measured mean, 95% interval",
    )
    axes.set(
        title="Segregation falls as acceptance rises", xlabel="acceptance C", ylabel="segregation"
    )
    legend_below(axes)


def _draw_foresight(axes: Axes) -> None:
    grid = np.linspace(0.45, 1, 45)
    for number, discount in enumerate(_DISCOUNTS):
        rests = solve(Setting((paper.SIZE, paper.SIZE), discount), tuple(grid.tolist())).rests
        strategies = np.array([rest.strategy["red"] for rest in rests])
        holds = np.array([rest.is_equilibrium for rest in rests])
        colour = series_style(number)["color"]
        name = f"discount {discount:g}" if discount else "discount 0 (the paper's)"
        axes.plot(grid, strategies, ":", color=colour, linewidth=1.2)
        shown = np.where(holds, strategies, np.nan)
        axes.plot(grid, shown, color=colour, marker=MARKERS[number], markevery=(4, 8), label=name)
    axes.plot([], [], ":", color=THEORY, label="the linear rule is no equilibrium")
    axes.set(
        title="Ours, not the paper's: foresight undoes much of ARM",
        xlabel="acceptance C",
        ylabel="strategy at rest (1 is fully inward)",
    )
    legend_below(axes)


def _draw_opinion_trend(axes: Axes, found: Experiments) -> None:
    ticks = (0, *paper.OPINION_TICKS)
    for number, acceptance in enumerate(found.opinions):
        by_tick = (found.opinion_segregation(acceptance, tick) for tick in ticks)
        means, margins = np.array([Difference(*estimate(each)).point for each in by_tick]).T
        style = series_style(number)
        axes.plot(
            ticks,
            means,
            marker=MARKERS[number],
            markersize=4,
            label=_arm_or_not(acceptance),
            **style,
        )
        axes.fill_between(
            ticks, means - margins, means + margins, color=style["color"], alpha=0.15, linewidth=0
        )
    quantity = f"segregation (mean of {paper.OPINION_SEEDS} seeds, 95% band)"
    axes.set(title="ARM delays segregation and does not prevent it", xlabel="tick", ylabel=quantity)
    legend_below(axes)


def _draw_network(axes: Axes, network: Network, title: str) -> None:
    picture(network).draw(axes, title)


def _snapshots(found: Experiments) -> Plot:
    """The opinion model's network at several ticks, on a seed where both opinions survive."""

    def still_divided(runs: tuple[Experiment, ...]) -> bool:
        return all(min(run.report.ticks[-1].graph.groups.values()) >= 15 for run in runs)

    pairs = list(zip(*found.opinions.values(), strict=True))
    shown = next(filter(still_divided, pairs), pairs[0])
    panels = [
        partial(_draw_network, network=network, title=f"Tick {tick}, {_arm_or_not(acceptance)}")
        for acceptance, run in zip(found.opinions, shown, strict=True)
        for tick, network in run.networks.items()
    ]
    return Plot("opinion-snapshots", "", panels, len(paper.SNAPSHOT_TICKS), (3.5, 3.7))


def figures(found: Experiments) -> list[Plot]:
    def protocol(name: str, run: Experiment, title: str) -> Plot:
        panels = [
            partial(run_plots.strategies, reports=[run.report], title=title),
            partial(run_plots.over_time, reports=[run.report], measure="segregation"),
        ]
        return Plot(name, "", panels, columns=2)

    def pictured(acceptance: float) -> partial[None]:
        network = found.by_acceptance[acceptance].typical()
        cross = network.crosses(network.follows).sum()
        title = f"C = {acceptance:.3g}: a typical tick, {cross} cross follows"
        return partial(_draw_network, network=network, title=title)

    return [
        protocol("protocol-1-collapse", found.collapse, "Protocol 1: both groups turn inward"),
        protocol("convergence", found.convergence, "Protocol 2: convergence at C = 0.8"),
        protocol("protocol-3-tracking", found.tracking, "Protocol 3: strategies track a moving C"),
        Plot("networks", "", list(map(pictured, paper.PICTURED)), 2, (5.4, 3.4)),
        Plot(
            "segregation-by-acceptance", "", [partial(_draw_segregation_by_acceptance, found=found)]
        ),
        Plot(
            "opinion-trend", "", [partial(_draw_opinion_trend, found=found)], panel_size=(6.0, 4.4)
        ),
        _snapshots(found),
        Plot("ours-foresight", "", [_draw_foresight], panel_size=(6.0, 4.4)),
    ]
