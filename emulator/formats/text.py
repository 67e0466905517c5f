"""The one place that opens users' files: packing, encodings, line ends and limits of size."""

import codecs
import io
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from emulator import limits
from emulator.errors import WeaktiesError, file_error
from emulator.formats import packing
from emulator.progress import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""^<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_OTHER_PACKING = (b"7z\xbc\xaf", b"Rar!\x1a", b"\x28\xb5\x2f\xfd", b"\x1f\x8b", b"\xfd7zXZ")
_OTHER_SCRIPTS = (
    "gbk",
    "big5",
    "shift-jis",
    "euc-jp",
    "euc-kr",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
)
_WESTERN_BYTES = "weakties-cp1252"
_HONEST_EXPANSION = 200
"""Graph files shrink up to about 50 times under gzip; a file of one repeated byte 1,000 times."""
_ALWAYS_HARMLESS_BYTES = 64 * 1024**2


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252. This is a codec's error handler."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN_BYTES, _as_western)


def fault(where: object, line: int | None, reason: str) -> WeaktiesError:
    """Make the error for a fault in a file, with its line if that is known."""
    return WeaktiesError(f"{where}{'' if line is None else f', line {line}'}: {reason}")


def check_expansion(path: Path, packed: int, expanded: int) -> None:
    """Refuse a file that is too large, or that unpacks to far more than a graph would."""
    if expanded > limits.FILE_BYTES:
        reason = f"it holds more than the limit of {limits.FILE_BYTES // 1024**3} GB."
        raise fault(path, None, f"{reason} Use a part of the graph.")
    if expanded > max(_ALWAYS_HARMLESS_BYTES, _HONEST_EXPANSION * packed):
        reason = f"it expands past the limit of {_HONEST_EXPANSION} times its size."
        raise fault(path, None, f"{reason} If it really is a graph, unpack it first.")


