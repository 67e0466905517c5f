"""The hot loops, which Numba compiles. Arrays go in and come out, and nothing else.

They are loaded on first use, since importing Numba takes longer than a small tick. What is compiled
is kept in the user's cache, so the installation may be read-only.
"""

import functools
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from emulator.kernels.cache import kernels_folder
from emulator.progress import log

if TYPE_CHECKING:
    from emulator.kernels.choosing import kinds_of_candidates, many_finds, unaided_finds
    from emulator.kernels.paths import common_targets, product, sorted_hops
    from emulator.kernels.ranking import best_of_paths, best_of_rows

__all__ = [
    "best_of_paths",
    "best_of_rows",
    "common_targets",
    "kinds_of_candidates",
    "many_finds",
    "product",
    "sorted_hops",
    "unaided_finds",
]

_MODULES = ("choosing", "paths", "ranking")


def compile_once() -> None:
    """Compile the kernels now unless the cache has them, so that other processes need not."""
    if (place := kernels_folder()) is None or not (place / "complete").exists():
        load()


@functools.cache
def load() -> None:
    """Load every kernel, compiling first if need be. Only one process compiles at a time."""
    from filelock import FileLock

    place = kernels_folder()
    with ExitStack() as stack:
        if place and not (place / "complete").exists():
            stack.enter_context(FileLock(place / "lock"))  # Others wait, and then find it done.
        if place is None:
            log.warning("Compiling the inner loops. To keep them, set WEAKTIES_CACHE to a folder.")
        elif not (place / "complete").exists():
            log.info("Compiling the inner loops. That takes some seconds, and is done only once.")
        for name in _MODULES:
            module = vars(import_module(f"emulator.kernels.{name}"))
            globals().update({each: module[each] for each in __all__ if each in module})
        if place:
            with suppress(OSError):
                (place / "complete").touch()


def are_loaded() -> bool:
    """Whether this process has needed a kernel yet."""
    return load.cache_info().currsize > 0


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'emulator.kernels' has no attribute {name!r}")
    load()
    return globals()[name]
