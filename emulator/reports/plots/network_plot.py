"""A picture of a graph, or of a stated sample of a large one."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from emulator.colours import NO_COLOUR, RECOMMENDED, group_colours
from emulator.models.arrays import Floats, Ints, among, pack, unpack
from emulator.models.network import NO_GROUP, Network
from emulator.reports.plots.canvas import MARKERS, group_label, legend_below

_MOST_USERS = 300
_MOST_FOLLOWS = 2_500


@dataclass(frozen=True)
class Picture:
    """The users and follows that are to be drawn, and where each user goes."""

    network: Network
    users: Ints
    follows: Ints
    """Between positions in `users`."""
    recommended: np.ndarray
    places: Floats
    note: str
    """What was left out."""

    def draw(self, axes: Axes, title: str) -> None:
        starts, ends = (self.places[end] for end in unpack(self.follows))
        faint = float(np.clip(150 / max(1, len(self.follows)), 0.12, 0.5))
        plain = np.stack([starts, ends], axis=1)[~self.recommended]
        axes.add_collection(
            LineCollection(
                list(plain),
                colors="#555555",
                linewidths=0.5,
                alpha=faint,
                rasterized=len(plain) > 800,
            )
        )
        if count := int(self.recommended.sum()):
            # Curved as well as green, for those who cannot tell green from grey.
            curves = list(_arcs(starts, ends)[self.recommended])
            strength = float(np.clip(60 / count, 0.35, 0.9))
            axes.add_collection(
                LineCollection(
                    curves,
                    colors=RECOMMENDED,
                    linewidths=0.4 + strength,
                    alpha=strength,
                    rasterized=count > 200,
                )
            )
            axes.plot([], [], color=RECOMMENDED, label="recommended follow")
        self._draw_users(axes)
        note = textwrap.wrap(self.note, 85)
        axes.set_title(title, pad=6 + 11 * len(note))
        axes.text(
            0, 1, "\n".join(note), transform=axes.transAxes, va="bottom", size=8, color="#555555"
        )
        axes.set_axis_off()
        axes.margins(0.04)
        legend_below(axes, points=0)

    def _draw_users(self, axes: Axes) -> None:
        groups = self.network.groups
        membership = self.network.membership[self.users]
        colours = group_colours(groups, self.network.colours)
        area = float(np.clip(3500 / max(1, len(self.users)), 16, 60))
        rest = np.ones(len(self.users), bool)
        sets = []
        for code, group in enumerate(groups):
            if colours[group] != NO_COLOUR:
                sets.append(
                    (
                        membership == code,
                        group_label(group),
                        colours[group],
                        MARKERS[code % len(MARKERS)],
                    )
                )
                rest &= membership != code
        unnamed = "no group" if (membership[rest] == NO_GROUP).all() else "others"
        for which, name, colour, marker in [*sets, (rest, unnamed, NO_COLOUR, "o")]:
            if which.any():
                x, y = self.places[which].T
                rim: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.5, "zorder": 3}
                axes.scatter(
                    x,
                    y,
                    area * (1 if marker == "o" else 1.3),
                    colour,
                    marker=marker,
                    label=name,
                    **rim,
                )


def _arcs(starts: Floats, ends: Floats) -> Floats:
    """Points along a shallow curve from each start to its end."""
    along = np.linspace(0, 1, 9)[None, :, None]
    chords = (ends - starts)[:, None]
    return np.asarray(
        starts[:, None] + along * chords + 0.4 * along * (1 - along) * chords[..., ::-1] * [-1, 1]
    )


def picture(network: Network) -> Picture:
    """Choose what to show of a graph, and lay it out."""
    users = _shown_users(network)
    place = np.full(network.size, -1)
    place[users] = np.arange(len(users))
    ends = [place[end] for end in unpack(network.follows)]
    inside = np.flatnonzero((ends[0] >= 0) & (ends[1] >= 0))
    follows = pack(ends[0][inside], ends[1][inside])
    drawn = np.arange(len(follows))
    notes = []
    if len(users) < network.size:
        which = "best-connected in each group, in proportion to its size"
        which = "nearest the centre" if "x" in network.traits else which
        notes.append(f"{len(users):,} of {network.size:,} users (the {which})")
    if len(follows) > _MOST_FOLLOWS:
        drawn = np.sort(np.random.default_rng(0).choice(drawn, _MOST_FOLLOWS, replace=False))
        notes.append(f"a random {_MOST_FOLLOWS:,} of the {len(follows):,} follows among them")
    recommended = among(network.follows[inside], network.recommended)
    places = _places(network, users, follows)
    note = f"A sample: {', and '.join(notes)}." if notes else ""
    return Picture(network, users, follows[drawn], recommended[drawn], places, note)


def _shown_users(network: Network) -> Ints:
    """All users, or of a large graph the best-connected of each group, or the most central."""
    if network.size <= _MOST_USERS:
        return np.arange(network.size)
    if "x" in network.traits:
        off_centre = np.maximum(*(np.abs(network.traits[axis] - 0.5) for axis in "xy"))
        return np.sort(np.argsort(off_centre)[:_MOST_USERS])
    degree = network.followers + network.followees
    order = np.lexsort((-degree, network.membership))
    sizes = np.bincount(network.membership + 1)
    ranks = np.arange(network.size) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    depth = (ranks + 0.5) / np.repeat(sizes, sizes)
    return np.sort(order[np.argsort(depth, kind="stable")[:_MOST_USERS]])


def _places(network: Network, users: Ints, follows: Ints) -> Floats:
    if "x" in network.traits:
        return np.nan_to_num(np.column_stack([network.traits[axis][users] for axis in "xy"]))
    return force_layout(len(users), follows)


def force_layout(size: int, follows: Ints) -> Floats:
    """Place users by ForceAtlas2, with gravity to keep loose parts in view.

    Groups play no part, so any separation in the picture is the graph's own.
    """
    import networkx as nx

    if size < 2:
        return np.zeros((size, 2))
    graph = nx.empty_graph(size)
    graph.add_edges_from(zip(*(end.tolist() for end in unpack(follows)), strict=True))
    # Weaker ties between hubs, or the core of a dense graph would shrink to a dot.
    for user, other, tie in graph.edges(data=True):
        tie["weight"] = (graph.degree[user] * graph.degree[other]) ** -0.5
    found = nx.forceatlas2_layout(
        graph,
        max_iter=200,
        scaling_ratio=1,
        gravity=0.15,
        strong_gravity=True,
        node_mass=dict.fromkeys(graph, 1),
        weight="weight",
        seed=0,
    )
    places = np.array([found[user] for user in range(size)])
    places -= places.mean(axis=0)
    # Turn the long axis horizontal, with the first user on the left.
    turned = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return np.asarray(turned * [-1 if turned[0, 0] > 0 else 1, 1])
