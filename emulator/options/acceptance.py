"""How the probability of accepting a recommendation, the paper's C, moves."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, replace
from typing import Any, ClassVar, NotRequired, Protocol, Self, TypedDict

from emulator import limits
from emulator.errors import SettingError, listing
from emulator.options.declaring import Option, check_fields, declared, given, option, values_of


class Memory(TypedDict):
    """What a rule carries from tick to tick."""

    acceptance: float
    state: NotRequired[int]
    error: NotRequired[float | None]
    earlier_error: NotRequired[float | None]


class Figures(Protocol):
    """A tick's counts and measures, by name."""

    def __getitem__(self, name: str, /) -> float | None: ...


ACCEPTANCE = Option(
    "number", "The chance that an offer is accepted.", "acceptance", span=(0, 1), metavar="C"
)
STEERABLE = {
    "segregation": (0, 1),
    "assortativity": (-1, 1),
    "modularity": (-1, 1),
    "echo_share": (0, 1),
}


class Rule:
    """A way for acceptance to move from tick to tick.

    The defaults here are for one that never does.
    """

    start: float | None
    called: ClassVar[str] = ""
    protocol: ClassVar[int | None] = None
    """The one protocol of the game that it goes with."""
    ticks_reviewed: ClassVar[int] = 0
    """How many of the latest records `remark` looks at. If any, each tick must be measured."""

    def options(self) -> dict[str, Any]:
        """Return its settings, by the names of their options."""
        return {ACCEPTANCE.name: self.start, **values_of(self)}

    @property
    def ticks_to_show(self) -> int | None:
        """How long a game must be for this rule to show, if the usual length will not do."""
        return None

    def tuned(self, gains: Callable[[str], tuple[float, float]]) -> Self:
        """Return it with the defaults that depend on the graph.

        `gains` gives those for a measure.
        """
        return self

    def first_memory(self) -> Memory:
        """Return what it carries into tick 1."""
        assert self.start is not None
        return {"acceptance": self.start}

    def entering(self, memory: Memory, tick: int, streams: Callable[[str], Any]) -> Memory:
        """Set acceptance for the tick that begins."""
        return self.first_memory()

    def having_measured(self, memory: Memory, measures: Figures) -> Memory:
        """Return what it carries to the next tick, given this tick's measures."""
        return memory

    def remark(self, records: Sequence[Figures]) -> str | None:
        """Return a warning, if the latest records show that it is failing at its purpose."""
        return None


@dataclass(frozen=True)
class Fixed(Rule):
    """Acceptance that stays as it is."""

    start: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", ACCEPTANCE.checked(self.start))


@dataclass(frozen=True)
class Markov(Rule):
    """Acceptance that jumps at random among some values, as in the paper's Protocol 3.

    Args:
        states: The values that it takes, each from 0 to 1.
        transitions: `transitions[i][j]` is the probability of going from state i to state j. By
            default it moves to any other state alike.
        hold: The number of ticks between two jumps.
        start: The state in which it begins. By default the first.

    Raises:
        SettingError: A value is out of range, a row does not sum to 1, or `start` is not a state.
    """

    called: ClassVar[str] = "Markov acceptance"
    protocol: ClassVar[int | None] = 3

    states: Sequence[float] = option(
        "numbers", "Markov acceptance: the values that C takes.", (0.6, 0.8, 1.0)
    )
    transitions: Sequence[Sequence[float]] | None = option(
        "matrix", 'Its matrix, as "0,1;1,0" or a file.'
    )
    hold: int = option("whole", "Ticks between its jumps.", 100, span=(1, limits.TICKS))
    start: float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        limits.whole("The number of states", len(self.states), 1, limits.MARKOV_STATES)
        states = tuple(limits.probability("Each state", state) for state in self.states)
        object.__setattr__(self, "states", states)
        object.__setattr__(self, "transitions", _checked_matrix(self.transitions, len(states)))
        start = states[0] if self.start is None else ACCEPTANCE.checked(self.start)
        if start not in states:
            raise SettingError(
                f"acceptance {start:g} names the starting state, so it must be one of "
                f"{', '.join(f'{state:g}' for state in states)}."
            )
        object.__setattr__(self, "start", start)

    @property
    def ticks_to_show(self) -> int:
        return min(limits.TICKS, 3 * self.hold)

    def first_memory(self) -> Memory:
        return super().first_memory() | {"state": self.states.index(self.start)}

    def entering(self, memory: Memory, tick: int, streams: Callable[[str], Any]) -> Memory:
        if tick % self.hold or self.transitions is None:
            return memory
        row = self.transitions[memory["state"]]
        state = int(streams("markov").choice(len(row), p=[p / sum(row) for p in row]))
        return {"acceptance": self.states[state], "state": state}


