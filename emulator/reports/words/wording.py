"""Numbers and users' text, fit to be shown."""

import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot drive the terminal."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def one_line(text: str) -> str:
    """Spell out line breaks and tabs too, so that a name cannot pass for a message."""
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def figure(value: Any, digits: int = 4) -> str:
    """Write any value for a reader: a number with its places, yes or no, or "undefined"."""
    if value is None:
        return "undefined"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        # The paper's segregation lives in its last digits on a large graph.
        if 0 < 1 - value < 0.001:
            digits += 2
        return f"{value:,.{digits if abs(value) < 100 else 1}f}"
    return one_line(str(value))


def digits_for(level: float | None) -> int:
    """Return the decimal places that give a figure of that size three significant digits."""
    return max(0, 2 - int(f"{level or 1:e}".partition("e")[2]))


def share(value: float) -> str:
    """Write a share as a percentage, with a decimal place below 10%."""
    return f"{value:.1%}" if 0 < value < 0.0995 else f"{value:.0%}"


def with_margin(
    mean: float | None, interval: Sequence[float] | None, sign: str = "", digits: int = 4
) -> str:
    """Write a mean as in "0.25 ± 0.03". With the `sign` "+", a positive one shows it."""
    if mean is None:
        return "undefined"
    return f"{mean:{sign}z.{digits}f}" + (f" ± {interval[1] - mean:.{digits}f}" if interval else "")


def joined(names: Sequence[str]) -> str:
    """Join names as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def wrapped(text: str) -> str:
    """Break lines between words for a terminal. Pipes and files get whole lines."""
    return (
        broken(text, min(100, shutil.get_terminal_size().columns)) if sys.stdout.isatty() else text
    )


def broken(text: str, width: int) -> str:
    """Break lines between words at a width, indenting the rest of a bullet."""
    wrapper = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False)
    lines = []
    for line in text.split("\n"):
        wrapper.subsequent_indent = "  " if line.startswith("- ") else ""
        lines.append(wrapper.fill(line))
    return "\n".join(lines)


def measure_words(name: str) -> str:
    """Return a measure's label. Any other name, such as an option's, is spelled out."""
    from emulator.models.measures.catalogue import MEASURES  # Late, since it loads NumPy.

    if name in MEASURES:
        return MEASURES[name].label
    return name.replace("strategy.red", "red's strategy").replace("_", " ")


def title_of(measure: str) -> str:
    """Return a measure's label with a capital."""
    words = measure_words(measure)
    return words[0].upper() + words[1:]
