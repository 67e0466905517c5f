"""The folders in which compiled code is kept between commands.

A folder is named by all that its machine code depends on: the source, the compiler and the
processor. So it outlasts a reinstall, and is never stale.
"""

import functools
import hashlib
import os
import shutil
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from emulator.errors import WeaktiesError
from emulator.folders import cache, home, made

_MOST_FOLDERS = 32
_MOST_LOOPS = 200


@functools.cache
def kernels_folder() -> Path | None:
    """Return the folder for our own kernels, or None if there is nowhere to write."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return folder_for(b"".join(path.read_bytes() for path in sources))


def loop_folder(digest: str) -> Path | None:
    """Make the folder for one shape of query, inside that of the kernels which it calls."""
    if kernels := kernels_folder():
        with suppress(OSError, WeaktiesError):
            folder = made(kernels / "loops" / digest)
            _forget_least_used(folder, _MOST_LOOPS)
            return folder
    return None


def folder_for(source: bytes) -> Path | None:
    """Make the folder for what is compiled from a source, or return None if none can be written."""
    from tempfile import TemporaryFile

    name = hashlib.sha256(_toolchain().encode() + source).hexdigest()[:16]
    for parent in (cache(), home()):
        with suppress(OSError, WeaktiesError):
            folder = made(made(parent) / "compiled" / name)
            TemporaryFile(dir=folder).close()
            _forget_least_used(folder, _MOST_FOLDERS)
            return folder
    return None


def _toolchain() -> str:
    """Describe the compiler and its target, without the time that importing Numba takes."""
    import llvmlite.binding as llvm
    import numpy

    numba = find_spec("numba")
    assert numba
    assert numba.origin
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list them on every platform.
        features = ""
    return repr(
        [
            sys.implementation.cache_tag,
            numpy.__version__,
            Path(numba.origin).with_name("_version.py").read_bytes(),
            llvm.llvm_version_info,
            llvm.get_process_triple(),
            os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name(),
            os.environ.get("NUMBA_CPU_FEATURES", features),
        ]
    )


def _forget_least_used(in_use: Path, most: int) -> None:
    """Mark a folder as just used, and delete those beside it that were used longest ago."""
    with suppress(OSError):
        os.utime(in_use)
        folders = sorted(in_use.parent.iterdir(), key=lambda folder: folder.stat().st_mtime)
        for folder in folders[:-most]:
            shutil.rmtree(folder, ignore_errors=True)
