"""Users' functions once they are loaded, and calling them so that a failure is in their terms."""

import copy
import inspect
import linecache
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from emulator.errors import WeaktiesError


@dataclass(frozen=True)
class CodeRole:
    """What some code is for, which decides the function that it must have."""

    noun: str
    function: str
    arguments: str
    forms: str
    """What may be given as one."""
    usage: str
    """How it is called, for when that may be why it failed."""
    example: str
    """Where to find one to start from."""
    giving_again: str
    """How to hand a function to a stored run that needs it."""

    def refusal(self, name: str, reason: str) -> WeaktiesError:
        return WeaktiesError(f"{self.noun} {name} {reason}.")

    def lacking(self, name: str, advice: str) -> WeaktiesError:
        return self.refusal(name, f"has no function {self.function}({self.arguments}). {advice}")

    def too_slow(self, name: str, seconds: float, more: str = "") -> WeaktiesError:
        return self.refusal(
            name,
            f"did not finish within the time limit of {seconds:g} s, so nothing was changed. "
            f"Make it cheaper, or raise --time-limit{more}",
        )


@dataclass(frozen=True)
class Parameters:
    """The parameters of a recommender."""

    names: frozenset[str]
    """Those that --param may set."""
    required: frozenset[str]
    defaults: dict[str, object]
    """Those that JSON can show."""


@dataclass(frozen=True)
class Program:
    """Users' functions, loaded and ready to call."""

    role: CodeRole
    name: str
    main: Callable[..., Any]
    train: Callable[..., Any] | None = None
    declared: Mapping[str, frozenset[str]] = field(default_factory=dict, compare=False)
    """The keywords that a file's text gives each function, which a decorator may hide."""
    is_ours: bool = False
    """If so its results need no checking, and it may be called from several threads at once."""

    def refusal(self, reason: str) -> WeaktiesError:
        return self.role.refusal(self.name, reason)

    def takes(self, function: Callable[..., Any] | None) -> set[str]:
        """Return the parameters that one of its functions would really receive."""
        parameters = inspect.signature(function).parameters.values() if function else ()
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
        declared = self.declared.get(self.role.function if function is self.main else "train", ())
        return {*keyword_parameters(function), *(declared if takes_any else ())}

    def bound(
        self, function: Callable[..., Any], params: Mapping[str, object]
    ) -> Callable[..., Any]:
        """Return one of its functions, with its own copy of the parameters that it takes."""
        wanted = self.takes(function)
        own = copy.deepcopy({name: value for name, value in params.items() if name in wanted})
        code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)

        def called(*arguments: Any) -> Any:
            with explaining(self.role, self.name, code.co_filename if code else None):
                try:
                    return function(*arguments, **own)
                except ValueError as error:
                    if not self.is_ours:  # A line of ours would tell the user nothing.
                        raise
                    raise self.refusal(f"cannot run: {error}") from error

        return called


def keyword_parameters(function: Callable[..., Any] | None) -> dict[str, object]:
    """Return each keyword-only argument, with its default or `inspect.Parameter.empty`."""
    parameters = inspect.signature(function).parameters.values() if function else ()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


@contextmanager
def explaining(role: CodeRole, name: str, file: str | None) -> Iterator[None]:
    """Turn an exception of the user's code into a message with their own file and line."""
    try:
        yield
    except WeaktiesError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        what = f"{type(error).__name__}: {str(error)[:500]}".rstrip(": ")
        theirs = [frame for frame in frames if frame.filename == file]
        if not theirs:
            raise role.refusal(name, f"failed: {what}. {role.usage}") from error
        frame = theirs[-1]
        message = f"{role.noun} {name} failed in {frame.filename}, line {frame.lineno}: {what}"
        if line := linecache.getline(frame.filename, frame.lineno or 0).strip():
            message += f"\n  {line[:200]}"
        raise WeaktiesError(message) from error
