"""A directed graph grown by preferential attachment, with fitness, homophily and a minority.

After Bianconi and Barabási (2001) for fitness, and Karimi, Génois, Wagner, Singer and Strohmaier
(2018) for homophily and the minority.
"""

import numpy as np

from emulator import limits
from emulator.errors import SettingError
from emulator.models.arrays import Floats, Ints, pack, unpack
from emulator.models.game.expectations import GROUPS
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams

_COHORT_SHARE = 0.02
"""Users join in cohorts of this share of those present, and a cohort sees one set of weights."""


def grow(
    users: int, follows_per_user: int, homophily: float, minority: float, fitness: float, seed: int
) -> Network:
    """Grow a graph in which each newcomer follows earlier users.

    It picks them in proportion to (followers + 1) × fitness × (`homophily` in its own group, else 1
    − `homophily`). Fitness is log-normal, and `fitness` is the deviation of its logarithm.
    """
    users = limits.whole("users", users, 2, limits.USERS)
    each = limits.whole("follows-per-user", follows_per_user, 1, min(users - 1, 1_000))
    homophily = limits.probability("homophily", homophily)
    minority = limits.number("minority", minority, 0, 0.5)
    if users * each > limits.FOLLOWS:
        raise SettingError(
            f"That makes {users * each:,} follows, and the limit is {limits.FOLLOWS:,}. "
            "Lower --users or --follows-per-user."
        )
    generator = RandomStreams(limits.whole("seed", seed, 0, limits.SEED), 0)("attachment")
    membership = generator.permutation(np.arange(users) < round(minority * users)).astype(np.int64)
    appeal = generator.lognormal(0, limits.number("fitness", fitness, 0, 5), users)
    followers = np.zeros(users, np.int64)
    affinity = np.array([[homophily, 1 - homophily], [1 - homophily, homophily]])
    cohorts = []
    joined = 0
    while joined < users:
        # The founders have nobody before them, so they follow each other.
        cohort_size = max(1, int(_COHORT_SHARE * joined)) if joined else each + 1
        end = min(users, joined + cohort_size)
        present = joined or end
        weights = (followers[:present] + 1) * appeal[:present]
        cohort = np.arange(joined, end)
        odds = weights * affinity[:, membership[:present]]
        picks = [_attach(cohort[membership[cohort] == g], each, odds[g], generator) for g in (0, 1)]
        chosen = np.sort(np.concatenate(picks))
        followers[:present] += np.bincount(unpack(chosen)[1], minlength=present)
        cohorts.append(chosen)
        joined = end
    groups = GROUPS if membership.any() else GROUPS[:1]
    return Network(groups, membership, np.concatenate(cohorts), traits={"fitness": appeal})


def _attach(cohort: Ints, each: int, odds: Floats, generator: np.random.Generator) -> Ints:
    """Draw up to `each` distinct follows for each newcomer: fewer only if too few users will do.

    Drawing without replacement is a race of exponential clocks. The heaviest users get a clock
    each, and the rest share one, so the cost is the same however skewed the weights are.
    """
    count = min(len(odds), 3 * each + 10)
    heavy = np.argpartition(-odds, count - 1)[:count]
    light = odds.copy()
    light[heavy] = 0
    reach = np.cumsum(light)
    shape = (len(cohort), 2 * each + 10)
    rung = reach[:-1].searchsorted(generator.random(shape) * reach[-1], "right")
    with np.errstate(divide="ignore"):
        own_clocks = generator.exponential(size=(len(cohort), count)) / odds[heavy]
        shared_clock = generator.exponential(size=shape).cumsum(axis=1) / reach[-1]
    order = np.argsort(rung, axis=1, kind="stable")
    rung, shared_clock = (np.take_along_axis(part, order, 1) for part in (rung, shared_clock))
    shared_clock[:, 1:][rung[:, 1:] == rung[:, :-1]] = np.inf
    others = np.hstack([np.broadcast_to(heavy, own_clocks.shape), rung])
    times = np.where(others == cohort[:, None], np.inf, np.hstack([own_clocks, shared_clock]))
    first = np.argpartition(times, each - 1, axis=1)[:, :each]
    arrived = np.isfinite(np.take_along_axis(times, first, 1))
    return np.extract(arrived, pack(cohort[:, None], np.take_along_axis(others, first, 1)))
