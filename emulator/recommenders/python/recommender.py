"""Recommenders written in Python: a file, or a function of the caller's."""

import ast
import inspect
import json
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Self

from emulator.errors import WeaktiesError
from emulator.options.policy import is_ours
from emulator.recommenders.base import Recommender, Scorer
from emulator.recommenders.python.scoring import InProcess, Program, keyword_parameters
from emulator.user_code import trust
from emulator.user_code.process import InChild, Script

BUILT_IN = {"embedding": "embedding", "who-to-follow": "who_to_follow"}
_NO_DEFAULT = inspect.Parameter.empty


@cache
def built_in_text(name: str) -> str:
    path = Path(__file__).parents[1] / "built_in" / f"{BUILT_IN[name]}.py"
    return path.read_text(encoding="utf-8")


class _InPython(Recommender):
    @property
    @abstractmethod
    def _keywords(self) -> dict[str, Any]:
        """The keyword-only arguments of `recommend` and `train`, with their defaults."""

    @property
    def parameters(self) -> frozenset[str]:
        return frozenset(self._keywords)

    @property
    def required(self) -> frozenset[str]:
        return frozenset(name for name, default in self._keywords.items() if default is _NO_DEFAULT)

    @property
    def defaults(self) -> dict[str, Any]:
        """Those that JSON can show."""
        return {name: default for name, default in self._keywords.items() if _is_plain(default)}

    def lacking(self, parameter: str) -> str:
        if is_ours(parameter):
            return f"has the argument `{parameter}`, a name that is ours. Read it from `graph`"
        return f"needs `{parameter}`. Pass --param {parameter}=VALUE, or give it a default"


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
class PythonFile(_InPython):
    """Its text is only parsed here. Nothing runs it but the scorer, and that only if trusted."""

    language: ClassVar[str] = "python"

    path: str | None = field(default=None, compare=False)
    """Set only if the user named the file, and never for text from a database."""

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
            raise self.refusal("is not Python that can be read. Check the path") from None

    @cached_property
    def _functions(self) -> dict[str, ast.FunctionDef]:
        defined = (node for node in self._tree.body if isinstance(node, ast.FunctionDef))
        return {node.name: node for node in defined if node.name in ("recommend", "train")}

    def checked(self) -> Self:
        if not self._functions and "recommend" not in self.text:
            raise self.refusal(
                "has no function recommend(graph, users). `weakties recommenders embedding` "
                "prints one to start from"
            )
        return self

    @property
    def _keywords(self) -> dict[str, Any]:
        return {
            argument.arg: _literal(default)
            for node in self._functions.values()
            for argument, default in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        }

    @property
    def built_in(self) -> bool:
        return self.name in BUILT_IN and self.text == built_in_text(self.name)

    @property
    def summary(self) -> str:
        return (ast.get_docstring(self._tree) or "").partition("\n")[0]

    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        if self.built_in:
            module = import_module(f"emulator.recommenders.built_in.{BUILT_IN[self.name]}")
            return InProcess(Program(self.name, module.recommend, module.train, is_ours=True))
        return InChild(lambda: self._permitted(trusted), "train" in self._functions)

    def _permitted(self, trusted: bool) -> Script:
        path = self.path or trust.trusted_at(self.text)
        if path is None and not trusted:
            raise trust.Untrusted(
                f"Recommender {self.name} is Python that came from the database, and you have not "
                "run this text before. It could do whatever you can. Read it, and if it is "
                "safe add --trust."
            )
        path = path or str(Path.cwd() / Path(self.name).name)
        trust.remember(self.text, path)
        return Script(self.name, self.text, path)


@dataclass(frozen=True)
class PythonFunction(_InPython):
    """A run stores its source only to show it, and to know it again."""

    language: ClassVar[str] = "function"
    is_all_in_text: ClassVar[bool] = False

    program: Program | None = None

    @classmethod
    def of(cls, given: Any) -> Self:
        """From a function, or a module or other object that has `recommend` and perhaps `train`."""
        named = getattr(given, "func", given)
        name = getattr(named, "__name__", type(named).__name__)
        program = Program(
            name,
            getattr(given, "recommend", given),
            getattr(given, "train", None) if hasattr(given, "recommend") else None,
        )
        try:
            text = inspect.getsource(named if hasattr(named, "__name__") else type(named))
        except (OSError, TypeError):
            text = f"# The source of {name} is not known.\n"
        return cls(name, text, program)

    @property
    def _keywords(self) -> dict[str, Any]:
        program = self._present()
        return keyword_parameters(program.train) | keyword_parameters(program.recommend)

    @property
    def built_in(self) -> bool:
        return False

    @property
    def summary(self) -> str:
        return ""

    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        return InProcess(self._present())

    def _present(self) -> Program:
        if self.program is None:
            raise self.refusal(
                "is a Python function, which a run cannot keep. Pass it again as "
                "Policy(recommender=...), or name another recommender"
            )
        return self.program
