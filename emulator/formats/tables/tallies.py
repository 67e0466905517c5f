"""Counting what a column beside the follows holds, in little memory however long it is."""

from collections import Counter
from collections.abc import Iterable

from emulator.errors import listing
from emulator.formats.tables.cells import as_word, is_filled

MOST_KINDS = 12
_CELLS_AT_ONCE = 2_000


class Tally:
    """Counts a column's cells. Call `settle` before reading the counts."""

    def __init__(self) -> None:
        self.words: Counter[str] = Counter()
        """The first that were met, up to one more than `MOST_KINDS`. Empty cells are left out."""
        self.rows = 0
        self.filled = 0
        self.negative = 0
        self._waiting: list[str] = []

    def add(self, cell: str) -> None:
        self._waiting.append(cell)
        if len(self._waiting) == _CELLS_AT_ONCE:
            self.settle()

    def add_all(self, cells: Iterable[str]) -> None:
        for cell, times in Counter(cells).items():
            word = as_word(cell)
            self.rows += times
            if is_filled(word):
                self.filled += times
            if word.startswith(("-", "−")) and word[1:2].isdigit():
                self.negative += times
            if word and (word in self.words or len(self.words) <= MOST_KINDS):
                self.words[word] += times

    def settle(self) -> None:
        self.add_all(self._waiting)
        self._waiting.clear()

    @property
    def has_few_kinds(self) -> bool:
        return len(self.words) <= MOST_KINDS

    def in_words(self) -> str:
        """List the values with their counts, from the commonest."""
        counted = [f"{listing([word])} ({times:,})" for word, times in self.words.most_common()]
        return ", ".join(counted) + ("" if self.has_few_kinds else " and more")
