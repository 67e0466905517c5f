"""A follow graph as arrays, and a change to one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from emulator.kernels.inputs import Adjacency, Users
from emulator.models import arrays
from emulator.models.arrays import Bools, Floats, Ints, among, nothing, union, unpack

NO_GROUP = -1


def membership_of(names: Iterable[str | None], groups: tuple[str, ...]) -> Ints:
    """Return each user's position in `groups`, from its group's name."""
    codes: dict[str | None, int] = {group: code for code, group in enumerate(groups)}
    return np.array([codes.get(name, NO_GROUP) for name in names], np.int64)


@dataclass(frozen=True)
class Newcomers:
    """Users who join. They take the next indexes, so no other index or draw by position moves."""

    ids: list[str]
    membership: Ints
    groups: tuple[str, ...] = ()
    """Those that they bring, which go after the others."""
    properties: Mapping[str, list[Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Dating:
    """When a replay's new follows were made."""

    simulated: float
    real: Ints
    """Those of the added follows that come from the real history."""
    dates: Floats


@dataclass(frozen=True)
class Change:
    """What one step of a tick does to a graph.

    Users join first. Then removals apply, so a pair may be both removed and added. Arrays are
    sorted.
    """

    removed: Ints = field(default_factory=nothing)
    added: Ints = field(default_factory=nothing)
    recommended: Ints = field(default_factory=nothing)
    """Also added, but by the recommender."""
    membership: Ints | None = None
    traits: Mapping[str, Floats] = field(default_factory=dict)
    joining: Newcomers | None = None
    dating: Dating | None = None

    @property
    def simulated(self) -> Ints:
        """The added follows that the model made up."""
        return self.added[~among(self.added, self.dating.real)] if self.dating else self.added

    @property
    def is_empty(self) -> bool:
        follows = len(self.removed) + len(self.added) + len(self.recommended)
        return not follows and self.membership is None and not self.traits and not self.joining


@dataclass(frozen=True)
class Network:
    """A graph's users, groups and follows. It never changes: `changed` returns another.

    A user is an index from 0. Follows are a sorted array of pairs, as `arrays.py` packs them.
    """

    groups: tuple[str, ...]
    membership: Ints
    """Each user's position in `groups`, or NO_GROUP."""
    follows: Ints
    recommended: Ints = field(default_factory=nothing)
    """The follows that a recommender made."""
    traits: Mapping[str, Floats] = field(default_factory=dict)
    """Numbers that a model keeps on each user."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """Those that the user chose for some groups."""

    def __getstate__(self) -> dict[str, Any]:
        """Pickle it without what is cached, which is quicker to work out again than to send."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def size(self) -> int:
        return len(self.membership)

    def members(self, group: str) -> Ints:
        return np.flatnonzero(self.membership == self.groups.index(group))

    def group_names(self) -> list[str | None]:
        names = [*self.groups, None]
        return [names[group] for group in self.membership.tolist()]

    def tally(self, users: Ints) -> dict[str, int]:
        """Count how many of these users are in each group."""
        counts = np.bincount(self.membership[users] + 1, minlength=len(self.groups) + 1)
        return dict(zip(self.groups, counts[1:].tolist(), strict=True))

    def group_sizes(self) -> dict[str, int]:
        return self.tally(np.arange(self.size))

    @cached_property
    def offsets(self) -> Ints:
        """User u's follows are follows[offsets[u]:offsets[u + 1]]."""
        return np.asarray(self.follows.searchsorted(np.arange(self.size + 1) << 32))

    @cached_property
    def followees(self) -> Ints:
        """How many each user follows."""
        return np.diff(self.offsets)

    @cached_property
    def adjacency(self) -> Adjacency:
        """Whom each user follows."""
        return Adjacency(self.offsets, self.follows.astype(np.int32))

    @cached_property
    def followers(self) -> Ints:
        """How many follow each user."""
        return np.bincount(self.follows & 0xFFFFFFFF, minlength=self.size)

    @cached_property
    def reverse(self) -> "Network":
        """The same graph with every follow turned round."""
        return Network(self.groups, self.membership, np.sort(arrays.flipped(self.follows)))

    @property
    def for_kernels(self) -> Users:
        return Users(self.adjacency, self.followers, self.membership)

    def follows_of(self, users: Ints) -> Ints:
        """Return the follows that these users make."""
        return self.follows[arrays.spans(self.offsets[users], self.followees[users])]

    def shares_group(self, pairs: Ints) -> Bools:
        """Say which pairs are within a group. A user with no group shares none."""
        own, other = (self.membership[end] for end in unpack(pairs))
        same: Bools = (own == other) & (own != NO_GROUP)
        return same

    def crosses(self, pairs: Ints) -> Bools:
        """Say which pairs join two different groups. A user with no group crosses none."""
        own, other = (self.membership[end] for end in unpack(pairs))
        cross: Bools = (own != other) & (own != NO_GROUP) & (other != NO_GROUP)
        return cross

    def only(self, users: Ints) -> "Network":
        """Return the part among some users, who are given in order and are numbered anew from 0."""
        places = np.full(self.size, -1)
        places[users] = np.arange(len(users))

        def inside(follows: Ints) -> Ints:
            starts, ends = (places[end] for end in unpack(follows))
            return arrays.pack(starts, ends)[(starts >= 0) & (ends >= 0)]

        return replace(
            self,
            membership=self.membership[users],
            follows=inside(self.follows),
            recommended=inside(self.recommended),
            traits={name: values[users] for name, values in self.traits.items()},
        )

    def changed(self, change: Change) -> "Network":
        """Return the network after that change. This one stays as it is."""
        if change.is_empty:
            return self
        follows = self.follows
        recommended = self.recommended
        if len(change.removed):
            follows = np.delete(follows, follows.searchsorted(change.removed))
            recommended = recommended[~among(recommended, change.removed)]
        if len(change.added) or len(change.recommended):
            follows = union(follows, change.added, change.recommended)
            recommended = union(recommended, change.recommended)
        membership = self.membership
        groups = self.groups
        traits = self.traits
        if change.joining:
            own = change.joining.properties
            traits = {name: np.append(values, own[name]) for name, values in traits.items()}
            membership = np.append(membership, change.joining.membership)
            groups += change.joining.groups
        return replace(
            self,
            groups=groups,
            membership=membership if change.membership is None else change.membership,
            follows=follows,
            recommended=recommended,
            traits={**traits, **change.traits},
        )
