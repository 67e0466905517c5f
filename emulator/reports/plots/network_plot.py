"""A picture of a graph, or of a stated sample of a large one."""

import textwrap
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from emulator.colours import NO_COLOUR, RECOMMENDED, group_colours
from emulator.graphs.drawn_users import drawn_users
from emulator.models.arrays import Floats, Ints, among, unpack
from emulator.models.network import NO_GROUP, Network
from emulator.reports.plots.canvas import MARKERS, group_label, legend_below

_MOST_USERS = 300
_MOST_FOLLOWS = 2_500


@dataclass(frozen=True)
class Picture:
    """The users and follows that are to be drawn, and where each user goes."""

    network: Network
    places: Floats
    note: str
    """Shown under the title, such as what was left out."""
    scale: float = 1
    """The width of its panel, as a share of the usual one."""

    def draw(self, axes: Axes, title: str) -> None:
        follows = self.network.follows
        is_recommended = among(follows, self.network.recommended)
        starts, ends = (self.places[end] for end in unpack(follows))
        faint = float(np.clip(150 / max(1, len(follows)), 0.12, 0.5))
        plain = np.stack([starts, ends], axis=1)[~is_recommended]
        axes.add_collection(
            LineCollection(
                list(plain),
                colors="#555555",
                linewidths=0.5,
                alpha=faint,
                rasterized=len(plain) > 800,
            )
        )
        if count := int(is_recommended.sum()):
            # Curved as well as green, for those who cannot tell green from grey.
            curves = list(_arcs(starts, ends)[is_recommended])
            strength = float(np.clip(60 * self.scale / count, 0.35, 0.9))
            axes.add_collection(
                LineCollection(
                    curves,
                    colors=RECOMMENDED,
                    linewidths=(0.4 + strength) * self.scale**0.5,
                    alpha=strength,
                    rasterized=count > 200,
                )
            )
            axes.plot([], [], color=RECOMMENDED, label="recommended")
        self._draw_users(axes)
        note = textwrap.wrap(self.note, int(85 * self.scale))
        axes.set_title(title, pad=6 + 11 * len(note))
        axes.text(
            0, 1, "\n".join(note), transform=axes.transAxes, va="bottom", size=8, color="#555555"
        )
        axes.set_axis_off()
        axes.margins(0.04)
        legend_below(axes, points=0, letters=int(68 * self.scale))

    def _draw_users(self, axes: Axes) -> None:
        groups = self.network.groups
        membership = self.network.membership
        colours = group_colours(groups, self.network.colours)
        area = float(np.clip(3500 / max(1, len(membership)), 16, 60)) * self.scale
        rest = np.ones(len(membership), bool)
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
    part = network.only(drawn_users(network, _MOST_USERS))
    drawn = part.follows
    notes = []
    if part.size < network.size:
        which = "best-connected in each group, in proportion to its size"
        which = "nearest the centre" if "x" in network.traits else which
        notes.append(f"{part.size:,} of {network.size:,} users (the {which})")
    if len(drawn) > _MOST_FOLLOWS:
        notes.append(f"a random {_MOST_FOLLOWS:,} of the {len(drawn):,} follows among them")
        drawn = np.sort(np.random.default_rng(0).choice(drawn, _MOST_FOLLOWS, replace=False))
    note = f"A sample: {', and '.join(notes)}." if notes else ""
    return Picture(replace(part, follows=drawn), places_of(part), note)


def places_of(network: Network) -> Floats:
    """Return where to draw each user: its own place if it has one, and else by its follows."""
    if "x" in network.traits:
        return np.nan_to_num(np.column_stack([network.traits[axis] for axis in "xy"]))
    places = force_layout(network.size, network.follows)
    # The first group is on the left in every picture, so that they can be compared.
    is_mirrored = places[network.membership == 0, 0].sum() > 0
    return places * [-1, 1] if is_mirrored else places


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
