"""What a column's cells look like, to tell ids from whatever else a table holds."""

import re
from collections.abc import Iterable

_KINDS = {
    "yes-or-no values": re.compile(r"true|false|yes|no", re.IGNORECASE),
    "signs": re.compile(r"[!-/:-@\[-`{-~→⇒↔]+"),
    "dates": re.compile(r"(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}|\d\d?:\d\d)([T :][\d:.+\-Z ]*)?"),
    "Unix times": re.compile(r"(9\d{8}|1\d{9})(\d{3})?(\.\d*)?"),
    "numbers": re.compile(r"-?\d+(\.0*)?"),
    "fractions": re.compile(r"[-+]?(\d*[.,])?\d+([eE]-\d+)?"),
}
NEVER_IDS = ("yes-or-no values", "signs", "dates", "fractions")
TIMES = ("dates", "Unix times")
WORDS = "words"


def kind_of(cells: Iterable[str]) -> str:
    """Name the first kind in `_KINDS` that fits all these cells, or else `WORDS`."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    fitting = (name for name, form in _KINDS.items() if all(map(form.fullmatch, filled)))
    return next(fitting, WORDS) if filled else WORDS


def stands_apart(cell: str, below: list[str]) -> bool:
    """Whether a word lacks a form that all the cells below it share, as a header does."""
    if not below or not all(below) or kind_of([cell]) != WORDS:
        return False
    if kind_of(below) != WORDS:
        return True
    marks = set.intersection(*(set(other) & set("@:/") for other in below)) - set(cell)
    has_numbers = all(re.search(r"\d", other) for other in below) and not re.search(r"\d", cell)
    start = re.split(r"\d", below[0])[0]
    is_serial = has_numbers and len(set(below)) > 2 and not (start and cell.startswith(start))
    return bool(marks) or is_serial
