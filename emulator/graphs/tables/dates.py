"""When follows were made. A date becomes whole Unix seconds, and a wave's number stays as it is."""

import math
import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from emulator.errors import SettingError, WeaktiesError, listing, plural
from emulator.graphs.tables.values import MISSING_WORDS, folded
from emulator.graphs.text import fault
from emulator.models.arrays import Floats
from emulator.options.reading import ReadOptions
from emulator.progress import log

_SMALLEST_UNIX_TIME = 1e8
"""March 1973. Anything smaller is a wave's number."""
_DAY = 86_400
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]{1,2})?")
_PACKED = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_IN_PARTS = re.compile(
    r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})"
    r"(?:[ T,]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?)?",
    re.IGNORECASE,
)
_IN_WORDS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d-%b-%Y", "%a %b %d %H:%M:%S %z %Y")
_FORMS = "Write ISO dates such as 2024-03-31, Unix seconds or milliseconds, or waves' numbers."


def _seconds(moment: datetime) -> float:
    return float(math.floor(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()))


def _from_number(number: float) -> float:
    if math.isinf(number):
        return math.nan
    if number < _SMALLEST_UNIX_TIME:
        return number
    while number >= 1000 * _SMALLEST_UNIX_TIME:  # Milliseconds, or finer.
        number /= 1000
    return float(math.floor(number))


def _from_parts(year: str, month: str, day: str, clock: tuple[Any, ...]) -> float:
    hour, minute, second = (int(part or 0) for part in clock[:3])
    hour = hour % 12 + 12 * (clock[3].lower() == "pm") if clock[3] else hour
    full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 70 else 1900)
    with suppress(ValueError):
        if len(year) in (2, 4):
            return _seconds(datetime(full_year, int(month), int(day), hour, minute, second))
    return math.nan


def _readings(text: str) -> tuple[float, float]:
    """Its value if days come first, and if months do. NaN where it cannot be read so."""
    if _NUMBER.fullmatch(text) and not _PACKED.fullmatch(text):
        return (_from_number(float(text.replace(",", "."))),) * 2
    with suppress(ValueError):
        iso = text + "-01" * bool(re.fullmatch(r"[0-9]{4}-[0-9]{2}", text))
        return (_seconds(datetime.fromisoformat(iso.removesuffix(" UTC"))),) * 2
    if parts := _IN_PARTS.fullmatch(text):
        first, second, third = parts.group(1, 2, 3)
        clock = parts.groups()[3:]
        if len(first) == 4:
            return (_from_parts(first, second, third, clock),) * 2
        return _from_parts(third, second, first, clock), _from_parts(third, first, second, clock)
    for form in _IN_WORDS:
        with suppress(ValueError):
            return (_seconds(datetime.strptime(text.replace(",", ""), form)),) * 2
    return math.nan, math.nan


