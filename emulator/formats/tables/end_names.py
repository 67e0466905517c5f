"""What the names of columns say of who follows whom. Only whole words count."""

import re
from dataclasses import dataclass
from enum import IntEnum
from itertools import permutations

# Words for the follower, and for the followed. The last rows only put two users in order.
_FAMILIES = [
    [words.split() for words in line.split("/")]
    for line in """
        follower fan subscriber followedby / followee followed following follows friend leader
        follower following / followee followed followerof
        source src origin / target tgt trg destination dest dst
        sender / receiver recipient
        ego / alter
        actor did / subject
        from / to
        start / end
        u / v
        1 / 2
        a / b
        n / m
    """.strip().splitlines()
]
_ORDERING = {"start", "u", "1", "a", "n"}
# Beside a column that only names a user, these still say which end is which.
_FOLLOWERS = {"follower", "followers", "followedby", "fan", "subscriber"}
_FOLLOWED = {*_FAMILIES[0][1], "followerof", "followees", "friends", "target"}
_USERS = {"user", "node", "account", "vertex", "v", "person", "member", "handle", "did"}
_IDS = {"id", "ids", "uid", "str", "name", "screen", "label", "key", "numeric"}
_KNOWN = {*_FOLLOWERS, *_FOLLOWED, *_USERS, *_IDS}.union(*(a + b for a, b in _FAMILIES))
_WORD = re.compile(
    "|".join(sorted((word for word in _KNOWN if word[1:]), key=len, reverse=True))
    + "|(?<=user|node)[ab]$"
)


class Strength(IntEnum):
    """How clearly two names say who follows whom."""

    ORDER = 1
    """node1 and node2, or start and end, which may as well be something else."""
    ONE_ROLE = 2
    """user and followee."""
    BOTH_ROLES = 3


@dataclass(frozen=True)
class NamedPair:
    """Two columns, by number, whose names suggest a follower and a followed."""

    source: int
    target: int
    strength: Strength
    is_vague: bool
    """Whether such names often hold no users, as from and to may hold times."""
    wordiness: int
    """Bare names come before ids, and ids before users' names."""

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target


def _words(name: str) -> list[str]:
    """Split a column's name into its words, as in fromUserId or from_userid."""
    name = re.sub(r"^.*:START_ID(\(.*\))?$", "source", name.strip()[:200])  # neo4j-admin's
    name = re.sub(r"^.*:END_ID(\(.*\))?$", "target", name)
    name = re.sub(r"(?i)(followed)[\W_]?(by)|(follower)[\W_]?(of)", r"\1\2\3\4", name)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])(?!(?:By|Of)\b)", " ", name)
    words = []
    for token in re.findall(r"[^\W\d_]+|\d+", name.casefold()):
        parts = _WORD.findall(token)
        words += parts if "".join(parts) == token and not token.isdigit() else [token]
    return words


def _rest(words: list[str], roles: list[str] | set[str]) -> list[str] | None:
    """The words that are not among `roles`, if just one is. Otherwise None."""
    found = [word for word in words if word in roles]
    return [word for word in words if word not in found] if len(found) == 1 else None


def _is_plain(words: list[str] | None) -> bool:
    """Whether words say no more than "user" or "id"."""
    return words is not None and set(words) <= _USERS | _IDS


def _claim(source: list[str], target: list[str], is_alone: bool) -> tuple[Strength, bool] | None:
    """How strongly two names mark a follower and a followed, and whether they are vague.

    None if they do not. With `is_alone` there are no other columns, so the names need only give the
    direction.
    """
    for followers, followed in _FAMILIES:
        first = _rest(source, followers)
        second = _rest(target, followed)
        if first is None or second is None:
            continue
        if followers[0] in _ORDERING:
            if first == second and _is_plain(first) and (first or followers[0] in ("start", "u")):
                return Strength.ORDER, True
        elif (_is_plain(first) and _is_plain(second)) or (is_alone and first == second):
            return Strength.BOTH_ROLES, source == ["from"]
    for rest, other in ((_rest(source, _FOLLOWERS), target), (_rest(target, _FOLLOWED), source)):
        may_be_counts = bool({"followers", "followees", "friends"} & {*source, *target})
        is_vague = may_be_counts or _USERS.isdisjoint(other)
        if rest is None or not other or (is_vague and not is_alone):
            continue
        if (_is_plain(rest) and _is_plain(other)) or (is_alone and rest == other):
            return Strength.ONE_ROLE, is_vague
    return None


def _wordiness(words: list[str]) -> int:
    if len(words) <= 1:
        return 0
    return 1 if "id" in words else 2


def named_pairs(cells: list[str]) -> list[NamedPair]:
    """Find the pairs of columns named as a follower and a followed. The best come first."""
    columns = {at: words for at, cell in enumerate(cells[:200]) if (words := _words(cell))}
    is_alone = len(columns) == 2
    hopeful = [at for at, words in columns.items() if is_alone or _KNOWN.issuperset(words)]
    found = []
    for source, target in permutations(hopeful, 2):
        if claim := _claim(columns[source], columns[target], is_alone):
            ends = columns[source], columns[target]
            wordiness = max(map(_wordiness, ends))
            found.append(NamedPair(source, target, *claim, wordiness))
    return sorted(found, key=rank)


def rank(pair: NamedPair) -> tuple[int, ...]:
    """A key that sorts the most convincing pair first."""
    is_firm = pair.strength == Strength.BOTH_ROLES
    return pair.is_vague, -pair.strength, (pair.wordiness if is_firm else 0)
