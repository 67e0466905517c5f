"""weakties: see whether a follow recommender splits a network or bridges it.

This is the public API of `emulator`, under the project's name. docs/python.md describes it.
"""

from typing import TYPE_CHECKING

import emulator

if TYPE_CHECKING:
    from emulator import *  # noqa: F403
else:  # Each name is still loaded only on first use.
    __all__, __dir__ = emulator.__all__, emulator.__dir__

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(emulator, name)
        raise AttributeError(f"module 'weakties' has no attribute {name!r}")
