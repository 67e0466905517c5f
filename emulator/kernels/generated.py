"""Compiling the loop that was written for a query, once for each shape of query."""

import functools
import hashlib
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from types import ModuleType
from typing import Any

import numpy as np
from filelock import FileLock

from emulator.kernels import inputs, lists, tables, values
from emulator.kernels.cache import loop_folder
from emulator.kernels.compiling import compile_now


@functools.cache
def loop_of(source: str) -> Callable[..., Any]:
    """Return the function `serve` that some source defines, from the cache if that has it.

    The source must be the emitter's, which holds nothing of a query but its shape.
    """
    digest = hashlib.sha256(source.encode()).hexdigest()[:16]
    module = sys.modules[f"weakties_loop_{digest}"] = ModuleType(f"weakties_loop_{digest}")
    for library in (inputs, lists, tables, values):
        vars(module).update({name: each for name, each in vars(library).items() if name[0] != "_"})
    vars(module)["np"] = np
    exec(compile(source, f"<loop {digest}>", "exec", dont_inherit=True), vars(module))
    folder = loop_folder(digest)
    with ExitStack() as stack:
        if folder and not (folder / "complete").exists():
            # One lock for all shapes, since they share the helpers that are cached on the way.
            with suppress(OSError):
                stack.enter_context(FileLock(folder.parent.parent / "loops.lock"))
        loop: Callable[..., Any] = compile_now(module.serve, folder, _nrt=False)
        if folder:
            with suppress(OSError):
                (folder / "complete").touch()
    return loop
