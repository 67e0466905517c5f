"""What one cell beside a follow says, and whether it meets a condition."""

from typing import Any

from emulator.graphs.values import MISSING_WORDS, as_text, clean, is_number
from emulator.options.conditions import NOT, bounds_in

_NULLS = frozenset({"", "null", "nan", "nat", "<na>", "\\n"})
_NOT_YET = {*MISSING_WORDS, *_NULLS, "nil", "0", "-1", "false", "f", "no", "n", "infinity", "inf"}
_PLACEHOLDERS = (
    *("0000-00-00", "0001-01-01", "1753-01-01", "1899-12-3", "1900-01-01", "1969-12-31"),
    *("1970-01-01", "2099-12-31", "2999-", "9999-", "9999/", "99991231", "2534022"),
)
"""Where some program's calendar begins or ends. The last is the end of 9999, as a Unix time."""


def as_word(value: Any) -> str:
    """Return a value as conditions compare it: in any case, and 1.0 as 1."""
    return clean(as_text(value)).casefold().removesuffix(".0")


def is_filled(word: str) -> bool:
    """Whether a cell says that something has happened: it is no null, false or placeholder."""
    return word not in _NOT_YET and not word.startswith(_PLACEHOLDERS) and "/9999" not in word


def as_number(word: str) -> float | None:
    """Read a word as a number, with either decimal mark, or return None."""
    word = word.replace(",", ".").replace("−", "-")
    return float(word) if is_number(word) else None


class Condition:
    """What a column must hold: one of some values, a number within bounds, or neither of those."""

    def __init__(self, text: str) -> None:
        self._is_negated = text.startswith(NOT)
        choices = text.removeprefix(NOT).split("|")
        self._words = set(map(as_word, choices))
        if "" in self._words:
            self._words |= _NULLS
        self._ranges = [bounds for each in choices if (bounds := bounds_in(each.strip()))]
        self._is_met_as_written = False
        self._first_non_number: str | None = None

    def holds(self, word: str) -> bool:
        return self._matches(word) != self._is_negated

    def _matches(self, word: str) -> bool:
        if word in self._words:
            self._is_met_as_written = True
            return True
        if not self._ranges or word in _NULLS or word in MISSING_WORDS:
            return False
        if (number := as_number(word)) is None:
            self._first_non_number = self._first_non_number or word
            return False
        return any(all(compare(number, limit) for compare, limit in each) for each in self._ranges)

    @property
    def uncompared(self) -> str | None:
        """A cell that had to be a number, and was not. A column may hold such words as ">65"."""
        return None if self._is_met_as_written else self._first_non_number
