"""Which edges are follows. A file may also hold blocks, or rows that say there is no follow."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from emulator.errors import WeaktiesError, listing
from emulator.graphs.values import as_text, clean, folded
from emulator.options.read_options import ReadOptions
from emulator.progress import warn

MOST_KINDS = 12
_TYPE = re.compile(r"(edge|link|rel|relation(ship)?|tie|event)?(type|kind)|rel(ation(ship)?)?")
_STATE = re.compile(r"label|action|event|status|state|interaction")
_ANSWERS = {"true", "false", "t", "f", "yes", "no", "y", "n", "1", "0", "-1", "+1"}
_KIND = re.compile(r"follow|block|mute|unfollow|unfriend|pending|delete|reject")
_OURS = ("recommended", "simulated", "since")


def _word(value: Any) -> str:
    """A value as --where compares it: in any case, and 1.0 as 1."""
    return clean(as_text(value)).casefold().removesuffix(".0")


class EdgeKinds:
    """Keeps the edges that --where and --relationship ask for, and watches for other kinds."""

    def __init__(self, options: ReadOptions, where: str) -> None:
        self._where = where
        self._relationship = options.relationship
        self._wanted = {
            folded(name): set(map(_word, values.split("|")))
            for name, values in (options.where or {}).items()
        }
        self._wanted_by_name: dict[str, set[str] | None] = {}
        self._seen: dict[str, set[Any]] = defaultdict(set)
        self.left_out = 0

    def wanted_in(self, name: str) -> set[str] | None:
        """The values that a column must hold for an edge to be kept. None if any will do."""
        if name not in self._wanted_by_name:
            if self._relationship and _TYPE.fullmatch(folded(name)):
                self._wanted.setdefault(folded(name), {_word(self._relationship)})
            self._wanted_by_name[name] = self._wanted.get(folded(name))
        return self._wanted_by_name[name]

    @property
    def is_asked(self) -> bool:
        return bool(self._wanted or self._relationship)

    def seen_in(self, name: str, first: Iterable[str]) -> set[Any] | None:
        """The set for a table's reader to fill with a column's values.

        None if its `first` cells are too varied to be kinds.
        """
        return self._seen[name] if len(set(first)) <= MOST_KINDS else None

    def keeps(self, details: Mapping[str, Any]) -> bool:
        """Whether an edge with these properties is kept. Its values are noted either way."""
        matches = 0
        for name, value in details.items():
            if len(seen := self._seen[name]) <= MOST_KINDS:
                seen.add(as_text(value))
            if self.is_asked and (wanted := self.wanted_in(name)):
                matches += _word(value) in wanted
        is_kept = matches >= len(self._wanted)
        if not is_kept:
            self.left_out += 1
        return is_kept

    def finish(self, edges: int) -> None:
        """Refuse a filter that names no column or keeps nothing, and warn of unfiltered kinds."""
        found = {name: set(map(_word, seen)) - {""} for name, seen in self._seen.items()}
        if missing := self._wanted.keys() - set(map(folded, found)):
            name = min(missing)
            choices = f"Choose from {listing(found, 20)}." if found else "Leave out --where."
            raise WeaktiesError(f"{self._where} has no column {name!r} for --where. {choices}")
        for name, words in found.items():
            if self.wanted_in(name) and not edges:
                reason = f"{self._where}: no edge is kept. {name!r} holds {listing(sorted(words))}."
                raise WeaktiesError(f"{reason} Check --where and --relationship.")
            if not self.wanted_in(name) and name not in _OURS and _are_kinds(name, words):
                warn(
                    "%s: %r holds %s, and every row was taken for a follow. Name those that are "
                    "with --where '%s=%s'. Part several with |.",
                    self._where,
                    name,
                    listing(sorted(words)),
                    name,
                    max(words, key=lambda word: (word.startswith("follow"), word)),
                )


def _are_kinds(name: str, words: set[str]) -> bool:
    """Whether a column of that name and those values looks as if it tells kinds of edge apart."""
    if not 1 < len(words) <= MOST_KINDS:
        return False
    is_named = bool(_TYPE.fullmatch(folded(name)) or _STATE.fullmatch(folded(name)))
    return words <= _ANSWERS or is_named or any(map(_KIND.match, words))
