"""Importing, ranking and ticking on musae-github: 37,700 users and 578,006 follows."""

import csv
import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from benchmarks.bench import Bench, agree, lone_row, row, side_by_side, stepper, timed
from emulator import Platform, Policy, Run, read_graph
from emulator.models.arrays import unpack
from emulator.models.randomness import RandomStreams
from emulator.recommenders.loading import built_in_names
from emulator.recommenders.offers import OfferMaker
from emulator.runs.settings import Settings
from emulator.runs.stored.ticking import read_for_work
from emulator.store import catalogue, scoring
from emulator.store.stored_graph import StoredGraph

TOP = 5


def read_musae(folder: Path) -> Any:
    return read_graph(folder / "git_edges.csv", nodes=folder / "git_target.csv", undirected=True)


def _bare_import(bench: Bench, folder: Path, name: str) -> int:
    with (folder / "git_target.csv").open() as file:
        users = [
            {
                "run": name,
                "id": r["id"],
                "index": int(r["id"]),
                "group": r["ml_target"],
                "name": r["name"],
            }
            for r in csv.DictReader(file)
        ]
    edges = np.loadtxt(folder / "git_edges.csv", int, delimiter=",", skiprows=1)
    edges = np.vstack([edges, edges[:, ::-1]])
    create = """MATCH (u:User {run: $run}) WITH u ORDER BY u.index WITH collect(u) AS users
        UNWIND range(0, size($a) - 1) AS i WITH users[$a[i]] AS a, users[$b[i]] AS b
        CREATE (a)-[:FOLLOWS]->(b)"""
    with bench.session() as session:
        session.run("UNWIND $users AS given CREATE (u:User) SET u = given", users=users).consume()
        return sum(
            session.run(create, run=name, a=part[:, 0].tolist(), b=part[:, 1].tolist())
            .consume()
            .counters.relationships_created
            for part in np.array_split(edges[np.lexsort(edges.T[::-1])], 6)
        )


def importing(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    numbers = itertools.count()
    ours, bare = side_by_side(
        lambda: bench.db.create(f"import-{next(numbers)}", Platform(), read_musae(folder)),
        lambda: _bare_import(bench, folder, f"bare-{next(numbers)}"),
        rounds=7,
    )
    agree("the follows", ours[1].history()[0]["follows"], bare[1])
    row("Import of musae-github", ours[0], "a bare driver's batched creates", bare[0], 1.5)


@contextmanager
def ranker(run: Run, users: np.ndarray) -> Iterator[tuple[StoredGraph, Callable[[str], Any]]]:
    """The run's graph, and a function that ranks as a tick would, with the graph already read."""
    with run._connection.transaction() as transaction:
        header = catalogue.lock(transaction, run.name)
        settings = Settings.stored(header.model, header.settings)
        graph, _ = read_for_work(transaction, header, settings)

        def rank(name: str) -> Any:
            policy = settings.policy.under(Policy(recommender=name, top=TOP))
            return OfferMaker(policy).ranked(graph, users, RandomStreams(1, 1))

        yield graph, rank


def _scores(lists: Any) -> list[float]:
    """Ties fall differently in each, so only the scores can be compared."""
    return [float(f"{score:.9g}") for scores in lists for score in scores]


def ranking(bench: Bench) -> None:
    from scipy import sparse

    if not (folder := bench.musae):
        return
    run = bench.db.create("ranked", Platform(), read_musae(folder))
    users = np.sort(np.random.default_rng(0).choice(37_700, 1000, replace=False))
    with ranker(run, users) as (live, rank):
        ends = unpack(live.network.follows)
        graph = nx.Graph(zip(*(end.tolist() for end in ends), strict=True))
        matrix = sparse.csr_array((np.ones(len(ends[0])), ends))

        def best(counts: Counter[int], user: int) -> list[int]:
            for known in (user, *graph[user]):
                counts.pop(known, None)
            return [count for _, count in counts.most_common(TOP)]

        def looped(user: int) -> list[int]:
            counts: Counter[int] = Counter()
            for friend in graph[user]:
                for candidate in graph[friend]:
                    counts[candidate] += 1
            return best(counts, user)

        def in_c(user: int) -> list[int]:
            return best(Counter(itertools.chain.from_iterable(graph[f] for f in graph[user])), user)

        def adamic_adar(user: int) -> list[float]:
            candidates = {c for friend in graph[user] for c in graph[friend]} - {user, *graph[user]}
            scores = nx.adamic_adar_index(graph, [(user, c) for c in candidates])
            return sorted((score for _, _, score in scores), reverse=True)[:TOP]

        ours, loop, chained, product = side_by_side(
            lambda: rank("friends-of-friends"),
            lambda: list(map(looped, users.tolist())),
            lambda: list(map(in_c, users.tolist())),
            lambda: matrix[users] @ matrix,
            warm=2,
        )
        for _, theirs in (loop, chained):
            agree("friends of friends", _scores([ours[1].scores]), _scores(theirs))
        served, candidates = unpack(ours[1].pairs)
        agree(
            "paths",
            ours[1].scores.tolist(),
            product[1][users.searchsorted(served), candidates].tolist(),
        )
        work = "Friends-of-friends, top 5 for 1,000 users"
        row(work, ours[0], "a `Counter` loop over NetworkX", loop[0], 0.8)
        row(work, ours[0], "`Counter(chain(...))`, which counts in C", chained[0])
        row(work, ours[0], "a SciPy product, unranked", product[0])

        names = ("friends-of-friends", "jaccard", "cosine")
        plain, *others = side_by_side(*(partial(rank, name) for name in names))
        for name, (seconds, _) in zip(names[1:], others, strict=True):
            row(
                f"`{name}` in Cypher, the same users",
                seconds,
                "`friends-of-friends`",
                plain[0],
                2.2,
            )

        (ours,) = side_by_side(lambda: rank("adamic-adar"))
        seconds, theirs = timed(lambda: list(map(adamic_adar, users.tolist())))
        # Each tie is two follows, so our degrees are twice NetworkX's and the weights differ.
        weights = sparse.diags_array(1 / np.log(2 * matrix.sum(axis=1)))
        served, candidates = unpack(ours[1].pairs)
        exact = (matrix[users] @ weights @ matrix)[users.searchsorted(served), candidates]
        agree("Adamic-Adar", np.allclose(ours[1].scores, exact, rtol=1e-10), True)
        agree("the number of offers", len(ours[1]), sum(map(len, theirs)))
        row("Adamic-Adar, the same users", ours[0], "`nx.adamic_adar_index`", seconds, 0.2)


def platform_tick(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    step, original, querying = (
        stepper(bench.db.create("ticked", Platform(), read_musae(folder), seed=1)),
        scoring.score,
        [],
    )

    def watched(*arguments: Any) -> Any:
        seconds, result = timed(lambda: original(*arguments))
        querying.append(seconds)
        return result

    scoring.score = watched
    try:
        whole = [timed(step)[0] for _ in range(5)]
    finally:
        scoring.score = original
    row(
        "Platform tick on musae-github, ARM",
        np.median(whole[2:]),
        "its recommender query alone",
        np.median(querying[2:]),
        1.3,
    )


def built_ins(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    graph = read_musae(folder)
    for name in built_in_names():
        run = bench.db.create(name, Platform(), graph, policy=Policy(recommender=name), seed=1)
        seconds, _ = timed(lambda run=run: run.tick(5))
        lone_row(f"`{name}`, mean of 5 ticks", f"{seconds / 5:.1f} s")
