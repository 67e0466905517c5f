"""Where weakties keeps what outlasts a command."""

import os
from pathlib import Path

import platformdirs

from emulator.errors import file_error


def _folder(variable: str, default: str) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()


def home() -> Path:
    """Return the folder of the local server, of unfinished studies and of trusted texts."""
    return _folder("WEAKTIES_HOME", platformdirs.user_data_dir("weakties", appauthor=False))


def cache() -> Path:
    """Return the folder of what can be fetched or compiled again."""
    return _folder("WEAKTIES_CACHE", platformdirs.user_cache_dir("weakties", appauthor=False))


def made(folder: Path) -> Path:
    """Make a private folder if it is not there, and return it."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise file_error("create", folder, error) from error
    return folder
