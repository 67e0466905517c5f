"""The Markov perfect equilibrium of groups that discount the future, in linear rules.

With C fixed the utility is quadratic, so the rules are exactly linear until they meet 0 or 1. With
C steered they are linear about their own rest point. docs/game.md has the method.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from emulator.models.arrays import Floats
from emulator.models.game.deviation import gain_from_deviating
from emulator.models.game.expectations import GROUPS, Response, Setting

_NEGLIGIBLE_GAIN = 0.001
"""In utility, of which a group's own strategy is worth 1 a tick."""

_NUDGE = 1e-4
_LONGEST_HORIZON = 300
_DISCOUNT_STEP = 0.1

Responses = tuple[Response, Response]


@dataclass(frozen=True)
class Rest:
    """Where play settles, and how far that is from an equilibrium."""

    acceptance: float
    strategy: dict[str, float]
    deviation_gain: float
    """The most that either group could add to its discounted utility by playing otherwise."""

    @property
    def is_equilibrium(self) -> bool:
        return self.deviation_gain < _NEGLIGIBLE_GAIN


@dataclass(frozen=True)
class Foresight:
    """A solved game: each group's rule, and where play under those rules settles."""

    responses: dict[str, Response]
    rests: list[Rest]
    """One for each value that C holds."""
    reaches_target: bool | None = None


def _marginal_utility(
    setting: Setting, own: Response, theirs: Response, other: float, acceptance: float
) -> float:
    """How a group's discounted utility changes with this move's strategy.

    Both groups keep to their rules afterwards. The derivative is taken by a complex step, which
    loses no digits.
    """
    horizon = min(_LONGEST_HORIZON, math.ceil(-21 / math.log(max(setting.discount, 1e-10))))
    mine = own.unclipped(other, acceptance) + 1e-20j
    total = 0j
    for tick in range(horizon if setting.steering else min(horizon, 60)):
        total += setting.discount**tick * setting.utility(mine, other, acceptance)
        acceptance = setting.next_acceptance(mine, other, acceptance)
        if tick % 2:
            mine = own.unclipped(other, acceptance)
        else:
            other = theirs.unclipped(mine, acceptance)
    return total.imag * 1e20


def _responses(unknowns: Floats) -> Responses:
    """Turn the solver's unknowns into red's and blue's rules.

    They are C at rest, and then for each group its strategy there and its two slopes.
    """
    acceptance = float(unknowns[0])
    red = unknowns[1:4].tolist()
    blue = unknowns[4:].tolist()
    first, second = (
        Response(own - to_other * other - to_acceptance * acceptance, to_other, to_acceptance)
        for (own, to_other, to_acceptance), (other, _, _) in ((red, blue), (blue, red))
    )
    return first, second


def _conditions(unknowns: Floats, setting: Setting) -> list[float]:
    """The seven numbers that are all 0 at an equilibrium.

    C rests; and each group's first-order condition holds there, as do its two slopes.
    """
    red, blue = _responses(unknowns)
    acceptance, reds, blues = unknowns[[0, 1, 4]].tolist()
    moved = setting.next_acceptance(reds, blues, acceptance) - acceptance
    found = [moved / setting.steering.gain if setting.steering else acceptance - 1]
    for side, own, theirs, other in (
        (setting, red, blue, blues),
        (setting.turned, blue, red, reds),
    ):
        here, up, down, more, less = (
            _marginal_utility(side, own, theirs, other + a * _NUDGE, acceptance + b * _NUDGE)
            for a, b in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
        )
        found += [here, (up - down) / (2 * _NUDGE), (more - less) / (2 * _NUDGE)]
    return found


@cache
def _solved(setting: Setting) -> Floats | None:
    """Solve for the unknowns, or return None if the solver loses the trail.

    There are several roots, so it starts from no foresight and raises the discount by steps.
    """
    from scipy.optimize import root

    unknowns = np.array([0.8, *[0.75, -0.5, -0.8] * 2])
    for discount in np.linspace(
        0, setting.discount, 1 + math.ceil(setting.discount / _DISCOUNT_STEP)
    ):
        try:
            found = root(_conditions, unknowns, (replace(setting, discount=float(discount)),))
        except ArithmeticError:
            return None
        unknowns = found.x
        if not np.abs(found.fun).max() < 1e-6 or unknowns[0] <= 0:
            return None
    return unknowns


def _for_any_fixed_acceptance(setting: Setting) -> Responses:
    """Both groups' rules for a C that they cannot move.

    Such a rule is linear in 1/C, so its slope at C = 1 gives it everywhere.
    """
    unknowns = _solved(replace(setting, steering=None))
    assert unknowns is not None
    red, blue = (
        Response(each.base + 2 * each.to_acceptance, each.to_other, 0, -each.to_acceptance)
        for each in _responses(unknowns)
    )
    return red, blue


def settled(responses: Responses, acceptance: float) -> tuple[float, float]:
    """Red's and blue's strategies after they have taken turns by their rules for long enough."""
    red = 1.0
    blue = 1.0
    for _ in range(60):
        red = responses[0](blue, acceptance)
        blue = responses[1](red, acceptance)
    return red, blue


def _checked(setting: Setting, responses: Responses, acceptances: Sequence[float]) -> Foresight:
    """Find where the rules come to rest, and what a group could gain there by leaving its own."""
    rests = []
    reaches = None
    if steering := setting.steering:
        from scipy.optimize import brentq

        def error(acceptance: float) -> float:
            found = setting.measured(steering.measure, *settled(responses, acceptance), acceptance)
            return float(found - steering.target)

        reaches = error(0) >= 0 >= error(1)
        acceptances = [brentq(error, 0, 1) if reaches else float(error(1) > 0)]
    for acceptance in acceptances:
        red, blue = settled(responses, acceptance)
        gain = max(
            gain_from_deviating(setting, responses[1], red, blue, acceptance),
            gain_from_deviating(setting.turned, responses[0], blue, red, acceptance),
        )
        strategy = dict(zip(GROUPS, (round(red, 6), round(blue, 6)), strict=True))
        rests.append(Rest(round(float(acceptance), 6), strategy, round(gain, 6)))
    # Rounded, so that the solver's last digits cannot change a seeded run.
    kept = (Response(*(round(part, 7) for part in vars(each).values())) for each in responses)
    return Foresight(dict(zip(GROUPS, kept, strict=True)), rests, reaches)


@cache
def solve(setting: Setting, acceptances: Sequence[float] = ()) -> Foresight:
    """Find the rules that far-sighted groups play.

    `acceptances` are the values that C holds, unless it is steered. Where C sticks at a bound, or
    no steered rule is found, groups ignore their effect on it.
    """
    unknowns = _solved(setting) if setting.steering else None
    steered = None if unknowns is None else _checked(setting, _responses(unknowns), ())
    if steered and steered.rests[0].is_equilibrium:
        return steered
    plain = _checked(setting, _for_any_fixed_acceptance(setting), acceptances)
    return steered if steered and not plain.rests[0].is_equilibrium else plain
