"""Each model's dynamics, from its options."""

from emulator.models.base import Dynamics
from emulator.models.game.foresight import Foresight
from emulator.models.game.game_dynamics import GameDynamics
from emulator.models.opinion import OpinionDynamics
from emulator.models.platform.platform_dynamics import PlatformDynamics
from emulator.models.replay.replay_dynamics import ReplayDynamics
from emulator.options.models import Game, Model, Opinion, Platform


def dynamics_of(model: Model, foresight: Foresight | None = None) -> Dynamics:
    if isinstance(model, Platform):
        return PlatformDynamics(model) if model.replay is None else ReplayDynamics(model)
    if isinstance(model, Game):
        return GameDynamics(model, foresight)
    assert isinstance(model, Opinion)
    return OpinionDynamics(model)
