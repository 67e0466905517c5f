"""A table of text, laid out for a terminal without ever breaking a word."""

import shutil
import sys
import textwrap
from dataclasses import dataclass
from itertools import accumulate, zip_longest

from emulator.reports.words.wording import one_line

_GAP = "  "
_NARROWEST_TEXT = 24


@dataclass(frozen=True)
class Table:
    """Cells of text under a header. `str` lays them out to fit the terminal."""

    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)
    """The others hold numbers."""
    baseline_column: int | None = None
    """The one that a page marks as the baseline's."""

    def _only(self, kept: list[int]) -> "Table":
        return Table(
            [self.header[place] for place in kept],
            [[row[place] for place in kept] for row in self.rows],
            tuple(new for new, old in enumerate(kept) if old in self.text_columns),
        )

    def without_empty_columns(self) -> "Table":
        places = list(range(len(self.header)))
        return self._only([at for at in places if any(row[at] for row in self.rows)] or places)

    def __str__(self) -> str:
        return self.within(
            shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        )

    def within(self, width: int) -> str:
        """Lay the table out within that width.

        Headers and text wrap between words. If that is not enough, columns go on below.
        """
        cells = [[one_line(cell) for cell in row] for row in (self.header, *self.rows)]
        columns = list(zip(*cells, strict=True))
        widths = [max(map(_length, column)) for column in columns]
        least = [self._least_width(at, column) for at, column in enumerate(columns)]
        room = width - len(_GAP) * (len(columns) - 1)
        if sum(least) > room and len(columns) > 2:
            ends = accumulate(each + len(_GAP) for each in least)
            fitting = max(2, sum(end <= width + len(_GAP) for end in ends))
            parts = list(range(fitting)), [0, *range(fitting, len(columns))]
            return "\n\n".join(self._only(part).within(width) for part in parts)
        while sum(widths) > max(room, sum(least)):
            widths[max(range(len(widths)), key=lambda at: widths[at] - least[at])] -= 1
        header, *rows = (self._lines(row, widths) for row in cells)
        rule = "─" * (sum(widths) + len(_GAP) * (len(widths) - 1))
        return "\n".join([header, rule, *rows])

    def _least_width(self, at: int, column: tuple[str, ...]) -> int:
        """The narrowest that a column may be: no number and no word is broken."""
        whole = max(map(_length, column[1:]), default=0)
        words = (word for cell in column for word in cell.split())
        kept = min(whole, _NARROWEST_TEXT) if at in self.text_columns else whole
        return max(kept, *map(_length, words), 0)

    def _lines(self, row: list[str], widths: list[int]) -> str:
        """Lay out one row, on as many lines as its cells need."""

        def parts(cell: str, width: int) -> list[str]:
            if _length(cell) <= width:
                return [cell]
            return textwrap.wrap(cell, width, break_long_words=False, break_on_hyphens=False)

        def padded(at: int, part: str) -> str:
            space = " " * (widths[at] - _length(part))
            return part + space if at in self.text_columns else space + part

        lines = zip_longest(*map(parts, row, widths), fillvalue="")
        return "\n".join(_GAP.join(map(padded, range(len(row)), line)).rstrip() for line in lines)


def _length(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
