"""The game's equilibrium for any recommender, from its utility measured on drawn graphs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emulator.models.game import utility
from emulator.models.game.expectations import GROUPS, Setting
from emulator.models.game.foresight import Foresight
from emulator.models.randomness import RandomStreams
from emulator.options.acceptance import Fixed
from emulator.options.models import Game
from emulator.progress import warn
from emulator.recommenders.offers import OfferMaker
from emulator.runs.settings import Settings
from emulator.runs.setup import foresight_rules, measured_utility
from emulator.runs.setup.measured_utility import draw_terms, fit_utility
from emulator.store.bolt.connection import Connect

_GRAPHS_AT_EQUILIBRIUM = 40
_WIDE_INTERVAL = 0.1
_OTHERS = np.linspace(0.01, 1, 100).round(2)


@dataclass(frozen=True)
class SurfaceFit:
    """How well a smooth surface fits the measured utility."""

    poor: bool
    misfit: float
    graphs: int
    size: Sequence[int]


@dataclass(frozen=True)
class Equilibrium:
    """Where the game rests under a recommender. docs/json.md describes it."""

    strategy: dict[str, float]
    interval: dict[str, list[float]]
    segregation: float
    unique: bool
    equilibria: Sequence[Sequence[Sequence[float]]]
    fit: SurfaceFit
    warnings: list[str]
    best_responses: dict[str, list[float]]
    settings: dict[str, Any]
    foresight: Foresight | None = None
    """If it was solved by ARM's formulas, and not measured."""


def find_equilibrium(connect: Connect, settings: Settings) -> Equilibrium:
    """Measure the equilibrium; or solve for it, if groups look ahead or acceptance moves."""
    assert isinstance(settings.model, Game)
    if settings.model.discount or not isinstance(settings.acceptance, Fixed):
        return _by_formula(settings)
    return _by_measuring(
        connect, replace(settings, model=replace(settings.model, best_response="measured"))
    )


def _by_formula(settings: Settings) -> Equilibrium:
    """Solve for the equilibrium by ARM's formulas."""
    game = settings.model
    rule = settings.acceptance
    assert isinstance(game, Game)
    assert settings.policy
    found = foresight_rules.solve_rules(game, rule, settings.policy)
    rest = found.rests[0]
    warnings = foresight_rules.warnings(found, game, rule)
    for warning in warnings:
        warn(warning)
    point = list(rest.strategy.values())
    others = _OTHERS.tolist()
    curves = {
        group: [round(respond(other, rest.acceptance), 3) for other in others]
        for group, respond in found.responses.items()
    }
    return Equilibrium(
        strategy=rest.strategy,
        interval={group: [strategy] * 2 for group, strategy in rest.strategy.items()},
        segregation=Setting(game.sizes, 0).measured(
            "segregation", point[0], point[1], rest.acceptance
        ),
        unique=True,
        equilibria=[[point, point]] if rest.is_equilibrium else [],
        fit=SurfaceFit(False, 0.0, 0, game.sizes),
        warnings=warnings,
        best_responses={"other": others, **curves},
        settings=settings.options(),
        foresight=found,
    )


def _by_measuring(connect: Connect, settings: Settings) -> Equilibrium:
    """Fit the utility to drawn graphs, and find where the two best responses meet."""
    assert isinstance(settings.model, Game)
    assert settings.policy
    policy = settings.policy
    seed = settings.seed
    acceptance: float = settings.acceptance.first_memory()["acceptance"]
    OfferMaker(policy, in_study=True).check_alone(connect)
    measured_utility.warn_of_fatigue(policy)
    game = measured_utility.as_measured(settings.model)
    fitted, graphs = fit_utility(connect, policy, game, seed)
    red = fitted.red.matrix()
    blue = fitted.blue.matrix()
    strategy = fitted.solve(acceptance)
    interval = fitted.interval(acceptance, RandomStreams(seed, 0)("interval")).round(3)
    found = utility.equilibria(red, blue, acceptance)
    warnings = measured_utility.equilibrium_warnings(fitted, found)
    if np.ptp(interval, axis=1).max() > _WIDE_INTERVAL:
        warnings.append("The interval is wide: the measurements fix the equilibrium only loosely.")
    for warning in warnings:
        warn(warning)

    repeated = np.tile(strategy, (_GRAPHS_AT_EQUILIBRIUM, 1))
    exposure = draw_terms(connect, policy, game, repeated, seed, graphs + 1)[0].mean(axis=0)
    full = np.array(settings.model.sizes)
    cross = full @ (1 - np.array(strategy) + acceptance * exposure)
    others = _OTHERS
    return Equilibrium(
        strategy=dict(zip(GROUPS, strategy, strict=True)),
        interval=dict(zip(GROUPS, interval.tolist(), strict=True)),
        segregation=float(1 - cross / (2 * full.prod())),
        unique=found.unique,
        equilibria=found.spans,
        fit=SurfaceFit(fitted.poor, fitted.misfit, graphs, game.sizes),
        warnings=warnings,
        best_responses={
            "other": others.tolist(),
            "red": utility.best_responses(red, acceptance, others).round(3).tolist(),
            "blue": utility.best_responses(blue, acceptance, others).round(3).tolist(),
        },
        settings=settings.options(),
    )
