"""Importing Neo4j's driver, without the large libraries that it would bring along."""

import sys
import threading
from importlib import import_module
from importlib.abc import MetaPathFinder

from emulator import workers

# The driver loads these if it can, for frames and vectors that we never ask for. They take 0.4 s.
_UNUSED_LIBRARIES = ("pandas", "pyarrow")


class _Hider(MetaPathFinder):
    """Makes the unused libraries look missing, to the thread that made it and to no other."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name in _UNUSED_LIBRARIES and threading.get_ident() == self._thread:
            raise ModuleNotFoundError(name)


def load_driver() -> None:
    """Import the driver, if this is our own process. A user's program may want all of it."""
    if not workers.is_own_process:
        return
    hider = _Hider()
    # The list is replaced and not changed, since another thread may be going through it.
    sys.meta_path = [hider, *sys.meta_path]
    try:
        import_module("neo4j")
    finally:
        sys.meta_path = [finder for finder in sys.meta_path if finder is not hider]
