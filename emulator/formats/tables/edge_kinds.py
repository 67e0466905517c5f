"""Which edges are follows. A file may also hold blocks, requests, or follows that have ended."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from emulator.errors import WeaktiesError, listing
from emulator.formats.checks import other_rows
from emulator.formats.endings import Event
from emulator.formats.tables.cells import Condition, as_word, is_filled
from emulator.formats.tables.tallies import Tally
from emulator.graphs.values import as_text, folded
from emulator.options.read_options import ReadOptions
from emulator.progress import warn


class EdgeKinds:
    """Tells each edge's kind as the options ask, and watches the other columns for kinds."""

    def __init__(self, options: ReadOptions, where: str) -> None:
        self._where = where
        self._options = options
        self._key_of: dict[str, str] = {}
        """For each column that has been met, the name by which the options know it."""
        self._wanted: dict[str, Condition] = {}
        self._undoing: dict[str, Condition] = {}
        self._ended: str | None = None
        self.find_columns(lambda name, _: name)
        self.is_asked = bool(self._wanted or self._undoing or self._ended or options.relationship)
        self.tallies: dict[str, Tally] = defaultdict(Tally)
        """Of each column, in the rows that are follows."""
        self._left_out_by: dict[str, Tally] = defaultdict(Tally)
        """Of each column that an option names, in the other rows."""
        self._counts = dict.fromkeys(Event, 0)
        self._unfollows_left_out = 0
        self.left_out = 0
        self.explained: set[str] = set()
        """The columns that the reader has a use for, such as that of the dates."""

    def find_columns(self, name_of: Callable[[str, str], str]) -> None:
        """Find the columns that the options name. `name_of` is given a name and its flag."""

        def conditions(given: Mapping[str, str] | None, flag: str) -> dict[str, Condition]:
            return {_key(name_of(n, flag)): Condition(text) for n, text in (given or {}).items()}

        options = self._options
        self._wanted = conditions(options.where, "--where")
        self._undoing = conditions(options.unfollow, "--unfollow")
        self._ended = None if options.ended is None else _key(name_of(options.ended, "--ended"))

    def _meet(self, name: str) -> str:
        """Return a column's key. The first time, see if --relationship chooses by it."""
        if name not in self._key_of:
            key = self._key_of[name] = _key(name)
            if self._options.relationship and other_rows.TYPE.fullmatch(key):
                self._wanted.setdefault(key, Condition(self._options.relationship))
        return self._key_of[name]

    def is_read(self, name: str) -> bool:
        """Whether an option names a column."""
        key = self._meet(name)
        return key in self._wanted or key in self._undoing or key == self._ended

    def event_of(self, details: Mapping[str, Any]) -> Event | None:
        """Tell what an edge with these properties is. None means that it is left out."""
        event: Event | None = Event.FOLLOW
        named = {}
        if self.is_asked:
            named = {n: v for n, v in details.items() if self.is_read(n)}
            event = self._event({self._key_of[n]: as_word(v) for n, v in named.items()})
        if event is None:
            self.left_out += 1
        else:
            self._counts[event] += 1
        if event is Event.FOLLOW:
            for name, value in details.items():
                self.tallies[name].add(as_text(value))
        else:
            for name, value in named.items():
                self._left_out_by[name].add(as_text(value))
        return event

    def _event(self, words: Mapping[str, str]) -> Event | None:
        """Tell what an edge is, from its words in the columns that the options name."""

        def holds(key: str, condition: Condition) -> bool:
            return condition.holds(words.get(key, ""))

        if self._undoing and all(holds(*each) for each in self._undoing.items()):
            # It need not say again all that its follow did, but what it says must fit.
            said = (key for key in self._wanted if key not in self._undoing and words.get(key))
            if all(holds(key, self._wanted[key]) for key in said):
                return Event.UNFOLLOW
            self._unfollows_left_out += 1
            return None
        if not all(holds(*each) for each in self._wanted.items()):
            return None
        has_ended = self._ended is not None and is_filled(words.get(self._ended, ""))
        return Event.ENDED if has_ended else Event.FOLLOW

    def finish(self) -> None:
        """Refuse options that name no column or keep nothing, and warn of other columns."""
        for tally in (*self.tallies.values(), *self._left_out_by.values()):
            tally.settle()
        names = {self._meet(name): name for name in (*self.tallies, *self._left_out_by)}
        asked = {"--where": self._wanted, "--unfollow": self._undoing, "--ended": [self._ended]}
        for flag, keys in asked.items():
            if missing := set(filter(None, keys)) - names.keys():
                others = listing(names.values(), 20)
                cure = f"Choose from {others}." if others else f"Leave out {flag}."
                raise WeaktiesError(
                    f"{self._where} has no column {min(missing)!r} for {flag}. {cure}"
                )
        for key, condition in (*self._wanted.items(), *self._undoing.items()):
            if cell := condition.uncompared:
                raise WeaktiesError(
                    f"{self._where}: {names[key]!r} holds {listing([cell])}, which is no number to "
                    "compare. Correct it, or empty it."
                )
        if self._left_out_by and not self._counts[Event.FOLLOW]:
            held = "; ".join(
                f"{name!r} holds {tally.in_words() or 'nothing'}"
                for name, tally in self._left_out_by.items()
            )
            flags = [flag for flag, keys in asked.items() if any(keys)]
            cure = f"Check {' and '.join(flags)}{' and --relationship' * self._has_type}."
            raise WeaktiesError(f"{self._where}: no edge is kept. {held}. {cure}")
        for doubt in filter(None, [self._doubt_of_unfollows(), *map(self._doubt, names.values())]):
            warn("%s: %s", self._where, doubt)

    @property
    def _has_type(self) -> bool:
        return self._options.relationship is not None

    def _doubt_of_unfollows(self) -> str | None:
        """Doubt an --unfollow that has met no row."""
        if not self._undoing or self._counts[Event.UNFOLLOW]:
            return None
        if self._unfollows_left_out:
            return "--where leaves out every row that --unfollow names, so those undo nothing."
        held = "; ".join(
            f"{name!r} holds {tally.in_words() or 'nothing'}"
            for name, tally in self.tallies.items()
            if self._key_of[name] in self._undoing
        )
        return f"no row is what --unfollow names, so none undoes a follow. {held}."

    def _doubt(self, name: str) -> str | None:
        """Say what a column may mean that the options do not allow for."""
        key = self._key_of[name]
        if name in self.explained or folded(name) == folded(self._options.date or ""):
            return None
        if key in self._wanted and key not in self._undoing:
            return other_rows.doubt_of_undoing(name, list(self._left_out_by[name].words))
        if key in self._wanted or key == self._ended or name not in self.tallies:
            return None
        if key in self._undoing and not self._counts[Event.UNFOLLOW]:
            return None
        tally = self.tallies[name]
        tally.rows = max(tally.rows, self._counts[Event.FOLLOW])  # An edge may lack a property.
        return other_rows.doubt_of_column(name, self.tallies, self._options.date is not None)


def _key(name: str) -> str:
    """Return what is left of a column's name without its case and punctuation, if anything is."""
    return folded(name) or name
