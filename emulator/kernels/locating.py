"""Telling Numba where to keep what `cache=True` compiles, for our kernels and users' files.

Left alone, Numba goes by the path and the state of a file on disk. That is wrong for a user's
recommender, whose text may come from a stored run while its file has changed or gone.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from numba.core.caching import CacheImpl

_folders: dict[str, Callable[[], Path | None]] = {}


def keep_compiled(module_name: str, make_folder: Callable[[], Path | None]) -> None:
    """Have a module's cached functions kept in a folder, which is made only if it has any."""
    _folders[module_name] = make_folder


class _Locator:
    """Has the methods that Numba asks of a cache locator."""

    def __init__(self, folder: Path, function: Any, file: str) -> None:
        self._folder = folder
        self._function = function
        self._py_file = file  # Numba reads this when it warns that it cannot cache.

    @classmethod
    def from_function(cls, function: Any, file: str) -> Self | None:
        """Return None for a function of any other module, which then has Numba's usual place."""
        make_folder = _folders.get(function.__module__)
        folder = make_folder() if make_folder else None
        return cls(folder, function, file) if folder else None

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder / self._function.__module__)

    def get_source_stamp(self) -> str:
        return self._folder.name  # Which is a digest of the source.

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


# Numba's public setting replaces this list, and the names in it differ between its versions.
CacheImpl._locator_classes.insert(0, _Locator)  # noqa: SLF001
