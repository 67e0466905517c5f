"""The options of the three models. What each does in a tick is in emulator/models."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

from emulator import limits
from emulator.errors import SettingError
from emulator.options.argument_types import Codes, Duration, FilePath, When
from emulator.options.declaring import as_list, check_fields, declared, option, option_named
from emulator.options.replay_span import as_written, replayed_share, tick_length
from emulator.options.taste import LARGEST_SELECTIVITY, checked_taste

_PROBABILITY = (0, 1)
TUNING = {"anchored": "stubbornness", "bounded": "confidence"}
"""The option of each rule of influence."""


@dataclass(frozen=True)
class Model:
    """The options of one kind of run. Its class says what such a run takes."""

    name: ClassVar[str]
    default_acceptance: ClassVar[float]
    takes_graph: ClassVar[bool] = False
    takes_recommender: ClassVar[bool] = True
    default_top: ClassVar[int | None] = None
    """None samples."""

    def __post_init__(self) -> None:
        check_fields(self)


@dataclass(frozen=True)
class Game(Model):
    """The paper's game: two groups take turns to choose how much to follow their own.

    Args:
        size: Users in each group, or (red, blue). 2 to 1,000.
        protocol: 1 has no recommender, 2 has one, 3 has Markov acceptance too. By default it
            follows from the other settings.
        start: The first strategies (red, blue), each in (0, 1]. Drawn by default.
        churn: The share of pairs that the acting group draws afresh, 0 to 1.
        best_response: "formula" or "measured". By default the formula for ARM as the paper has
            it, and measured for anything else.
        discount: What the next tick's utility is worth to a group, against this one's. With 0 it
            is myopic, as in the paper. Only for ARM.
        fitness: How much users differ in attractiveness: the standard deviation of its logarithm.

    Raises:
        SettingError: A value is out of range, or contradicts another.
    """

    name: ClassVar[str] = "game"
    default_acceptance: ClassVar[float] = 0.8

    size: int | Sequence[int] = option("sizes", "Users in each group, or red,blue.", 20)
    protocol: int | None = option(
        "whole",
        "1: no recommender. 2: ARM. 3: Markov C.",
        span=(1, 3),
        metavar="1|2|3",
        usual_in_words="2",
    )
    start: Sequence[float] | None = option(
        "numbers", "The first strategies.", metavar="RED,BLUE", usual_in_words="drawn"
    )
    churn: float = option("number", "The share of pairs drawn afresh.", 1.0, span=_PROBABILITY)
    best_response: str | None = option(
        "text",
        "How a group finds its strategy.",
        choices=("formula", "measured"),
        usual_in_words="formula for ARM, else measured",
    )
    discount: float = option(
        "number", "How far-sighted groups are. For ARM.", 0.0, span=(0, 0.999), metavar="G"
    )
    fitness: float = option(
        "number", "How much users differ in attractiveness.", 0.0, span=(0, 3), metavar="S"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        sizes = (
            limits.whole("The size of each group", size, 2, limits.GROUP_SIZE)
            for size in _pair("size", self.size)
        )
        object.__setattr__(self, "size", tuple(sizes))
        if self.start is not None:
            start = tuple(limits.probability("start", p) for p in _pair("start", self.start))
            if 0 in start:
                raise SettingError("start must be above 0 and at most 1, for each group.")
            object.__setattr__(self, "start", start)

    @property
    def sizes(self) -> tuple[int, int]:
        """Red's number of users, and blue's."""
        return _pair("size", self.size)


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    """Return red's value and blue's, from one number for both or from two."""
    values = list(value) if isinstance(value, Iterable) else [value]
    if len(values) not in (1, 2):
        raise SettingError(f"{name} takes one number, or two: red's and blue's.")
    return values[0], values[-1]


@dataclass(frozen=True)
class Platform(Model):
    """A real graph, whose active users answer offers and sometimes find someone unaided.

    Args:
        activity: The probability that a user is active in a tick.
        rewire: The probability that an active user also finds someone unaided.
        cross_acceptance: What acceptance is multiplied by for another group's candidate.
        grow: Whether new follows add to the old ones. By default each displaces one.
        behaviour: "observed" keeps each group's first share of inside follows for unaided finds.
            "strategic" moves it by the game's best responses, and needs two groups. "fitted" gives
            users a taste, by which they answer offers, find people and drop follows.
        taste: For fitted users: what `fit` returned, or its file. By default it is learnt from
            the graph.
        selectivity: How much a candidate's appeal changes the odds that an offer is accepted.
            By default the taste's own, or else 1.
        taste_by: Further terms of the taste: columns of the users, Python files, or functions
            `terms(graph, users, candidates)`.
        mutual: Make and drop every follow in both directions at once, as friendships are.
        replay: Replay the graph's real history from this date; or from where the newest share of
            its follows begins, such as "20%". It implies fitted users and `grow`.
        tick_length: The real time in a tick of a replay, such as "7d". By default a twentieth.
        unaided: In a replay, "real" makes the real follows, and "fitted" as many by the taste.
        follow_back: In a replay, the probability that a simulated follow is returned at once. By
            default the share that really was, before the start.
        opinion: A column of numbers from which users' opinions start, or "group".
        influence: "anchored" weighs an inner view against the followees' opinions. "bounded" moves
            an active user towards followees who are near enough.
        stubbornness: For anchored opinions, the weight of the inner view.
        confidence: For bounded opinions, how near is near enough, as a share of the column's range.
        attention: The probability that an offer is noticed at all. By default the taste's own, or
            else 1. With "auto", the `taken` of `compare` sets it.

    Raises:
        SettingError: A value is out of range, or contradicts another.
    """

    name: ClassVar[str] = "platform"
    default_acceptance: ClassVar[float] = 0.3
    takes_graph: ClassVar[bool] = True
    default_top: ClassVar[int | None] = 3

    activity: float = option("number", "A user's chance of being active.", 0.2, span=_PROBABILITY)
    rewire: float = option(
        "number", "Its chance of then finding someone unaided.", 0.1, span=_PROBABILITY
    )
    cross_acceptance: float = option(
        "number", "Multiplies C for other groups.", 1.0, span=(0, math.inf)
    )
    grow: bool = option("flag", "New follows displace no old ones.", False)
    behaviour: str = option(
        "text",
        "How users answer offers, find people and drop follows.",
        "observed",
        choices=("observed", "strategic", "fitted"),
    )
    taste: Mapping[str, object] | FilePath | None = option(
        "taste",
        "For fitted users: a file that `fit` wrote.",
        metavar="FILE",
        usual_in_words="learnt from the graph",
    )
    selectivity: float | None = option(
        "number",
        "For fitted users: 0 accepts every offer alike.",
        span=(0, LARGEST_SELECTIVITY),
        usual_in_words="1",
    )
    taste_by: Codes | None = option(
        "texts",
        "For fitted users: a further term of their taste. May repeat.",
        metavar="COLUMN|FILE.py",
    )
    mutual: bool = option("flag", "Make and drop follows both ways, as friendships.", False)
    replay: When | None = option(
        "text", "Replay real history from here on. Needs --date.", metavar="DATE|SHARE%"
    )
    tick_length: Duration | None = option(
        "text", "For a replay: such as 7d.", metavar="TIME", usual_in_words="a twentieth of it"
    )
    unaided: str | None = option(
        "text",
        "For a replay: where users' own follows come from.",
        choices=("real", "fitted"),
        usual_in_words="real",
    )
    follow_back: float | None = option(
        "number",
        "For a replay: the chance that a simulated follow is returned.",
        span=_PROBABILITY,
        metavar="Q",
        usual_in_words="as it was",
    )
    opinion: str | None = option(
        "text", "Let opinions move, starting from this column or `group`.", metavar="COLUMN"
    )
    influence: str | None = option(
        "text", "How opinions move.", choices=("anchored", "bounded"), usual="anchored"
    )
    stubbornness: float | None = option(
        "number", "For anchored opinions: the weight of one's own.", span=(0.01, 1), usual=0.5
    )
    confidence: float | None = option(
        "number", "For bounded ones: the widest gap that moves a user.", span=(0, 1), usual=0.2
    )
    attention: float | Literal["auto"] | None = option(
        "number or auto",
        "The chance that an offer is noticed. auto: as --taken needs.",
        span=_PROBABILITY,
        usual_in_words="1",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, value in self._in_a_replay().items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "taste_by", tuple(as_list(self.taste_by)) or None)
        chosen = self.taste, self.selectivity, self.taste_by
        if self.behaviour != "fitted" and chosen != (None, None, None):
            raise SettingError(
                f"A taste and a selectivity are for fitted users, not {self.behaviour} ones. "
                "Use --behaviour fitted."
            )
        if not isinstance(self.taste, str | os.PathLike | None):
            object.__setattr__(self, "taste", checked_taste(self.taste))

    def with_usual_influence(self) -> "Platform":
        """Return it with the defaults for opinions filled in, and refuse any that do not apply.

        This must wait until all its options are known, since each rule takes its own.
        """
        rule = self.influence or "anchored"
        for each in (o for o in declared(Platform) if o.name in ("influence", *TUNING.values())):
            is_given = getattr(self, each.name) is not None
            if is_given and self.opinion is None:
                raise SettingError(f"{each.flag} is for opinions. Add --opinion, or leave it out.")
            if is_given and each.name not in ("influence", TUNING[rule]):
                raise SettingError(
                    f"{each.flag} does not apply to {rule} opinions. Check --influence."
                )
        if self.opinion is None:
            return self
        name = TUNING[rule]
        given = getattr(self, name)
        tuning: dict[str, Any] = {
            name: option_named(Platform, name).usual if given is None else given
        }
        return replace(self, influence=rule, **tuning)

    def _in_a_replay(self) -> dict[str, Any]:
        """Return the settings that --replay implies, and refuse those that are out of place."""
        given = [each for each in declared(Platform) if getattr(self, each.name) != each.usual]
        for each in given:
            if self.replay is None and each.name in ("tick_length", "unaided", "follow_back"):
                raise SettingError(f"{each.flag} is for a replay. Add --replay, or leave it out.")
            if self.replay is not None and each.name in ("activity", "rewire"):
                raise SettingError(
                    "In a replay the dates say who is active and who follows. "
                    f"Leave out {each.flag}."
                )
        if self.replay is None:
            return {}
        if self.mutual and self.follow_back not in (None, 1):
            raise SettingError("With --mutual every follow is returned. Leave out --follow-back.")
        implied = {
            "replay": as_written(self.replay),
            "grow": True,
            "unaided": self.unaided or "real",
        }
        replayed_share(as_written(self.replay))
        if self.tick_length is not None:
            tick_length(as_written(self.tick_length))
            implied["tick_length"] = as_written(self.tick_length)
        return implied | {
            "behaviour": "fitted",
            "follow_back": 1.0 if self.mutual else self.follow_back,
        }


@dataclass(frozen=True)
class Opinion(Model):
    """Agents on fixed ties learn which of two opinions their neighbours reward.

    An acceptance of 0 is the model without ARM.

    Args:
        size: The number of agents, 2 to 20,000.
        radius: Agents this close in the unit square are tied.
        learning_rate: How far a Q value moves towards each reward, 0 to 1.
        exploration: The probability of voicing the opinion that one does not hold.

    Raises:
        SettingError: A value is out of range, or contradicts another.
    """

    name: ClassVar[str] = "opinion"
    default_acceptance: ClassVar[float] = 0.9
    takes_recommender: ClassVar[bool] = False

    size: int = option("whole", "The number of agents.", 100, span=(2, limits.AGENTS))
    radius: float = option("number", "Agents this close are tied.", 0.175, span=(0, 2))
    learning_rate: float = option(
        "number", "How far a Q value moves towards each reward.", 0.05, span=_PROBABILITY
    )
    exploration: float = option(
        "number", "The chance of voicing the other opinion.", 0.1, span=_PROBABILITY
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        follows = self.size**2 * min(1, math.pi * self.radius**2)
        if follows > limits.FOLLOWS:
            raise SettingError(
                f"That size and radius give up to {follows:,.0f} follows, and the limit is "
                f"{limits.FOLLOWS:,}. Lower one of them."
            )


MODELS: dict[str, type[Model]] = {model.name: model for model in (Game, Platform, Opinion)}
