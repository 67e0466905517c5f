"""Follows seen as choices, each among all whom its user did not follow.

Candidates with the same terms are alike to a taste, so a choice needs only how many of each
kind there were. That keeps the likelihood exact, and cheap on a graph of any size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator import kernels
from emulator.kernels.inputs import Indexes, Kinds
from emulator.models.arrays import Bools, Floats, Ints, pack, sparse_matrix, unpack
from emulator.models.network import NO_GROUP, Network
from emulator.models.taste.terms import FOLLOWS_BACK, TERMS, Term, term_values


@dataclass(frozen=True)
class Choices:
    """Some follows, each with the kinds of candidate among which it was chosen."""

    pairs: Ints
    kinds: Floats
    """The terms of each kind of candidate."""
    counts: Any
    """A sparse array: how many candidates of each kind each choice had, the chosen included."""
    chosen: Ints
    """The kind that was chosen."""

    def values(self, term: Term) -> Floats:
        """One term's value for each kind."""
        return self.kinds[:, TERMS.index(term)]

    def log_chances(self, odds: Floats) -> Floats:
        """The log-probability of each real choice, given each kind's odds of being taken."""
        return np.asarray(np.log(odds[self.chosen] / (self.counts @ odds)))

    def likelihood(self, weights: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood of those weights, its slope, and Fisher's information."""
        chosen = self.kinds[self.chosen]
        odds = self.odds(weights)
        totals = self.counts @ odds
        weighted = self.kinds * odds[:, None]
        means = self.counts @ weighted / totals[:, None]
        squares = self.kinds.T @ (weighted * (self.counts.T @ (1 / totals))[:, None])
        value = (chosen @ weights).sum() - np.log(totals).sum()
        value -= len(totals) * (self.kinds @ weights).max()
        return value, (chosen - means).sum(axis=0), squares - means.T @ means

    def odds(self, weights: Floats) -> Floats:
        """Each kind's odds of being chosen under those weights. The highest is 1."""
        appeal = self.kinds @ weights
        return np.asarray(np.exp(np.maximum(appeal - appeal.max(), -600)))


def joined(parts: Sequence[Choices]) -> Choices:
    """Put together choices that were made in different graphs."""
    from scipy import sparse

    if len(parts) == 1:
        return parts[0]
    firsts = np.cumsum([0, *(len(part.kinds) for part in parts)])
    return Choices(
        np.concatenate([part.pairs for part in parts]),
        np.vstack([part.kinds for part in parts]),
        sparse.csr_array(sparse.block_diag([part.counts for part in parts], "csr")),
        np.concatenate([part.chosen + first for part, first in zip(parts, firsts, strict=False)]),
    )


def choices(
    network: Network,
    pairs: Ints,
    present: Bools,
    mutual: bool = False,
    terms: Sequence[Term] = TERMS,
) -> Choices:
    """Set each of these follows against the graph, and hide it there if it is in it.

    Only users who are `present` are candidates. If follows are `mutual`, its reverse is hidden too.
    """
    from scipy import sparse

    traits = [network.traits[term.name] for term in terms[len(TERMS) :]]
    levels = network.followers
    for trait in traits:
        levels = np.unique(pack(levels, trait), return_inverse=True)[1]
    _, examples, levels = np.unique(levels, return_index=True, return_inverse=True)
    firsts = np.append(0, np.cumsum(network.followers[examples] + 1))
    rows = list(_alternatives(network, pairs, present, Kinds(levels, firsts)))
    numbers, counts = (np.concatenate(part) for part in zip(*rows, strict=True))
    is_met = np.bincount(numbers) > 0
    slots, marks = np.divmod(np.flatnonzero(is_met), 4)
    level = firsts.searchsorted(slots, "right") - 1
    facts = [network.followers[examples[level]], slots - firsts[level], marks // 2, marks % 2]
    facts += [trait[examples[level]] for trait in traits]
    others = np.column_stack([term.scaled(each) for term, each in zip(terms, facts, strict=True)])
    columns = (np.cumsum(is_met, dtype=np.int32) - 1)[numbers]
    offsets = np.cumsum([0, *(len(kinds) for kinds, _ in rows)], dtype=np.int32)
    table = sparse.csr_array((counts.astype(float), columns, offsets), (len(pairs), len(others)))

    values = term_values(network, pairs, terms)
    if mutual:
        values[:, TERMS.index(FOLLOWS_BACK)] = 0
    own, chosen = np.unique(values, axis=0, return_inverse=True)
    once = sparse_matrix(pack(np.arange(len(pairs)), chosen.ravel()), len(pairs), len(own), float)
    table = sparse.hstack([once, table], "csr")
    return Choices(pairs, np.vstack([own, others]), table, chosen.ravel())


def _alternatives(
    network: Network, pairs: Ints, present: Bools, kinds: Kinds
) -> Iterator[tuple[Indexes, Indexes]]:
    """Yield, for each follow, the kinds that could have been chosen instead, with their counts."""
    # The last row serves users with no group, who share one with nobody.
    in_group = np.zeros((len(network.groups) + 1, len(kinds.firsts) - 1), np.int64)
    np.add.at(in_group, (network.membership[present], kinds.levels[present]), 1)
    everyone = in_group.sum(axis=0)
    in_group[NO_GROUP] = 0
    of_strangers = (4 * kinds.firsts[:-1, None] + [0, 1]).ravel().astype(np.int32)
    graph = network.for_kernels, network.reverse.adjacency
    scratch = np.zeros(network.size, np.int32), np.zeros(4 * kinds.firsts[-1], np.int32)
    for user, chosen in zip(*unpack(pairs), strict=True):
        inside = in_group[network.membership[user]]
        strangers = np.column_stack([everyone - inside, inside]).ravel()
        near, counts = kernels.kinds_of_candidates(user, chosen, *graph, kinds, strangers, *scratch)
        some = strangers > 0
        yield (
            np.append(near, of_strangers[some]),
            np.append(counts, strangers[some].astype(np.int32)),
        )
