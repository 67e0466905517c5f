"""Each model's dynamics, from its options."""

from emulator.models.base import Dynamics
from emulator.models.game.foresight import Foresight
from emulator.models.game.game_dynamics import GameDynamics
from emulator.models.opinion import OpinionDynamics
from emulator.models.platform.platform_dynamics import PlatformDynamics
from emulator.models.replay.replay_dynamics import ReplayDynamics
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.appeal import Taste
from emulator.options.models import Game, Model, Opinion, Platform


def dynamics_of(
    model: Model,
    foresight: Foresight | None = None,
    taste: Taste | None = None,
    timeline: Timeline | None = None,
) -> Dynamics:
    """Return a model's rules. A game may have foresight, and a platform a taste and a timeline."""
    if isinstance(model, Platform) and model.replay is not None:
        return ReplayDynamics(model, taste, timeline)
    if isinstance(model, Platform):
        return PlatformDynamics(model, taste)
    if isinstance(model, Game):
        return GameDynamics(model, foresight)
    assert isinstance(model, Opinion)
    return OpinionDynamics(model)
