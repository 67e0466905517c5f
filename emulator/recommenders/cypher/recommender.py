"""Recommenders written in Cypher, as the contract in docs/recommenders.md has it."""

import textwrap
from collections.abc import Set
from functools import cache, cached_property
from typing import Self

from emulator.models.replay.calendar import Moment
from emulator.options.links import Named
from emulator.options.policy import OUR_PARAMETERS
from emulator.queries import query, query_names
from emulator.recommenders.base import Idle, Recommender, Scorer
from emulator.recommenders.built_in.twins import TWINS
from emulator.recommenders.cypher.app.asking import Unclear
from emulator.recommenders.cypher.app.modernising import modernise
from emulator.recommenders.cypher.app.reading import names_in
from emulator.recommenders.cypher.app.served import looks_like_a_key
from emulator.recommenders.cypher.compiler.scorer import CompiledScorer
from emulator.recommenders.cypher.degrees import DEGREES, FOLLOW_COUNT
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.preparing import prepare
from emulator.recommenders.cypher.scorer import CypherScorer
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.python.scoring import PythonScorer
from emulator.user_code import trust
from emulator.user_code.program import Parameters

_OURS_UNLESS_GIVEN = frozenset({*DEGREES, FOLLOW_COUNT, *Moment._fields})


class CypherRecommender(Recommender):
    @property
    def language(self) -> str:
        return "cypher"

    @cached_property
    def file(self) -> CypherFile:
        return CypherFile(self.text)

    def checked(self) -> Self:
        """Return it, unless its text is plainly wrong."""
        if fault := self.file.fault:
            raise self.refusal(fault)
        return self

    @property
    def built_in(self) -> bool:
        return self.name in query_names("recommenders")

    @property
    def parameters(self) -> Parameters:
        names = self.file.parameters - OUR_PARAMETERS
        names -= _OURS_UNLESS_GIVEN if self.built_in else set()
        required = names.difference(self.file.defaults, _OURS_UNLESS_GIVEN)
        if not self.built_in and self.file.is_app(frozenset()):
            # Which of these need a value depends on which have one: see `check_policy`.
            return Parameters(self._own_parameters, frozenset(), self.file.defaults)
        return Parameters(names, required, self.file.defaults)

    @property
    def _own_parameters(self) -> frozenset[str]:
        assert self.file.query
        return frozenset(each.name for each in walking.find(self.file.query, tree.Parameter))

    def check_policy(self, given: Set[str], needs_scores: str | None) -> None:
        if self.built_in or not self.file.is_app(frozenset()):
            return
        try:
            app = self.file.as_app(given)
        except Unclear as unclear:
            raise self.refusal(str(unclear)) from None
        supplied = {*given, *self.file.defaults, *OUR_PARAMETERS, *_OURS_UNLESS_GIVEN}
        if app and (fixed := sorted(app.key_parameters & given)):
            raise self.refusal(f"gets ${fixed[0]} from each user in turn. Leave out that --param")
        supplied |= {*app.key_parameters, *app.paging} if app else set()
        if missing := sorted(self._own_parameters - supplied):
            raise self.refusal(self.lacking(missing[0]))
        if app and needs_scores and not app.score:
            raise self.refusal(
                f"gives only an order, and {needs_scores} needs a score. Name the column that "
                "holds one in a line `// score: COLUMN`"
            )

    @property
    def named(self) -> Named:
        if self.built_in or self.file.query is None:
            return Named()
        if self.file.is_app(frozenset()):
            return names_in(modernise(self.file.query))
        named = names_in(self.file.query)
        return Named(named.types - {"FOLLOWS"}, named.labels)

    def as_it_runs(self) -> str | None:
        try:
            prepared = prepare(self.file, frozenset(), None)
        except Unclear as unclear:
            raise self.refusal(str(unclear)) from None
        if not prepared.app:
            return None
        opening = f"This {prepared.understood}. On a graph with text for ids, it runs as follows."
        comment = textwrap.fill(opening, 100, initial_indent="// ", subsequent_indent="// ")
        return f"{comment}\n{prepared.body}\n"

    @property
    def summary(self) -> str:
        return self.text.partition("\n")[0].removeprefix("//").strip()

    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        if self.same_as("none"):
            return Idle()
        if by_matrix and self.built_in and self.name in TWINS:
            return PythonScorer.of_ours(self.name, *TWINS[self.name])
        if trusted and not self.is_ours:
            self.accept()
        is_known_to_need_neo4j = self.built_in and self.file.whole_graph
        kind = CompiledScorer if by_matrix and not is_known_to_need_neo4j else CypherScorer
        return kind(self, self.file, trusted, self.is_ours)

    @property
    def is_ours(self) -> bool:
        """Whether it has a built-in one's text. A stored run may give any text that name."""
        return self.built_in and self.text == _built_in_file(self.name).text

    @property
    def was_trusted(self) -> bool:
        return self.is_ours or trust.trusted_at(self.text, self.language) is not None

    def accept(self) -> None:
        trust.remember(self.text, self.name, self.language)

    def lacking(self, parameter: str) -> str:
        if parameter != "now" and self._may_pick_the_user(parameter):
            reason = self.file.why_unreadable
            cure = f"we could not read it: {reason}" if reason else "add the line `// form: app`"
            return (
                f"has no value for ${parameter}. If that picks out the user, as in an app's query, "
                f"{cure}. Only if it is the same for all users, give it a `// param` line"
            )
        return (
            f"needs the parameter ${parameter}. Pass --param {parameter}=VALUE, "
            f"or add the line `// param {parameter} = VALUE`"
        )

    def _may_pick_the_user(self, parameter: str) -> bool:
        """Whether a parameter may be a user's key, whose one value would serve only that user."""
        if self.file.query and self.file.is_app(frozenset()):  # Its user has been found.
            return False
        reads_user = any(token.text == "user" for token in self.file.code)
        return looks_like_a_key(parameter) or not (reads_user or self.file.whole_graph)

    @property
    def reads_time(self) -> bool:
        return (
            "tick" in self.file.parameters or self.mentions("since") or self.mentions("recommended")
        )

    @property
    def sees_audience(self) -> bool:
        return "users" in self.file.parameters

    def mentions(self, column: str) -> bool:
        return self.file.mentions(column)

    def same_as(self, built_in: str) -> bool:
        return self.name == built_in or self.file.same_query_as(_built_in_file(built_in))


@cache
def _built_in_file(name: str) -> CypherFile:
    return CypherFile(query(name, "recommenders"))
