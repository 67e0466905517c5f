"""Users' code, as a file or a function: its identity, its parameters, its trust and its process."""

import ast
import inspect
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from emulator import limits
from emulator.errors import SettingError, WeaktiesError
from emulator.formats.text import read_small_text
from emulator.progress import warn
from emulator.user_code import trust
from emulator.user_code.identity import (
    Source,
    hidden_by_libraries,
    modules_beside,
    of_functions,
    of_modules,
)
from emulator.user_code.process import Runner, Script, in_child, in_process
from emulator.user_code.program import CodeRole, Parameters, Program, keyword_parameters

IDENTITY = "identity"
_NO_DEFAULT = inspect.Parameter.empty


@dataclass(frozen=True)
class UserCode(ABC):
    """A user's Python, from a file or a function. Two are equal if taken to be the same code."""

    language: ClassVar[str]
    """The key under which a run's settings hold the text."""
    is_all_in_text: ClassVar[bool]
    """Whether its text is enough to run it again, in any process."""

    role: CodeRole
    name: str
    text: str
    identity: str | None = None
    """A digest of what else decides its results. An older run stored none."""

    @property
    @abstractmethod
    def _keywords(self) -> dict[str, object]:
        """The keyword-only arguments of its functions, with their defaults."""

    @property
    @abstractmethod
    def trains(self) -> bool: ...

    @abstractmethod
    def runner(self) -> Runner: ...

    @property
    def was_trusted(self) -> bool:
        return True

    def accept(self) -> None:  # noqa: B027
        """Trust a text from the database, for good."""

    def stands_for(self, stored: "UserCode") -> bool:
        """Whether this is the code that a run stored."""
        own, theirs = ((each.role, each.language, each.name, each.text) for each in (self, stored))
        return own == theirs and stored.identity in (None, self.identity)

    def texts(self) -> dict[str, str]:
        """Return it as a run's settings hold it."""
        return {self.language: self.text} | ({IDENTITY: self.identity} if self.identity else {})

    def mentions(self, column: str) -> bool:
        """Whether its text seems to read that property of the users."""
        return "properties" in self.text and any(f"{q}{column}{q}" in self.text for q in "'\"")

    @property
    def parameters(self) -> Parameters:
        """What --param may set: its functions' keyword-only arguments."""
        keywords = self._keywords
        required = frozenset(name for name, default in keywords.items() if default is _NO_DEFAULT)
        defaults = {name: default for name, default in keywords.items() if _is_plain(default)}
        return Parameters(frozenset(keywords), required, defaults)


def _is_plain(value: Any) -> bool:
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        return False
    return True


def _literal(default: ast.expr | None) -> Any:
    """Return an argument's default if it is a literal, and else its syntax."""
    try:
        return _NO_DEFAULT if default is None else ast.literal_eval(default)
    except (ValueError, TypeError):
        return default


