"""A graph's dates as users read them, and as they write them in a flag."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from emulator.errors import SettingError
from emulator.formats.tables import date_forms
from emulator.formats.tables.date_forms import DAY, SMALLEST_UNIX_TIME
from emulator.formats.tables.date_numbers import LAST_DAY, read_column
from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Floats

FORMS = "Write ISO dates such as 2024-03-31, Unix seconds or milliseconds, or waves' numbers."


def is_unix_time(date: float, is_plain: bool | None) -> bool:
    """Whether a date is a moment. `is_plain` is the graph's word that its dates are not."""
    return not is_plain and SMALLEST_UNIX_TIME <= date < LAST_DAY + DAY


def in_words(date: float, is_plain: bool | None) -> str:
    """Write a date as its ISO day, or as the plain number that it is."""
    if is_unix_time(date, is_plain):
        return datetime.fromtimestamp(date, UTC).date().isoformat()
    return f"{date:.0f}" if abs(date) >= 1e5 else f"{date:g}"


def all_in_words(dates: Sequence[float], is_plain: bool | None) -> list[str]:
    """Write several dates, with the time of day if their days alone do not tell them apart."""
    days = [in_words(date, is_plain) for date in dates]
    if len(set(days)) == len(set(dates)) or not all(is_unix_time(d, is_plain) for d in dates):
        return days
    return [f"{datetime.fromtimestamp(date, UTC):%Y-%m-%d %H:%M}" for date in dates]


def needed(dates: Floats | None, flag: str) -> Floats:
    """Return the follows' dates, or refuse the flag that needs them if there are none."""
    if dates is None or np.isnan(dates).all():
        raise SettingError(f"{flag} needs the follows' dates. Read the graph with --date COLUMN.")
    return dates


def split_point(value: Any, graph: LabelledGraph, what: str = "split") -> float:
    """The last moment before a split or a replay. A day includes all of its hours."""
    dates = needed(graph.dates, f"--{what}")
    is_plain = graph.origin.plain_dates
    text = str(value).strip()
    split = date_forms.number_in(text) if is_plain else _moment(text)
    if math.isnan(split):
        cure = "These dates are plain numbers, so give one." if is_plain else FORMS
        raise SettingError(f"Cannot {what} at {text!r}. {cure}")
    first = np.nanmin(dates)
    last = np.nanmax(dates)
    if not first <= split < last:
        raise SettingError(
            f"A {what} at {text} leaves no follows {'before' if split < first else 'after'} it. "
            f"The dates run from {in_words(first, is_plain)} to {in_words(last, is_plain)}."
        )
    return split


def _moment(text: str) -> float:
    """Read one date as a column that held nothing else would be read; or return NaN."""
    day_first, month_first, _ = date_forms.readings(text)
    spelt = day_first if day_first == month_first else math.nan
    if not math.isnan(spelt):
        return spelt + (DAY - 1 if date_forms.is_whole_day(text) else 0)
    number = date_forms.number_in(text)
    return float(read_column(np.array([spelt]), np.array([number]), False).dates[0])
