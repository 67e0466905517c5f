"""The errors that users see. Each message names the cause and the way out."""

import difflib
import errno
from collections.abc import Iterable


class WeaktiesError(Exception):
    """Anything that weakties refuses or cannot do."""


class SettingError(WeaktiesError, ValueError):
    """A setting is out of range, or contradicts another."""


class ConnectionLost(WeaktiesError):
    """The server cannot be reached, or broke off a transaction. Trying again can help."""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote some names for a message, and count the rest if there are many."""
    quoted = [repr(name if len(name) <= 60 else name[:57] + "...") for name in map(str, names)]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the nearest known name, or nothing if none is near."""
    close = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def file_error(action: str, path: object, error: OSError) -> WeaktiesError:
    """Word a failure to use a file, with its likely cure."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cure = "the disk is full. Free some space, then try again."
    elif isinstance(error, FileNotFoundError):
        cure = "there is no such file or folder. Check the path."
    elif isinstance(error, IsADirectoryError):
        cure = "it is a folder. Name a file."
    else:
        cure = f"{(error.strerror or str(error)).lower()}. Check the path and its permissions."
    return WeaktiesError(f"Cannot {action} {path}: {cure}")
