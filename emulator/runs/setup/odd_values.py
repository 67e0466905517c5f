"""Naming a value far from all the others, in the columns that a model takes as numbers."""

from collections.abc import Iterable

import numpy as np

from emulator.graphs.far_values import far_values
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.values import folded
from emulator.progress import warn


def warn_of_far_values(graph: LabelledGraph, columns: Iterable[str]) -> None:
    """Warn of such as a 99 on a scale of 1 to 7. Columns that hold no numbers are passed over."""
    wanted = set(map(folded, columns))
    for name, values in graph.properties.items():
        if folded(name) not in wanted:
            continue
        numbers = [
            float(v) if type(v) in (int, float) and abs(v) < 1e300 else np.nan for v in values
        ]
        if far := far_values(np.array(numbers), times=4, allow_for_tails=True):
            warn(
                "%r is %g for user %r, far from the others, which run from %g to %g. It counts as "
                "it is. If it stands for no answer, leave it empty.",
                name,
                numbers[far.first],
                graph.ids[far.first],
                *far.usual,
            )
