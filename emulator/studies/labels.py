"""A sweep's cells in the words of --vary."""

from collections.abc import Mapping
from typing import Any

ASSUMPTION = "assumption"
"""Under --robust, the key of a cell's options that says which assumption was changed."""
AS_GIVEN = "your settings"
"""Its value where none was."""


def label(options: Mapping[str, Any]) -> str:
    """Name a cell by its varied values, as in "top=2, fatigue=3"."""
    return ", ".join(
        value if name == ASSUMPTION else f"{name}={value_label(value)}"
        for name, value in options.items()
    )


def value_label(value: Any) -> str:
    """Write one value as --vary would take it, cut short if it is long."""
    return brief(_spell(value))


def brief(text: str, most: int = 80) -> str:
    """Put a text on one line, and cut it short. A parameter may be a whole table of numbers."""
    text = text.replace("\n", "\\n")
    return text if len(text) <= most else f"{text[: most // 2]}… ({len(text):,} characters)"


def _spell(value: Any) -> str:
    if isinstance(value, Mapping):
        return "=".join(map(_spell, value.values()))
    if isinstance(value, list | tuple):
        return ":".join(map(_spell, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
