"""Follows seen as choices, each among all whom its user did not follow.

Candidates with the same four terms are alike to a taste, so a choice needs only how many of each
kind there were. That keeps the likelihood exact, and cheap on a graph of any size.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.models.arrays import Bools, Floats, Ints, distinct, first_of_each, pack, unpack
from emulator.models.network import NO_GROUP, Network
from emulator.models.taste.paths import Neighbours, neighbourhoods
from emulator.models.taste.terms import TERMS, Term

_COUNT_BITS = 21
"""Enough for any user's followers or paths."""
_KIND_BITS = 2 * _COUNT_BITS + 2


@dataclass(frozen=True)
class Choices:
    pairs: Ints
    kinds: Floats
    """The terms of each kind of candidate."""
    counts: Any
    """A sparse array: how many candidates of each kind each choice had, the chosen included."""
    chosen: Ints
    """The kind that was chosen."""

    def values(self, term: Term) -> Floats:
        """For each kind."""
        return self.kinds[:, TERMS.index(term)]

    def log_chances(self, odds: Floats) -> Floats:
        """Of each real choice, if candidates are taken in proportion to their kind's odds."""
        return np.asarray(np.log(odds[self.chosen] / (self.counts @ odds)))

    def odds(self, weights: Floats) -> Floats:
        appeal = self.kinds @ weights
        return np.asarray(np.exp(np.maximum(appeal - appeal.max(), -600)))


def _kind(followers: Any, paths: Any, follows_back: Any, same_group: Any) -> Ints:
    return np.asarray(((followers << _COUNT_BITS | paths) << 1 | follows_back) << 1 | same_group)


def _terms(kinds: Ints) -> Floats:
    followers, paths = np.divmod(kinds >> 2, 1 << _COUNT_BITS)
    counts = followers, paths, kinds >> 1 & 1, kinds & 1
    return np.column_stack([term.scaled(each) for term, each in zip(TERMS, counts, strict=True)])


def choices(network: Network, pairs: Ints, present: Bools, mutual: bool = False) -> Choices:
    """Set each of these follows against the graph, and hide it there if it is in it.

    Only users who are `present` are candidates. If follows are `mutual`, its reverse is hidden too.
    """
    from scipy import sparse

    users, others = unpack(pairs)
    followers, paths, follows_back, same_group = (term.count(network, pairs) for term in TERMS)
    chosen = _kind(followers, paths, follows_back & (not mutual), same_group)
    strangers = _Strangers(network, present)
    excluded = pack(np.arange(len(pairs)), others)
    parts = []
    for block, near in neighbourhoods(network, users, excluded, hide_excluded=True):
        same = network.shares_group(pack(users[block][near.rows], near.candidates))
        kinds = _kind(network.followers[near.candidates], near.paths, near.follows_back, same)
        own = np.arange(len(users[block])) << _KIND_BITS | chosen[block]
        keys = np.sort(np.append((near.rows << _KIND_BITS | kinds)[near.free], own))
        starts = first_of_each(keys)
        far_keys, far_counts = strangers.beyond(users[block], near, same)
        rows, kinds = np.divmod(np.append(keys[starts], far_keys), 1 << _KIND_BITS)
        known = distinct(kinds)
        counts = np.append(np.diff(starts, append=len(keys)), far_counts).astype(float)
        places = rows.astype(np.int32), known.searchsorted(kinds).astype(np.int32)
        parts.append((known, sparse.csr_array((counts, places))))
    every = distinct(np.concatenate([known for known, _ in parts]))
    widened = [
        sparse.csr_array(
            (part.data, every.searchsorted(known).astype(np.int32)[part.indices], part.indptr),
            shape=(part.shape[0], len(every)),
        )
        for known, part in parts
    ]
    return Choices(pairs, _terms(every), sparse.vstack(widened, "csr"), every.searchsorted(chosen))


class _Strangers:
    """Counts of those who are not near a user, by their followers and whether in its group."""

    def __init__(self, network: Network, present: Bools) -> None:
        self._membership = network.membership
        self._levels = distinct(network.followers)
        self._level = self._levels.searchsorted(network.followers)
        # The last row serves users with no group, who share one with nobody.
        self._in_group = np.zeros((len(network.groups) + 1, len(self._levels)), np.int64)
        np.add.at(self._in_group, (network.membership[present], self._level[present]), 1)
        self._everyone = self._in_group.sum(axis=0)
        self._in_group[NO_GROUP] = 0

    def beyond(self, users: Ints, near: Neighbours, same: Bools) -> tuple[Ints, Ints]:
        """Keys of (a user's place, a kind), and how many strangers each has."""
        inside = self._in_group[self._membership[users]]
        counts = np.stack([self._everyone - inside, inside], axis=2)
        places = (near.rows * len(self._levels) + self._level[near.candidates]) * 2 + same
        counts -= np.bincount(places, minlength=counts.size).reshape(counts.shape)
        rows, levels, sides = np.nonzero(counts)
        keys = rows << _KIND_BITS | _kind(self._levels[levels], 0, 0, sides)
        return keys, counts[rows, levels, sides]
