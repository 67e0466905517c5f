"""Drawing candidates among everyone whom a user does not follow, in proportion to exp(appeal)."""

import math

import numpy as np

from emulator import kernels
from emulator.kernels.inputs import Adjacency, Line, Odds, Users
from emulator.models.arrays import Bools, Ints, distinct, nothing, pack, spans, union, unpack
from emulator.models.network import NO_GROUP, Network
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import FOLLOWERS, FOLLOWS_BACK, PATHS, SAME_GROUP, TERMS, OwnTerms

_DRAWS_BEFORE_LISTING = 12
_DRAWS_AT_ONCE = 64
_E_FOLDS = 6
_SHARE_OF_FINDS = 0.95
_FEWEST_AND_MOST_PROPOSALS = 30, 2_000
_PAIRS_TO_TELL_THE_ODDS = 20_000
_PAIRS_AT_ONCE = 1_000_000


def _search(
    network: Network, taste: Taste, present: Bools | None = None
) -> tuple[Users, Adjacency, Odds, Line]:
    """Lay out a graph and a taste as the kernels of kernels/choosing.py take them."""
    by_user = (1.0 + network.followers) ** taste.weight(FOLLOWERS)
    for term in taste.terms[len(TERMS) :]:
        by_user *= np.exp(taste.weight(term) * term.scaled(network.traits[term.name]))
    odds = Odds(
        by_user if present is None else by_user * present,
        (1.0 + np.arange(network.followees.max() + 1)) ** taste.weight(PATHS),
        float(np.exp(taste.weight(FOLLOWS_BACK))),
        float(np.exp(taste.weight(SAME_GROUP))),
    )
    order = np.argsort(network.membership, kind="stable")
    ends = np.append(0, np.cumsum(odds.by_user[order]))
    codes = np.arange(NO_GROUP, len(network.groups) + 1)
    line = Line(order, ends, ends[network.membership[order].searchsorted(codes)])
    return network.for_kernels, network.reverse.adjacency, odds, line


def _rows_of(pairs: Ints, seekers: Ints) -> Adjacency:
    """Turn sorted pairs into a row of others for each seeker."""
    users, others = unpack(pairs)
    starts = users.searchsorted(seekers)
    lengths = users.searchsorted(seekers, "right") - starts
    rows = others[spans(starts, lengths)].astype(np.int32)
    return Adjacency(np.append(0, np.cumsum(lengths)), rows)


def alternatives(
    network: Network,
    taste: Taste,
    users: Ints,
    each: int,
    present: Bools,
    generator: np.random.Generator,
) -> Ints:
    """Draw `each` candidates for each user, by the usual terms alone, as rows of pairs.

    Each user must have a candidate left.
    """
    search = _search(network, taste, present)
    none = _rows_of(nothing(), users)
    found = kernels.many_finds(users, none, each, generator, *search)
    return pack(users[:, None], found.reshape(-1, each))


def finds(
    network: Network,
    taste: Taste,
    own: OwnTerms,
    seekers: Ints,
    taken: Ints,
    generator: np.random.Generator,
) -> Ints:
    """Draw a new follow for each seeker that has anyone left, beside the pairs just `taken`."""
    search = _search(network, taste)
    if not taste.own_names:
        draws = generator.random(len(seekers) * 2 * (_DRAWS_BEFORE_LISTING + 1))
        found = kernels.unaided_finds(seekers, _rows_of(taken, seekers), draws, *search)
        return pack(seekers, found)[found >= 0]
    # Strangers now differ in ways that no sum can foresee. So candidates are proposed by the usual
    # terms, and kept or rejected by the user's own: Metropolis and Hastings' independence sampler.
    each = _proposals_needed(network, taste, own, generator)
    parts = []
    for some in np.array_split(seekers, math.ceil(len(seekers) * each / _PAIRS_AT_ONCE)):
        found = kernels.many_finds(some, _rows_of(taken, some), each, generator, *search)
        pairs = pack(some[:, None], found.reshape(-1, each))[found[::each] >= 0]
        appeal = taste.own_appeal(pairs.ravel(), own).reshape(pairs.shape)
        bids = appeal + generator.exponential(size=pairs.shape)
        held = pairs[:, 0].copy()
        to_beat = appeal[:, 0].copy()
        for step in range(1, each):
            wins = bids[:, step] > to_beat
            held[wins] = pairs[wins, step]
            to_beat[wins] = appeal[wins, step]
        parts.append(held)
    return np.concatenate(parts)


def several_finds(
    network: Network,
    taste: Taste,
    own: OwnTerms,
    wanted: Ints,
    taken: Ints,
    generator: np.random.Generator,
) -> Ints:
    """Draw as many new follows for each user as are `wanted`, or as are left."""
    wanted = wanted.copy()
    found = nothing()
    while wanted.any():
        seekers = np.repeat(np.arange(len(wanted)), wanted.clip(max=_DRAWS_AT_ONCE))
        new = distinct(finds(network, taste, own, seekers, union(taken, found), generator))
        counts = np.bincount(unpack(new)[0], minlength=len(wanted))
        found = union(found, new)
        wanted = (wanted - counts) * (counts > 0)
    return found


def _proposals_needed(
    network: Network, taste: Taste, own: OwnTerms, generator: np.random.Generator
) -> int:
    """Work out how many candidates the sampler must try for each find.

    Its error falls as exp(−proposals × mean odds / highest odds), by the user's terms.
    """
    users, steps = generator.integers(1, max(2, network.size), size=(2, _PAIRS_TO_TELL_THE_ODDS))
    appeal = taste.own_appeal(pack(users % network.size, (users + steps) % network.size), own)
    # Without the very highest, which a long tail would set, and which few finds go to.
    ordered = np.exp(np.sort(appeal) - appeal.max())
    reach = np.cumsum(ordered)
    highest = ordered[reach.searchsorted(_SHARE_OF_FINDS * reach[-1])]
    return int(np.clip(_E_FOLDS * highest / ordered.mean(), *_FEWEST_AND_MOST_PROPOSALS))
