"""Each model's dynamics, from its options."""

from typing import Any

from emulator.models.base import Dynamics
from emulator.models.game.dynamics import GameDynamics
from emulator.models.opinion import OpinionDynamics
from emulator.models.platform.dynamics import PlatformDynamics
from emulator.options.models import Model

_BY_NAME: dict[str, Any] = {
    "game": GameDynamics,
    "platform": PlatformDynamics,
    "opinion": OpinionDynamics,
}


def dynamics_of(model: Model) -> Dynamics:
    dynamics: Dynamics = _BY_NAME[model.name](model)
    return dynamics
