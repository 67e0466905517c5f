"""Choosing the column that holds the groups, and naming them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from shlex import quote
from typing import Any

from emulator.errors import WeaktiesError, listing, suggestion
from emulator.formats.raw import RawGraph
from emulator.formats.tables.delimited import find_column
from emulator.graphs.values import MISSING_WORDS, as_text, clean, folded, is_number
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

GROUP_NAMES = (
    "group", "party", "community", "class", "cluster", "category", "label", "partition",
    "orientation", "side", "team", "type", "value",
)  # fmt: skip
_MOST_PLAUSIBLE = 30
_MEASURED = re.compile("degree|centrality|triangles|(count|follow(ers|ees|ing)|friends|posts)$")


def choose_column(raw: RawGraph, options: ReadOptions) -> str | None:
    """Find the attribute that holds the groups, or None. Refuse if several might."""
    names = list(raw.attributes)
    where = options.nodes if isinstance(options.nodes, str) else raw.where
    if options.group is not None:
        return names[find_column(options.group, names, "--group", where)]
    for name in sorted(names, key=lambda name: name != "group"):
        if folded(name) == "group":
            return name
    counts = {name: Counter(_texts(raw.attributes[name].values())) for name in names}
    fitting = [name for name in names if _could_be_groups(counts[name])]
    fitting = [name for name in fitting if not _is_measured(name, counts[name])]
    plausible = [name for name in fitting if 2 <= len(counts[name]) <= _MOST_PLAUSIBLE]
    named = [name for name in names if folded(name) in GROUP_NAMES[:5] and counts[name]]
    choices = plausible or named or [name for name in fitting if len(counts[name]) == 1]
    unsure = [n for n in choices if folded(n) not in GROUP_NAMES and all(map(is_number, counts[n]))]
    if len(choices) == 1 and unsure and len(counts[unsure[0]]) > 2:
        warn(
            "The groups were taken from %r, whose numbers may be counts. Say with --group.", *unsure
        )
    if len(choices) > 1 and (plausible or named) and unsure != choices:
        described = (f"{name!r} ({listing(counts[name], 3)})" for name in choices[:8])
        raise WeaktiesError(
            f"{where} has several columns that could hold the groups: {'; '.join(described)}. "
            "Choose one with --group."
        )
    return choices[0] if len(choices) == 1 else None


def _texts(values: Iterable[Any]) -> Iterable[str]:
    return filter(None, (clean(as_text(value)) for value in values if not isinstance(value, list)))


def _is_measured(name: str, counts: Counter[str]) -> bool:
    """Whether a column is a count or a score, such as "degree", by its name and its values."""
    return bool(_MEASURED.search(folded(name))) and all(map(is_number, counts))


def _could_be_groups(counts: Counter[str]) -> bool:
    """Whether a column's values, counted, repeat enough to be the names of groups."""
    filled = counts.total()
    if not 0 < len(counts) < filled or len(counts) > max(3, filled / 2):
        return False
    numbers = [float(value) for value in counts if is_number(value)]
    # Whole numbers may be codes, but only small ones: 31, 45 and 1200 are measurements.
    if len(numbers) == len(counts):
        return all(n.is_integer() and abs(n) <= _MOST_PLAUSIBLE for n in numbers)
    return True


def _spelling_key(name: str) -> str:
    """What is the same for all spellings of a name. In a short one, as "A+", signs count."""
    if is_number(name):
        return str(float(name))
    key = folded(name) if len(name) > 3 else name.casefold()
    return key or name


def from_column(values: list[Any], options: ReadOptions) -> list[str | None]:
    """Turn a column into each user's group, and warn of names that look like slips."""
    written = [as_text(value) for value in values]
    names = {text: clean(text) for text in dict.fromkeys(written)}
    spellings: dict[str, list[str]] = {}
    for text, name in names.items():
        spellings.setdefault(_spelling_key(name), []).append(text)
    for texts in spellings.values():
        if len({names[text] for text in texts}) > 1:
            warn(
                "The group names %s differ only by case, spaces or punctuation, and count as "
                "separate groups. If they are one, correct the file.",
                listing(texts),
            )
        elif len({text.strip() for text in texts}) < len(texts) and names[texts[0]]:
            warn("The group names %s differ only by spaces, and count as one.", listing(texts))
    for name in sorted(set(names.values()) - {options.no_group}):
        if name.lower() in MISSING_WORDS:
            warn("%r counts as a group. If it means none, pass --no-group %s.", name, quote(name))
    return [None if names[text] in ("", options.no_group) else names[text] for text in written]


def chosen(wanted: Iterable[str], groups: list[str | None], flag: str) -> list[str]:
    """Find the groups of those names, in any letter case, or refuse in the name of that flag."""
    wanted = list(map(clean, wanted))
    present = [group for group, _ in Counter(filter(None, groups)).most_common()] if wanted else []
    found = []
    for name in wanted:
        alike = (
            [name] if name in present else [g for g in present if g.casefold() == name.casefold()]
        )
        if len(alike) != 1:
            choices = f"The groups are {listing(present, 20)}." if present else "There are none."
            raise WeaktiesError(
                f"There is no group {name!r} for {flag}.{suggestion(name, present)} {choices}"
            )
        found.append(alike[0])
    return found


def renamed(groups: list[str | None], names: Mapping[str, str]) -> list[str | None]:
    """Apply --rename. Groups that get one name become one, and an empty name means no group."""
    new = dict(zip(chosen(names, groups, "--rename"), map(clean, names.values()), strict=True))
    if not new:
        return groups
    return [(new.get(group, group) or None) if group else None for group in groups]
