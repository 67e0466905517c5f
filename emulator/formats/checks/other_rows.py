"""Doubts that every row is a follow which still stands, from what its other columns hold.

The advice never picks one of a column's values, since the wrong one keeps just the wrong rows.
"""

import re
import shlex
from collections.abc import Mapping, Sequence

from emulator.errors import listing, plural
from emulator.formats.tables.cells import as_number, as_word, is_filled
from emulator.formats.tables.id_kinds import TIMES, kind_of
from emulator.formats.tables.tallies import MOST_KINDS, Tally
from emulator.graphs.values import folded

TYPE = re.compile(r"(edge|link|rel|relation(ship)?|tie|event)?(type|kind)|rel(ation(ship)?)?")
"""The names of a column that --relationship chooses by."""
_STATE = re.compile(
    r"label|op|\w*(action|activity|change|event|operation|status|state|verb)(type|name|code)?"
)
_ANSWERS = {"true", "false", "t", "f", "yes", "no", "y", "n", "1", "0", "-1", "+1", "+", "-"}
_UNDOING = re.compile(
    r"un.?(follow|friend|subscri|watch|link)|de.?(follow|friend)|delet|remov|destroy|cancel|revok"
    r"|dissol|(?<![a-z])(del|drop|dropped|ended|leave|left|lost)$"
)
_KIND = re.compile(r"follow|block|mute|pending|reject|request|declin|inactive")
_SURELY_ENDED = re.compile(
    r"delet|remov|unfollow|unfriend|unsubscri|destroy|discard|revok|cancel|dissol|terminat"
    r"|^(is|has|date|time|follow)?ended"
)
_PERHAPS_ENDED = re.compile(r"^end|end$|until|validto|expir|stop|clos|archiv|inactive|deactivat")
_OF_ANY_FOLLOW = re.compile(r"creat|start|since|updat|modif|edit|seen|last|notif|sync|fetch|crawl")
_NO_RATING = re.compile(r".*(id|offset|zone|tz|lat|latitude|lon|lng|longitude|diff|delta)|[xyz]")
_OURS = ("recommended", "simulated", "since")


def is_worth_watching(name: str, first_cells: Sequence[str]) -> bool:
    """Whether a column's later cells could raise a doubt, given its first ones."""
    words = set(map(as_word, first_cells))
    if len(words) <= MOST_KINDS or not all(map(is_filled, words)):
        return True
    if _SURELY_ENDED.search(folded(name)) or _PERHAPS_ENDED.search(folded(name)):
        return True
    return kind_of(words) in ("numbers", "fractions") and not _NO_RATING.fullmatch(folded(name))


def doubt_of_column(name: str, tallies: Mapping[str, Tally], has_dates: bool) -> str | None:
    """Say what a column that no option names may mean, if it looks as if it matters."""
    tally = tallies[name]
    if name in _OURS:
        return None
    others_are_dates = any(_are_times(each) for other, each in tallies.items() if other != name)
    if _may_be_ends(folded(name), tally, has_dates or others_are_dates):
        doubt = (
            f"{name!r} is filled in {tally.filled:,} of {plural(tally.rows, 'row')}, and every row "
            f"was taken for a follow that stands. If it marks those that ended, pass "
            f"--ended {shlex.quote(name)}."
        )
        if _SURELY_ENDED.search(folded(name)) or _PERHAPS_ENDED.search(folded(name)):
            return doubt
        return f"{doubt} If only those rows are follows, pass --where {condition(name, '!=')}."
    is_signed = tally.negative and not _NO_RATING.fullmatch(folded(name))
    if is_signed and None not in map(as_number, filter(is_filled, tally.words)):
        doubt = (
            f"{name!r} is negative in {tally.negative:,} of {plural(tally.rows, 'row')}, and every "
            f"row was taken for a follow. If only the positive ones are, pass --where "
            f"{condition(name, '>0')}."
        )
        return f"{doubt} {_how_to_undo(name)}" if tally.words.keys() <= _ANSWERS else doubt
    if _are_kinds(folded(name), tally):
        return (
            f"{name!r} holds {tally.in_words()}, and every row was taken for a follow. "
            f"{_how_to_undo(name)} To keep only some kinds, pass --where "
            f"{condition(name, '=VALUE')}, and part several with |."
        )
    return None


def doubt_of_undoing(name: str, left_out: Sequence[str]) -> str | None:
    """Doubt a --where that leaves out rows which seem to undo a follow."""
    # A state such as "deleted" is the follow's own row, and to leave that out is right.
    events = [word for word in left_out if _UNDOING.search(word)]
    if not events or re.search("status|state", folded(name)):
        return None
    return (
        f"the rows in which {name!r} is {listing(events)} were left out, and undid nothing. If "
        f"they "
        f"end an earlier follow, name them with --unfollow {condition(name, '=VALUE')}."
    )


def condition(name: str, test: str) -> str:
    """Write a condition on a column so that a shell, and then we, read it back."""
    return shlex.quote((folded(name) if re.search('[,="<>!]', name) else name) + test)


def _how_to_undo(name: str) -> str:
    return f"If some rows undo a follow, name them with --unfollow {condition(name, '=VALUE')}."


def _are_times(tally: Tally) -> bool:
    return kind_of(word.upper() for word in tally.words if is_filled(word)) in TIMES


def _may_be_ends(name: str, tally: Tally, has_other_dates: bool) -> bool:
    """Whether a column looks as if it is filled once a follow has ended."""
    if _SURELY_ENDED.search(name):
        return tally.filled > 0
    if not 0 < tally.filled < tally.rows:
        return False
    if _PERHAPS_ENDED.search(name) and not name.endswith("friend"):
        return True
    return has_other_dates and _are_times(tally) and not _OF_ANY_FOLLOW.search(name)


def _are_kinds(name: str, tally: Tally) -> bool:
    """Whether a column looks as if it tells kinds of edge apart."""
    words = tally.words
    if len(words) < 2 or not tally.has_few_kinds:
        return False
    if words.keys() <= _ANSWERS or TYPE.fullmatch(name) or _STATE.fullmatch(name):
        return True
    return any(_KIND.match(word) or (_UNDOING.search(word) and word != "left") for word in words)
