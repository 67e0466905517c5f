"""Closed forms for the game with ARM (Luo, Nettasinghe and Krishnamurthy, arXiv:2108.12741)."""


def best_response(acceptance: float, other: float) -> float:
    """The strategy that serves a group best, given C and the other group's strategy."""
    return min(1.0, (1 / acceptance + 1 - other) / 2) if acceptance > 0 else 1.0


def equilibrium(acceptance: float) -> float:
    """The strategy of both groups at the equilibrium: (1/C + 1)/3, and at most 1."""
    return (1 / acceptance + 1) / 3 if acceptance > 0.5 else 1.0


def _arm_follows_by(own: int, other: int, acceptance: float) -> float:
    """The follows that ARM makes a tick for a group of size `own`, towards one of size `other`."""
    inside = equilibrium(acceptance)
    paths = inside * (1 - inside) * (own + other)
    return acceptance * paths * (1 - (1 - inside) / other)


def arm_follows(acceptance: float, red: int, blue: int) -> float:
    """The follows that ARM is expected to make in a tick at the equilibrium, for both groups."""
    return _arm_follows_by(red, blue, acceptance) + _arm_follows_by(blue, red, acceptance)


def _cross_follows_by(own: int, other: int, acceptance: float) -> float:
    return own * (1 - equilibrium(acceptance)) + _arm_follows_by(own, other, acceptance)


def segregation(acceptance: float, red: int, blue: int) -> float:
    """The expected segregation at the equilibrium, for groups of those sizes."""
    cross = _cross_follows_by(red, blue, acceptance) + _cross_follows_by(blue, red, acceptance)
    return 1 - cross / (2 * red * blue)


def assortativity(acceptance: float, red: int, blue: int) -> float:
    """The assortativity of the expected counts of follows at the equilibrium."""
    red_red, blue_blue = (size * (size - 1) * equilibrium(acceptance) for size in (red, blue))
    red_blue = _cross_follows_by(red, blue, acceptance)
    blue_red = _cross_follows_by(blue, red, acceptance)
    excess = red_red * blue_blue - red_blue * blue_red
    from_red = red_red + red_blue
    from_blue = blue_red + blue_blue
    to_red = red_red + blue_red
    to_blue = red_blue + blue_blue
    return 2 * excess / (from_red * to_blue + from_blue * to_red)
