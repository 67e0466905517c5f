"""What --require and --best ask for, as they are written."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from emulator.errors import SettingError, listing, suggestion

_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-"})
_FORM = re.compile(
    r"([^<>]+)([<>]=?) *([+-]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?) *(%?)"
)
_LONGEST = 200


@dataclass(frozen=True)
class Requirement:
    """A limit on a measure's difference from the baseline's."""

    measure: str
    comparison: str
    limit: float
    is_relative: bool
    """Whether the difference is taken as a share of the baseline's figure."""
    has_sign: bool = field(default=True, compare=False)
    """Whether the limit was written with + or -, as a difference usually is."""

    @classmethod
    def parsed(cls, text: Any) -> Self:
        """Read text such as "assortativity <= +0.01" or "taken_per_user >= -5%"."""
        is_text = isinstance(text, str) and len(text) <= _LONGEST
        found = _FORM.fullmatch(text.translate(_SIGNS).strip()) if is_text else None
        if not found or not math.isfinite(float(found[3])):
            raise SettingError(
                f"{listing([text])} is no requirement. Write a measure, <= or >=, and the "
                "difference from the baseline that you allow, all in quotes: "
                "'assortativity <= +0.01' or 'taken_per_user >= -5%'."
            )
        measure, comparison, number, per_cent = found.groups()
        limit = float(number) / (100 if per_cent else 1)
        return cls(measure.strip(), comparison, limit, bool(per_cent), has_sign=number[0] in "+-")

    def __str__(self) -> str:
        limit = f"{100 * self.limit:+zg}%" if self.is_relative else f"{self.limit:+zg}"
        return f"{self.measure} {self.comparison} {limit}"

    def allows(self, difference: float) -> bool:
        """Whether that difference from the baseline is within the limit."""
        room = round(self.limit - difference, 12)
        if ">" in self.comparison:
            room = -room
        return room > 0 or (room == 0 and "=" in self.comparison)


@dataclass(frozen=True)
class Goal:
    """The measure by which the best setting is chosen, and which way is better."""

    measure: str
    better: Literal["higher", "lower", "nearer 0"] | None
    """None leaves it to the measure."""

    @classmethod
    def parsed(cls, text: Any) -> Self:
        """Read a measure's name, which may follow "max:" or "min:"."""
        if not isinstance(text, str):
            raise SettingError("--best takes one measure's name, such as taken_per_user.")
        way, _, measure = (each.strip() for each in text.partition(":"))
        if way.lower() not in ("max", "min"):
            return cls(text.strip(), None)
        return cls(measure, "higher" if way.lower() == "max" else "lower")


def measure_named(written: str, known: Collection[str], flag: str) -> str:
    """Find the measure that the user means, whatever its case and spacing, or refuse."""

    def folded(name: str) -> str:
        return re.sub("[ -]", "_", name.lower())

    alike = [written] if written in known else [n for n in known if folded(n) == folded(written)]
    if len(alike) != 1:
        hint = suggestion(folded(written), known) or f" Choose from {listing(known, 60)}."
        raise SettingError(f"{flag} names {written!r}, which this study does not measure.{hint}")
    return alike[0]
