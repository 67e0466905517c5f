"""Whom a run's next tick would offer, and why. Nothing is changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emulator.errors import WeaktiesError, listing
from emulator.graphs.people import name_among
from emulator.graphs.values import as_text, clean
from emulator.models.arrays import unpack
from emulator.models.randomness import RandomStreams
from emulator.options.models import Platform
from emulator.options.policy import Policy
from emulator.options.run_options import how_it_runs
from emulator.progress import task
from emulator.recommenders.declined import Declined
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.runs.settings import Settings
from emulator.runs.stored.ticking import read_for_work
from emulator.store import catalogue
from emulator.store.bolt.connection import Connection
from emulator.store.stored_graph import StoredGraph
from emulator.user_code.code import UserCode


@dataclass(frozen=True)
class Candidate:
    """One offer that the next tick would make."""

    user: str
    candidate: str
    score: float


@dataclass(frozen=True)
class ExplainedCandidate(Candidate):
    """An offer, with both users' names and groups, and who links them."""

    user_name: str | None
    user_group: str | None
    name: str | None
    group: str | None
    via: list[str]
    """The first few of the `links` users who link the two."""
    links: int


def base_policy(settings: Settings) -> ResolvedPolicy:
    """Return the run's policy; or for a model that has none, the platform's usual one."""
    return settings.policy or ResolvedPolicy.usual("arm", Platform.default_top)


def preview(
    connection: Connection,
    name: str,
    uid: str,
    users: Sequence[str] | None,
    policy: Policy | None,
    explained: int = 0,
    functions: Sequence[UserCode] = (),
) -> list[Candidate]:
    """List the next tick's candidates. The first `explained` also get names, groups and links."""
    with connection.transaction() as transaction:
        header = catalogue.lock(transaction, name, uid)
        settings = Settings.of_run(transaction, header, functions)
        policy = policy or Policy()
        # In a rollout each user gets its cohort's policy, unless another is being tried.
        maker = (
            settings.changed(None, policy).offer_maker()
            if settings.rollout and policy == Policy(**how_it_runs(policy))
            else None
        )
        maker = maker or OfferMaker(base_policy(settings).under(policy), timeline=settings.timeline)
        maker.check_alone(lambda: connection)
        graph, header = read_for_work(transaction, header, settings)
        maker.check_on(graph)
        audience = audience_of(graph, users)
        streams = RandomStreams(settings.seed, header.tick + 1)
        with task("Recommending"):
            declined = Declined.from_json(header.state["declined"])
            found = maker.ranked(graph, np.sort(audience), streams, declined)
        place = np.zeros(graph.network.size, np.int64)
        place[audience] = np.arange(len(audience))
        found = found[np.argsort(place[unpack(found.pairs)[0]], kind="stable")]
        ends = (end.tolist() for end in unpack(found.pairs))
        rows = [
            Candidate(graph.ids[user], graph.ids[candidate], score)
            for user, candidate, score in zip(*ends, found.scores.tolist(), strict=True)
        ]
        if explained:
            rows[:explained] = _explain(graph, found.pairs[:explained], rows)
    return rows


def audience_of(graph: StoredGraph, users: Sequence[str] | None) -> np.ndarray:
    """Return the indexes of the users with those ids, or of everyone."""
    if users is None:
        return np.arange(graph.network.size)
    indexes = {user: index for index, user in enumerate(graph.ids)}
    given = [users] if isinstance(users, str) else users
    wanted = dict.fromkeys(clean(as_text(user)) for user in given)
    if unknown := [user for user in wanted if user not in indexes]:
        raise WeaktiesError(
            f"Run {graph.name!r} has no user {listing(unknown)}. "
            f"Its ids are like {listing(graph.ids[:3])}."
        )
    return np.array([indexes[user] for user in wanted], np.int64)


def names_of(graph: StoredGraph, users: np.ndarray) -> dict[int, str | None]:
    """Read the names of some users, by index."""
    return dict(zip(users.tolist(), map(name_among, graph.properties(users)), strict=True))


def _explain(graph: StoredGraph, pairs: np.ndarray, rows: list[Candidate]) -> list[Candidate]:
    """Add names, groups and links to the first rows, whose pairs are given."""
    links = graph.contacts(pairs)
    involved = np.unique(np.concatenate([*unpack(pairs), *(first for first, _ in links)]))
    names = names_of(graph, involved)
    groups = graph.network.group_names()
    return [
        ExplainedCandidate(
            **vars(row),
            user_name=names[user],
            user_group=groups[user],
            name=names[candidate],
            group=groups[candidate],
            via=[names[link] or graph.ids[link] for link in first.tolist()],
            links=count,
        )
        for row, user, candidate, (first, count) in zip(rows, *unpack(pairs), links, strict=False)
    ]
