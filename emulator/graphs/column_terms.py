"""A column of the users as a term of a taste. docs/fitted-users.md has the four kinds."""

import ast
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from emulator import kernels
from emulator.errors import WeaktiesError
from emulator.graphs.values import as_text, clean
from emulator.kernels.inputs import Adjacency
from emulator.models.arrays import Bools, Floats, Ints, unpack
from emulator.models.taste.appeal import Scale

Compare = Callable[[Ints, Ints], Floats]

_PAIRS_FOR_THE_MEAN = 100_000
_NUMBERS_AT_ONCE = 100_000
_SHARE_WITH_A_SEPARATOR = 0.2
_FURTHEST = 1e100
"""In standard deviations, so that no later value overflows."""


class Unusable(WeaktiesError):
    """A column cannot tell users apart, or cannot be compared."""

    def __init__(self, column: str, reason: str) -> None:
        super().__init__(f"The column {column!r} cannot be a term of the taste: {reason}.")


@dataclass(frozen=True)
class ColumnTerm:
    """How alike two users are on one column."""

    kind: str
    compare: Compare
    is_known: Bools
    scale: Scale | None = None
    """For a column of numbers."""

    @cached_property
    def mean(self) -> float:
        """The mean likeness of random pairs of users who have a value, which fills any gaps."""
        known = np.flatnonzero(self.is_known)
        generator = np.random.default_rng(0)
        first = generator.integers(len(known), size=_PAIRS_FOR_THE_MEAN)
        second = (first + generator.integers(1, len(known), size=len(first))) % len(known)
        return float(self.compare(known[first], known[second]).mean())

    def values(self, pairs: Ints) -> Floats:
        users, others = unpack(pairs)
        found = self.compare(users, others)
        if not self.is_known.all():
            found[~(self.is_known[users] & self.is_known[others])] = (
                self.scale.fill if self.scale else self.mean
            )
        return found


def column_term(name: str, values: list[Any], scale: Scale | None = None) -> ColumnTerm:
    """Make a column into a term, of whichever kind suits its values.

    Numbers are measured on the `scale`, or else on their own.
    """
    values = _with_lists([None if value != value else value for value in values])
    known = [value for value in values if value is not None]
    is_known = np.array([value is not None for value in values])
    if len(known) < 2:
        raise Unusable(name, "fewer than two users have a value. Fill it in, or choose another")
    if all(map(_is_number, known)):
        numbers = _finite(name, values)
        return gap_term(numbers, scale or scale_of(numbers, _spread(name, numbers)))
    if not all(isinstance(value, list) for value in known):
        return ColumnTerm("equal", _equal(name, values), is_known)
    if len(set(map(len, known))) > 1 or not known[0] or not all(_is_number(v[0]) for v in known):
        return ColumnTerm("shared", _shared(name, values), is_known)
    vectors = np.array([value or [0] * len(known[0]) for value in values], float)
    lengths = np.linalg.norm(vectors, axis=1)
    is_known = (lengths > 0) & np.isfinite(lengths)
    vectors = np.where(is_known[:, None], vectors, 0) / np.where(is_known, lengths, 1)[:, None]
    if is_known.sum() < 2 or np.ptp(vectors[is_known], axis=0).max() < 1e-9:
        raise _constant(name)
    return ColumnTerm("cosine", _cosine(vectors), is_known)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _word(value: Any) -> str:
    return clean(as_text(value)).casefold()


def _with_lists(values: list[Any]) -> list[Any]:
    """Parse the lists in a column, which a table holds as text: ["a", "b"], or a;b, or a|b."""
    texts = {value for value in values if type(value) is str}
    if not texts or any(type(value) is not str for value in values if value is not None):
        return values
    lists: dict[str, Any] = {}
    if all(text[:1] + text[-1:] == "[]" for text in texts):
        for text in texts:
            lists[text] = text[1:-1].split(",")
            with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
                lists[text] = list(map(str, ast.literal_eval(text)))
    elif sum(";" in text or "|" in text for text in texts) >= _SHARE_WITH_A_SEPARATOR * len(texts):
        lists = {text: re.split("[;|]", text) for text in texts}
    return [lists.get(value, value) for value in values]


