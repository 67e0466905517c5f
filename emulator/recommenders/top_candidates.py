"""Cutting a block of scores to each user's best, as rank.cypher does in Neo4j.

Sorting every score would cost more than computing it, so cheap bounds rule out most of them first.
"""

from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Floats, Ints, among, pack, rank_among_equals, unpack
from emulator.models.network import Network
from emulator.recommenders.base import Scored
from emulator.recommenders.ranking import best_first, rounded, salted_order, tie_salts

_PARTS_FOR_EACH_WANTED = 4
_ROUNDING = 1e-10
_SCATTER = 2654435761


@dataclass(frozen=True)
class Rows:
    """Sparse rows, one for each user. A row has each candidate once, in any order, and no NaN."""

    users: Ints
    offsets: Ints
    candidates: np.ndarray
    scores: Floats

    def spread(self, by_row: np.ndarray) -> np.ndarray:
        return np.repeat(by_row, np.diff(self.offsets))

    def where(self, kept: np.ndarray) -> "Rows":
        places = np.flatnonzero(kept)
        offsets = places.searchsorted(self.offsets)
        return Rows(self.users, offsets, self.candidates[places], self.scores[places])

    def pairs(self) -> Ints:
        return pack(self.spread(self.users), self.candidates)


def all_candidates(rows: Rows) -> Scored:
    rows = rows.where(rows.scores > 0)
    return Scored(rows.pairs(), rows.scores)


def top_candidates(rows: Rows, network: Network, limit: int, by_side: bool, seed: int) -> Scored:
    """This uses up `rows`."""
    _zero_the_known(rows, network)
    if not by_side:
        return _best(rows, limit, seed)
    crosses = network.crosses(rows.pairs())
    return Scored.joined([_best(rows.where(side), limit, seed) for side in (crosses, ~crosses)])


def _zero_the_known(rows: Rows, network: Network) -> None:
    """The user itself, and those it follows."""
    known = np.sort(np.append(network.follows_of(rows.users), pack(rows.users, rows.users)))
    # A table of hashes finds the few suspects much sooner than a search would.
    mask = (1 << (128 * len(known)).bit_length()) - 1
    table, (users, others) = np.zeros(mask + network.size + 1, bool), unpack(known)
    table[(users * _SCATTER & mask) + others] = True
    hashes = rows.spread(rows.users * _SCATTER & mask)
    hashes += rows.candidates
    suspects = np.flatnonzero(table.take(hashes))
    owners = rows.users[rows.offsets.searchsorted(suspects, "right") - 1]
    rows.scores[suspects[among(pack(owners, rows.candidates[suspects]), known)]] = 0


def _floors(values: np.ndarray, offsets: Ints, wanted: int) -> np.ndarray:
    """For each row, a value that at least `wanted` of its own reach; 0 if it is short.

    The row is cut into parts, and that is the `wanted`-th highest of their maxima.
    """
    lengths, parts = np.diff(offsets), _PARTS_FOR_EACH_WANTED * wanted
    floors, long = np.zeros(len(lengths), values.dtype), np.flatnonzero(lengths >= parts)
    if len(long):
        cuts = (offsets[long, None] + lengths[long, None] * np.arange(parts + 1) // parts).ravel()
        maxima = np.maximum.reduceat(values[: cuts[-1]], cuts[:-1])
        maxima = np.append(maxima, 0).reshape(len(long), parts + 1)[:, :parts]
        floors[long] = np.partition(maxima, -wanted, axis=1)[:, -wanted]
    return floors


def _best(rows: Rows, limit: int, seed: int) -> Scored:
    floors = _floors(rows.scores, rows.offsets, limit).clip(0, 1e290)
    rows = rows.where(rows.scores > rows.spread(floors * (1 - _ROUNDING)))
    # What is left may be a crowd of ties at the floor, of which only the first few can matter.
    tied = rows.scores == rows.spread(floors)
    salts = rows.spread(tie_salts(rows.users, seed))
    luck = (2**31 - salted_order(rows.candidates.astype(np.int64), salts, seed)) * tied
    rows = rows.where(~tied | (luck >= rows.spread(_floors(luck, rows.offsets, limit))))
    ranked = best_first(Scored(rows.pairs(), rounded(rows.scores)), seed)
    return ranked[rank_among_equals(unpack(ranked.pairs)[0]) < limit]
