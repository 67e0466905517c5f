"""The measures that --measure adds: the user's own Python, called as a run starts and ends."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from emulator.errors import listing
from emulator.graphs.working import WorkingGraph
from emulator.models.measures.catalogue import MEASURES
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.calendar import Moment
from emulator.options.policy import USUAL_TIME_LIMIT
from emulator.runs.settings import Settings
from emulator.studies.results import SUMMED_UP
from emulator.user_code.code import UserCode, given_code
from emulator.user_code.graph import Fetch, Graph
from emulator.user_code.program import CodeRole, Program

Figures = dict[str, float | None]

MEASURE = CodeRole(
    "Measure",
    "measure",
    "graph",
    "--measure takes a .py file or a function measure(graph)",
    "It is called as measure(graph)",
    'It returns such as {"loners": 0.2}, with a number for each name',
    "Give it again",
)
_MOST_NAMES = 50
_LONGEST_NAME = 60
_LARGEST = 1e100
_TAKEN = {*MEASURES, *SUMMED_UP, "assortativity_change", "hidden_precision"}
_TAKEN |= {"recommender", "run", "seed", "tick", "date", "strategy.red", "strategy.blue"}
# Users' files had these names before we did, so there they take the place of ours.
_TAKEN -= {"taken_cross_share", "offer_share", "newcomer_accepted_share"}


def _figure(program: Program, name: Any, value: Any) -> float | None:
    """Check one name and value that a user's measure returned, and return the value as a float."""
    is_text = isinstance(name, str) and name.isprintable() and name == name.strip()
    if not is_text or not 0 < len(name) <= _LONGEST_NAME or {"<", ">"} & set(name):
        raise program.refusal(
            f"returned the name {listing([name])}. A name is text of up to {_LONGEST_NAME} "
            "characters, with no < or >"
        )
    if isinstance(value, np.ndarray | np.generic) and not value.ndim:
        value = value.item()
    if value is None:
        return None
    if not isinstance(value, int | float):
        raise program.refusal(
            f"gave {name!r} a {type(value).__name__}. Give one number, such as a mean, or None"
        )
    if abs(value) > _LARGEST:
        raise program.refusal(f"gave {name!r} a value that is too large. If it has none, give None")
    return None if math.isnan(value) else float(value)


def _call_measure(
    program: Program, network: Network, fetch: Fetch, streams: RandomStreams, moment: Moment | None
) -> tuple[Figures, float]:
    """Call the user's `measure`. Also return its seconds, since a function cannot be stopped."""
    graph = Graph(network, fetch, streams.tick, streams.integer("measures"), None, moment)
    began = time.monotonic()
    result = program.bound(program.main, {})(graph)
    if not hasattr(result, "items") or not 0 < len(result) <= _MOST_NAMES:
        raise program.refusal(f"must return 1 to {_MOST_NAMES} named figures. {MEASURE.example}")
    figures = {name: _figure(program, name, value) for name, value in result.items()}
    return {str(name): value for name, value in figures.items()}, time.monotonic() - began


@dataclass(frozen=True)
class OwnMeasures:
    """The code that --measure named."""

    code: tuple[UserCode, ...] = ()
    names: tuple[str, ...] = ()
    """Once they have been tried."""

    @classmethod
    def of(cls, given: Sequence[Any] | None) -> Self:
        return cls(tuple(dict.fromkeys(given_code(MEASURE, each) for each in given or ())))

    def texts(self) -> list[dict[str, str]]:
        return [{"name": each.name, **each.texts()} for each in self.code]

    def tried_on(self, graph: WorkingGraph, settings: Settings, varied: Sequence[str]) -> Self:
        """Call them once on a graph, and return them with the names of their figures."""
        return replace(self, names=tuple(Measuring(self, settings, varied).at(0, graph)))


class Measuring:
    """Takes the user's measures of one run. Each file starts afresh, so that runs stay apart."""

    def __init__(self, own: OwnMeasures, settings: Settings, varied: Sequence[str] = ()) -> None:
        self._own = own
        self._settings = settings
        self._taken = {*_TAKEN, *varied}
        self._runners = [(each.name, each.runner()) for each in own.code]

    def at(self, tick: int, graph: WorkingGraph) -> Figures:
        """Return the figures of the graph after a tick, or refuse names that clash or change."""
        policy = self._settings.policy
        limit = policy.time_limit if policy else USUAL_TIME_LIMIT
        found = Figures()
        task = partial(
            _call_measure,
            streams=RandomStreams(self._settings.seed, tick),
            moment=self._settings.dynamics.moment(tick + 1),
        )
        for name, run in self._runners:
            figures, seconds = run(task, graph, limit)
            if seconds > limit:
                raise MEASURE.too_slow(name, limit)
            if clashes := sorted(figures.keys() & {*self._taken, *found}):
                raise MEASURE.refusal(name, f"returned {clashes[0]!r}, which is in use. Rename it")
            found |= figures
        if self._own.names and (odd := found.keys() ^ set(self._own.names)):
            raise MEASURE.refusal(
                " or ".join(name for name, _ in self._runners),
                f"returns {listing(sorted(odd))} only at times. Always return the same names, "
                "with None for a figure that is undefined",
            )
        return found
