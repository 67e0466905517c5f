"""When follows were made. A date becomes whole Unix seconds, and a plain number stays as it is."""

import math
from array import array
from typing import Any, NamedTuple

import numpy as np

from emulator.errors import WeaktiesError, listing, plural
from emulator.formats.tables import date_forms
from emulator.formats.tables.date_forms import DAY, ORDERS, SMALLEST_UNIX_TIME
from emulator.formats.tables.date_numbers import LAST_DAY, read_column
from emulator.formats.tables.date_words import FORMS, in_words
from emulator.formats.text import fault
from emulator.graphs.far_values import far_values
from emulator.graphs.values import MISSING_WORDS, as_text, folded
from emulator.models.arrays import Bools, Floats
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_FIRST_DAYS = ["0001", "1601", "1753", "1899-12-30", "1899-12-31", "1900", "1904", "1970"]
"""Where some program's calendar begins, and so what it writes for an unknown date."""
_FAR_FUTURE = np.datetime64("2900", "s").astype(float)
_SMALLEST_RUN_TOGETHER = 1e7
_Cell = tuple[float, float, float, float]
"""The date that it spells in each of `ORDERS`, and then its number; or NaN."""
_EMPTY = (math.nan,) * 4


class EdgeDates(NamedTuple):
    """The date of each edge, or NaN."""

    of_arcs: Floats
    of_ties: Floats
    in_words: str
    """What was decided, for the summary."""
    only_look_like_dates: bool
    """Whether they are plain numbers, but large enough to pass for dates."""


