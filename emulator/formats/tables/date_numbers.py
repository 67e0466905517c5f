"""One reading for all the numbers in a column of dates: as moments, or as plain numbers.

A cell alone cannot tell. 20030417 is a day in April 2003, and also a count of seconds since a log
began.
"""

from typing import NamedTuple

import numpy as np

from emulator.formats.tables.date_forms import SMALLEST_UNIX_TIME
from emulator.models.arrays import Bools, Floats

_LIKELY_TIMES = np.array(["1985", "2100"], "datetime64[s]").astype(float)
LAST_DAY = np.datetime64("9999-12-31", "s").astype(float)
_LAST_DAY_RUN_TOGETHER = [99991231, 99999999, 99991231000000, 99991231235959]
_MOST = 0.75
"""If this share of a column's numbers are dates, the others are faults in it."""


class Reading(NamedTuple):
    dates: Floats
    """Unix seconds, or the numbers as they were."""
    is_plain: bool
    misfit: int | None = None
    """The place of the first number that cannot be a date, where the column holds dates."""


def read_column(spelt: Floats, numbers: Floats, is_numeric: bool) -> Reading:
    """Choose the reading that suits a whole column.

    For each cell, `spelt` has the date that its text spells, and `numbers` its number; or NaN.
    `is_numeric` says that the user has ruled out dates that are run together.
    """
    has_text = (np.isnan(numbers) & ~np.isnan(spelt)).any()
    is_last_day = np.isin(numbers, _LAST_DAY_RUN_TOGETHER)
    # Zero and the last day stand for "unknown" among dates, so they are no evidence.
    is_evidence = (numbers >= 1) & ~is_last_day
    if not is_evidence.any() and not has_text:
        return Reading(numbers, is_plain=True)

    seconds = _in_seconds(numbers, unit_of=numbers)
    is_a_date = ~np.isnan(spelt) | _is_likely(seconds)
    is_odd = is_evidence & ~is_a_date
    mostly_dates = has_text or is_odd.sum() <= (1 - _MOST) * is_evidence.sum()
    is_small = numbers < SMALLEST_UNIX_TIME
    if is_numeric and (not mostly_dates or (is_evidence & is_small).any()):
        return Reading(numbers, is_plain=True)
    if (is_misfit := is_odd & is_small).any():
        if mostly_dates:
            return Reading(numbers, is_plain=False, misfit=int(is_misfit.argmax()))
        return Reading(numbers, is_plain=True)

    if is_odd.any():
        # A far time in seconds would pass for an early one in milliseconds.
        times = numbers[is_evidence & np.isnan(spelt)]
        in_usual_unit = _in_seconds(numbers, unit_of=np.quantile(times, 0.5, method="lower"))
        seconds = np.where(is_odd, in_usual_unit, seconds)
        if not mostly_dates and seconds[is_odd].min() < SMALLEST_UNIX_TIME:
            return Reading(numbers, is_plain=True)
    dates = np.where(np.isnan(spelt), seconds, spelt)
    dates[is_last_day] = LAST_DAY
    return Reading(dates, is_plain=False)


def _is_likely(seconds: Floats) -> Bools:
    found: Bools = (_LIKELY_TIMES[0] <= seconds) & (seconds < _LIKELY_TIMES[1])
    return found


def _in_seconds(numbers: Floats, unit_of: Floats | float) -> Floats:
    """Turn Unix times into whole seconds, from the unit that the size of `unit_of` implies."""
    thousands = np.log10(np.fmax(unit_of, SMALLEST_UNIX_TIME) / SMALLEST_UNIX_TIME) // 3
    return np.asarray(np.floor(numbers / 1000**thousands))
