"""Two policies in one run: a share of the users get the new one, and the rest keep the old."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Ints, unpack
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.timeline import Timeline
from emulator.recommenders.base import Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.store.bolt.connection import Connect
from emulator.user_code.code import UserCode

COHORTS = ("control", "treated")


@dataclass(frozen=True)
class Rollout:
    """The old policy of a rollout, and which users have been moved off it."""

    old: ResolvedPolicy
    share: float
    since: int = 1
    """Its first tick. A later rollout draws other users."""
    property: str = "cohort"
    """Where stored users carry their cohort."""
    line: str | None = None
    """In hexadecimal. Users whose places are below it are treated, whoever comes or goes."""

    def treated(self, ids: list[str], seed: int, timeline: Timeline | None = None) -> Bools:
        """Say which users get the new policy.

        Users stand in one seeded order, by id, so raising the share keeps those who were treated.
        """
        line = self.line or self.drawn_among(ids, seed, timeline).line or "0"
        return np.asarray(self._places(ids, seed) < int(line, 16))

    def drawn_among(
        self, ids: list[str], seed: int, timeline: Timeline | None, before: "Rollout | None" = None
    ) -> "Rollout":
        """Return it with the line drawn that puts its share of these users below.

        In a replay the line is drawn among the users of tick 0, so that no newcomer moves it.
        """
        places = self._places(timeline.founders if timeline else ids, seed)
        count = round(self.share * len(places))
        if count == 0:
            line = 0
        elif count < len(places):
            line = int(np.partition(places, count)[count])
        else:
            line = 2**64
        if before and before.line:
            # Users may have come or gone, but the line moves only the way that the share does.
            old_line = int(before.line, 16)
            if self.share == before.share:
                line = old_line
            else:
                line = min(line, old_line) if self.share < before.share else max(line, old_line)
        return replace(self, line=f"{line:x}")

    def _places(self, ids: list[str], seed: int) -> NDArray[np.uint64]:
        """Return each user's place in the seeded order, as a hash of its id."""
        hashes = np.array([zlib.crc32(user.encode()) for user in ids], np.uint64)
        for salt in RandomStreams(seed, self.since)("cohorts").integers(
            2**63, size=3, dtype=np.uint64
        ):
            hashes = (hashes ^ hashes >> np.uint64(29) ^ salt) * np.uint64(0x9E3779B97F4A7C15)
        return hashes

    def options(self) -> dict[str, Any]:
        """Return it as a run's settings hold it."""
        return vars(self) | {"old": self.old.options()}

    @classmethod
    def from_options(cls, options: Mapping[str, Any], functions: Sequence[UserCode]) -> "Rollout":
        return cls(**{**options, "old": ResolvedPolicy.from_options(options["old"], functions)})


class RolloutMaker(OfferMaker):
    """Serves each cohort by its own policy. Its `policy` is the new one."""

    def __init__(
        self,
        policy: ResolvedPolicy,
        rollout: Rollout,
        quiet: bool,
        in_study: bool,
        timeline: Timeline | None,
    ) -> None:
        super().__init__(policy, quiet, in_study, timeline)
        self._rollout = rollout
        self._old = OfferMaker(rollout.old, quiet, in_study, timeline)
        self._ids: list[str] | None = None
        self._treated: Bools = np.zeros(0, bool)

    @property
    def reads_store(self) -> bool:
        return super().reads_store or self._old.reads_store

    @property
    def may_learn(self) -> bool:
        return super().may_learn or self._old.may_learn

    def check_alone(self, connect: Connect) -> None:
        super().check_alone(connect)
        self._old.check_alone(connect)

    def candidates(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
        joined: int = 0,
    ) -> Scored:
        if self._ids is not graph.ids:
            self._ids = graph.ids
            self._treated = self._rollout.treated(graph.first_ids, streams.seed, self._timeline)
        treated = self._treated[audience]
        new = super().candidates(graph, audience[treated], streams, declined, joined)
        old = self._old.candidates(graph, audience[~treated], streams, declined, joined)
        both = Scored.joined([new, old])
        return both[np.argsort(both.pairs)]

    def _sampled(self, pairs: Ints) -> Bools:
        return np.where(
            self._of_treated(pairs), self.policy.top is None, self._old.policy.top is None
        )

    def remember_declined(self, declined: Declined, refused: Ints, tick: int) -> Declined:
        earlier = self._of_treated(declined.pairs)
        now = self._of_treated(refused)
        new = super().remember_declined(declined[earlier], refused[now], tick)
        return new + self._old.remember_declined(declined[~earlier], refused[~now], tick)

    def add_to_record(
        self, record: TickRecord, network: Network, offered: Ints, accepted: Ints
    ) -> TickRecord:
        def by_cohort(treated: Bools) -> dict[str, int]:
            return dict(zip(COHORTS, np.bincount(treated, minlength=2).tolist(), strict=True))

        cross = accepted[network.crosses(accepted)]
        return replace(
            record,
            cohorts=by_cohort(self._treated),
            offered_by_cohort=by_cohort(self._of_treated(offered)),
            accepted_by_cohort=by_cohort(self._of_treated(accepted)),
            cross_accepted_by_cohort=by_cohort(self._of_treated(cross)),
        )

    def _of_treated(self, pairs: Ints) -> Bools:
        """Say which pairs belong to a treated user."""
        return self._treated[unpack(pairs)[0]]
