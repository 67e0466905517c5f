"""Naming points where they are, so that no reader has to match them to a legend."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from emulator.reports.plots.canvas import short

# In points. The layout is settled only as the figure is drawn, so these are estimates.
_PLOT = np.array([355, 215])
_LETTER = 5.6
_LINE = 11
_GAP = 8
_MARK = 4
_DIRECTIONS = [(1, 0), (0, 1), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]


class Label(NamedTuple):
    x: float
    y: float
    text: str
    colour: str


def _overlap(box: np.ndarray, others: np.ndarray) -> float:
    """Boxes are [lower corner, upper corner]."""
    sides = np.minimum(box[1], others[:, 1]) - np.maximum(box[0], others[:, 0])
    return float(sides.clip(0).prod(axis=1).sum())


def label_points(axes: Axes, labels: Sequence[Label]) -> None:
    """Each goes to the nearest place beside its point that hides least. Set the limits first."""
    labels = [each for each in labels if not math.isnan(each.x + each.y)]
    limits = np.array([axes.get_xlim(), axes.get_ylim()]).T

    def placed(points: np.ndarray) -> np.ndarray:
        return np.asarray((points - limits[0]) / (limits[1] - limits[0]) * _PLOT)

    merged: list[Label] = []
    for label in labels:  # Neighbours on a curve that fall on one spot share a label.
        gap = (
            np.ptp(placed(np.array([label[:2], merged[-1][:2]])), axis=0).max()
            if merged
            else math.inf
        )
        if gap < _MARK and label.colour == merged[-1].colour:
            merged[-1] = merged[-1]._replace(text=f"{merged[-1].text}, {label.text}")
        else:
            merged.append(label)
    labels = [each._replace(text=short(each.text, 44)) for each in merged]
    spots = placed(np.array([each[:2] for each in labels], float).reshape(-1, 2))
    taken = [np.array([spot - _MARK, spot + _MARK]) for spot in spots]
    zero = placed(np.zeros(2))[1]
    taken.append(np.array([[0, zero - 0.5], [_PLOT[0], zero + 0.5]]))
    for line in (
        line for line in axes.lines if line.get_linestyle() == "-" and line.get_marker() != "None"
    ):
        ends = placed(np.asarray(line.get_xydata(), float))
        for step in np.linspace(ends[:-1], ends[1:], 20).reshape(-1, 2):
            taken.append(np.array([step - 1, step + 1]))
    for bars in (each for each in axes.collections if isinstance(each, LineCollection)):
        for bar in (placed(ends) for ends in bars.get_segments() if len(ends)):
            taken.append(np.array([bar.min(axis=0) - 1, bar.max(axis=0) + 1]))
    for label, spot in zip(labels, spots, strict=True):
        half = np.array([_LETTER * len(label.text), _LINE]) / 2
        choices = []
        for reach, direction in ((r, d) for r in (1, 3, 5) for d in _DIRECTIONS):
            centre = spot + np.multiply(direction, half + reach * _GAP)
            box = np.array([centre - half, centre + half])
            outside = 4 * half.prod() - _overlap(box, np.array([[[0, 0], _PLOT]]))
            choices.append(
                (_overlap(box, np.array(taken)) + outside + reach, reach, direction, box)
            )
        _, reach, (across, up), box = min(choices, key=lambda choice: round(choice[0], 3))
        taken.append(box)
        axes.annotate(
            label.text,
            (label.x, label.y),
            (across * reach * _GAP, up * reach * _GAP),
            textcoords="offset points",
            ha=("center", "left", "right")[across],
            va=("center", "bottom", "top")[up],
            color=tuple(0.7 * np.array(to_rgb(label.colour))),  # Darker, to be read on white.
            size=9.5,
            arrowprops={"arrowstyle": "-", "color": "#999999", "linewidth": 0.6}
            if reach > 1
            else None,
            annotation_clip=False,
        )
