"""The ways in which one date may be written."""

import math
import re
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import Any

ORDERS = ("day-first", "month-first", "year-first")
Readings = tuple[float, float, float]
"""Its value in each of those orders, or NaN where it cannot be read so."""

SMALLEST_UNIX_TIME = 1e8
"""March 1973. Anything smaller is a plain number, such as a wave's."""
DAY = 86_400
_EXCEL_DAYS_TO_1970 = 25_569
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?([eE][-+]?[0-9]{1,2})?")
_PACKED = re.compile(
    r"((?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01]))"
    r"(?:((?:[01][0-9]|2[0-3])[0-5][0-9])(?:([0-5][0-9])(?:[0-9]{3}){0,2})?)?(?:\.0+)?"
)
_RUN_TOGETHER = {
    "%Y%m": r"(19|20)\d\d(0[1-9]|1[0-2])",
    "%y%m%d": r"\d\d(0[1-9]|1[0-2])\d\d",
    "%Y%m%d%H": r"(19|20)\d\d(0[1-9]|1[0-2])\d{4}",
    "%y%m%d%H%M%S": r"\d\d(0[1-9]|1[0-2])\d{8}",
}
_IN_PARTS = re.compile(r"([0-9]{1,4})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{1,4})(?:[ T,]+([0-9].*))?")
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_MAIL_ZONES = {
    "EST": -5,
    "EDT": -4,
    "CST": -6,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}
# Neo4j and JavaScript put the zone's name after its offset.
_ZONE_NAME = re.compile(r"(?:(?<=Z)|(?<=[-+]\d{4})|(?<=[-+]\d\d:\d\d)) ?[\[(].*[\])]$")
# Others put it before, as in "12:00 GMT +2". dateutil would lose that offset, or turn it round.
_NAME_BEFORE_OFFSET = re.compile(
    r"(:\d\d(?:\.\d+)?(?: ?[AP]M)?) ?\(?(?![AP]M)[A-Z]{2,5}"
    r" ?([-+]) ?(\d{1,2})(?::?(\d\d))?\)?(?= |$)",
    re.IGNORECASE,
)


def _seconds(moment: datetime) -> float:
    """Whole Unix seconds. A moment with no zone is taken for UTC."""
    return float(math.floor(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()))


def _full_year(year: int) -> int:
    """Read a year of two digits as one from 1970 to 2069."""
    if year >= 100:
        return year
    return year + (2000 if year < 70 else 1900)


@cache
def _parser() -> Any:
    from dateutil import parser

    words: Any = parser.parserinfo(dayfirst=True)
    words.convertyear = lambda year, *_: _full_year(year)  # Its own rule moves with the clock.
    return parser.parser(words)


def _offset(name: str | None, seconds: int | None) -> int | None:
    """A zone's offset in seconds.

    Only the zones of mail are known by name. To look up any other would depend on the machine.
    """
    if seconds is None and name is not None:
        return 3600 * _MAIL_ZONES[name]
    return seconds


def _in_words(text: str) -> float:
    """Read a date that has a month's name, or return NaN.

    It must give the year, month and day itself. It is parsed with two defaults to find that out.
    """
    text = re.sub(r"(GMT|UTC)(?=[-+])", " ", text[:100])  # dateutil would turn the sign round.
    with suppress(ValueError, ArithmeticError, LookupError):
        first, second = (
            _parser().parse(text, datetime(year, year - 2000, year - 2000), tzinfos=_offset)
            for year in (2001, 2003)
        )
        return _seconds(first) if first == second else math.nan
    return math.nan


def _from_parts(year: str, month: str, day: str, clock: float) -> float:
    """Unix seconds from a date's parts and the seconds since midnight, or NaN."""
    with suppress(ValueError):
        if len(year) in (2, 4) and len(day) < 3:
            return _seconds(datetime(_full_year(int(year)), int(month), int(day))) + clock
    return math.nan


@lru_cache(DAY)
def _time_of_day(clock: str | None) -> float:
    return _in_words(f"1 Jan 1970 {clock}") if clock else 0


def _in_format(text: str, form: str) -> float:
    """Read a date as --date-format says, or return NaN."""
    with suppress(ValueError, ArithmeticError, re.error):
        if "%" in form:
            return _seconds(datetime.strptime(text, form))
        if form == "excel":
            return round((number_in(text) - _EXCEL_DAYS_TO_1970) * DAY)
    return math.nan


def number_in(text: str) -> float:
    """Read a cell as a number, or return NaN."""
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    return number if math.isfinite(number) else math.nan


def readings(text: str, form: str | None = None) -> Readings:
    """Read the date that a text spells in each of `ORDERS`. They agree unless the order matters.

    A Unix time spells none: only its whole column can tell it from a plain number.
    """
    if form is not None:
        return (_in_format(text, form),) * 3
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1]}T{packed[2] or '0000'}{packed[3] or ''}"
    elif _NUMBER.fullmatch(text):
        return (math.nan,) * 3
    text = _NAME_BEFORE_OFFSET.sub(lambda m: f"{m[1]} {m[2]}{m[3]:0>2}:{m[4] or '00'}", text[:200])
    text = _ZONE_NAME.sub("", text) if text[-1:] in "])" else text.removesuffix(" UTC")
    with suppress(ValueError, OverflowError):
        is_a_month = len(text) == 7 and text[4] == "-"
        iso = f"{text}-01" if is_a_month else text
        return (_seconds(datetime.fromisoformat(iso)),) * 3
    if not (parts := _IN_PARTS.fullmatch(text)):
        return (_in_words(text) if _MONTH.search(text) else math.nan,) * 3
    first, second, third = parts.group(1, 2, 3)
    clock = _time_of_day(parts[4])
    year_first = _from_parts(first, second, third, clock)
    if len(first) == 4:
        return (year_first,) * 3
    return (
        _from_parts(third, second, first, clock),
        _from_parts(third, first, second, clock),
        year_first,
    )


def is_whole_day(text: str) -> bool:
    """Whether a date names a day and no time of day."""
    packed = _PACKED.fullmatch(text)
    return not packed[2] if packed else ":" not in text and not _NUMBER.fullmatch(text)


def other_format(texts: Collection[str]) -> tuple[str, str] | None:
    """What else these numbers could all be, in words and as --date-format."""
    if all(re.fullmatch(r"[345][0-9]{4}([.,][0-9]*)?", text) for text in texts):
        return "Excel's day numbers", "excel"
    for form, digits in _RUN_TOGETHER.items():
        if all(re.fullmatch(digits, text) and _in_format(text, form) > 0 for text in texts):
            return "dates run together", form
    return None
