"""What makes code the same beyond its own text: the modules beside it, or what it has captured."""

import ast
import hashlib
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from tokenize import open as open_source
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from emulator import limits

_MOST_MODULES = 500
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_NEVER_BESIDE = {*sys.stdlib_module_names, "emulator", "weakties"}


class Source(NamedTuple):
    """A module's file and its text."""

    path: str
    text: str

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"


def modules_beside(text: str, folder: Path) -> dict[str, Source]:
    """Find the modules in a folder that a text imports, and that they do in turn."""
    found: dict[str, Source] = {}
    waiting = [(text, "")]
    while waiting and len(found) < _MOST_MODULES:
        for name in _imported(*waiting.pop()):
            if name not in found and (source := _source(folder, name)):
                found[name] = source
                waiting.append(
                    (source.text, name if source.is_package else name.rpartition(".")[0])
                )
    return found


def _imported(text: str, package: str) -> Iterator[str]:
    """Yield each module that a text may import, and its packages.

    A name in quotes counts too, if the text could give it to `importlib`.
    """
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        for node in ast.walk(ast.parse(text)):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                above = package.rsplit(".", node.level - 1)[:1] if node.level else []
                stem = ".".join(filter(None, [*above, node.module]))
                names = [f"{stem}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                imports_by_name = "import_module" in text or "__import__" in text
                names = [node.value] if imports_by_name else []
            for parts in (name.split(".") for name in names if len(name) < 200):
                if parts[0] not in _NEVER_BESIDE and all(
                    map(str.isidentifier, parts[:-1] or parts)
                ):
                    yield from (".".join(parts[: at + 1]) for at in range(len(parts)))


def _source(folder: Path, name: str) -> Source | None:
    """Read a module from a folder, if it is there."""
    stem = folder.joinpath(*name.split("."))
    for path in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
        with suppress(OSError, SyntaxError, ValueError):
            if path.stat().st_size <= limits.QUERY_BYTES:
                with open_source(path) as file:
                    return Source(str(path), file.read())
    return None


def is_installed(path: str | None) -> bool:
    """Whether a module's file belongs to an installed library, and not to some working folder."""
    return path is not None and not _LIBRARY_FOLDERS.isdisjoint(Path(path).parts)


def hidden_by_libraries(modules: Mapping[str, Source]) -> list[Source]:
    """List those of some modules that are not imported, since a library has their name."""
    hidden = []
    for name, source in modules.items():
        found = None if "." in name else PathFinder.find_spec(name)
        if found and found.origin != source.path and is_installed(found.origin):
            hidden.append(source)
    return hidden


def of_modules(modules: Mapping[str, Source]) -> str | None:
    """Return a digest of some modules' texts, or None if there are none."""
    texts = sorted((name, source.text) for name, source in modules.items())
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16] if texts else None


def of_functions(*functions: Any) -> str:
    """Return a digest of some functions, which also covers the values that they hold."""
    digest = _Digest()
    digest.add(functions)
    return digest.hash.hexdigest()[:16]


class _Digest:
    """Hashes values by pickling them.

    One that cannot be pickled is known by its place in memory.
    """

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self._met = set[int]()
        self.write = self.hash.update

    def add(self, values: Any) -> None:
        for value in values:
            pickler = _Pickler(self, pickle.HIGHEST_PROTOCOL)
            pickler.digest = self
            try:
                pickler.dump(value)
            except Exception:  # Pickling runs the value's own code.
                self.write(str(id(value)).encode())

    def add_function(self, function: FunctionType) -> None:
        """Hash a function's code, its defaults, its closure and the globals that it reads."""
        if id(function) in self._met:
            return
        self._met.add(id(function))
        self.add([function.__code__, function.__defaults__, function.__kwdefaults__])
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # It is empty.
                self.add([cell.cell_contents])
        if "site-packages" not in function.__code__.co_filename:
            names = function.__globals__.keys() & set(_names(function.__code__))
            self.add(function.__globals__[name] for name in sorted(names))


def _names(code: CodeType) -> Iterator[str]:
    """Yield every global name that some code uses, in inner functions too."""
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names(inner) if isinstance(inner, CodeType) else ()


class _Pickler(pickle.Pickler):
    digest: _Digest

    def reducer_override(self, value: Any) -> Any:
        """Hash by content what pickle would only name, or would refuse."""
        if isinstance(value, CodeType):
            return tuple, ((value.co_code, value.co_consts, value.co_names),)
        if isinstance(value, FunctionType):
            self.digest.add_function(value)
        is_local_class = isinstance(value, type) and "<locals>" in value.__qualname__
        if isinstance(value, FunctionType | ModuleType) or is_local_class:
            return str, (value.__name__,)
        return NotImplemented