@dataclass(frozen=True)
class CodeFile(UserCode):
    """A file of Python.

    It is only parsed here: nothing runs it but its runner, if it is trusted.
    """

    language: ClassVar[str] = "python"
    is_all_in_text: ClassVar[bool] = True

    path: str | None = field(default=None, compare=False)
    """Set only if the user named the file, and never for text from a database."""
    modules: Mapping[str, Source] | None = field(default=None, compare=False)
    """Those beside it, as they were when it was read."""

    @classmethod
    def read(cls, role: CodeRole, path: Path, name: str) -> Self:
        """Read a file and the modules beside it, without running them."""
        text = read_small_text(path, limits.QUERY_BYTES)
        modules = modules_beside(text, path.resolve().parent)
        for source in hidden_by_libraries(modules):
            if source.path != str(path.resolve()):
                warn(
                    "%s gets an installed library in place of %s, which has the same name. If "
                    "yours is meant, rename it or uninstall that.",
                    name,
                    source.path,
                )
        return cls(role, name, text, of_modules(modules), str(path.resolve()), modules).checked()

    @cached_property
    def _tree(self) -> ast.Module:
        try:
            return ast.parse(self.text, self.name)
        except SyntaxError as error:
            raise WeaktiesError(
                f"Syntax error in {self.name}, line {error.lineno or 1}: {error.msg}.\n"
                f"  {(error.text or '').strip()[:200]}".rstrip()
            ) from None
        except (ValueError, RecursionError, MemoryError):
            raise self.role.refusal(
                self.name, "is not Python that can be read. Check the path"
            ) from None

    @cached_property
    def _functions(self) -> dict[str, ast.FunctionDef]:
        defined = (node for node in self._tree.body if isinstance(node, ast.FunctionDef))
        return {node.name: node for node in defined if node.name in (self.role.function, "train")}

    def checked(self) -> Self:
        """Return it, unless it plainly lacks the function that its role needs."""
        if not self._functions and self.role.function not in self.text:
            raise self.role.lacking(self.name, self.role.example)
        return self

    @property
    def _keywords(self) -> dict[str, object]:
        return {
            argument.arg: _literal(default)
            for node in self._functions.values()
            for argument, default in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        }

    @property
    def trains(self) -> bool:
        return "train" in self._functions

    @property
    def summary(self) -> str:
        return (ast.get_docstring(self._tree) or "").partition("\n")[0]

    def runner(self) -> Runner:
        return in_child(self._script_if_trusted)

    @property
    def trusted_path(self) -> str | None:
        """Where the user has the file, or had it when running this text before."""
        with_these = trust.trusted_at(self.text, self.identity or "")
        return self.path or with_these or trust.trusted_at(self.text)

    @property
    def was_trusted(self) -> bool:
        return self.trusted_path is not None

    def accept(self) -> None:
        if not self.was_trusted:
            trust.remember(self.text, str(Path.cwd() / Path(self.name).name))

    def _script_if_trusted(self) -> Script:
        """Return what a child needs to run this file, or refuse a text that is not trusted."""
        if (path := self.trusted_path) is None:
            raise trust.Untrusted(
                f"{self.role.noun} {self.name} is Python that came from the database, and you have "
                "not run this text before. It could do whatever you can.",
                self.text,
            )
        if (modules := self.modules) is None:
            modules = modules_beside(self.text, Path(path).parent)
            if self.identity not in (None, of_modules(modules)):
                warn(
                    "The modules beside %s are not as they were when the run stored it, and are "
                    "used as they are now. To record the change, name the file again.",
                    path,
                )
        for kind in {"", of_modules(modules) or ""}:
            trust.remember(self.text, path, kind)
        declared = {
            name: frozenset(argument.arg for argument in node.args.kwonlyargs)
            for name, node in self._functions.items()
        }
        return Script(self.role, self.name, self.text, path, modules, declared)


@dataclass(frozen=True)
class CodeFunction(UserCode):
    """A function of the caller's. A run stores its source only to show it and know it again."""

    language: ClassVar[str] = "function"
    is_all_in_text: ClassVar[bool] = False

    program: Program | None = None

    @classmethod
    def of(cls, role: CodeRole, given: Any) -> Self:
        """Wrap a function; or a module or an object that has it, and perhaps `train`."""
        if isinstance(given, cls):
            return given
        if not callable(getattr(given, role.function, given)):
            raise SettingError(f"{role.forms}, not {type(given).__name__}.")
        named = getattr(given, "func", given)
        name = getattr(named, "__name__", type(named).__name__)
        train = getattr(given, "train", None) if hasattr(given, role.function) else None
        try:
            text = inspect.getsource(named if hasattr(named, "__name__") else type(named))
        except (OSError, TypeError):
            text = f"# The source of {name} is not known.\n"
        main = getattr(given, role.function, given)
        return cls(role, name, text, of_functions(main, train), Program(role, name, main, train))

    @property
    def _keywords(self) -> dict[str, object]:
        return keyword_parameters(self._present.train) | keyword_parameters(self._present.main)

    @property
    def trains(self) -> bool:
        return self._present.train is not None

    def runner(self) -> Runner:
        return in_process(self._present)

    @property
    def _present(self) -> Program:
        """The function itself, which a run that was read from the store may lack."""
        if self.program is None:
            raise self.role.refusal(
                self.name,
                f"is a Python function, which a run cannot keep. {self.role.giving_again}",
            )
        return self.program


KINDS: dict[str, Callable[[CodeRole, str, str, str | None], UserCode]] = {
    kind.language: kind for kind in (CodeFile, CodeFunction)
}


def restore_code(
    role: CodeRole, name: str, texts: Mapping[str, str | None], functions: Sequence[UserCode]
) -> UserCode:
    """Rebuild code from a run's settings. A function is only text, unless it is in `functions`."""
    language, text = next((kind, text) for kind in KINDS if (text := texts.get(kind)) is not None)
    stored = KINDS[language](role, name, text, texts.get(IDENTITY))
    return next((each for each in functions if each.stands_for(stored)), stored)


def given_code(role: CodeRole, given: Any) -> UserCode:
    """Load code from a file's path, or from a function."""
    if isinstance(given, str | os.PathLike):
        return CodeFile.read(role, Path(given), str(given))
    return CodeFunction.of(role, given)
