"""Who gains: what has happened to each user, and how that differs between sets of users."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, among, unpack
from emulator.models.measures.counts import ratio
from emulator.models.network import Network

OUTCOMES = ("follows_made", "cross_follows_made", "followers_gained")
"""Each counts the follows that stand now and did not at the start."""
FEWEST_USERS = 10
"""A smaller set of users is too small to tell anything of."""


@dataclass(frozen=True)
class Outcomes:
    """What has happened since the start of a run, with an entry for each user."""

    followers: Ints
    follows_made: Ints
    cross_follows_made: Ints
    followers_gained: Ints
    followers_lost: Ints | None
    """None if the start is not known."""
    times_offered: Ints | None = None
    offers_got: Ints | None = None
    is_newcomer: Bools | None = None
    """In a replay."""

    @classmethod
    def between(cls, start: Ints, now: Network) -> "Outcomes":
        """Work them out from the follows at the start, and the graph now."""

        def per_user(ends: Ints) -> Ints:
            return np.bincount(ends, minlength=now.size)

        new = now.follows[~among(now.follows, start)]
        gone = start[~among(start, now.follows)]
        users, others = unpack(new)
        return cls(
            followers=now.followers,
            follows_made=per_user(users),
            cross_follows_made=per_user(users[now.crosses(new)]),
            followers_gained=per_user(others),
            followers_lost=per_user(unpack(gone)[1]),
        )

    @property
    def net_gain(self) -> Ints | None:
        return None if self.followers_lost is None else self.followers_gained - self.followers_lost

    @property
    def followers_at_start(self) -> Ints | None:
        return None if self.net_gain is None else self.followers - self.net_gain

    def means(self, users: Bools | slice = slice(None)) -> dict[str, float]:
        """The mean of each of `OUTCOMES` over those users, by default all."""
        return {name: float(getattr(self, name)[users].mean()) for name in OUTCOMES}


@dataclass(frozen=True)
class Partition:
    """Users divided into named sets."""

    names: Sequence[str]
    codes: Ints
    """Each user's place in `names`."""

    def sums(self, values: Any = None) -> Floats:
        """Add up a value over each set's users, or without one, count them."""
        return np.bincount(self.codes, values, len(self.names)).astype(float)


@dataclass(frozen=True)
class Lead:
    """How far a set's mean is above that of the other users, and the standard error of that."""

    mean: float
    error: float
    interval: list[float] | None = None
    """In a comparison: for the luck of the runs alone, with the sets as they are."""


@dataclass(frozen=True)
class SetGains:
    """What one set of users got. docs/who-gains.md defines the fields."""

    users: int
    user_share: float
    offer_share: float | None
    top_share: float
    top_share_at_start: float | None
    followers_gained: float
    followers_lost: float | None
    net_gain: float | None
    net_gain_lead: Lead | None
    offers_lead: Lead | None
    top_lead: Lead | None
    offers_got: float | None = None
    """This and the rest are of the set as receivers of offers, for each of its users."""
    follows_made: float | None = None
    offers_got_lead: Lead | None = None


@dataclass(frozen=True)
class Gains:
    """What each set of users got, for each way of dividing them."""

    groups: Mapping[str, SetGains]
    popularity: Mapping[str, SetGains] | None
    arrival: Mapping[str, SetGains] | None = None


def _in_top_tenth(followers: Ints) -> Floats:
    """For each user, 1 if it is among the most followed tenth, and else 0.

    Those who tie for its last places share them, so that no order favours anyone.
    """
    places = max(1, round(len(followers) / 10))
    cut = np.partition(followers, -places)[-places]
    above = followers > cut
    level = followers == cut
    return np.asarray(above + level * (places - above.sum()) / level.sum())


def _leads(values: Any, sets: Partition) -> list[Lead | None]:
    """How far each set's mean is above that of the other users, or None if either are too few.

    The error is that of a sample of users.

    Gains fall mostly on a few hubs. A set that has none of them looks steadier than it is, and one
    that has one would look far from the rest, so the error is the larger of two estimates.
    """
    values = np.asarray(values, float)
    leads = list[Lead | None]()
    total = values.sum()
    squares = values @ values
    for size, own, own_squares in zip(
        sets.sums(), sets.sums(values), sets.sums(values**2), strict=True
    ):
        others = len(values) - size
        if min(size, others) < FEWEST_USERS:
            leads.append(None)
            continue
        mean = own / size
        rest = (total - own) / others
        own_variance = own_squares / size - mean**2
        rest_variance = (squares - own_squares) / others - rest**2
        apart = own_variance / (size - 1) + rest_variance / (others - 1)
        pooled = values.var(ddof=1) * (1 / size + 1 / others)
        leads.append(Lead(float(mean - rest), float(max(apart, pooled) ** 0.5)))
    return leads


def breakdown(outcomes: Outcomes, sets: Partition) -> dict[str, SetGains]:
    """Sum up the outcomes for each set that has any users."""
    start = outcomes.followers_at_start
    offered = outcomes.times_offered
    net = outcomes.net_gain
    top = _in_top_tenth(outcomes.followers)
    sizes = sets.sums()
    unknown = [None] * len(sets.names)

    def shares(values: Any) -> list[Any]:
        if values is None:
            return unknown
        return [ratio(own, float(values.sum())) for own in sets.sums(values).tolist()]

    def totals(values: Ints | None) -> list[Any]:
        return unknown if values is None else sets.sums(values).astype(int).tolist()

    def means(values: Ints | None) -> list[Any]:
        return unknown if values is None else (sets.sums(values) / np.maximum(sizes, 1)).tolist()

    columns = {
        "users": sizes.astype(int).tolist(),
        "user_share": (sizes / sizes.sum()).tolist(),
        "offer_share": shares(offered),
        "top_share": shares(top),
        "top_share_at_start": shares(None if start is None else _in_top_tenth(start)),
        "followers_gained": totals(outcomes.followers_gained),
        "followers_lost": totals(outcomes.followers_lost),
        "net_gain": means(net),
        "offers_got": means(outcomes.offers_got),
        "follows_made": means(outcomes.follows_made),
    }
    led = {"net_gain": net, "offers": offered, "top": top, "offers_got": outcomes.offers_got}
    for name, values in led.items():
        columns[f"{name}_lead"] = unknown if values is None else _leads(values, sets)
    return {
        name: SetGains(**{key: column[at] for key, column in columns.items()})
        for at, name in enumerate(sets.names)
        if sizes[at]
    }


def by_arrival(outcomes: Outcomes) -> dict[str, SetGains] | None:
    """Set a replay's newcomers against its earlier users. None for any other run."""
    if outcomes.is_newcomer is None:
        return None
    codes = outcomes.is_newcomer.astype(np.int64)
    return breakdown(outcomes, Partition(["earlier users", "newcomers"], codes))


def by_popularity(outcomes: Outcomes) -> dict[str, SetGains] | None:
    """Divide users into tenths by their followers at the start. None if that is not known.

    Tenth "1" is the least followed. Ties fall at random.
    """
    if (start := outcomes.followers_at_start) is None:
        return None
    order = np.lexsort((np.random.default_rng(0).random(len(start)), start))
    tenths = Partition(
        [str(tenth + 1) for tenth in range(10)], np.argsort(order) * 10 // len(start)
    )
    return breakdown(outcomes, tenths)
