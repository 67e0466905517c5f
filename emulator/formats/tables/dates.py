"""When follows were made. A date becomes whole Unix seconds, and a wave's number stays as it is."""

import math
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from emulator.errors import SettingError, WeaktiesError, listing, plural
from emulator.formats.tables import date_forms
from emulator.formats.tables.date_forms import DAY, ORDERS, SMALLEST_UNIX_TIME, Readings
from emulator.formats.text import fault
from emulator.graphs.values import MISSING_WORDS, folded, is_number
from emulator.models.arrays import Bools, Floats
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

_FORMS = "Write ISO dates such as 2024-03-31, Unix seconds or milliseconds, or waves' numbers."
_FIRST_DAYS = ["0001", "1601", "1753", "1899-12-30", "1899-12-31", "1900", "1904", "1970"]
"""Where some program's calendar begins, and so what it writes for an unknown date."""
_FAR_FUTURE = np.datetime64("2900", "s").astype(float)


class EdgeDates(NamedTuple):
    """The date of each edge, or NaN."""

    of_arcs: Floats
    of_ties: Floats
    in_words: str
    """What was decided, for the summary."""


class DateColumn:
    """Gathers a date for each edge. Only the whole column can tell days from months."""

    def __init__(self, options: ReadOptions, where: str) -> None:
        self.name = options.date or ""
        self._where = where
        self._order = options.date_order
        self._format = options.date_format
        self._values = array("d")
        """Each edge's readings in turn."""
        self._directed = array("b")
        self._known: dict[str, Readings] = {}
        self._first_known = self._known
        self._ruled_out: dict[str, tuple[int | None, str]] = {}
        self._doubtful: dict[str, tuple[int | None, str]] = {}
        self._small: tuple[int | None, str] | None = None

    def is_named(self, name: str) -> bool:
        """Whether that is this column's name, in any letter case."""
        return folded(name) == folded(self.name)

    def add(self, value: Any, directed: bool, line: int | None = None) -> None:
        """Take the next edge's date."""
        text = "" if value is None else str(value).strip()
        if (readings := self._known.get(text)) is None:
            if len(self._known) > 10_000:
                self._known = {}
            readings = self._read(text, line)
            self._known[text] = readings
        self._values.extend(readings)
        self._directed.append(directed)

    def forget_direction(self) -> None:
        """Mark every edge so far as undirected, for a file that says so only at its end."""
        self._directed = array("b", bytes(len(self._directed)))

    def _read(self, text: str, line: int | None) -> Readings:
        """Read one date, and note which orders it rules out, or makes a difference to."""
        if not text or text.lower() in MISSING_WORDS or text.startswith(("NaT", "0000-00-00")):
            return math.nan, math.nan, math.nan
        readings = date_forms.readings(text, self._format)
        day, month, year = readings
        if day == month == year:
            if 1 <= day < 1e5 and is_number(text):
                self._small = self._small or (line, text)
            return readings
        if all(map(math.isnan, readings)):
            cure = "Check --date-format." if self._format else f"{_FORMS} Or pass --date-format."
            raise fault(self._where, line, f"{text[:40]!r} is not a date. {cure}")
        for order, value in zip(ORDERS, readings, strict=True):
            if math.isnan(value):
                self._ruled_out.setdefault(order, (line, text))
        for order, other in (("month-first", month), ("year-first", year)):
            if other != day:
                self._doubtful.setdefault(order, (line, text))
        return readings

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
        dates = np.frombuffer(self._values)[ORDERS.index(order) :: len(ORDERS)].copy()
        if self._small and np.nanmax(dates) >= SMALLEST_UNIX_TIME:
            reason = f"{self.name!r} mixes dates with small numbers, such as {self._small[1]}."
            raise fault(self._where, self._small[0], f"{reason} Leave an unknown date empty.")
        if (is_placeholder := _placeholders(dates)).any():
            warn(
                "%s: a placeholder, such as %s, stands for the date of %s.",
                self._where,
                np.datetime64(int(dates[is_placeholder][0] // DAY), "D"),
                plural(int(is_placeholder.sum()), "edge"),
            )
            dates[is_placeholder] = np.nan
        known = dates[~np.isnan(dates)]
        if not len(known):
            cure = f"Choose from {listing(others, 20)}." if others else "Leave out --date."
            raise WeaktiesError(f"{self._where} has no dates in {self.name!r} for --date. {cure}")
        texts = [
            text for text, found in self._first_known.items() if not all(map(math.isnan, found))
        ]
        if texts and not self._format and (other := date_forms.other_format(texts)):
            warn(
                "%s: the dates in %r were read as %s. If they are %s pass --date-format %s, and "
                "if not, --date-format number.",
                self._where,
                self.name,
                "Unix times" if is_unix_time(known.min()) else "plain numbers",
                *other,
            )
        if missing := len(dates) - len(known):
            warn("%s with no date: taken to be older than the rest.", plural(missing, "edge"))
        said = f"dates from {self.name!r}, {in_words(known.min())} to {in_words(known.max())}"
        directed = np.frombuffer(self._directed, bool)
        said += f" ({order})" if self._doubtful else ""
        return EdgeDates(dates[directed], dates[~directed], said)


def _placeholders(dates: Floats) -> Bools:
    """Mark the dates that only stand for "unknown", such as 1970-01-01 or 9999-12-31.

    They are told from real dates only where all of those are later than March 1973.
    """
    found: Bools = dates >= _FAR_FUTURE
    for day in np.array(_FIRST_DAYS, "datetime64[s]").astype(float):
        found |= np.abs(dates - day) < DAY
    rest = dates[~found & ~np.isnan(dates)]
    return found & bool(len(rest) and rest.min() >= SMALLEST_UNIX_TIME)


def in_words(date: float) -> str:
    """Write a date as its ISO day, or a wave as its number."""
    if date < SMALLEST_UNIX_TIME:
        return f"{date:g}"
    return datetime.fromtimestamp(date, UTC).date().isoformat()


def all_in_words(dates: Sequence[float]) -> list[str]:
    """Write several dates, with the time of day if their days alone do not tell them apart."""
    days = list(map(in_words, dates))
    if len(set(days)) == len(set(dates)) or not is_unix_time(min(dates)):
        return days
    return [f"{datetime.fromtimestamp(date, UTC):%Y-%m-%d %H:%M}" for date in dates]


def is_unix_time(date: float) -> bool:
    return date >= SMALLEST_UNIX_TIME


def needed(dates: Floats | None, flag: str) -> Floats:
    """Return the follows' dates, or refuse the flag that needs them if there are none."""
    if dates is None or np.isnan(dates).all():
        raise SettingError(f"{flag} needs the follows' dates. Read the graph with --date COLUMN.")
    return dates


def split_point(value: Any, dates: Floats | None, what: str = "split") -> float:
    """The last moment before a split or a replay. A day includes all of its hours."""
    dates = needed(dates, f"--{what}")
    text = str(value).strip()
    split, other, _ = date_forms.readings(text)
    if split != other:  # Also if they are NaN.
        raise SettingError(f"Cannot {what} at {text!r}. {_FORMS}")
    if date_forms.is_whole_day(text):
        split += DAY - 1
    first = np.nanmin(dates)
    last = np.nanmax(dates)
    if not first <= split < last:
        raise SettingError(
            f"A {what} at {text} leaves no follows {'before' if split < first else 'after'} it. "
            f"The dates run from {in_words(first)} to {in_words(last)}."
        )
    return split
