"""The paper's experiments, run on Neo4j, and its claims checked against them."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.game import theory
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Network
from emulator.options.acceptance import Acceptance, Markov
from emulator.options.models import Game, Model, Opinion
from emulator.options.policy import Policy
from emulator.progress import task
from emulator.runs.settings import Settings
from emulator.runs.stored.report import Report
from emulator.runs.working_copy import Copy, WorkingCopies
from emulator.store.bolt.connection import Connect
from emulator.store.scratch import uncommitted_copy
from emulator.store.stored_graph import StoredGraph
from emulator.studies.playing.simulation import simulate
from emulator.workers import concurrent_queries

SIZE = 20
"""Users in each group."""
PICTURED = (2 / 3, 0.8, 0.9, 1.0)
"""The acceptances C at which the paper draws the network."""
ACCEPTANCES = (0.4, 0.5, 0.6, *PICTURED)
SETTLING_TICKS = 20
HOLD = 50
"""Ticks between the jumps of C in protocol 3."""
OPINION_ACCEPTANCES = (0.0, 0.9)
OPINION_SEEDS = 40
OPINION_TICKS = (10, 20, 40, 60, 80, 100, 150, 200, 250, 300, 400, 500)
SNAPSHOT_TICKS = (0, 20, 100, 500)
_START = (0.4, 0.3)
"""Far from either equilibrium, so that the way there can be seen."""
_STEADY_TICKS = 400
# One tick's segregation has a deviation of up to 0.012, so this is four standard errors.
_SEGREGATION_TOLERANCE = 0.0035


@dataclass(frozen=True)
class Experiment:
    """One run, with its graphs at the ticks that are to be drawn."""

    report: Report
    networks: dict[int, Network] = field(default_factory=dict)

    def steady(self, measure: str) -> list[float]:
        """Return a measure at each tick after play has settled."""
        return _defined(self.report.ticks[SETTLING_TICKS + 1 :], measure)

    def typical(self) -> Network:
        """Return the settled graph whose cross follows are nearest their mean."""
        cross = self.steady("cross_follows")
        nearest = int(np.argmin(np.abs(np.subtract(cross, fmean(cross)))))
        return self.networks[SETTLING_TICKS + 1 + nearest]


@dataclass(frozen=True)
class Experiments:
    """All the runs that the paper's figures need."""

    collapse: Experiment
    convergence: Experiment
    tracking: Experiment
    by_acceptance: dict[float, Experiment]
    opinions: dict[float, list[Experiment]]

    def opinion_segregation(self, acceptance: float, tick: int) -> list[float]:
        """Return each opinion run's segregation at a tick, unless one opinion has won."""
        records = (r for run in self.opinions[acceptance] for r in run.report.ticks)
        return _defined((record for record in records if record.tick == tick), "segregation")


def _defined(records: Iterable[TickRecord], measure: str) -> list[float]:
    return [value for record in records if (value := record[measure]) is not None]


@dataclass(frozen=True)
class Claim:
    """One of the paper's claims, checked against our runs."""

    claim: str
    expected: str
    measured: str
    holds: bool


class _InNeo4j(WorkingCopies):
    """Lends only stored copies, which are measured in Neo4j too. All these graphs are small."""

    def of(self, graph: LabelledGraph, stored: bool, rounds: int = 1, growth: int = 0) -> Copy:
        return uncommitted_copy(self.connect(), graph, StoredGraph)


def run_experiments(connect: Connect, seed: int, engine: str) -> Experiments:
    """Play all the experiments, several at a time."""
    stored = engine != "matrix"
    copies = _InNeo4j(connect) if stored else WorkingCopies(connect)

    def experiment(
        model: Model,
        acceptance: Acceptance,
        ticks: Sequence[int],
        kept: Iterable[int] = (),
        offset: int = 0,
    ) -> Callable[[], Experiment]:
        """Prepare a run that measures those `ticks`, and keeps its graph at those `kept`."""
        policy = (
            Policy(engine="cypher" if stored else "matrix") if model.takes_recommender else None
        )
        settings = Settings.of(model, acceptance, policy, seed + offset)
        networks = {}

        def watch(tick: int, graph: WorkingGraph, _: object) -> None:
            if tick in kept:
                networks[tick] = graph.network

        def run() -> Experiment:
            records = simulate(copies, settings, None, ticks[-1], ticks, watch=watch)
            report = Report(
                name=model.name,
                model=model.name,
                settings=settings.options(),
                source={},
                changes=[],
                tick=ticks[-1],
                ticks=records,
            )
            return Experiment(report, networks)

        return run

    steady = range(SETTLING_TICKS + _STEADY_TICKS + 1)
    jobs = [
        experiment(Game(SIZE, protocol=1, start=_START), None, range(9)),
        experiment(Game(SIZE, start=_START), 0.8, range(21)),
        experiment(Game(SIZE), Markov(hold=HOLD), range(6 * HOLD)),
        *(experiment(Game(SIZE), c, steady, steady, n) for n, c in enumerate(ACCEPTANCES)),
        *(
            experiment(Opinion(), c, OPINION_TICKS, SNAPSHOT_TICKS, offset)
            for c in OPINION_ACCEPTANCES
            for offset in range(OPINION_SEEDS)
        ),
    ]
    done = []
    pool = ThreadPoolExecutor(concurrent_queries())
    try:
        with task("Running the experiments", len(jobs)) as advance:
            for result in pool.map(lambda job: job(), jobs):
                done.append(result)
                advance(1)
    finally:
        pool.shutdown(cancel_futures=True)
    results = iter(done)
    return Experiments(
        collapse=next(results),
        convergence=next(results),
        tracking=next(results),
        by_acceptance={c: next(results) for c in ACCEPTANCES},
        opinions={c: [next(results) for _ in range(OPINION_SEEDS)] for c in OPINION_ACCEPTANCES},
    )