def _checked_matrix(
    rows: Sequence[Sequence[float]] | None, size: int
) -> tuple[tuple[float, ...], ...]:
    """Return valid transitions among so many states: those given, or uniform ones."""
    if rows is None:
        states = range(size)
        rows = [[(i != j) / (size - 1) for j in states] for i in states] if size > 1 else [[1.0]]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise SettingError(
            f"transitions must have {size} rows of {size} numbers, one for each of the states."
        )
    matrix = tuple(tuple(limits.probability("Each transition", p) for p in row) for row in rows)
    for number, row in enumerate(matrix, 1):
        if abs(sum(row) - 1) > 1e-6:
            raise SettingError(
                f"Row {number} of transitions sums to {sum(row):g}. Each row must sum to 1 "
                "(fractions such as 1/3 are understood)."
            )
    return matrix


@dataclass(frozen=True)
class Feedback(Rule):
    """Acceptance that is steered until a measure has some value: the paper's second extension.

    With e = measure − target, each tick adds gain·e + damping·(the change in e), within [0, 1].

    Args:
        measure: "segregation", "assortativity", "modularity" or "echo_share".
        target: The value that it is to have.
        gain: How hard the error steers. The default suits the model and the measure.
        damping: How hard the error's trend steers. Its default suits them too.
        start: The first acceptance. By default the model's.

    Raises:
        SettingError: That measure cannot be steered, or a value is out of range.
    """

    called: ClassVar[str] = "--target"
    protocol: ClassVar[int | None] = 2
    ticks_reviewed: ClassVar[int] = 20

    measure: str
    target: float = option("target", "Steer C until a measure has this value.", MISSING)
    gain: float | None = option("number", "How hard the error steers C.", span=(0, math.inf))
    damping: float | None = option("number", "How hard its trend does.", span=(0, math.inf))
    start: float | None = None

    def __post_init__(self) -> None:
        if self.measure not in STEERABLE:
            raise SettingError(
                f"Cannot steer {self.measure!r}. The target must be one of {listing(STEERABLE)}."
            )
        target = limits.number(f"The target {self.measure}", self.target, *STEERABLE[self.measure])
        object.__setattr__(self, "target", target)
        check_fields(self)
        if self.start is not None:
            object.__setattr__(self, "start", ACCEPTANCE.checked(self.start))

    def options(self) -> dict[str, Any]:
        return super().options() | {"target": {"measure": self.measure, "value": self.target}}

    def tuned(self, gains: Callable[[str], tuple[float, float]]) -> Self:
        gain, damping = (float(f"{value:.3g}") for value in gains(self.measure))
        return replace(
            self,
            gain=gain if self.gain is None else self.gain,
            damping=damping if self.damping is None else self.damping,
        )

    def entering(self, memory: Memory, tick: int, streams: Callable[[str], Any]) -> Memory:
        error = memory["error"]
        earlier = memory["earlier_error"]
        if error is None:
            return memory
        trend = 0 if earlier is None else error - earlier
        step = (self.gain or 0) * error + (self.damping or 0) * trend
        return memory | {"acceptance": min(1.0, max(0.0, memory["acceptance"] + step))}

    def having_measured(self, memory: Memory, measures: Figures) -> Memory:
        value = measures[self.measure]
        error = None if value is None else value - self.target
        return memory | {"error": error, "earlier_error": memory.get("error")}

    def remark(self, records: Sequence[Figures]) -> str | None:
        recent = [(r, value) for r in records if (value := r[self.measure]) is not None]
        if len(recent) < 5:
            return None
        errors = [value - self.target for _, value in recent]
        for bound, side, still in ((0, -1, "below"), (1, 1, "above")):
            at_bound = [record["acceptance"] == bound for record, _ in recent]
            # In the game noise lifts it off the bound now and then.
            mostly = sum(at_bound) >= 0.7 * len(recent) and side * sum(errors) > 0
            if mostly or (all(at_bound[-5:]) and all(side * error > 0 for error in errors)):
                return (
                    f"Acceptance is stuck at its bound of {bound}, and {self.measure} is still "
                    f"{still} the target of {self.target:g}. That target is out of reach, at least "
                    "within this many ticks."
                )
        return None


Acceptance = float | Markov | Feedback | None
RULE_OPTIONS = (*declared(Markov), *declared(Feedback))


def parse_rule(options: Mapping[str, Any]) -> Rule | None:
    """Return the rule that some options ask for, or None if they say nothing of acceptance."""
    markov = given(Markov, options)
    feedback = given(Feedback, options)
    start = options.get(ACCEPTANCE.name)
    if markov and feedback:
        raise SettingError("--target and --states exclude each other. Give one of them.")
    if markov or (options.get("protocol") == Markov.protocol and not feedback):
        return Markov(**markov, start=start)
    if not feedback:
        return None if start is None else Fixed(start)
    if not isinstance(target := feedback.pop("target", None), Mapping):
        raise SettingError(
            "--gain and --damping steer towards a target. Add --target MEASURE=VALUE."
        )
    return Feedback(target["measure"], target["value"], **feedback, start=start)


def with_usual_start(rule: Rule | None, usual: float) -> Rule:
    """Complete a rule, or the lack of one, with the model's default acceptance."""
    if rule is None:
        return Fixed(usual)
    if isinstance(rule, Feedback) and rule.start is None:
        return replace(rule, start=usual)
    return rule