class DateColumn:
    """Gathers a date for each edge. Only the whole column can tell days from months."""

    def __init__(self, options: ReadOptions, where: str) -> None:
        self.name, self._order, self._where = options.date or "", options.date_order, where
        self._values = {"day-first": array("d"), "month-first": array("d")}
        self._directed = array("b")
        self._known: dict[str, tuple[float, float]] = {}
        self._ruled_out: dict[str, tuple[int | None, str]] = {}
        self._doubtful: tuple[int | None, str] | None = None

    @classmethod
    def asked(cls, options: ReadOptions, where: object) -> "DateColumn | None":
        return None if options.date is None else cls(options, str(where))

    def is_named(self, name: str) -> bool:
        return folded(name) == folded(self.name)

    def add(self, value: Any, directed: bool, line: int | None = None) -> None:
        text = "" if value is None else str(value).strip()
        if (readings := self._known.get(text)) is None:
            if len(self._known) > 10_000:
                self._known.clear()
            readings = self._known[text] = self._read(text, line)
        self._values["day-first"].append(readings[0])
        self._values["month-first"].append(readings[1])
        self._directed.append(directed)

    def forget_direction(self) -> None:
        """For a file that says only after its edges that they are undirected."""
        self._directed = array("b", bytes(len(self._directed)))

    def _read(self, text: str, line: int | None) -> tuple[float, float]:
        if not text or text.lower() in (*MISSING_WORDS, "nat"):
            return math.nan, math.nan
        readings = _readings(text)
        for order, value in zip(self._values, readings, strict=True):
            if math.isnan(value):
                self._ruled_out.setdefault(order, (line, text))
        if all(map(math.isnan, readings)):
            raise fault(self._where, line, f"{text[:40]!r} is not a date. {_FORMS}")
        if readings[0] != readings[1] and not self._doubtful:
            self._doubtful = line, text
        return readings

    def _settled_order(self) -> str:
        orders = [self._order] if self._order else list(self._values)
        possible = [order for order in orders if order not in self._ruled_out]
        if not possible:
            line, text = self._ruled_out[orders[0]]
            cure = "Check --date-order." if self._order else "Other rows are. Write them all alike."
            raise fault(self._where, line, f"{text!r} is not {orders[0]}. {cure}")
        if len(possible) > 1 and self._doubtful:
            line, text = self._doubtful
            cure = "Pass --date-order day-first or --date-order month-first."
            raise fault(self._where, line, f"{text!r} can be read in two ways. {cure}")
        return possible[0]

    def finish(self, others: list[str]) -> tuple[Floats, Floats, str]:
        """The dates of the arcs and of the ties, and what was decided, in words.

        `others` are the names of what else the file says of its edges.
        """
        order = self._settled_order()
        dates = np.frombuffer(self._values[order])
        known = dates[~np.isnan(dates)]
        if not len(known):
            cure = f"Choose from {listing(others, 20)}." if others else "Leave out --date."
            raise WeaktiesError(f"{self._where} has no dates in {self.name!r} for --date. {cure}")
        if 0 <= known.min() < 1e5 and known.max() >= _SMALLEST_UNIX_TIME:
            reason = f"{self.name!r} mixes dates with small numbers, such as {known.min():g}."
            raise fault(self._where, None, f"{reason} Leave a date empty if it is unknown.")
        if missing := len(dates) - len(known):
            log.warning(
                "%s with no date: taken to be older than the rest.", plural(missing, "edge")
            )
        said = f"dates from {self.name!r}, {in_words(known.min())} to {in_words(known.max())}"
        directed = np.frombuffer(self._directed, bool)
        return dates[directed], dates[~directed], said + f" ({order})" * bool(self._doubtful)


def in_words(date: float) -> str:
    if date < _SMALLEST_UNIX_TIME:
        return f"{date:g}"
    return datetime.fromtimestamp(date, UTC).date().isoformat()


def all_in_words(dates: Sequence[float]) -> list[str]:
    """With the time of day, if their days alone do not tell them apart."""
    days = list(map(in_words, dates))
    if len(set(days)) == len(set(dates)) or not is_unix_time(min(dates)):
        return days
    return [f"{datetime.fromtimestamp(date, UTC):%Y-%m-%d %H:%M}" for date in dates]


def is_unix_time(date: float) -> bool:
    return date >= _SMALLEST_UNIX_TIME


def needed(dates: Floats | None, flag: str) -> Floats:
    if dates is None or np.isnan(dates).all():
        raise SettingError(f"{flag} needs the follows' dates. Read the graph with --date COLUMN.")
    return dates


def split_point(value: Any, dates: Floats | None, what: str = "split") -> float:
    """The last moment before a split or a replay. A day includes all of its hours."""
    dates = needed(dates, f"--{what}")
    text = str(value).strip()
    split, other = _readings(text)
    if split != other:  # Also if they are NaN.
        raise SettingError(f"Cannot {what} at {text!r}. {_FORMS}")
    is_day = ":" not in text and (not _NUMBER.fullmatch(text) or bool(_PACKED.fullmatch(text)))
    split += (_DAY - 1) * is_day
    first, last = np.nanmin(dates), np.nanmax(dates)
    if not first <= split < last:
        raise SettingError(
            f"A {what} at {text} leaves no follows {'before' if split < first else 'after'} it. "
            f"The dates run from {in_words(first)} to {in_words(last)}."
        )
    return split
