"""Warnings about ids that are probably not what their author meant."""

import re
import unicodedata
from itertools import filterfalse

from emulator.errors import listing, plural
from emulator.progress import warn

_SCIENTIFIC = re.compile(r"[1-9]([.,]\d+)?[eE]\+\d\d")
_SPREADSHEET_ERRORS = {"#N/A", "#NAME?", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!"}


def warn_of_odd_ids(ids: list[str]) -> None:
    """Warn of ids that a spreadsheet spoiled, that nearly match, or that are unlike the rest."""
    suspects = [user for user in ids if "+" in user or "\n" in user]
    if spoiled := list(filter(_SCIENTIFIC.fullmatch, suspects)):
        warn(
            "A spreadsheet has turned %s into numbers, such as %r. Digits are lost, so different "
            "users may have merged. Export the ids again as text.",
            plural(len(spoiled), "id"),
            spoiled[0],
        )
    warn_of_near_matches(ids, "users")
    if broken := [user for user in suspects if "\n" in user]:
        warn("The id %s spans lines. Look for a stray quote.", listing(broken[:1]))
    if strays := list(filterfalse(_SCIENTIFIC.fullmatch, _strays(ids))):
        warn(
            "%s unlike the rest, such as %s: kept as users. If those are notes or missing values, "
            "remove their rows.",
            plural(len(strays), "id"),
            listing(strays[:3]),
        )


def warn_of_near_matches(ids: list[str], of_what: str) -> None:
    """Warn if two of some distinct ids are spelt nearly alike."""
    spellings: dict[str, str] = {}
    for each in filterfalse(str.isdigit, ids):
        first = spellings.setdefault(_plain(each).casefold().rstrip("."), each)
        if first != each:
            warn(
                "Ids such as %r and %r differ only by case or form, and count as different %s. "
                "If they are one, correct the file.",
                first,
                each,
                of_what,
            )
            return


def _plain(user: str) -> str:
    """An id with one kind of space, and none of the marks that cannot be seen."""
    if not user.isascii():
        user = unicodedata.normalize("NFKC", re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", user))
    return " ".join(user.split())


def _strays(ids: list[str]) -> list[str]:
    """Find the few words among numbers, or a spreadsheet's errors among words."""
    words = [user for user in ids if not (user.isascii() and user.removeprefix("-").isdigit())]
    if 10 * len(words) <= len(ids):
        return words
    return [user for user in words if user in _SPREADSHEET_ERRORS]
