"""The spread of opinions before and after, and each user's against its followees'."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from emulator.models.measures.opinion_measures import OpinionPicture
from emulator.reports.plots.canvas import THEORY, Plot, legend_below, short

_MOST_PANELS = 6


def _draw_spread(
    axes: Axes, name: str, runs: Sequence[OpinionPicture], top: float, colour: str
) -> None:
    edges = runs[0].edges
    axes.stairs(runs[0].start, edges, fill=True, color="#d5d5d5", label="at the start")
    end = np.mean([run.end for run in runs], axis=0)
    axes.stairs(end, edges, color=colour, linewidth=1.8, label="at the end")
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    axes.set(
        title=f"Opinions: {short(name)}", xlabel="opinion", ylabel="users", ylim=(0, 1.05 * top)
    )
    legend_below(axes)


def _draw_neighbours(axes: Axes, name: str, run: OpinionPicture, colour: str) -> None:
    ends = [run.edges[0], run.edges[-1]]
    axes.plot(ends, ends, color=THEORY, linewidth=1, linestyle="--", label="full agreement")
    axes.scatter(
        run.own, run.followees, s=12, color=colour, alpha=0.4, linewidths=0, label="a user"
    )
    axes.set(
        title=f"Whom users hear: {short(name, 20)}",
        xlabel="a user's opinion",
        ylabel="its followees' mean opinion",
    )
    legend_below(axes)


def plots(pictures: Mapping[str, Sequence[OpinionPicture]], colours: Sequence[str]) -> list[Plot]:
    """The two plots of opinions, with a panel for each name, from its runs."""
    shown = list(zip(pictures.items(), colours, strict=False))[:_MOST_PANELS]
    if not shown:
        return []
    top = max(max(*run.start, *run.end) for (_, runs), _ in shown for run in runs)
    columns = 3 if len(shown) in (3, 5, 6) else min(2, len(shown))
    size = (6.0, 3.9) if len(shown) == 1 else (3.9, 3.3)
    return [
        Plot(
            "opinions",
            "The share of users who hold each opinion. Weight that moves to the middle is a fall "
            "in polarisation.",
            [partial(_draw_spread, name=n, runs=runs, top=top, colour=c) for (n, runs), c in shown],
            columns,
            size,
        ),
        Plot(
            "opinions-heard",
            "A sample of users at the end of one run. In an echo chamber they lie along the line; "
            "if follows ignored opinion, they would lie level. Under the anchored rule, users who "
            "share an inner view always lie on one straight line: look at where they gather.",
            [partial(_draw_neighbours, name=n, run=runs[0], colour=c) for (n, runs), c in shown],
            columns,
            size,
        ),
    ]
