"""A policy at work: from its recommender's scores to each tick's offers."""

from dataclasses import replace

import numpy as np

from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Bools, Ints, nothing, unpack
from emulator.models.measures.tick_record import TickRecord
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.models.replay.timeline import Timeline
from emulator.progress import log, warn
from emulator.recommenders.base import BELOW_ZERO, Engine, Request, Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.ranking import best_first
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.recommenders.shortlist import shortlist
from emulator.store.bolt.connection import Connect

_SHARE_WORTH_A_WARNING = 0.02


class OfferMaker:
    """Serves a policy: it asks the recommender for scores, and turns them into offers.

    It warns of odd scores once, or never if `quiet`. `in_study` prefers compiled code to Neo4j.
    """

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
        """Whether the graph must be in Neo4j."""
        return self._scorer.reads_store

    @property
    def engine(self) -> Engine:
        """What works out the scores, as far as it has been tried."""
        return self._scorer.engine

    @property
    def remembers(self) -> bool:
        """Whether the answers in one tick change the offers of later ones."""
        return bool(self.policy.fatigue)

    @property
    def may_learn(self) -> bool:
        """Whether its recommender could read the earlier offers and their answers."""
        return self.policy.recommender.language != "cypher" and not self.policy.recommender.built_in

    def check_alone(self, connect: Connect) -> None:
        """Refuse a recommender that is wrong whatever the graph."""
        self._scorer.check_alone(connect, self.policy.params.keys())

    def check_on(self, graph: WorkingGraph) -> None:
        """Try the recommender on the graph that it is meant for."""
        everyone = np.arange(graph.network.size)
        self._scorer.check_on(graph, self._request(everyone, RandomStreams(0, 1), nothing()))
        if cause := self.engine.cause:
            log.info("%s runs in Neo4j, because of %s.", self.policy.recommender.name, cause)

    def candidates(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
        joined: int = 0,
    ) -> Scored:
        """Return each user's top candidates, or all of them when sampling, sorted by pair.

        The last `joined` users have just joined a replay, and are left out. A replay dates their
        joining by a follow, so to offer them now would be to know the future.
        """
        if not len(audience):
            return Scored()
        withheld = np.sort(self._withheld(declined or Declined(), streams.tick).pairs)
        request = replace(self._request(audience, streams, withheld), joined=joined)
        rows = self._scorer.score(graph, request)
        # With a limit the scorer has left them out already, so that they take no place in it.
        allowed = rows[unpack(rows.pairs)[1] < graph.network.size - joined] if joined else rows
        found = shortlist(allowed, self.policy, graph.network, withheld, streams.integer("ties"))
        self._warn_of_odd_scores(found, rows.starved / len(audience))
        return found

    def offers(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
        joined: int = 0,
    ) -> Scored:
        """Return the tick's offers: the candidates, thinned by their scores when sampling."""
        found = self.candidates(graph, audience, streams, declined, joined)
        left_out = self._sampled(found.pairs)
        if left_out.any():
            left_out[left_out] = streams("offers").random(left_out.sum()) >= found.scores[left_out]
        return found[~left_out]

    def _sampled(self, pairs: Ints) -> Bools:
        """Say which candidates are offered only by chance."""
        return np.full(len(pairs), self.policy.top is None)

    def ranked(
        self,
        graph: WorkingGraph,
        audience: Ints,
        streams: RandomStreams,
        declined: Declined | None = None,
    ) -> Scored:
        """Return the candidates, each user's best first."""
        return best_first(
            self.candidates(graph, audience, streams, declined), streams.integer("ties")
        )

    def remember_declined(self, declined: Declined, refused: Ints, tick: int) -> Declined:
        """Return the declined offers to carry on, once these were refused in this tick."""
        return self._withheld(declined, tick).adding(refused if self.remembers else nothing(), tick)

    def add_to_record(
        self, record: TickRecord, network: Network, offered: Ints, accepted: Ints
    ) -> TickRecord:
        """Return the tick's record, with any figures that only this kind of policy has."""
        return record

    def _withheld(self, declined: Declined, tick: int) -> Declined:
        """Return the declined offers that fatigue still keeps back in a tick."""
        return declined.since(tick - self.policy.fatigue)

    def _request(self, audience: Ints, streams: RandomStreams, withheld: Ints) -> Request:
        """Ask for enough candidates that a full top is left once the withheld are dropped."""
        policy = self.policy
        limit = self.policy.top
        if limit is not None and len(withheld):
            limit += int(np.bincount(unpack(withheld)[0]).max())
        moment = self._timeline.calendar.moment(streams.tick) if self._timeline else None
        return Request(
            audience, streams, policy.params, limit, policy.favours_cross, policy.time_limit, moment
        )

    def _warn_of_odd_scores(self, found: Scored, starved: float) -> None:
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
