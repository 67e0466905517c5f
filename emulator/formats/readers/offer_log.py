"""A log of offers that a real platform made, and whether each was accepted."""

from array import array
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import listing, plural
from emulator.formats.files import any_table
from emulator.formats.tables.delimited import Table
from emulator.formats.tables.layout import TITLE_ROWS
from emulator.formats.text import fault
from emulator.graphs.values import clean, folded, is_number, loose, undefused
from emulator.models.arrays import Bools, Ints, pack
from emulator.progress import warn

_COLUMNS = (("user", "userid"), ("candidate", "candidateid", "target"), ("accepted",))
_YES = ("1.0", "true", "t", "yes", "y")
_NO = ("0.0", "false", "f", "no", "n")
_ANSWERS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)


def _header(table: Table) -> tuple[int, list[int], int | None]:
    """Find the header's row, the three columns, and `event` in one of our own exports."""
    head = table.head()[:TITLE_ROWS]
    for row, (_, cells) in enumerate(head):
        names = list(map(folded, cells))
        places = [[names.index(name) for name in usual if name in names] for usual in _COLUMNS]
        if all(places):
            event = names.index("event") if {"tick", "event"} <= set(names) else None
            return row, [found[0] for found in places], event
    reason = (
        "a log of offers needs the columns user, candidate and accepted, and this begins "
        f"{listing(head[0][1] if head else [])}. Name them so in its first row."
    )
    raise fault(table.where, None, reason)


def read_offer_log(given: Any, ids: list[str]) -> tuple[Ints, Bools]:
    """Read a log as pairs (user, candidate) of the graph with those ids, and their answers."""
    table = any_table(given, "offers")
    if table.file and table.file.line_count > limits.FOLLOWS:
        reason = f"it has more than the limit of {limits.FOLLOWS:,} rows. Use some."
        raise fault(table.where, None, reason)
    row, places, event = _header(table)
    indexes = {user: index for index, user in enumerate(ids)}
    spellings = Counter(map(loose, ids))
    alike = {loose(user): user for user in ids if spellings[loose(user)] == 1}
    ends = array("q")
    answers = array("b")
    left_out = 0
    example = ""
    for line, cells in islice(table.rows(), row + 1, None):
        user, candidate, answer, kind = (
            undefused(clean(cells[at])) if at is not None and at < len(cells) else ""
            for at in (*places, event)
        )
        if kind not in ("", "offer"):
            continue
        word = str(float(answer)) if is_number(answer) else answer.lower()
        if word not in _ANSWERS:
            reason = f"`accepted` is {answer[:40]!r}. Write 1 or 0, true or false, or yes or no."
            raise fault(table.where, line, reason)
        user, candidate = (e if e in indexes else alike.get(loose(e), e) for e in (user, candidate))
        if user in indexes and candidate in indexes and user != candidate:
            ends.extend((indexes[user], indexes[candidate]))
            answers.append(_ANSWERS[word])
        else:
            left_out += 1
            example = example or f"{user!r} and {candidate!r} on line {line}"
    if left_out > len(answers):
        reason = f"most offers do not name two users of the graph, such as {example}."
        raise fault(table.where, None, f"{reason} The graph's ids are like {listing(ids[:3])}.")
    if left_out:
        offers = plural(left_out, "offer")
        warn("Left out %s not between two users of the graph: %s.", offers, example)
    return pack(*np.array(ends).reshape(-1, 2).T), np.array(answers, bool)
