"""The game's utility under any recommender, measured on drawn graphs."""

import json
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Floats, unpack
from emulator.models.base import State
from emulator.models.game import utility
from emulator.models.game.expectations import GROUPS
from emulator.models.game.game_dynamics import block_model, redrawn
from emulator.models.game.surfaces import Fit, Samples, fit, spread_strategies
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.options.models import Game
from emulator.options.run_options import bearing_on_results
from emulator.progress import log, task, warn
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.runs.settings import Settings
from emulator.runs.working_copy import WorkingCopies, again_in_neo4j_if_needed
from emulator.store.bolt.connection import Connect

_LARGEST_MEASURED = 100
_MOST_GRAPHS = 600
_FEWEST_GRAPHS = 100

_fits: dict[str, Fit] = {}
"""The utilities that this process has measured, by the game and the policy."""
_measuring = threading.Lock()


def as_measured(game: Game) -> Game:
    """Return the game at the size that is measured: its own, or scaled down with a warning."""
    shrink = min(1.0, _LARGEST_MEASURED / max(game.sizes))
    red, blue = (max(2, round(size * shrink)) for size in game.sizes)
    if shrink < 1:
        warn("The utility is measured at sizes %d, %d, and taken to hold for yours.", red, blue)
    return replace(game, size=(red, blue))


def draw_terms(
    connect: Connect,
    policy: ResolvedPolicy,
    game: Game,
    strategies: Floats,
    seed: int,
    first: int = 1,
) -> list[Floats]:
    """Draw a graph for each pair of strategies, and measure the terms of a member's utility on it.

    Returns exposure, brokerage and the two residuals, each with a row for each pair and a column
    for each group. `first` numbers the first graph, so that a later call draws others.
    """
    with WorkingCopies(connect) as copies:
        return _draw_terms(copies, policy, game, strategies, seed, first)


@again_in_neo4j_if_needed
def _draw_terms(
    copies: WorkingCopies,
    policy: ResolvedPolicy,
    game: Game,
    strategies: Floats,
    seed: int,
    first: int,
) -> list[Floats]:
    sizes = game.sizes
    alone = dict.fromkeys(GROUPS, 1.0)
    blank = block_model(sizes, alone, RandomStreams(seed, 0), game.fitness)
    maker = OfferMaker(policy, quiet=first > 1, in_study=True)
    rows = []
    with (
        copies.of(LabelledGraph.drawn(blank), maker.reads_store, len(strategies)) as (graph, done),
        task("Measuring the utility", len(strategies)) as advance,
    ):
        for number, pair in enumerate(strategies, first):
            streams = RandomStreams(
                RandomStreams(seed, number).integer("graph"), 1
            )  # $tick is 1 on every graph.
            drawn = block_model(sizes, dict(zip(GROUPS, pair, strict=True)), streams, game.fitness)
            graph.apply(redrawn(graph.network, drawn))
            if number == 1:
                maker.check_on(graph)
            rows.append([*_rewards(maker, graph, streams), *_residuals(drawn, pair)])
            done()
            advance(1)
    return list(np.array(rows).transpose(1, 0, 2))


def _rewards(
    maker: OfferMaker, graph: WorkingGraph, streams: RandomStreams
) -> tuple[Floats, Floats]:
    """Return each group's exposure to the other group, and its brokerage, for one member."""
    network = graph.network
    sizes = np.bincount(network.membership)
    found = maker.candidates(graph, np.arange(network.size), streams)
    cross = found[network.crosses(found.pairs)]
    chances = np.minimum(cross.scores, 1) if maker.policy.top is None else np.ones(len(cross))
    exposure = np.bincount(network.membership[unpack(cross.pairs)[1]], chances, 2)
    pairs = graph.brokerage()
    return exposure / sizes, np.array([pairs.get(group, 0) for group in GROUPS]) / (
        sizes - 1
    ) / sizes


def _residuals(network: Network, strategies: Floats) -> tuple[Floats, Floats]:
    """Return how far each group's drawn cross and inside follows are from their expectations."""
    sizes = np.bincount(network.membership)
    crosses = network.crosses(network.follows)
    groups = network.membership[unpack(network.follows)[0]]
    cross, inside = (np.bincount(groups[which], minlength=2) for which in (crosses, ~crosses))
    return cross / sizes - (1 - strategies), inside / sizes / (sizes - 1) - strategies


def fit_utility(connect: Connect, policy: ResolvedPolicy, game: Game, seed: int) -> tuple[Fit, int]:
    """Fit each group's utility over both strategies. Also return how many graphs were drawn."""
    # A larger graph averages over more users, so fewer are needed.
    count = int(np.clip(_MOST_GRAPHS * (20 / max(game.sizes)) ** 1.5, _FEWEST_GRAPHS, _MOST_GRAPHS))
    strategies = spread_strategies(count, RandomStreams(seed, 0)("strategies"))
    exposure, brokerage, *residuals = draw_terms(connect, policy, game, strategies, seed)
    return fit(Samples(strategies, exposure + brokerage, *residuals)), len(strategies)


def equilibrium_warnings(fitted: Fit, found: utility.Equilibria) -> list[str]:
    """List the reasons to doubt an equilibrium that was found on a fitted utility."""
    warnings = []
    if fitted.poor:
        warnings.append(
            f"The fit is poor: a smooth surface misses the measured utility by {fitted.misfit:.2g} "
            "or more, so the equilibrium may be further off than its interval says."
        )
    if not found.spans:
        warnings.append(
            "The best-response curves never meet, so no pure equilibrium was found and play may "
            "cycle. The strategies given are where the curves come closest."
        )
    elif not found.unique:
        places = (
            _place(first)
            if abs(first[0] - last[0]) < 0.03
            else f"{_place(first)} to {_place(last)}"
            for first, last in found.spans[:4]
        )
        warnings.append(
            f"The equilibrium is not unique: the best-response curves meet at {'; '.join(places)}. "
            "The most even one is given, and where play ends depends on where it starts."
        )
    return warnings


def _place(strategies: Sequence[float]) -> str:
    return f"({strategies[0]:.2f}, {strategies[1]:.2f})"


def utility_for(connect: Connect, settings: Settings) -> State:
    """Return what a game's state needs in order to play measured best responses, if it does.

    It is measured with a seed of its own, so that runs differ in their luck and not in their rules.
    """
    if settings.dynamics.best_response != "measured":
        return {}
    assert isinstance(settings.model, Game)
    assert settings.policy
    policy = settings.policy
    key = json.dumps(
        [settings.model.sizes, settings.model.fitness, bearing_on_results(policy.options())]
    )
    with _measuring:
        game = as_measured(settings.model)
        if key not in _fits or not policy.recommender.is_all_in_text:
            log.info("Measuring the best responses to %s.", policy.recommender.name)
            _fits[key], _ = fit_utility(connect, policy, game, 0)
        fitted = _fits[key]
    acceptance = settings.acceptance.first_memory()["acceptance"]
    found = utility.equilibria(fitted.red.matrix(), fitted.blue.matrix(), acceptance)
    for warning in equilibrium_warnings(fitted, found):
        warn(warning)
    warn_of_fatigue(policy)
    return {
        "utility": {group: getattr(fitted, group).matrix().round(9).tolist() for group in GROUPS}
    }


def warn_of_fatigue(policy: ResolvedPolicy) -> None:
    if policy.fatigue:
        warn("The utility is that of one tick, so it takes no account of fatigue.")
