"""Each model's dynamics, from its options."""

from collections.abc import Callable
from typing import Any

from emulator.models.base import Dynamics
from emulator.models.game.dynamics import GameDynamics
from emulator.models.opinion import OpinionDynamics
from emulator.models.platform.dynamics import PlatformDynamics
from emulator.options.models import Model

_BY_NAME: dict[str, Callable[[Any], Dynamics]] = {
    "game": GameDynamics,
    "platform": PlatformDynamics,
    "opinion": OpinionDynamics,
}


def dynamics_of(model: Model) -> Dynamics:
    return _BY_NAME[model.name](model)
