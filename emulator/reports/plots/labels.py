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


class _Place(NamedTuple):
    """Where a label could go: `reach` gaps from its point, in that direction."""

    cost: float
    reach: int
    direction: tuple[int, int]
    box: np.ndarray


def _overlap(box: np.ndarray, others: np.ndarray) -> float:
    """The area that a box shares with the others. Boxes are [lower corner, upper corner]."""
    sides = np.minimum(box[1], others[:, 1]) - np.maximum(box[0], others[:, 0])
    return float(sides.clip(0).prod(axis=1).sum())


def _in_points(axes: Axes, values: np.ndarray) -> np.ndarray:
    """Turn (x, y) in the data's units into points from the plot's lower left corner."""
    low, high = np.array([axes.get_xlim(), axes.get_ylim()]).T
    return np.asarray((values - low) / (high - low) * _PLOT)


def _merge_neighbours(axes: Axes, labels: Sequence[Label]) -> list[Label]:
    """Give one label to neighbours on a curve that fall on one spot."""
    merged = list(labels[:1])
    for label in labels[1:]:
        last = merged[-1]
        spots = _in_points(axes, np.array([[label.x, label.y], [last.x, last.y]]))
        if np.ptp(spots, axis=0).max() < _MARK and label.colour == last.colour:
            merged[-1] = last._replace(text=f"{last.text}, {label.text}")
        else:
            merged.append(label)
    return merged


def _obstacles(axes: Axes, spots: np.ndarray) -> list[np.ndarray]:
    """Boxes round what a label should not hide: marks, the line at 0, curves and error bars."""
    boxes = [np.array([spot - _MARK, spot + _MARK]) for spot in spots]
    zero = _in_points(axes, np.zeros(2))[1]
    boxes.append(np.array([[0, zero - 0.5], [_PLOT[0], zero + 0.5]]))
    for line in axes.lines:
        if line.get_linestyle() == "-" and line.get_marker() != "None":
            ends = _in_points(axes, np.asarray(line.get_xydata(), float))
            for step in np.linspace(ends[:-1], ends[1:], 20).reshape(-1, 2):
                boxes.append(np.array([step - 1, step + 1]))
    for bars in axes.collections:
        if isinstance(bars, LineCollection):
            for ends in filter(len, bars.get_segments()):
                bar = _in_points(axes, ends)
                boxes.append(np.array([bar.min(axis=0) - 1, bar.max(axis=0) + 1]))
    return boxes


def _best_place(text: str, spot: np.ndarray, taken: list[np.ndarray]) -> _Place:
    """Choose the place beside a spot where the text hides least, and stays inside the plot."""
    half = np.array([_LETTER * len(text), _LINE]) / 2
    places = []
    for reach in (1, 3, 5):
        for direction in _DIRECTIONS:
            centre = spot + np.multiply(direction, half + reach * _GAP)
            box = np.array([centre - half, centre + half])
            outside = 4 * half.prod() - _overlap(box, np.array([[[0, 0], _PLOT]]))
            cost = _overlap(box, np.array(taken)) + outside + reach
            places.append(_Place(cost, reach, direction, box))
    return min(places, key=lambda place: round(place.cost, 3))


def label_points(axes: Axes, labels: Sequence[Label]) -> None:
    """Put each label at the nearest place beside its point that hides least.

    Set the limits of the axes first.
    """
    known = [each for each in labels if not math.isnan(each.x + each.y)]
    merged = _merge_neighbours(axes, known)
    spots = _in_points(axes, np.array([(each.x, each.y) for each in merged], float).reshape(-1, 2))
    taken = _obstacles(axes, spots)
    for label, spot in zip(merged, spots, strict=True):
        text = short(label.text, 44)
        place = _best_place(text, spot, taken)
        taken.append(place.box)
        across, up = place.direction
        leader = {"arrowstyle": "-", "color": "#999999", "linewidth": 0.6}
        axes.annotate(
            text,
            (label.x, label.y),
            (across * place.reach * _GAP, up * place.reach * _GAP),
            textcoords="offset points",
            ha={-1: "right", 0: "center", 1: "left"}[across],
            va={-1: "top", 0: "center", 1: "bottom"}[up],
            color=tuple(0.7 * np.array(to_rgb(label.colour))),  # Darker, to be read on white.
            size=9.5,
            arrowprops=leader if place.reach > 1 else None,
            annotation_clip=False,
        )