class DateColumn:
    """Gathers a date for each edge. Only the whole column can tell days from months."""

    def __init__(self, options: ReadOptions, where: str) -> None:
        self.name = options.date or ""
        self._where = where
        self._order = options.date_order
        self._format = options.date_format
        self._values = array("d")
        """Each edge's cell in turn."""
        self._lines = array("i")
        self._directed = array("b")
        self._known: dict[str, _Cell] = {}
        self._first_known = self._known
        self._ruled_out: dict[str, tuple[int | None, str]] = {}
        self._doubtful: dict[str, tuple[int | None, str]] = {}

    def is_named(self, name: str) -> bool:
        """Whether that is this column's name, in any letter case."""
        return folded(name) == folded(self.name)

    def add(self, value: Any, directed: bool, line: int | None = None) -> None:
        """Take the next edge's date."""
        text = "" if value is None else str(value).strip()
        if (cell := self._known.get(text)) is None:
            if len(self._known) > 10_000:
                self._known = {}
            cell = self._known[text] = self._read(text, line)
        self._values.extend(cell)
        self._lines.append(line or 0)
        self._directed.append(directed)

    def forget_direction(self) -> None:
        """Mark every edge so far as undirected, for a file that says so only at its end."""
        self._directed = array("b", bytes(len(self._directed)))

    def _read(self, text: str, line: int | None) -> _Cell:
        """Read one date, and note which orders it rules out, or makes a difference to."""
        if not text or text.lower() in MISSING_WORDS or text.startswith(("NaT", "0000-00-00")):
            return _EMPTY
        readings = date_forms.readings(text, self._format)
        day, month, year = readings
        number = date_forms.number_in(text) if self._format in (None, "number") else math.nan
        if day == month == year or not math.isnan(number):
            return day, month, year, number
        if all(map(math.isnan, readings)):
            cure = "Check --date-format." if self._format else f"{FORMS} Or pass --date-format."
            raise fault(self._where, line, f"{text[:40]!r} is not a date. {cure}")
        for order, value in zip(ORDERS, readings, strict=True):
            if math.isnan(value):
                self._ruled_out.setdefault(order, (line, text))
        for order, other in (("month-first", month), ("year-first", year)):
            if other != day:
                self._doubtful.setdefault(order, (line, text))
        return day, month, year, math.nan

    def _settled_order(self) -> str:
        """Choose the order of day, month and year that fits every date, or ask."""
        orders = [self._order] if self._order else list(ORDERS)
        possible = [order for order in orders if order not in self._ruled_out]
        if not possible:
            line, text = self._ruled_out[orders[0]]
            cure = "Check --date-order." if self._order else "Other rows are. Write them all alike."
            raise fault(self._where, line, f"{text!r} is not {orders[0]}. {cure}")
        flags = " or ".join(f"--date-order {order}" for order in possible)
        for order in filter(self._doubtful.__contains__, possible[1:]):
            line, text = self._doubtful[order]
            if order == "month-first":
                raise fault(self._where, line, f"{text!r} can be read in two ways. Pass {flags}.")
            reason = f"{text!r} was read {possible[0]}, and may begin with its year. Pass {flags}."
            warn("%s", fault(self._where, line, reason))
        return possible[0]

    def finish(self, others: list[str]) -> EdgeDates:
        """Read the whole column in one way, and warn of what is doubtful in it.

        `others` are the names of what else the file says of its edges.
        """
        order = self._settled_order()
        dates, is_plain = self._one_reading(order)
        if not is_plain and (is_placeholder := _placeholders(dates)).any():
            warn(
                "%s: a placeholder, such as %s, stands for the date of %s.",
                self._where,
                np.datetime64(int(min(dates[is_placeholder][0], LAST_DAY) // DAY), "D"),
                plural(int(is_placeholder.sum()), "edge"),
            )
            dates[is_placeholder] = np.nan
        known = dates[~np.isnan(dates)]
        if not len(known):
            cure = f"Choose from {listing(others, 20)}." if others else "Leave out --date."
            raise WeaktiesError(f"{self._where} has no dates in {self.name!r} for --date. {cure}")
        texts = [text for text, cell in self._first_known.items() if cell is not _EMPTY]
        if texts and not self._format and (other := date_forms.other_format(texts)):
            warn(
                "%s: the dates in %r were read as %s. If they are %s pass --date-format %s, and "
                "if not, --date-format number.",
                self._where,
                self.name,
                "plain numbers" if is_plain else "Unix times",
                *other,
            )
        if missing := len(dates) - len(known):
            warn("%s with no date: taken to be older than the rest.", plural(missing, "edge"))
        self._name_far_dates(dates, is_plain)
        first, last = (in_words(end, is_plain) for end in (known.min(), known.max()))
        said = f"dates from {self.name!r}, {first} to {last}"
        directed = np.frombuffer(self._directed, bool)
        said += f" ({order})" if self._doubtful else ""
        only_look_like_dates = is_plain and bool(known.max() >= _SMALLEST_RUN_TOGETHER)
        return EdgeDates(dates[directed], dates[~directed], said, only_look_like_dates)

    def _one_reading(self, order: str) -> tuple[Floats, bool]:
        """Return each edge's date, and whether they are plain numbers."""
        cells = np.frombuffer(self._values).reshape(-1, len(_EMPTY))
        numbers = cells[:, -1].copy()
        reading = read_column(cells[:, ORDERS.index(order)], numbers, self._format == "number")
        if reading.misfit is not None:
            raise fault(
                self._where,
                self._lines[reading.misfit] or None,
                f"{self.name!r} mixes dates with small numbers, such as "
                f"{as_text(float(numbers[reading.misfit]))}. Leave an unknown date empty. If the "
                "column holds only plain numbers, pass --date-format number.",
            )
        return reading.dates, reading.is_plain

    def _name_far_dates(self, dates: Floats, is_plain: bool) -> None:
        """Warn of a date far from all the others, which would stretch every tick of a replay."""
        if far := far_values(dates, times=2):
            first, last, date = (in_words(d, is_plain) for d in (*far.usual, dates[far.first]))
            reason = (
                f"the date {date} lies far from the others, which run from {first} to {last}. If "
                "it is a slip, correct it or leave it empty: a replay takes it at its word."
            )
            warn("%s", fault(self._where, self._lines[far.first] or None, reason))


def _placeholders(dates: Floats) -> Bools:
    """Mark the dates that only stand for "unknown", such as 1970-01-01 or 9999-12-31.

    They are told from real dates only where all of those are later than March 1973.
    """
    found: Bools = dates >= _FAR_FUTURE
    for day in np.array(_FIRST_DAYS, "datetime64[s]").astype(float):
        found |= np.abs(dates - day) < DAY
    rest = dates[~found & ~np.isnan(dates)]
    return found & bool(len(rest) and rest.min() >= SMALLEST_UNIX_TIME)
