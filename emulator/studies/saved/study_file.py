"""From a study file to its comparison. The file may be a colleague's, or edited by hand."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError, listing, suggestion
from emulator.formats.text import read_small_text
from emulator.options.declaring import as_list, declared
from emulator.options.models import Platform
from emulator.options.run_options import by_name, check_variable
from emulator.options.study import Comparison
from emulator.progress import warn
from emulator.recommenders import loading
from emulator.recommenders.resolved_policy import check_parameter
from emulator.studies.saved import keys
from emulator.user_code import trust
from emulator.version import __version__

_NAMES = {each.word: name for name, each in keys.KEYS.items()}
_SAVED_KEYS = {"version": str, "graph-checksum": str, "files": dict}


@dataclass(frozen=True)
class _NamedPath(os.PathLike[str]):
    """A path in a study file. It prints as it was written, so results are alike from any folder."""

    name: str
    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder / self.name)

    def __str__(self) -> str:
        return self.name


class StudyFile:
    """A study file, parsed and checked. Each fault is refused with its line."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._text = read_small_text(path, limits.QUERY_BYTES)
        try:
            table = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            raise SettingError(
                f"{path} is not TOML: {error}. Mend it, or write one with `compare --save`."
            ) from None
        table = self._by_word(table, [*_NAMES, keys.VARY, keys.SAVED_WITH])
        self._saved = self._saved_with(self._table(table, keys.SAVED_WITH))
        vary = self._varied(self._table(table, keys.VARY))
        values = {_NAMES[word]: self._typed(word, value) for word, value in table.items()}
        for name in ("graph", "recommenders"):
            if not values.get(name):
                raise SettingError(f"{path} names no {name}. Add `{name} = ...` at its top.")
        self._values = keys.with_files(
            values | {keys.VARY: vary}, lambda _, name: _NamedPath(name, path.parent)
        )

    def comparison(self, is_trusted: bool) -> Comparison:
        """Return the comparison. Unless trusted, it may name no Python that is new to this user."""
        values = dict(self._values)
        own = ("graph", "recommenders", keys.VARY, *(each.name for each in declared(Comparison)))
        fields = {name: values.pop(name) for name in own if name in values}
        options = by_name(
            Platform(behaviour="fitted"), None, None, values | {"trust": is_trusted or None}
        )
        study = Comparison(**fields, options=options)
        if self._values.get("params"):
            self._check_params()
        files = dict(keys.texts_named(self._values))
        if not is_trusted:
            _check_trust(self._path, [path for path, is_python in files.items() if is_python])
        return study

    def _check_params(self) -> None:
        """Refuse a key under [params] that no recommender takes: it may be an option, misplaced."""
        named = [*self._values["recommenders"], *as_list(self._values.get("against"))]
        recommenders = [loading.load(each) for each in named]
        for key in self._values["params"]:
            try:
                check_parameter(key, recommenders)
            except SettingError as error:
                is_option = key.lower().replace("_", "-") in _NAMES
                hint = " As an option, it belongs above the first [table]." if is_option else ""
                raise self._fault(key, f"{error}{hint}", "params") from None

    def warn_of_differences(self, graph_checksum: str | None) -> None:
        """Warn if the version, a file of code or the graph is not what it was saved with."""
        if not self._saved:
            return
        version = self._saved.get("version", __version__)
        if version != __version__:
            warn(
                "The version differs: the study was saved by weakties %s, and this is %s.",
                version,
                __version__,
            )
        before = self._saved.get("files", {})
        for path, is_python in dict(keys.texts_named(self._values)).items():
            if keys.checksum_of(Path(path), is_python) != before.get(str(path)):
                beside = ", or a module beside it," if is_python else ""
                what = f"{path}{beside} differs from what the study was saved with."
                if path == self._values.get("against"):
                    what += " It is the baseline, so this may not be a test against today's."
                warn("%s", what)
        if self._saved.get("graph-checksum", graph_checksum) != graph_checksum:
            warn("The graph differs from the one that the study was saved with.")

    def _fault(self, key: str, reason: str, table: str = "") -> SettingError:
        """Return an error that names the line on which a key stands."""

        def spelled(word: str) -> str:
            return re.sub(r"\\-|_", "[-_]", re.escape(word))

        lines = list(enumerate(self._text.split("\n"), 1))
        for word in filter(None, (table, key)):  # From its table's line, on to its own.
            is_key = re.compile(rf"""(^|[{{,.\[])\s*["']?{spelled(word)}["']?\s*[=.\]]""", re.I)
            found = (
                at for at, (_, line) in enumerate(lines) if is_key.search(line.partition("#")[0])
            )
            lines = lines[next(found, 0) :]
        return SettingError(f"{self._path}, line {lines[0][0]}: {reason}")

    def _by_word(
        self, given: Mapping[str, Any], known: Collection[str], table: str = ""
    ) -> dict[str, Any]:
        """Return a table with its keys in the usual spelling, and refuse any that is unknown."""
        found = {}
        for key, value in given.items():
            word = key.lower().replace("_", "-")
            if table == keys.VARY and word.startswith("param."):
                word = f"param.{key[6:]}"
            elif word not in known:
                raise self._fault(key, _unknown(key, word, known, table), table)
            if word in found:
                raise self._fault(key, f"{word!r} is given twice. Keep one.", table)
            found[word] = value
        return found

    def _table(self, whole: dict[str, Any], word: str) -> dict[str, Any]:
        """Take an inner table out of the file's top level."""
        if not isinstance(table := whole.pop(word, {}), dict):
            raise self._fault(word, f"{word} must be a table, under a line [{word}].")
        return table

    def _saved_with(self, table: dict[str, Any]) -> dict[str, Any]:
        """Check and return the table of the version and the checksums."""
        saved = self._by_word(table, _SAVED_KEYS, keys.SAVED_WITH)
        for word, value in saved.items():
            if not isinstance(value, _SAVED_KEYS[word]):
                raise self._fault(
                    word, f"{word} is not as --save wrote it. Delete it.", keys.SAVED_WITH
                )
        # Lines that are added at the file's end land here.
        for key, value in saved.get("files", {}).items():
            if not (isinstance(value, str) and re.fullmatch("[0-9a-f]{16}", value)):
                word = key.lower().replace("_", "-")
                raise self._fault(key, _unknown(key, word, (), keys.SAVED_WITH), keys.SAVED_WITH)
        return saved

    def _varied(self, table: dict[str, Any]) -> dict[str, list[Any]]:
        """Check the table [vary], and return its lists by their options' names."""
        flat: dict[str, Any] = {}
        for key, values in table.items():  # Without quotes, param.w is a table within this one.
            is_nested = key.lower() == "param" and isinstance(values, dict)
            flat |= {f"param.{k}": v for k, v in values.items()} if is_nested else {key: values}
        vary = {}
        for word, values in self._by_word(flat, _NAMES, keys.VARY).items():
            name = _NAMES.get(word, word)
            try:
                check_variable("platform", name)
            except SettingError as error:
                raise self._fault(word, str(error), keys.VARY) from None
            if not isinstance(values, list) or not values:
                raise self._fault(word, f"to vary {word}, give a list such as [1, 2].", keys.VARY)
            vary[name] = [self._typed(word, v, keys.VARY) if word in _NAMES else v for v in values]
        return vary

    def _typed(self, word: str, value: Any, table: str = "") -> Any:
        """Return a key's value as its option takes it, or refuse one of the wrong type or range."""
        option = keys.KEYS[_NAMES[word]]
        form, is_fit = keys.FORMS[option.kind]
        if word in ("replay", "tick-length") and type(value) in (int, float):
            return str(value)
        if not is_fit(value) or "\\x00" in repr(value):
            raise self._fault(word, f"{word} must be {form}.", table)
        value = value.lower() if option.choices and isinstance(value, str) else value
        try:
            option.checked(value)
        except SettingError as error:
            raise self._fault(word, str(error), table) from None
        if option.kind == "texts" and not table:
            return as_list(value)
        return str(value) if isinstance(value, date) else value


def _unknown(key: str, word: str, known: Collection[str], table: str) -> str:
    """Say what is wrong with an unknown key, and what may have been meant."""
    if word in ("trust", "scheduler", "uri", "password"):
        return (
            f"a study file cannot set {word!r}. That is for whoever plays it, so delete the line."
        )
    hint = suggestion(word, known)
    if table and not hint and (hint := suggestion(word, _NAMES)):
        hint += " That belongs above the first [table]."
    hint = hint or " The keys are the options of `weakties compare`."
    where = f" in [{table}]" if table else ""
    return f"there is no key {listing([key])}{where}.{hint}"


def _check_trust(study: Path, scripts: list[_NamedPath]) -> None:
    """Refuse Python files that this user has never run."""
    unread = []
    for path in map(Path, scripts):
        text, modules = keys.contents(path, is_python=True)
        if trust.trusted_at(text, modules) is None:
            unread.append(f"{path} with the modules beside it" if modules else str(path))
    if unread:
        raise trust.Untrusted(
            f"{study} names Python that you have not run before, and that could do whatever you "
            f"can: {'; '.join(unread)}.",
            "",
        )
