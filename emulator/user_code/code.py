"""Users' code, as a file or a function: its identity, its parameters, its trust and its process."""

import ast
import inspect
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from emulator import limits
from emulator.errors import SettingError, WeaktiesError
from emulator.graphs.text import read_small_text
from emulator.user_code import trust
from emulator.user_code.process import Runner, Script, in_child, in_process
from emulator.user_code.program import Parameters, Program, Role, keyword_parameters

_NO_DEFAULT = inspect.Parameter.empty


@dataclass(frozen=True)
class UserCode(ABC):
    """Two are equal if they are taken to be the same code."""

    language: ClassVar[str]
    """The key under which a run's settings hold the text."""
    is_all_in_text: ClassVar[bool]
    """Whether its text is enough to run it again, in any process."""

    role: Role
    name: str
    text: str

    @property
    @abstractmethod
    def _keywords(self) -> dict[str, object]:
        """The keyword-only arguments of its functions, with their defaults."""

    @property
    @abstractmethod
    def trains(self) -> bool: ...

    @abstractmethod
    def runner(self, trusted: bool) -> Runner: ...

    def mentions(self, column: str) -> bool:
        """Whether its text seems to read that property of the users."""
        return "properties" in self.text and any(f"{q}{column}{q}" in self.text for q in "'\"")

    @property
    def parameters(self) -> Parameters:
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
    try:
        return _NO_DEFAULT if default is None else ast.literal_eval(default)
    except (ValueError, TypeError):
        return default


@dataclass(frozen=True)
class CodeFile(UserCode):
    """Its text is only parsed here. Nothing runs it but its runner, and that only if trusted."""

    language: ClassVar[str] = "python"
    is_all_in_text: ClassVar[bool] = True

    path: str | None = field(default=None, compare=False)
    """Set only if the user named the file, and never for text from a database."""

    @classmethod
    def read(cls, role: Role, path: Path, name: str) -> Self:
        text = read_small_text(path, limits.QUERY_BYTES)
        return cls(role, name, text, str(path.resolve())).checked()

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

    def runner(self, trusted: bool) -> Runner:
        return in_child(lambda: self._permitted(trusted))

    def _permitted(self, trusted: bool) -> Script:
        path = self.path or trust.trusted_at(self.text)
        if path is None and not trusted:
            raise trust.Untrusted(
                f"{self.role.noun} {self.name} is Python that came from the database, and you have "
                "not run this text before. It could do whatever you can. Read it, and if it is "
                "safe add --trust."
            )
        path = path or str(Path.cwd() / Path(self.name).name)
        trust.remember(self.text, path)
        return Script(self.role, self.name, self.text, path)


@dataclass(frozen=True)
class CodeFunction(UserCode):
    """A run stores its source only to show it, and to know it again."""

    language: ClassVar[str] = "function"
    is_all_in_text: ClassVar[bool] = False

    program: Program | None = None

    @classmethod
    def of(cls, role: Role, given: Any) -> Self:
        """From a function; or from a module or other object that has it, and perhaps `train`."""
        if not callable(getattr(given, role.function, given)):
            raise SettingError(f"{role.forms}, not {type(given).__name__}.")
        named = getattr(given, "func", given)
        name = getattr(named, "__name__", type(named).__name__)
        train = getattr(given, "train", None) if hasattr(given, role.function) else None
        try:
            text = inspect.getsource(named if hasattr(named, "__name__") else type(named))
        except (OSError, TypeError):
            text = f"# The source of {name} is not known.\n"
        return cls(
            role, name, text, Program(role, name, getattr(given, role.function, given), train)
        )

    @property
    def _keywords(self) -> dict[str, object]:
        return keyword_parameters(self._present.train) | keyword_parameters(self._present.main)

    @property
    def trains(self) -> bool:
        return self._present.train is not None

    def runner(self, trusted: bool) -> Runner:
        return in_process(self._present)

    @property
    def _present(self) -> Program:
        if self.program is None:
            raise self.role.refusal(
                self.name,
                f"is a Python function, which a run cannot keep. {self.role.giving_again}",
            )
        return self.program


KINDS: dict[str, Callable[[Role, str, str], UserCode]] = {
    kind.language: kind for kind in (CodeFile, CodeFunction)
}


def restored_code(
    role: Role, name: str, texts: Mapping[str, str | None], functions: Sequence[UserCode]
) -> UserCode:
    """From its text under its language. A function is no more than that, unless it is given."""
    language, text = next((kind, text) for kind in KINDS if (text := texts.get(kind)) is not None)
    stored = role, language, name, text
    alike = (
        each for each in functions if (each.role, each.language, each.name, each.text) == stored
    )
    return next(alike, None) or KINDS[language](role, name, text)


def functions_among(role: Role, given: Iterable[Any]) -> list[UserCode]:
    others = (each for each in given if not isinstance(each, str | os.PathLike | None))
    return [CodeFunction.of(role, each) for each in others]