def _near(claim: str, expected: float, tolerance: float, measured: float) -> Claim:
    """Check that a measured figure is within a tolerance of the expected one."""
    wanted = f"{expected:.4f}" + (f" ± {tolerance:g}" if tolerance else "")
    return Claim(claim, wanted, f"{measured:.4f}", abs(measured - expected) <= tolerance)


def _farthest(record: TickRecord, centre: float) -> float:
    """Return whichever group's strategy is further from a value."""
    return float(max((record.strategy or {}).values(), key=lambda strategy: abs(strategy - centre)))


def claims(found: Experiments) -> list[Claim]:
    """Check each of the paper's claims against these runs."""
    return [*_protocol_claims(found), *_acceptance_claims(found), *_opinion_claims(found)]


def _protocol_claims(found: Experiments) -> list[Claim]:
    collapsed = found.collapse.report.ticks[2]
    converging = found.convergence.report.ticks
    tracked = found.tracking.report.ticks
    jumps = [b.tick for a, b in pairwise(tracked) if a.acceptance != b.acceptance]
    due = list(range(HOLD, len(tracked), HOLD))
    goals = [
        (record, theory.equilibrium(record.acceptance)) for record in tracked[HOLD - 1 :: HOLD]
    ]
    lag = max(abs(_farthest(record, goal) - goal) for record, goal in goals)
    return [
        _near("Protocol 1: both strategies at tick 2", 1, 0, _farthest(collapsed, 1)),
        _near("Protocol 1: segregation at tick 2", 1, 0, collapsed["segregation"] or 0),
        _near(
            "Protocol 2, C = 0.8: strategies at tick 9", 0.75, 0.005, _farthest(converging[9], 0.75)
        ),
        Claim("Protocol 3: C jumps at ticks", str(due)[1:-1], str(jumps)[1:-1], jumps == due),
        _near("Protocol 3: gap to (1/C + 1)/3 before each jump", 0, 0.001, lag),
    ]


def _acceptance_claims(found: Experiments) -> list[Claim]:
    means = {c: fmean(run.steady("segregation")) for c, run in found.by_acceptance.items()}
    cross = [fmean(found.by_acceptance[c].steady("cross_follows")) for c in PICTURED]
    rising = all(low < high for low, high in pairwise(cross))
    return [
        Claim(
            "Cross follows at C = 2/3, 0.8, 0.9, 1",
            "rising",
            ", ".join(f"{n:.1f}" for n in cross),
            rising,
        ),
        *(
            _near(
                f"Mean segregation at C = {c:.3g}",
                theory.segregation(c, SIZE, SIZE),
                _SEGREGATION_TOLERANCE if c > 0.5 else 0,
                mean,
            )
            for c, mean in means.items()
        ),
    ]


def _opinion_claims(found: Experiments) -> list[Claim]:
    """Check that opinions segregate, and that ARM delays that and does not prevent it."""
    without_arm, with_arm = (
        {tick: fmean(found.opinion_segregation(acceptance, tick)) for tick in (0, 100, 500)}
        for acceptance in OPINION_ACCEPTANCES
    )

    def pair(first: float, second: float) -> str:
        return f"{first:.4f} against {second:.4f}"

    return [
        Claim(
            "Opinions, no ARM: segregation at tick 100 against 0",
            "0.04 or more above",
            pair(without_arm[100], without_arm[0]),
            without_arm[100] - without_arm[0] >= 0.04,
        ),
        Claim(
            "Opinions, tick 100: with ARM against without",
            "0.03 or more below",
            pair(with_arm[100], without_arm[100]),
            without_arm[100] - with_arm[100] >= 0.03,
        ),
        Claim(
            "Opinions, tick 500: the same (ARM only delays)",
            "within 0.015",
            pair(with_arm[500], without_arm[500]),
            abs(without_arm[500] - with_arm[500]) <= 0.015,
        ),
    ]
