"""How a replay's start and the length of its ticks are written."""

import re
from datetime import timedelta
from typing import NamedTuple

from emulator.errors import SettingError

_SECONDS = {"s": 1, "min": 60, "h": 3_600, "d": 86_400, "w": 604_800}
_SPELLED_OUT = {"second": "s", "minute": "min", "hour": "h", "day": "d", "week": "w"}
_NUMBER = r"([0-9]{1,15}(?:\.[0-9]{1,15})?)\s*"


class TickLength(NamedTuple):
    amount: float
    in_seconds: bool
    """If not, it counts waves."""


def as_written(given: object) -> str:
    """Return a date or a length of time as the text that a user would type."""
    return f"{given.total_seconds():.0f}s" if isinstance(given, timedelta) else str(given).strip()


def tick_length(text: str) -> TickLength:
    """Parse --tick-length."""
    found = re.fullmatch(_NUMBER + "([a-z]*)", text.lower())
    unit = _SPELLED_OUT.get(found[2].removesuffix("s"), found[2]) if found else ""
    if not found or not float(found[1]) or unit not in ("", *_SECONDS):
        raise SettingError(
            f"--tick-length is a time above 0, such as 7d, 12h, 2w or 30min, not {text[:40]!r}. "
            "If the dates are waves' numbers, it is a plain number."
        )
    return TickLength(float(found[1]) * _SECONDS.get(unit, 1), bool(unit))


def replayed_share(start: str) -> float | None:
    """Parse a --replay such as 20% as a share. Return None if it is a date instead."""
    if not start.endswith("%"):
        return None
    if not (found := re.fullmatch(_NUMBER + "%", start)) or not 0 < float(found[1]) < 100:
        raise SettingError(f"--replay takes a share above 0% and below 100%, not {start[:40]}.")
    return float(found[1]) / 100
