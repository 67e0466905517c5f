"""Turning values into the pairs of words that a compiled query reads."""

import struct
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from emulator.kernels.inputs import BOOLEAN, CELL, FLOAT, INEXACT, INTEGER, LIST, NULL, TEXT
from emulator.models.arrays import Bools, Floats, Ints
from emulator.recommenders.cypher.compiler.plan import Outside


class Encoder:
    """Encodes values. It numbers each text and stores each list once, for all that it encodes."""

    def __init__(self) -> None:
        self._texts: dict[str, int] = {}
        self._ranks = np.zeros(0, np.int64)
        self._lists: dict[tuple[int, int, int], int] = {}
        self._cells = array("q", [0] * CELL)

    def words(self, values: Sequence[Any]) -> Ints:
        """Return a row of two words for each value."""
        return np.array(list(map(self._encode, values)), np.int64).reshape(-1, 2)

    def _encode(self, value: Any) -> tuple[int, int]:
        if value is None:
            return NULL, 0
        if isinstance(value, str):
            return TEXT, self._texts.setdefault(value, len(self._texts))
        if isinstance(value, bool):
            return BOOLEAN, int(value)
        if isinstance(value, int) and abs(value) < 2**63:
            return INTEGER, value
        if isinstance(value, float):
            return FLOAT, struct.unpack("q", struct.pack("d", value))[0]
        return self._encode_list(value) if isinstance(value, list) else (INEXACT, 0)

    def _encode_list(self, values: list[Any]) -> tuple[int, int]:
        cell = 0
        for length, value in enumerate(reversed(values), 1):
            kind, bits = self._encode(value)
            if kind == INEXACT:
                return INEXACT, 0
            if (kind, bits, cell) not in self._lists:
                self._lists[kind, bits, cell] = len(self._cells)
                self._cells.extend([kind, bits, cell, length])
            cell = self._lists[kind, bits, cell]
        return LIST, cell

    def text_ranks(self) -> Ints:
        """Return the place of each text in order, or raise `Outside` if that is in doubt."""
        if len(self._ranks) != len(self._texts):
            texts = sorted(self._texts)
            # Neo4j may go by UTF-16, which puts emoji before a few thousand other characters.
            if texts != sorted(texts, key=lambda text: text.encode("utf-16-be", "surrogatepass")):
                raise Outside("texts whose order depends on their encoding")
            self._ranks = np.argsort([self._texts[text] for text in texts])
        return self._ranks.astype(np.int64, copy=False)

    def cells(self) -> Ints:
        """Return the cells of all the lists."""
        return np.array(self._cells, np.int64)


def integer_words(numbers: Ints, is_known: Bools | bool = True, kind: int = INTEGER) -> Ints:
    """Encode many integers, or booleans, at once. Those that are not known are null."""
    kinds = np.broadcast_to(np.where(is_known, kind, NULL), numbers.shape)
    return np.column_stack([kinds, np.where(is_known, numbers, 0)]).astype(np.int64, copy=False)


def date_words(dates: Floats) -> Ints:
    """Encode dates as they are stored: whole if they can be, and null for NaN."""
    is_whole = np.floor(dates) == dates
    words = integer_words(np.where(is_whole, dates, 0).astype(np.int64), is_whole)
    is_float = ~is_whole & ~np.isnan(dates)
    words[is_float] = integer_words(dates[is_float].view(np.int64), kind=FLOAT)
    return words
