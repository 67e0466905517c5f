"""The values that a measure can take. A gate needs them to know how sure a few runs make it."""

import math
from typing import NamedTuple


class Scale(NamedTuple):
    """A measure's range, and what moves it by one step."""

    least: float
    greatest: float
    out_of: str | None = None
    """What it is a share of, or nearly so: "users", or the name of a count in a run's results."""
    is_count: bool = False
    moves_with_any_follow: bool = False
    """Each follow moves it by its own amount, so it is coarse only if hardly any was made."""


COUNT = Scale(0, math.inf, is_count=True)
COUNT_PER_USER = Scale(0, math.inf, "users")
SHARE_OF_USERS = Scale(0, 1, "users")
SHARE_OF_OFFERS = Scale(0, 1, "offered_total")
SHARE_OF_TAKEN = Scale(0, 1, "accepted_total")
SHARE_OF_FOLLOWS = Scale(0, 1, "follows")
INDEX_OF_MIXING = Scale(-1, 1, moves_with_any_follow=True)
SMOOTH_SHARE = Scale(0, 1)
CORRELATION = Scale(-1, 1)
UNBOUNDED = Scale(-math.inf, math.inf)
