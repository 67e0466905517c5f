"""Fetching Neo4j's jars, each checked against a pinned SHA-256 sum."""

import errno
import hashlib
import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path

from filelock import FileLock

from emulator.errors import WeaktiesError, file_error
from emulator.folders import cache, made
from emulator.progress import log, task
from emulator.workers import result_of

NEO4J_VERSION = "5.26.30"
BROWSER_VERSION = "5.24.0"
JAR_LIST = Path(__file__).with_name("jars.txt")
_ATTEMPTS = 3
_USUAL_PAUSE = 5
_LONGEST_PAUSE = 60


@dataclass(frozen=True)
class Jar:
    """One of Neo4j's jars, by its Maven coordinate."""

    coordinate: str
    sha256: str

    @property
    def filename(self) -> str:
        return "-".join(self.coordinate.split(":")[1:]) + ".jar"

    @property
    def place(self) -> str:
        """Its path in a Maven repository."""
        group, name, version, *_ = self.coordinate.split(":")
        return "/".join([*group.split("."), name, version, self.filename])

    def is_intact(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


def pinned_jars() -> list[Jar]:
    lines = JAR_LIST.read_text().splitlines()
    return [Jar(*line.split()) for line in lines if not line.startswith("#")]


def ensure_jars() -> list[Path]:
    """Return the class path, after fetching whatever is missing or damaged.

    A whole cache is only read.
    """
    folder = cache() / f"neo4j-{NEO4J_VERSION}"
    jars = pinned_jars()

    def missing() -> list[Jar]:
        return [jar for jar in jars if not jar.is_intact(folder / jar.filename)]

    try:
        if missing():
            with FileLock(made(folder) / "download.lock"):
                if wanted := missing():
                    some = f"{len(wanted)} missing or damaged jars"
                    share = "137 MB, once" if wanted == jars else some
                    log.info("Fetching Neo4j Community %s (%s).", NEO4J_VERSION, share)
                    _fetch_all(wanted, folder)
    except OSError as error:
        cause = file_error("put Neo4j's jars in", folder, error)
        raise WeaktiesError(f"{cause} Or set WEAKTIES_CACHE to another folder.") from error
    return [folder / jar.filename for jar in jars]


def _fetch_all(jars: list[Jar], folder: Path) -> None:
    partial = folder / "partial"
    shutil.rmtree(partial, ignore_errors=True)
    pool = ThreadPoolExecutor(4)
    stopping = threading.Event()
    try:
        with task("Fetching Neo4j", len(jars)) as advance:
            for job in [pool.submit(_fetch, jar, made(partial), stopping) for jar in jars]:
                result_of(job)
                advance(1)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(partial, ignore_errors=True)


class _Throttled(Exception):
    """The repository answered HTTP 429, and asks for a pause of `seconds`."""

    def __init__(self, retry_after: str) -> None:
        """Read the header Retry-After, which holds seconds or a date."""
        try:
            is_seconds = retry_after.strip().isdecimal()
            self.seconds = (
                int(retry_after)
                if is_seconds
                else max(0, round(parsedate_to_datetime(retry_after).timestamp() - time.time()))
            )
        except (ValueError, OverflowError):
            self.seconds = _USUAL_PAUSE


def _fetch(jar: Jar, partial: Path, stopping: threading.Event) -> None:
    """Download one jar into `partial`, in a few attempts, and move it up once its sum is right."""
    path = partial / jar.filename
    cure = "Check the network and try again"
    for attempt in range(1, _ATTEMPTS + 1):
        try:
            _download(jar, path)
        except _Throttled as told:
            fault = "the Maven repository is limiting requests from this address (HTTP 429)"
            cure = f"Try again in {max(1, round(told.seconds / 60))} min"
            if told.seconds > _LONGEST_PAUSE or attempt == _ATTEMPTS:
                break
            log.info("The Maven repository asks for a pause of %d s.", told.seconds)
            if stopping.wait(told.seconds):
                break
            continue
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise WeaktiesError(
                    f"Cannot fetch Neo4j: the disk that holds {partial.parent} is full. "
                    "Free 150 MB, or set WEAKTIES_CACHE to a folder on another disk."
                ) from error
            # The error's own text may hold a mirror's address, password and all.
            status = getattr(getattr(error, "response", None), "status_code", None)
            sign = f"HTTP {status}" if status else type(error).__name__
            fault = f"the Maven repository cannot be reached or lacks it ({sign})"
            continue
        if jar.is_intact(path):
            path.replace(partial.parent / jar.filename)
            return
        fault = "the download does not match its pinned SHA-256 sum"
    raise WeaktiesError(
        f"Cannot fetch {jar.filename} for Neo4j: {fault}. {cure}, "
        "set WEAKTIES_MAVEN_MIRROR to a mirror, or set NEO4J_URI to a server of your own."
    )


def _download(jar: Jar, path: Path) -> None:
    # Not jgo's own download, which sleeps through a 429 in silence.
    import requests
    from jgo.constants import MAVEN_CENTRAL_URL

    repository = os.environ.get("WEAKTIES_MAVEN_MIRROR") or MAVEN_CENTRAL_URL
    with requests.get(f"{repository.rstrip('/')}/{jar.place}", stream=True, timeout=20) as answer:
        if answer.status_code == 429:
            raise _Throttled(answer.headers.get("Retry-After", ""))
        answer.raise_for_status()
        with path.open("wb") as file:
            file.writelines(answer.iter_content(1 << 16))
