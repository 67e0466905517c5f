"""Each model's dynamics, from its options."""

from collections.abc import Callable
from typing import Any

from emulator.models.base import Dynamics
from emulator.models.game.dynamics import GameDynamics
from emulator.models.opinion import OpinionDynamics
from emulator.models.platform.dynamics import PlatformDynamics
from emulator.models.platform.replay import ReplayDynamics
from emulator.options.models import Model, Platform

_BY_NAME: dict[str, Callable[[Any], Dynamics]] = {
    "game": GameDynamics,
    "platform": PlatformDynamics,
    "opinion": OpinionDynamics,
}


def dynamics_of(model: Model) -> Dynamics:
    if isinstance(model, Platform) and model.replay is not None:
        return ReplayDynamics(model)
    return _BY_NAME[model.name](model)
