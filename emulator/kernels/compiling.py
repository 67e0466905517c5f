"""Compiling a loop for the types that its annotations name."""

import shutil
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numba
import numpy as np

from emulator.kernels import folder

Loop = TypeVar("Loop", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def _numba_type(hint: Any) -> Any:
    if get_origin(hint) is np.ndarray:
        return numba.from_dtype(get_args(get_args(hint)[1])[0])[::1]
    if hint is np.random.Generator:
        return numba.typeof(np.random.default_rng(0))
    if issubclass(hint, tuple):
        parts = [_numba_type(each) for each in get_type_hints(hint).values()]
        return numba.types.BaseTuple.from_types(parts, hint)
    return {int: numba.int64, float: numba.float64, bool: numba.boolean}[hint]


def helper(loop: Loop) -> Loop:
    """For kernels to call. It is compiled as part of them."""
    return cast(Loop, numba.njit(**_OPTIONS)(loop))


def kernel(loop: Loop) -> Loop:
    """Compiled now, or loaded from the cache, so that no time limit pays for it later."""
    hints = get_type_hints(loop)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    if place := folder():
        # Numba reads this as it decorates. The user's own compiled code keeps its usual place.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(place)
        try:
            return cast(Loop, numba.njit([signature], cache=True, **_OPTIONS)(loop))
        except Exception:  # The cache is damaged or full. A fault of ours is raised again below.
            for each in place.glob("kernels_*"):
                shutil.rmtree(each, ignore_errors=True)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Loop, numba.njit([signature], **_OPTIONS)(loop))
