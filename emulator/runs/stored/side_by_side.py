"""Two recommenders' lists for the next tick of a run, side by side. Nothing is changed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emulator.models.arrays import unpack
from emulator.models.randomness import RandomStreams
from emulator.options.policy import Policy
from emulator.progress import log, task
from emulator.recommenders import loading
from emulator.recommenders.base import Scored
from emulator.recommenders.declined import Declined
from emulator.recommenders.differences import Lists, as_lists, most_different, replaced_share
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy, served_alike
from emulator.runs.settings import Settings
from emulator.runs.stored.preview import audience_of, base_policy, names_of
from emulator.runs.stored.ticking import read_for_work
from emulator.store import catalogue
from emulator.store.bolt.connection import Connection
from emulator.store.stored_graph import StoredGraph
from emulator.user_code.code import UserCode

_USERS_PICKED = 5


@dataclass(frozen=True)
class ListedCandidate:
    """A candidate in either list of a user. Ranks are from 1, and None in a list that lacks it."""

    user: str
    candidate: str
    score: float | None
    rank: int | None
    against_score: float | None
    against_rank: int | None
    user_name: str | None
    user_group: str | None
    name: str | None
    group: str | None


def side_by_side(
    connection: Connection,
    name: str,
    uid: str,
    users: Sequence[str] | None,
    policy: Policy,
    against: Any,
    functions: Sequence[UserCode],
) -> list[ListedCandidate]:
    """List whom a policy and a baseline would offer to some users, or to those who differ most."""
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        settings = Settings.of_run(transaction, header, functions)
        policies = _both_policies(base_policy(settings), policy, against)
        makers = [OfferMaker(each, timeline=settings.timeline) for each in policies]
        for maker in makers:
            maker.check_alone(lambda: connection)
        graph, header = read_for_work(transaction, header, settings)
        audience = audience_of(graph, users)
        declined = Declined.from_json(header.state["declined"])
        ranked = []
        for maker in makers:
            maker.check_on(graph)
            streams = RandomStreams(settings.seed, header.tick + 1)
            with task("Recommending"):
                ranked.append(maker.ranked(graph, np.sort(audience), streams, declined))
        old, new = ranked
        shown = audience.tolist()
        if users is None:
            shown = _pick_users(graph, policies, as_lists(old.pairs), as_lists(new.pairs))
        return _rows(graph, shown, old, new)


def _both_policies(base: ResolvedPolicy, policy: Policy, against: Any) -> list[ResolvedPolicy]:
    """Return the baseline's policy, and that of the recommender that is named or the run's own."""
    is_named = policy.recommender is not None
    tried = loading.load(policy.recommender) if is_named else base.recommender
    old, new = served_alike(base, policy, [loading.load(against), tried])
    # Trust covers only the recommenders that are named.
    return [old, new if is_named else replace(new, trust=None)]


def _pick_users(
    graph: StoredGraph, policies: Sequence[ResolvedPolicy], old: Lists, new: Lists
) -> list[int]:
    """Say how far the lists differ over all users, and pick those whose lists differ most."""
    baseline, tried = (each.recommender.name for each in policies)
    if (share := replaced_share(old, new)) is not None:
        log.info("%s replaces %.0f%% of the offers of %s.", tried, 100 * share, baseline)
    most_followed_first = np.argsort(-graph.network.followers, kind="stable").tolist()
    return most_different(old, [new], most_followed_first, _USERS_PICKED)


def _places(ranked: Scored, users: list[int]) -> dict[int, dict[int, tuple[float, int]]]:
    """Return the score and the rank of each candidate of some users, best first."""
    own = ranked[np.isin(unpack(ranked.pairs)[0], users)]
    places: dict[int, dict[int, tuple[float, int]]] = {user: {} for user in users}
    ends = (end.tolist() for end in unpack(own.pairs))
    for user, candidate, score in zip(*ends, own.scores.tolist(), strict=True):
        places[user][candidate] = score, len(places[user]) + 1
    return places


def _rows(graph: StoredGraph, users: list[int], old: Scored, new: Scored) -> list[ListedCandidate]:
    """Give each user's new list, and then the candidates that only the baseline has."""
    before = _places(old, users)
    after = _places(new, users)
    pairs = [(user, candidate) for user in users for candidate in after[user] | before[user]]
    names = names_of(graph, np.unique(np.array(pairs, np.int64)))
    groups = graph.network.group_names()
    rows = []
    for user, candidate in pairs:
        score, rank = after[user].get(candidate, (None, None))
        against_score, against_rank = before[user].get(candidate, (None, None))
        row = ListedCandidate(
            user=graph.ids[user],
            candidate=graph.ids[candidate],
            score=score,
            rank=rank,
            against_score=against_score,
            against_rank=against_rank,
            user_name=names[user],
            user_group=groups[user],
            name=names[candidate],
            group=groups[candidate],
        )
        rows.append(row)
    return rows
