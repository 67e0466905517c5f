"""What an option is, and how one is declared as a field of a dataclass."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from emulator import limits
from emulator.errors import SettingError

T = TypeVar("T")

Kind = Literal[
    "number",
    "number or auto",
    "whole",
    "whole or auto",
    "flag",
    "yes or no",
    "text",
    "texts",
    "numbers",
    "sizes",
    "names",
    "pairs",
    "conditions",
    "matrix",
    "target",
    "taste",
    "parameters",
]


@dataclass(frozen=True)
class Option:
    """One option's description. Its flag, help, checks and stored key all come from this."""

    kind: Kind
    """How its value is written on the command line."""
    help: str
    name: str = ""
    """In Python, in a run's settings and in --vary."""
    usual: Any = None
    """The value that holds when none is given."""
    usual_in_words: str | None = None
    span: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    metavar: str | None = None
    spelled: str | None = None
    """Its flag, where that is not its name."""
    changes_results: bool = True
    is_stored: bool = True
    """Whether a run keeps it. If not, it holds for one command."""
    changes_ranking: bool = False
    """Whether it changes which candidates come first."""

    @property
    def word(self) -> str:
        """Its name as users write it, such as cross-quota."""
        return self.spelled or self.name.replace("_", "-")

    @property
    def flag(self) -> str:
        return f"--{self.word}"

    def checked(self, value: Any) -> Any:
        """Return a value in its plain type, or refuse one that is out of range."""
        if self.choices and value not in self.choices:
            *others, last = self.choices
            raise SettingError(f"{self.word} must be {', '.join(others)} or {last}.")
        if self.kind.endswith(" or auto") and value == "auto":
            return value
        if self.span and self.kind.startswith("whole"):
            return limits.whole(self.word, value, *map(int, self.span))
        if self.span:
            return limits.number(self.word, value, *self.span)
        return bool(value) if self.kind == "flag" else value


def option(kind: Kind, help: str, default: Any = None, **more: Any) -> Any:
    """Declare a dataclass field as an option. `more` sets the other fields of `Option`."""
    return field(default=default, metadata={"option": Option(kind, help, **more)})


def declared(owner: Any) -> tuple[Option, ...]:
    """List the options among a dataclass's fields, each with its name and its default."""
    found = [(each, each.metadata["option"]) for each in fields(owner) if each.metadata]
    return tuple(
        replace(
            option, name=each.name, usual=each.default if option.usual is None else option.usual
        )
        for each, option in found
    )


def option_named(owner: Any, name: str) -> Option:
    """Return one of a dataclass's options."""
    return next(each for each in declared(owner) if each.name == name)


def check_fields(instance: Any) -> None:
    """For `__post_init__`: check each option, and put its value in its plain type."""
    defaults = {each.name: each.default for each in fields(instance)}
    for each in declared(instance.__class__):
        value = getattr(instance, each.name)
        if value is not None or defaults[each.name] is not None:
            object.__setattr__(instance, each.name, each.checked(value))


def given(owner: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out, from options by name, those that belong to a dataclass and are not None."""
    names = (each.name for each in declared(owner))
    return {name: options[name] for name in names if options.get(name) is not None}


def build_from(owner: type[T], options: Mapping[str, Any]) -> T:
    """Make a dataclass from whichever of some options by name are its own."""
    return owner(**given(owner, options))


def values_of(instance: Any) -> dict[str, Any]:
    """Return the values of a dataclass's options, by name."""
    return {each.name: getattr(instance, each.name) for each in declared(instance.__class__)}


def as_list(given: Any) -> list[Any]:
    """Return a list, from several things, from one, or from None."""
    if given is None:
        return []
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if is_several else [given]
