"""Writing a file whole or not at all."""

import gzip
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from emulator.errors import WeaktiesError, file_error


def check_writable(path: Path) -> None:
    """Refuse a hopeless destination before the work that would fill it."""
    if path.is_dir():
        raise WeaktiesError(f"Cannot write {path}: it is a folder. Name a file.")
    if not path.parent.is_dir():
        raise WeaktiesError(f"Cannot write {path}: there is no folder {path.parent}. Create it.")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error("create the folder", folder, error) from error


@contextmanager
def writing_bytes(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Write beside `path` and rename, so that a failure leaves the old file as it was."""
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        partial = target.with_name(f".weakties-{os.urandom(4).hex()}.part")
        try:
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise file_error("write", path, error) from error


@contextmanager
def writing(path: Path, mode: int = 0o666) -> Iterator[TextIO]:
    """Write UTF-8 text whole or not at all, gzipped if the name ends in .gz."""
    with writing_bytes(path, mode) as file:
        zipped = path.suffix.lower() == ".gz"
        sink = gzip.GzipFile("", "wb", 5, file, mtime=0) if zipped else file
        with io.TextIOWrapper(sink, encoding="utf-8", newline="") as text:
            yield text


def write_text(path: Path, text: str, mode: int = 0o666) -> None:
    with writing(path, mode) as file:
        file.write(text)
