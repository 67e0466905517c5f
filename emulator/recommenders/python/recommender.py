"""Recommenders written in Python: a file, or a function of the caller's."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Self

from emulator.options.links import Named
from emulator.options.policy import is_ours
from emulator.recommenders.base import Recommender, Scorer
from emulator.recommenders.python.scoring import PythonScorer
from emulator.user_code.code import CodeFile, UserCode
from emulator.user_code.program import Parameters

BUILT_IN = {"embedding": "embedding", "who-to-follow": "who_to_follow"}
_RELEASED = {"58e0edbe6346b9dac2f8360e4060bfb78b60ca759b0a6391dac932cea95b5fb7": "embedding"}
"""Earlier texts, which stored runs hold."""
_USERS_IN_A_CHECK = 3


@cache
def built_in_text(name: str) -> str:
    """Return the source of a built-in Python recommender."""
    path = Path(__file__).parents[1] / "built_in" / f"{BUILT_IN[name]}.py"
    return path.read_text(encoding="utf-8")


@dataclass(frozen=True)
class PythonRecommender(Recommender):
    code: UserCode

    @classmethod
    def of(cls, code: UserCode) -> Self:
        return cls(code.name, code.text, code)

    @property
    def language(self) -> str:
        return self.code.language

    def texts(self) -> dict[str, str]:
        return self.code.texts()

    @property
    def is_all_in_text(self) -> bool:
        return self.code.is_all_in_text

    @property
    def parameters(self) -> Parameters:
        return self.code.parameters

    @property
    def built_in(self) -> bool:
        """Whether it has the name and the text of one of ours, from any release."""
        if not self.is_all_in_text or self.name not in BUILT_IN:
            return False
        digest = hashlib.sha256(self.text.encode(errors="surrogatepass")).hexdigest()
        return self.text == built_in_text(self.name) or _RELEASED.get(digest) == self.name

    @property
    def summary(self) -> str:
        return self.code.summary if isinstance(self.code, CodeFile) else ""

    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        if self.built_in:
            module = import_module(f"emulator.recommenders.built_in.{BUILT_IN[self.name]}")
            return PythonScorer.of_ours(self.name, module.recommend, module.train)
        # Training may take long, so then a check only loads the code.
        return PythonScorer(self.code.runner(), 0 if self.code.trains else _USERS_IN_A_CHECK)

    @property
    def reads_time(self) -> bool:
        return bool(re.search(r"\.(ticks?|offered|declined|recommended)\b", self.text))

    @property
    def named(self) -> Named:
        return Named(frozenset(re.findall(r"""\.links\[\s*["'](\w+)["']\s*\]""", self.text)))

    def mentions(self, column: str) -> bool:
        return self.code.mentions(column)

    @property
    def was_trusted(self) -> bool:
        return self.built_in or self.code.was_trusted

    def accept(self) -> None:
        self.code.accept()

    def lacking(self, parameter: str) -> str:
        if is_ours(parameter):
            return f"has the argument `{parameter}`, a name that is ours. Read it from `graph`"
        return f"needs `{parameter}`. Pass --param {parameter}=VALUE, or give it a default"
