"""Checking a solution: one group's best reply to the other's rule, by dynamic programming."""

import numpy as np

from emulator.models.arrays import Floats, Ints
from emulator.models.game.expectations import Response, Setting

_MOST_ROUNDS = 60


def _grid(points: int, rest: float) -> Floats:
    """Evenly spaced points from 0 to 1, with the rest point among them."""
    return np.unique(np.append(np.linspace(0, 1, points), rest).round(12))


def _neighbours(grid: Floats, values: Floats) -> list[tuple[Ints, Floats]]:
    """The points on either side of each value, with their weights."""
    places = np.interp(values, grid, np.arange(len(grid)))
    below = places.astype(np.int64)
    sides = [(below, 1 - (places - below)), (np.minimum(below + 1, len(grid) - 1), places - below)]
    return sides[: len(grid)]


def gain_from_deviating(
    setting: Setting, theirs: Response, own: float, other: float, acceptance: float
) -> float:
    """What the group could add to its discounted utility, on its move at that rest point.

    `theirs` is the other group's rule. The rest point is the two strategies, `own` and `other`, and
    C. At an equilibrium the gain is 0.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    if setting.steering:
        others = _grid(81, other)
        levels = _grid(41, acceptance)
        moves = _grid(161, own)[1:]
    else:
        others = _grid(401, other)
        levels = np.array([acceptance])
        moves = _grid(401, own)
    # A row is a state, which is the other's strategy and C. A column is a move.
    now, level = (each.reshape(-1, 1) for each in np.meshgrid(others, levels, indexing="ij"))
    mine = np.broadcast_to(moves, (len(now), len(moves)))
    discount = setting.discount
    between = np.clip(setting.next_acceptance(mine, now, level), 0, 1)
    reply = np.clip(theirs.unclipped(mine, between), 0, 1)
    rewards = setting.utility(mine, now, level) + discount * setting.utility(mine, reply, between)
    after = np.clip(setting.next_acceptance(mine, reply, between), 0, 1)
    after = np.broadcast_to(after, mine.shape)
    corners = [
        (row * len(levels) + column, a * b)
        for row, a in _neighbours(others, reply)
        for column, b in _neighbours(levels, after)
    ]
    states = np.arange(len(now))
    values = np.zeros(len(now))
    for _ in range(_MOST_ROUNDS):  # Policy iteration.
        ahead = sum(weights * values[places] for places, weights in corners)
        best = np.argmax(rewards + discount**2 * ahead, axis=1)
        steps = sum(
            sparse.csc_array(
                (weights[states, best], (states, places[states, best])), (len(now),) * 2
            )
            for places, weights in corners
        )
        staying = sparse.eye_array(len(now), format="csc")
        before = values
        values = spsolve(staying - discount**2 * steps, rewards[states, best])
        if np.abs(values - before).max() < 1e-8:
            break
    here = np.argmin(np.hypot(now - other, level - acceptance))
    return max(0.0, float(values[here] - setting.utility(own, other, acceptance) / (1 - discount)))
