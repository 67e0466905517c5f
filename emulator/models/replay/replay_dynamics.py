"""The platform as it really was: the dates say who joins, who is active and whom they follow."""

from dataclasses import replace

import numpy as np

from emulator.models.arrays import Floats, Ints, among, nothing, union
from emulator.models.base import LiveGraph, Turn
from emulator.models.measures.run_totals import ReplayTotals
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Change, Dating, Network
from emulator.models.platform.fitted import Fitted
from emulator.models.platform.platform_dynamics import PlatformDynamics, returns
from emulator.models.replay.calendar import Moment
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.appeal import Taste
from emulator.models.taste.drawing import several_finds
from emulator.options.models import Platform


class ReplayDynamics(PlatformDynamics):
    behaviour: Fitted

    def __init__(self, platform: Platform, taste: Taste | None, timeline: Timeline | None) -> None:
        """The taste and the timeline come from the graph, and are None until that is read."""
        super().__init__(platform, taste)
        self._timeline = timeline

    @property
    def timeline(self) -> Timeline:
        assert self._timeline
        return self._timeline

    @property
    def follows_to_come(self) -> int:
        return len(self.timeline.follows)

    def moment(self, tick: int) -> Moment:
        return self.timeline.calendar.moment(tick)

    def new_totals(self, start: Network) -> ReplayTotals:
        return ReplayTotals(start, self.timeline.follows)

    def open_tick(self, turn: Turn, graph: LiveGraph) -> Turn:
        scene = self.timeline.begin(turn.streams.tick, graph)
        return replace(turn, network=graph.network, scene=scene)

    def add_to_first_record(self, record: TickRecord, network: Network) -> TickRecord:
        date = self.timeline.calendar.date(0)
        return replace(record, date=date, users=network.size, joined=0, active=0, anyway=0)

    def add_to_record(
        self, record: TickRecord, turn: Turn, audience: Ints, accepted: Ints
    ) -> TickRecord:
        assert turn.scene
        return replace(
            record,
            date=turn.scene.date,
            users=turn.network.size,
            joined=turn.scene.joined,
            active=len(audience),
            anyway=turn.scene.count_made_anyway(accepted),
        )

    def _as_users_see_it(self, turn: Turn) -> Turn:
        """Return the turn with who is active, new and trending, if the taste weighs that."""
        assert turn.scene
        return (
            replace(turn, network=turn.scene.weighed)
            if self.behaviour.known_taste.is_of_a_replay
            else turn
        )

    def audience(self, turn: Turn) -> Ints:
        assert turn.scene
        return np.flatnonzero(turn.scene.moves)

    def chances(self, turn: Turn, offers: Ints) -> Floats:
        return super().chances(self._as_users_see_it(turn), offers) if len(offers) else np.zeros(0)

    def settle(self, turn: Turn, audience: Ints, accepted: Ints) -> Change:
        scene = turn.scene
        standing = turn.network.follows
        found = nothing()
        assert scene
        assert self.platform.follow_back is not None
        happens = ~among(scene.follows, standing) & ~among(scene.follows, accepted)
        if self.platform.unaided == "fitted":
            happens[:] = False
            taste = self.behaviour.known_taste
            network = self._as_users_see_it(turn).network
            draws = turn.streams("unaided")
            found = several_finds(network, taste, turn.own_terms, scene.moves, accepted, draws)
        real = scene.follows[happens]
        simulated = union(found, accepted)
        is_returned = turn.streams("returns").random(len(simulated)) < self.platform.follow_back
        returned = returns(simulated[is_returned], standing, simulated, real)
        return Change(
            added=union(real, found, returned),
            recommended=accepted,
            dating=Dating(scene.date, real, scene.dates[happens]),
        )
