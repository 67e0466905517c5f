"""A picture of a fitted taste."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from emulator.models.taste.appeal import Taste
from emulator.reports.plots.canvas import THEORY, Plot, short
from emulator.reports.words.taste import multiple, phrasings

_WIDEST_BAR = 3
"""In log-odds. A term with hardly any exceptions would otherwise squeeze the others to a dot."""


def _draw_odds(axes: Axes, taste: Taste) -> None:
    errors = taste.errors or {}
    terms = [term for term in phrasings(taste) if errors[term.name] is not None]
    axes.axvline(1, color=THEORY, linewidth=1)
    for place, term in enumerate(terms):
        centre = taste.weights[term.name] * term.step
        margin = min(_WIDEST_BAR, 1.96 * (errors[term.name] or 0) * term.step)
        axes.plot(np.exp([centre - margin, centre + margin]), [place, place], color="#222222")
        axes.plot(np.exp(centre), place, "o", color="#222222")
        axes.annotate(
            f"× {multiple(centre)}",
            (np.exp(centre), place),
            (0, 7),
            textcoords="offset points",
            ha="center",
            bbox={"color": "white", "pad": 0.5},  # The line at 1 may run behind it.
        )
    axes.set_yticks(range(len(terms)), [short(term.name, 20) for term in terms])
    axes.set(xscale="log", ylim=(len(terms) - 0.5, -0.7), title="What draws a follow")
    axes.margins(x=0.1)
    low, high = np.log2(axes.get_xlim())
    step = max(1, round((high - low) / 6))
    ticks = 2.0 ** (step * np.arange(np.ceil(low / step), high / step))
    axes.set_xticks(ticks, [f"{tick:g}" if tick >= 1 else f"1/{1 / tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("times as readily")


def taste_plot(taste: Taste) -> Plot:
    caption = (
        "Each term by the step that its sentence names. At 1 it makes no difference. Bars are 95% "
        "intervals."
    )
    height = max(3.0, 1.2 + 0.45 * len(taste.weights))
    return Plot("taste", caption, [partial(_draw_odds, taste=taste)], panel_size=(6.0, height))
