"""Limits of size, and the range checks of every setting. docs/performance.md lists them."""

import math
from numbers import Integral, Real

from emulator.errors import SettingError, WeaktiesError

GROUP_SIZE = 1_000
AGENTS = 20_000
USERS = 1_000_000
FOLLOWS = 10_000_000
THINGS = 2_000_000
LINKS = 20_000_000
LINK_TYPES = 100
GROUPS = 1_000
TICKS = 1_000_000
REPLAY_TICKS = 10_000
SEED = 2**63 - 1
NAME_LENGTH = 100
MARKOV_STATES = 100
FILE_BYTES = 2 * 1024**3
LINE_CHARACTERS = 1024**2
QUERY_BYTES = 1024**2
SCORED_PAIRS = 20_000_000
SWEEP_RUNS = 100_000


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return a setting as an int, or refuse one that is not a whole number in range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise SettingError(f"{name} must be a whole number from {low:,} to {high:,}, not {value}.")
    return int(value)


def number(name: str, value: object, low: float, high: float = math.inf) -> float:
    """Return a setting as a float, or refuse one that is not a finite number in range."""
    if isinstance(value, Real) and not isinstance(value, bool):
        checked = float(value)
        if math.isfinite(checked) and low <= checked <= high:
            return checked
    span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
    raise SettingError(f"{name} must be a number {span}, not {value}.")


def probability(name: str, value: object) -> float:
    return number(name, value, 0, 1)


def check_group_count(groups: int) -> None:
    if groups > GROUPS:
        raise WeaktiesError(
            f"There are {groups:,} groups, and the limit is {GROUPS:,}. "
            "Choose another column with --group, or keep some with --only."
        )


def check_graph_size(users: int, follows: int) -> None:
    for count, limit, noun in ((users, USERS, "users"), (follows, FOLLOWS, "follows")):
        if count > limit:
            raise WeaktiesError(
                f"The graph has more than the limit of {limit:,} {noun}. Use a part of it."
            )


def check_link_count(things: int, links: int) -> None:
    for count, limit, noun in ((things, THINGS, "things"), (links, LINKS, "links")):
        if count > limit:
            raise WeaktiesError(
                f"The graph has more than the limit of {limit:,} {noun}. Bring fewer types of link."
            )


def check_scored_pairs(count: int) -> None:
    if count > SCORED_PAIRS:
        raise WeaktiesError(
            f"The recommender gave more than the limit of {SCORED_PAIRS:,} candidates at once. "
            "Use --top with a small number."
        )
