"""How many replicates `--replicates auto` plays. That depends on their results alone."""

from collections.abc import Sequence

import numpy as np

from emulator.options.study import FEWEST_AUTO, MOST_AUTO
from emulator.studies.grid import Cell
from emulator.studies.results import AUTO_CAUTION, Replicate
from emulator.studies.statistics import t_quantile

_ABSOLUTE_MARGIN = 0.005
_RELATIVE_MARGIN = 0.1


def replicates_needed(effects: Sequence[float], played: int) -> int:
    """Estimate how many runs would fix an effect well enough, at its spread so far.

    That is never more than twice those played, since the spread is only roughly known.
    """
    if len(effects) < 2:  # The measure is undefined, and more runs would not tell it.
        return played
    wanted = max(_ABSOLUTE_MARGIN, _RELATIVE_MARGIN * abs(float(np.mean(effects))))
    spread = np.std(effects, ddof=1)
    most = min(MOST_AUTO, 2 * played)
    for more in range(most - played):
        count = len(effects) + more
        if t_quantile(count - 1, AUTO_CAUTION) * spread / count**0.5 <= wanted:
            return played + more
    return most


def next_count(cells: Sequence[Cell], runs: Sequence[Sequence[Replicate]]) -> int:
    """Return how many replicates each cell should have. If it has that many, the study is over."""
    if not (played := len(runs[0])):
        return FEWEST_AUTO
    mixing = np.array([[run.record["assortativity"] for run in own] for own in runs], float)
    # A lone cell has nothing to differ from, so there its own level counts.
    effects = mixing - mixing[[cell.baseline for cell in cells]] if len(cells) > 1 else mixing
    return max(replicates_needed(each[~np.isnan(each)].tolist(), played) for each in effects)
