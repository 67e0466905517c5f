"""Compiling a loop for the types that its annotations name."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from emulator.kernels.cache import kernels_folder
from emulator.kernels.inputs import Bytes, Floats, Indexes, Ints, Places
from emulator.kernels.locating import keep_compiled

Loop = TypeVar("Loop", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}
# Each annotation is looked up whole, since what NumPy's `NDArray` is made of varies by version.
_NUMBA_TYPES: dict[object, Any] = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Bytes: numba.uint8[::1],
    Ints: numba.int64[::1],
    Indexes: numba.int32[::1],
    Places: numba.uint32[::1],
    Floats: numba.float64[::1],
    np.random.Generator: numba.typeof(np.random.default_rng(0)),
}
_CALLED_MODULES: set[str] = set()
"""The modules whose functions are kept by themselves, and not as part of their callers."""


def _numba_type(hint: Any) -> Any:
    """Return Numba's type for an annotation: one of those above, or a named tuple of them."""
    if hint in _NUMBA_TYPES:
        return _NUMBA_TYPES[hint]
    parts = [_numba_type(each) for each in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(parts, hint)


def helper(loop: Loop) -> Loop:
    """Mark a loop for kernels to call. It is compiled as part of them."""
    return cast(Loop, numba.njit(**_OPTIONS)(loop))


def called(loop: Loop, **options: Any) -> Loop:
    """Mark a function for compiled queries to call. It is compiled when one first does, and kept.

    It cannot make arrays. In return no references are counted, which would slow the tightest loops.
    """
    keep_compiled(loop.__module__, kernels_folder)
    _CALLED_MODULES.add(loop.__module__)
    is_kept = kernels_folder() is not None
    return cast(Loop, numba.njit(cache=is_kept, _nrt=False, **_OPTIONS, **options)(loop))


def inlined(loop: Loop) -> Loop:
    """Do as `called`, for a small function that is to be written out wherever it is used."""
    return called(loop, forceinline=True)


def kernel(loop: Loop) -> Loop:
    """Compile a loop now, or load it from the cache, so that no time limit pays for it later."""
    return compile_now(loop, kernels_folder())


def compile_now(loop: Loop, folder: Path | None, **options: Any) -> Loop:
    """Compile a loop, or load it from a folder, in which it is then kept."""
    hints = get_type_hints(loop)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    if folder:
        keep_compiled(loop.__module__, lambda: folder)
        try:
            return cast(Loop, numba.njit([signature], cache=True, **_OPTIONS, **options)(loop))
        except Exception:  # The cache is damaged or full. A fault of ours is raised again below.
            _forget(folder / loop.__module__)
    return cast(Loop, numba.njit([signature], **_OPTIONS, **options)(loop))


def _forget(own: Path) -> None:
    """Delete what is kept of a loop, and of the functions that it may call."""
    shutil.rmtree(own, ignore_errors=True)
    if shared := kernels_folder():
        for module in _CALLED_MODULES:
            shutil.rmtree(shared / module, ignore_errors=True)


def _read_afresh(_: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return builder.load_atomic(first, "monotonic", 8)

    return numba.int64(array), emit


read_afresh: Callable[[Ints], int] = intrinsic(_read_afresh)
"""Read an array's first word, which another thread may set. A plain read may be done only once."""


def _opaque(_: Any, number: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        return builder.asm(ir.FunctionType(word, [word]), "", "=r,0", arguments, side_effect=False)

    return numba.int64(numba.int64), emit


opaque: Callable[[int], int] = intrinsic(_opaque)
"""Return a number unchanged, in a way that keeps the compiler from knowing anything about it."""