class InputFile:
    """A file that has been looked through once, without being kept in memory."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self._given_encoding = encoding
        self.line_count = 0
        self.has_endless_line = False
        self.ends_a_line = True
        self._head = b""
        self._undecodable: tuple[int, bytes] | None = None
        try:
            self.archive, wanted = packing.located(path)
            status = self.archive.stat()
            if stat.S_ISDIR(status.st_mode):
                raise IsADirectoryError
            if not stat.S_ISREG(status.st_mode):
                raise fault(path, None, "it is not an ordinary file. Save the data to one first.")
            check_expansion(path, status.st_size, status.st_size)
            self.member = packing.chosen_member(self.archive, wanted)
            self.path = self.archive / self.member if self.member else path
            with packing.unpacked(self.archive, self.member) as opened:
                self._survey(*opened)
        except (*packing.DAMAGED, OSError) as error:
            if getattr(error, "errno", None) or isinstance(error, IsADirectoryError):
                raise file_error("read", path, cast(OSError, error)) from error
            reason = "the packed data is cut short or damaged. Fetch or save the file again."
            raise fault(path, self.line_count + 1, reason) from None

    def _survey(self, stream: BinaryIO, packed: Callable[[], int]) -> None:
        """Pass over the file once, to note its first bytes, its lines, and whether it is UTF-8."""
        decoder = codecs.getincrementaldecoder("utf-8")()
        size = 0
        open_line = 0
        while chunk := stream.read(256 * 1024):
            if len(self._head) < 4096:
                self._head += chunk[:4096]
            size += len(chunk)
            check_expansion(self.path, packed(), size)
            try:
                if not self._undecodable:
                    decoder.decode(chunk)
            except UnicodeDecodeError as error:
                self._undecodable = self.line_count + chunk.count(b"\n", 0, error.start) + 1, chunk
            self.line_count += chunk.count(b"\n") or chunk.count(b"\r")
            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
            first_break = re.search(b"[\r\n]|$", chunk)
            ended = open_line + (first_break.start() if first_break else 0)
            self.has_endless_line |= ended > limits.LINE_CHARACTERS
            open_line = len(chunk) - last_break - 1 + (open_line if last_break < 0 else 0)
            self.has_endless_line |= open_line > limits.LINE_CHARACTERS
            unpadded = chunk.rstrip(b"\0")
            self.ends_a_line = not unpadded or unpadded.endswith((b"\n", b"\r"))

    def starts_with(self, *signatures: bytes) -> bool:
        return self._head.startswith(signatures)

    @property
    def suffix(self) -> str:
        """The name's ending, in lower case, after any .gz or the like is taken off."""
        return Path(packing.SUFFIXES.sub("", self.path.name.lower())).suffix

    @cached_property
    def _codec(self) -> tuple[str, str]:
        """Choose the encoding, and what to do with bytes that do not fit it."""
        head = self._head
        if head[257:262] == b"ustar" or head.startswith(_OTHER_PACKING):
            raise fault(self.path, None, "it is packed in a way that is not read. Unpack it first.")
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding, "strict"
        for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if head[offset::2].count(0) > len(head) / 4 and head[1 - offset :: 2].count(0) < 2:
                return encoding, "strict"
        if head.count(0) > len(head) / 10:
            raise fault(self.path, None, "it is not text. Save the graph as CSV, GML or GraphML.")
        if not self._undecodable:
            return "utf-8-sig", _WESTERN_BYTES
        if self._given_encoding:
            return self._given_encoding, "strict"
        if (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode(), "strict"
        return self._guess(*self._undecodable)

    def _guess(self, line: int, sample: bytes) -> tuple[str, str]:
        """Take a file that is not UTF-8 for Western text, with a warning, or ask for --encoding."""
        # Western text has an accent here and there. Other scripts have whole words of high bytes.
        foreign = re.findall("[\udc80-\udcff]+", sample.decode("utf-8", "surrogateescape"))
        if sum(len(word) for word in foreign if len(word) > 2) * 3 < sum(map(len, foreign)):
            warn(
                "%s is not UTF-8 (line %d), so it was read as Windows-1252. "
                "If its accents look wrong, pass --encoding.",
                self.path,
                line,
            )
            return "utf-8-sig", _WESTERN_BYTES
        reason = f"its encoding is not UTF-8. Name it with --encoding: {_readings(sample)}."
        raise fault(self.path, line, reason)

    @contextmanager
    def binary(self) -> Iterator[BinaryIO]:
        """Open it unpacked, as bytes."""
        with packing.unpacked(self.archive, self.member) as (stream, _):
            yield stream

    @contextmanager
    def text(self, newline: str | None = None) -> Iterator[TextIO]:
        """Open it unpacked and decoded."""
        encoding, errors = self._codec
        try:
            with (
                self.binary() as stream,
                io.TextIOWrapper(stream, encoding, errors, newline) as text,
            ):
                yield text
        except (UnicodeError, LookupError) as error:
            if isinstance(error, KeyError | IndexError):
                raise
            reason = f"it is cut short, or its encoding is not {encoding}. Check --encoding."
            raise fault(self.path, None, reason) from None

    def refuse_endless_lines(self) -> None:
        if self.has_endless_line:
            reason = f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters."
            raise fault(self.path, None, f"{reason} Check that this is the right file.")


def _readings(sample: bytes) -> str:
    """List the encodings that could be meant, each with a word as it would then read."""
    from charset_normalizer import from_bytes

    likely = from_bytes(sample).best()
    whole_lines = sample[: sample.rfind(b"\n") + 1] or sample
    found = {}
    for encoding in (*_OTHER_SCRIPTS, *([likely.encoding] if likely else [])):
        with suppress(UnicodeError):
            words = re.findall(r"[^\x00-\x7f]+", whole_lines.decode(encoding))
            if words and all(word.isprintable() for word in words[:50]):
                found[codecs.lookup(encoding).name] = f"{encoding} reads {words[0][:10]!r}"
    first = codecs.lookup(likely.encoding).name if likely else None
    return (
        ", ".join(found[name] for name in sorted(found, key=lambda name: name != first)) or "cp1251"
    )


def read_small_text(path: Path, most_bytes: int) -> str:
    """Read a whole text file in any encoding, or refuse one above that size."""
    with InputFile(path).text() as file:
        text = file.read(most_bytes + 1)
    if len(text) > most_bytes:
        raise fault(
            path, None, f"it is larger than the limit of {most_bytes:,} bytes. Check the path."
        )
    return text
