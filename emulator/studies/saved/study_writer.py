"""From a comparison to its file."""

import json
import os
from collections.abc import Mapping
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import tomli_w

from emulator.errors import SettingError
from emulator.files import check_writable, write_text
from emulator.graphs.labelled import LabelledGraph
from emulator.options.declaring import values_of
from emulator.options.models import Platform
from emulator.options.replay_span import as_written
from emulator.options.study import Comparison
from emulator.progress import log
from emulator.studies.saved import keys
from emulator.version import __version__

_OPENING = """\
# A weakties study: `weakties study` plays it again.
# The keys are the options of `weakties compare`, and paths are relative to this file.

"""


class StudyWriter:
    """Writes a comparison's file. It is made first, to refuse at once what no file can hold."""

    def __init__(self, study: Comparison, path: Path) -> None:
        if path.suffix.lower() != ".toml":
            raise SettingError(f"A study is saved as TOML, so name it {path.stem}.toml.")
        check_writable(path)
        self._path = path
        given = _given(study)
        self._values = _plain_table(keys.with_files(given, self._relative))
        self._texts = list(keys.texts_named(given))
        self._checksums: dict[str, str] = {}

    def _relative(self, name: str, path: Any) -> str:
        """Write a path as it is seen from the study file's folder."""
        # Only the folder is resolved, since a link's own name says what kind of file it is.
        place = Path(path).parent.resolve() / Path(path).name
        try:
            text = Path(os.path.relpath(place, self._path.parent.resolve())).as_posix()
        except ValueError:  # It is on another drive.
            text = place.as_posix()
        return text if keys.is_file(name, text) else f"./{text}"

    def note_files(self) -> None:
        """Take the checksums of the files of code now, since they may be edited as it plays."""
        self._checksums = {
            self._relative("measure", path): keys.checksum_of(Path(path), is_python)
            for path, is_python in self._texts
        }

    def write(self, seed: int, graph_checksum: str) -> None:
        saved: dict[str, Any] = {"version": __version__, "graph-checksum": graph_checksum}
        saved |= {"files": self._checksums} if self._checksums else {}
        values = self._values | {"seed": seed, keys.SAVED_WITH: saved}
        write_text(self._path, _OPENING + tomli_w.dumps(values))
        log.info("Saved the study as %s.", self._path)


def _given(study: Comparison) -> dict[str, Any]:
    """Return the comparison's options by name, leaving out those that are as usual."""
    values = vars(study) | dict(study.options)
    if isinstance(study.graph, LabelledGraph):
        origin = study.graph.origin
        if origin.graph is not None and origin.reading.get("nodes") != "NODES":
            values |= {"graph": origin.graph, **origin.reading}
    usual = values_of(Platform(behaviour="fitted")) | {"robust": False}
    found = {
        name: value
        for name in keys.KEYS
        if (value := values.get(name)) is not None
        and not (name in usual and type(value) is type(usual[name]) and value == usual[name])
    }
    return found | ({keys.VARY: study.vary} if study.vary else {})


def _plain_table(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return options as TOML can hold them, under the keys that users write."""
    table = {}
    for name, value in values.items():
        word = keys.KEYS[name].word if name in keys.KEYS else name
        table[word] = _plain_table(value) if name == keys.VARY else _plain(word, value)
    return table


def _plain(word: str, value: Any) -> Any:
    """Return one value as TOML can hold it, or refuse it."""

    def simpler(each: Any) -> Any:
        if isinstance(each, date | timedelta):
            return as_written(each)
        return dict(each) if isinstance(each, Mapping) else each.tolist()

    try:
        plain = json.loads(json.dumps(value, default=simpler))
        plain = json.dumps(plain) if word == "taste" and isinstance(plain, dict) else plain
        tomli_w.dumps({word: plain}).encode()
    except (AttributeError, TypeError, ValueError):
        raise SettingError(
            f"A study file cannot hold this value of {word}. It holds paths, text and numbers, but "
            "no function, frame, graph or null. Put that in a file, or leave out --save."
        ) from None
    return plain
