"""Compiling a loop for the types that its annotations name."""

import shutil
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np

from emulator.kernels.cache import kernels_folder
from emulator.kernels.inputs import Floats, Indexes, Ints
from emulator.kernels.locating import keep_compiled

Loop = TypeVar("Loop", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
# Each annotation is looked up whole, since what NumPy's `NDArray` is made of varies by version.
_NUMBA_TYPES: dict[object, Any] = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Ints: numba.int64[::1],
    Indexes: numba.int32[::1],
    Floats: numba.float64[::1],
    np.random.Generator: numba.typeof(np.random.default_rng(0)),
}


def _numba_type(hint: Any) -> Any:
    """Return Numba's type for an annotation: one of those above, or a named tuple of them."""
    if hint in _NUMBA_TYPES:
        return _NUMBA_TYPES[hint]
    parts = [_numba_type(each) for each in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(parts, hint)


def helper(loop: Loop) -> Loop:
    """Mark a loop for kernels to call. It is compiled as part of them."""
    return cast(Loop, numba.njit(**_OPTIONS)(loop))


def kernel(loop: Loop) -> Loop:
    """Compile a loop now, or load it from the cache, so that no time limit pays for it later."""
    hints = get_type_hints(loop)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    if folder := kernels_folder():
        keep_compiled(loop.__module__, kernels_folder)
        try:
            return cast(Loop, numba.njit([signature], cache=True, **_OPTIONS)(loop))
        except Exception:  # The cache is damaged or full. A fault of ours is raised again below.
            shutil.rmtree(folder / loop.__module__, ignore_errors=True)
    return cast(Loop, numba.njit([signature], **_OPTIONS)(loop))
