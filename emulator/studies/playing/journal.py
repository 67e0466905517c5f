"""A study's results so far, on disk, so that the same command resumes it."""

import json
import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Generic, TypeVar

from filelock import FileLock, Timeout

from emulator.errors import WeaktiesError, file_error
from emulator.files import write_text
from emulator.folders import home, made
from emulator.models.randomness import new_seed
from emulator.records import from_json, to_json
from emulator.studies.grid import Job
from emulator.studies.results import Replicate

Run = TypeVar("Run", bound=Replicate)


class Journal(Generic[Run]):
    """A study's finished runs, in memory and in any file.

    The file has a line of JSON with the seed and the mark, then one for each run or finding.
    """

    def __init__(self, path: Path | None, seed: int | None, kind: type[Run]) -> None:
        self.path = path
        lines = []
        kept = path.read_bytes() if path and path.exists() else b""
        for line in kept.splitlines():
            with suppress(ValueError):  # A kill can cut the last line short.
                lines.append(json.loads(line))
        if not lines or "mark" not in lines[0]:
            lines = [{"seed": new_seed() if seed is None else seed, "mark": secrets.token_hex(8)}]
        if path:
            write_text(path, "".join(json.dumps(line) + "\n" for line in lines))
        self.seed: int = lines[0]["seed"]
        self.mark: str = lines[0]["mark"]
        """What the uids of this sweep's kept runs begin with, and no others'."""
        self.runs = {
            Job(*line["job"]): from_json(kind, line["run"]) for line in lines if "job" in line
        }
        self._found: dict[str, float] = {
            line["key"]: line["found"] for line in lines if "key" in line
        }

    def save(self, job: Job, run: Run) -> None:
        self.runs[job] = run
        self._append({"job": job, "run": to_json(run)})

    def once(self, key: str, find: Callable[[], float]) -> float:
        """Return a number that is costly to find, finding it only if the journal lacks it."""
        if key not in self._found:
            self._found[key] = find()
            self._append({"key": key, "found": self._found[key]})
        return self._found[key]

    def _append(self, line: object) -> None:
        if self.path is None:
            return
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(line) + "\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise file_error("write", self.path, error) from error


@contextmanager
def journal(fingerprint: str | None, seed: int | None, kind: type[Run]) -> Iterator[Journal[Run]]:
    """Open a study's journal, for this process alone. With no fingerprint nothing is written.

    The file is deleted if the block succeeds, or fails with nothing to resume.
    """
    if fingerprint is None:
        yield Journal(None, seed, kind)
        return
    path = made(made(home()) / "sweeps") / f"{fingerprint}.jsonl"
    try:
        with FileLock(path.with_suffix(".lock"), timeout=0):
            saved = Journal(path, seed, kind)
            try:
                yield saved
            except WeaktiesError:
                if not saved.runs:
                    path.unlink()
                raise
            path.unlink()
    except Timeout:
        raise WeaktiesError("Another process is running this same study. Wait for it.") from None
    with suppress(OSError):
        path.with_suffix(".lock").unlink()