def _constant(name: str) -> Unusable:
    return Unusable(name, "it is constant, the same for every user. Choose another")


def _finite(name: str, values: list[Any]) -> Floats:
    """Return a column's numbers, with NaN for those that are missing."""
    numbers: Floats = np.array(values, float)
    if np.isinf(numbers).any():
        raise Unusable(
            name, "some of its numbers are not finite. Correct those, or leave them empty"
        )
    return numbers


def _spread(name: str, numbers: Floats) -> float:
    """Return the standard deviation of a column's numbers."""
    if np.nanmin(numbers) == np.nanmax(numbers):
        raise _constant(name)
    largest = np.nanmax(np.abs(numbers))  # Divided by that, no square overflows.
    return float(largest * np.nanstd(numbers / largest))


def scale_of(numbers: Floats, spread: float) -> Scale:
    """Return the scale on which some numbers have that spread, with their mean gap as its fill."""
    return Scale(spread, gap_term(numbers, Scale(spread, 0)).mean)


def gap_term(numbers: Floats, scale: Scale) -> ColumnTerm:
    """Make the term that falls as two users' numbers are further apart."""
    with np.errstate(over="ignore"):
        places = (numbers / scale.spread).clip(-_FURTHEST, _FURTHEST)

    def compare(users: Ints, others: Ints) -> Floats:
        gaps: Floats = np.abs(places[users] - places[others])
        return -gaps

    return ColumnTerm("gap", compare, ~np.isnan(numbers), scale)


def _equal(name: str, values: list[Any]) -> Compare:
    """Compare users by whether their values are the same."""
    numbers: dict[str, int] = {}
    codes = np.array(
        [-1 if v is None else numbers.setdefault(_word(v), len(numbers)) for v in values]
    )
    if len(numbers) == 1:
        raise _constant(name)
    if len(numbers) == (codes >= 0).sum():
        raise Unusable(name, "it is different for everyone, so no two users match. Choose another")
    return lambda users, others: (codes[users] == codes[others]).astype(float)


def _shared(name: str, values: list[Any]) -> Compare:
    """Compare users by ln(1 + the words that their lists share)."""
    lists = [frozenset(filter(None, map(_word, value or ()))) for value in values]
    users_of = Counter(word for words in lists for word in words)
    if len({words for words, value in zip(lists, values, strict=True) if value is not None}) == 1:
        raise _constant(name)
    if max(users_of.values()) == 1:
        raise Unusable(name, "it is different for everyone, who share no word. Choose another")
    numbers = {word: number for number, word in enumerate(users_of)}
    targets = np.array([numbers[word] for words in lists for word in words], np.int32)
    return _sharing(Adjacency(np.cumsum([0, *map(len, lists)]), targets), len(numbers))


def links_term(matrix: Any) -> ColumnTerm:
    """Make the term ln(1 + the things that two users share), from a CSR array of their links."""
    rows = Adjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))
    return ColumnTerm("shared", _sharing(rows, matrix.shape[1]), np.ones(matrix.shape[0], bool))


def _sharing(rows: Adjacency, targets: int) -> Compare:
    return lambda users, others: np.log1p(
        kernels.common_targets(rows, rows, users, others, targets)
    )


def _cosine(vectors: Floats) -> Compare:
    """Compare users by the cosine of their unit vectors."""

    def cosine(users: Ints, others: Ints) -> Floats:
        step = max(1, _NUMBERS_AT_ONCE // vectors.shape[1])
        found = np.empty(len(users))
        for start in range(0, len(users), step):
            some = slice(start, start + step)
            found[some] = np.einsum("ij,ij->i", vectors[users[some]], vectors[others[some]])
        return found

    return cosine
