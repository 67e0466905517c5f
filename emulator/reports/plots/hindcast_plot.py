"""A picture of simulated follows beside the real ones."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from emulator.reports.plots.canvas import SERIES_COLOURS, Plot, legend_below
from emulator.reports.words.replay_findings import CHECKS, known
from emulator.studies.validation.hindcast import Check


def _draw_side_by_side(axes: Axes, hindcast: Mapping[str, Check]) -> None:
    pairs = known(hindcast)
    places = np.arange(len(pairs))
    real, simulated = np.reshape(list(pairs.values()), (-1, 2)).T
    axes.hlines(places, real, simulated, color="#bbbbbb", linewidth=2)
    axes.plot(real, places, "o", color=SERIES_COLOURS[0], label="real", clip_on=False)
    axes.plot(simulated, places, "^", color=SERIES_COLOURS[1], label="simulated", clip_on=False)
    axes.set_yticks(places, [CHECKS[name].replace(" the ", " the\n") for name in pairs])
    axes.set(xlim=(0, 1), ylim=(len(pairs) - 0.5, -0.5), title="The hindcast")
    axes.set_xlabel("share of the follows made after the start")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    legend_below(axes)


def hindcast_plot(hindcast: Mapping[str, Check]) -> Plot:
    caption = "The longer a line, the more the model of users misses."
    return Plot("hindcast", caption, [partial(_draw_side_by_side, hindcast=hindcast)])
