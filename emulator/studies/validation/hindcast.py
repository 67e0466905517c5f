"""Simulated follows beside the real ones, to show what the model of users misses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emulator.graphs.history import graph_at
from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import among, unpack
from emulator.models.measures.counts import ratio
from emulator.models.network import Network
from emulator.models.paths import paths_between
from emulator.models.replay.timeline import Timeline
from emulator.studies.statistics import estimate

Shares = Mapping[str, float | None]


@dataclass(frozen=True)
class Check:
    """One share of the new follows, as it really was and as it was simulated."""

    real: float | None
    simulated: float | None
    interval: list[float] | None


def shares(start: Network, end: Network) -> dict[str, float | None]:
    """Describe the follows made between two graphs, by the shares that docs/replay.md defines."""
    new = end.follows[~among(end.follows, start.follows)]
    followed = unpack(new)[1]
    tenth = max(1, round(start.size / 10))
    is_popular = np.zeros(end.size, bool)
    is_popular[: start.size] = start.followers >= np.sort(start.followers)[-tenth]
    counts = {
        "cross": end.crosses(new).sum() if len(end.groups) > 1 else None,
        "returned": among(new, end.reverse.follows).sum(),
        "closing": np.count_nonzero(paths_between(end, new)),
        "to_popular": is_popular[followed].sum(),
        "to_newcomers": (followed >= start.size).sum(),
        "concentration": np.sort(np.bincount(followed))[-max(1, round(start.size / 20)) :].sum(),
    }
    return {name: None if n is None else ratio(int(n), len(new)) for name, n in counts.items()}


def hindcast(
    start: LabelledGraph, timeline: Timeline, ticks: int, simulated: Sequence[Shares]
) -> dict[str, Check]:
    """Set the mean of some simulated runs' shares beside those of the real history."""
    real = shares(start.network, graph_at(start, timeline, ticks).network)
    return {name: Check(real[name], *estimate([run[name] for run in simulated])) for name in real}
