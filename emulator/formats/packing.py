"""Opening a file that may be packed with gzip, bzip2, xz or zip."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, cast

from emulator.errors import WeaktiesError, listing

DAMAGED = (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile)
SUFFIXES = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)

_STREAMS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh[1-9]1AY&SY": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|citing)", re.IGNORECASE)
_FOLLOWS = re.compile(r"edge|follow|link|relat|\.(gml|graphml|gexf|net|paj|mtx)$", re.IGNORECASE)
_USERS = re.compile(r"node|user|vert|\.clu$", re.IGNORECASE)


def located(path: Path) -> tuple[Path, str | None]:
    """The file on disk, and which of its members a path such as data.zip/edges.csv names."""
    if path.exists():
        return path, None
    for outer in path.parents:
        if outer.suffix.lower() == ".zip" and outer.is_file():
            return outer, path.relative_to(outer).as_posix()
    return path, None


def members(path: Path) -> list[str]:
    """List the files in a zip that may be data. Any other file has none, and nor has a workbook."""
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return []
        with _refusing_zip(path):
            names = [name for name in zipfile.ZipFile(file).namelist() if name[-1:] != "/"]
    if "[Content_Types].xml" in names:
        return []
    if "mimetype" in names and "content.xml" in names:
        raise WeaktiesError(f"{path}: OpenDocument files are not read. Save it as .xlsx or CSV.")
    return [name for name in names if not _NOT_DATA.search(name)] or names


def _named(names: list[str], pattern: re.Pattern[str]) -> list[str]:
    return [name for name in names if pattern.search(PurePosixPath(name).name)]


def chosen_member(path: Path, wanted: str | None) -> str | None:
    """Pick the member of a zip that holds the follows. None if the file is no zip."""
    names = members(path)
    if wanted is not None:
        choices = [name for name in names if name == wanted]
    else:
        choices = names if len(names) < 2 else _named(names, _FOLLOWS)
    if len(choices) != 1 and (names or wanted):
        raise WeaktiesError(
            f"{path} holds {listing(names, 12)}. Name the one to read, as "
            f"{path / (names or ['FILE'])[0]}."
        )
    return choices[0] if choices else None


def users_member(path: Path, follows: str) -> Path | None:
    """Find the member of a zip that lists users, beside the one that holds the `follows`."""
    found = [name for name in _named(members(path), _USERS) if name != follows]
    return path / found[0] if len(found) == 1 else None


@contextmanager
def _refusing_zip(path: Path) -> Iterator[None]:
    """Turn any failure to read a zip into a short error."""
    try:
        yield
    except (*DAMAGED, RuntimeError, ValueError, OSError) as error:
        raise WeaktiesError(
            f"{path}: it is damaged or locked, and not an Excel workbook or a zip that can "
            "be read. "
            "Fetch or save it again."
        ) from error


@contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[tuple[BinaryIO, Callable[[], int]]]:
    """Open the contents. Also yield a function that tells how many packed bytes have been read."""
    with path.open("rb") as file:
        start = file.read(10)
        file.seek(0)
        if member is None:
            opener = next((way for mark, way in _STREAMS.items() if re.match(mark, start)), None)
            yield opener(file) if opener else file, file.tell
            return
        with _refusing_zip(path):
            stream = zipfile.ZipFile(file).open(member)  # noqa: SIM115
        begun = file.tell()
        yield cast(BinaryIO, stream), lambda: file.tell() - begun
