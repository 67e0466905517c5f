"""A policy at work: from its recommender's scores to each tick's offers."""

import numpy as np

from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Ints, nothing, unpack
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.timeline import Timeline
from emulator.progress import log, warn
from emulator.recommenders.base import BELOW_ZERO, Request, Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.ranking import best_first
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.recommenders.shortlist import shortlist
from emulator.store.bolt.connection import Connect

_SHARE_WORTH_A_WARNING = 0.02


class OfferMaker:
    """It gives each warning once, or never if `quiet`. A study prefers a recommender's twin."""

    def __init__(
        self,
        policy: ResolvedPolicy,
        quiet: bool = False,
        in_study: bool = False,
        timeline: Timeline | None = None,
    ) -> None:
        self.policy = policy
        self._timeline = timeline
        by_matrix = policy.engine == "matrix" or (policy.engine == "auto" and in_study)
        self._scorer = policy.recommender.scorer(by_matrix, bool(policy.trust))
        self._watching = not quiet

    @property
    def reads_store(self) -> bool:
        return self._scorer.reads_store

    @property
    def remembers(self) -> bool:
        """Whether the answers in one tick change the offers of later ones."""
        return bool(self.policy.fatigue)

    @property
    def may_learn(self) -> bool:
        """Whether its recommender could read the earlier offers and their answers."""
        return self.policy.recommender.language != "cypher" and not self.policy.recommender.built_in

    def check_alone(self, connect: Connect) -> None:
        if self.policy.engine == "matrix" and self.reads_store:
            log.info("%s has no compiled twin, so it runs in Neo4j.", self.policy.recommender.name)
        self._scorer.check_alone(connect)

    def check_on(self, graph: WorkingGraph) -> None:
        everyone = np.arange(graph.network.size)
        self._scorer.check_on(graph, self._request(everyone, RandomStreams(0, 1), nothing()))

    def candidates(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
    ) -> Scored:
        """Each user's top candidates, or all of them when sampling. Sorted by pair."""
        if not len(audience):
            return Scored()
        withheld = np.sort(self._withheld(declined or Declined(), streams.tick).pairs)
        rows = self._scorer.score(graph, self._request(audience, streams, withheld))
        found = shortlist(rows, self.policy, graph.network, withheld, streams.integer("ties"))
        self._watch(found, rows.starved / len(audience))
        return found

    def offers(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
    ) -> Scored:
        found = self.candidates(graph, audience, streams, declined)
        left_out = self._sampled(found.pairs)
        if left_out.any():
            left_out[left_out] = streams("offers").random(left_out.sum()) >= found.scores[left_out]
        return found[~left_out]

    def _sampled(self, pairs: Ints) -> Bools:
        """Which candidates are offered only by chance."""
        return np.full(len(pairs), self.policy.top is None)

    def ranked(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
    ) -> Scored:
        return best_first(
            self.candidates(graph, audience, streams, declined), streams.integer("ties")
        )

    def remember_declined(self, declined: Declined, refused: Ints, tick: int) -> Declined:
        """What to carry to the next tick, once these offers were refused in this one."""
        return self._withheld(declined, tick).adding(refused if self.remembers else nothing(), tick)

    def add_to_record(
        self, record: TickRecord, network: Network, offered: Ints, accepted: Ints
    ) -> TickRecord:
        """The tick's record, with anything of its own."""
        return record

    def _withheld(self, declined: Declined, tick: int) -> Declined:
        return declined.since(tick - self.policy.fatigue)

    def _request(self, audience: Ints, streams: RandomStreams, withheld: Ints) -> Request:
        policy = self.policy
        limit = self.policy.top
        if limit is not None and len(withheld):
            limit += int(np.bincount(unpack(withheld)[0]).max())
        moment = self._timeline.calendar.moment(streams.tick) if self._timeline else None
        return Request(
            audience, streams, policy.params, limit, policy.favours_cross, policy.time_limit, moment
        )

    def _watch(self, found: Scored, starved: float) -> None:
        if self._watching and starved > _SHARE_WORTH_A_WARNING:
            self._watching = False
            warn(BELOW_ZERO, self.policy.recommender.name)
        if self._watching and self.policy.top is None and 2 * (found.scores > 1).sum() > len(found):
            self._watching = False
            warn(
                "Most scores of %s exceed 1, and sampling reads a score as a probability, so those "
                "candidates are all offered. Scale the scores down, or use --top K.",
                self.policy.recommender.name,
            )
