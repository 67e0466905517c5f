"""Asking the compiler and Neo4j for the same offers."""

from collections import Counter

import numpy as np

from emulator import WeaktiesError
from emulator.graphs.working import MemoryGraph, NeedsStore
from emulator.kernels import generated
from emulator.models.randomness import RandomStreams
from emulator.options.policy import Policy
from emulator.recommenders.offers import OfferMaker
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.store import drafts, scratch
from tests.support.random_queries import awkward_graph, random_query

SERVING = [{"top": 2}, {"top": 20}, {"top": 3, "cross_quota": 1}]


def offers(graph, text, engine, seed=1, audience=None, **policy):
    """Return each pair that is offered with its score, and the engine that found them."""
    resolved = ResolvedPolicy.usual("arm", 3).under(
        Policy(recommender=text, engine=engine, **policy)
    )
    maker = OfferMaker(resolved, quiet=True)
    users = np.array(audience or range(graph.network.size))
    try:
        found = maker.candidates(graph, users, RandomStreams(seed, 1))
    except NeedsStore:
        return None, maker.engine
    return dict(zip(found.pairs.tolist(), found.scores.tolist(), strict=True)), maker.engine


def leave_loops_uncompiled(monkeypatch):
    """Let Python run each loop's source, which takes less time than compiling a small one.

    The functions that it calls are still the compiled ones, and NumPy checks its every index.
    """
    monkeypatch.setattr(generated, "compile_now", lambda loop, *_, **__: loop)
    monkeypatch.setattr(generated, "loop_folder", lambda _: None)
    monkeypatch.setattr(generated, "loop_of", generated.loop_of.__wrapped__)


def compare_engines(connection, seeds):
    """Run a random query for each seed, on one graph. Return a tally, and those that differ."""
    graph = awkward_graph(seeds[0])
    tally = Counter()
    differing = []
    with drafts.draft(connection) as draft:
        copy = scratch.DraftCopy(connection, draft, graph)
        for seed in seeds:
            text = random_query(seed)
            policy = SERVING[seed % len(SERVING)]
            try:
                compiled, engine = offers(MemoryGraph(graph), text, "matrix", seed, **policy)
                if compiled is None:
                    tally[engine.cause.partition(" at line")[0]] += 1
                    continue
                with copy.lent(graph) as (stored, _):
                    truth, _ = offers(stored, text, "cypher", seed, **policy)
            except WeaktiesError as error:
                tally[f"refused: {str(error)[:110]}"] += 1
                continue
            tally["compared" if truth else "compared, with no offers"] += 1
            if compiled != truth:
                differing.append((seed, text, compiled, truth))
    return tally, differing
