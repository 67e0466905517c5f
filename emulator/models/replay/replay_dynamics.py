"""The platform as it really was: the dates say who joins, who is active and whom they follow."""

from dataclasses import replace

import numpy as np

from emulator.models.arrays import Floats, Ints, among, nothing, union
from emulator.models.base import Turn
from emulator.models.network import Change, Dating
from emulator.models.platform.fitted import Fitted
from emulator.models.platform.platform_dynamics import PlatformDynamics, returns
from emulator.models.taste.drawing import several_finds


class ReplayDynamics(PlatformDynamics):
    behaviour: Fitted

    def _as_users_see_it(self, turn: Turn) -> Turn:
        assert turn.scene
        return (
            replace(turn, network=turn.scene.weighed)
            if self.behaviour.taste.is_of_a_replay
            else turn
        )

    def audience(self, turn: Turn) -> Ints:
        assert turn.scene
        return np.flatnonzero(turn.scene.moves)

    def chances(self, turn: Turn, offers: Ints) -> Floats:
        return super().chances(self._as_users_see_it(turn), offers) if len(offers) else np.zeros(0)

    def settle(self, turn: Turn, audience: Ints, accepted: Ints) -> Change:
        scene, standing, found = turn.scene, turn.network.follows, nothing()
        assert scene
        assert self.platform.follow_back is not None
        happens = ~among(scene.follows, standing) & ~among(scene.follows, accepted)
        if self.platform.unaided == "fitted":
            happens[:], taste = False, self.behaviour.taste
            network, draws = self._as_users_see_it(turn).network, turn.streams("unaided")
            found = several_finds(network, taste, turn.own_terms, scene.moves, accepted, draws)
        real, simulated = scene.follows[happens], union(found, accepted)
        is_returned = turn.streams("returns").random(len(simulated)) < self.platform.follow_back
        returned = returns(simulated[is_returned], standing, simulated, real)
        return Change(
            added=union(real, found, returned),
            recommended=accepted,
            dating=Dating(scene.date, real, scene.dates[happens]),
        )
