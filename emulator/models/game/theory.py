"""Closed forms for the game with ARM (Luo, Nettasinghe and Krishnamurthy, arXiv:2108.12741)."""


def best_response(acceptance: float, other: float) -> float:
    return min(1.0, (1 / acceptance + 1 - other) / 2) if acceptance > 0 else 1.0


def equilibrium(acceptance: float) -> float:
    return (1 / acceptance + 1) / 3 if acceptance > 0.5 else 1.0


def _arm_follows_by(own: int, other: int, acceptance: float) -> float:
    inside = equilibrium(acceptance)
    paths = inside * (1 - inside) * (own + other)
    return acceptance * paths * (1 - (1 - inside) / other)


def arm_follows(acceptance: float, red: int, blue: int) -> float:
    """The expected number that ARM makes in one tick at the equilibrium, both groups together."""
    return _arm_follows_by(red, blue, acceptance) + _arm_follows_by(blue, red, acceptance)


def _cross_follows_by(own: int, other: int, acceptance: float) -> float:
    return own * (1 - equilibrium(acceptance)) + _arm_follows_by(own, other, acceptance)


def segregation(acceptance: float, red: int, blue: int) -> float:
    """Its expectation at the equilibrium."""
    cross = _cross_follows_by(red, blue, acceptance) + _cross_follows_by(blue, red, acceptance)
    return 1 - cross / (2 * red * blue)


def assortativity(acceptance: float, red: int, blue: int) -> float:
    """That of the expected mixing matrix at the equilibrium."""
    rr, bb = (size * (size - 1) * equilibrium(acceptance) for size in (red, blue))
    rb = _cross_follows_by(red, blue, acceptance)
    br = _cross_follows_by(blue, red, acceptance)
    return 2 * (rr * bb - rb * br) / ((rr + rb) * (rb + bb) + (br + bb) * (rr + br))
