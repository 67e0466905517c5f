"""Calling a Python recommender a block of users at a time, and checking what it returns."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from emulator import kernels, limits
from emulator.errors import listing
from emulator.graphs.working import WorkingGraph
from emulator.kernels.inputs import rows_of, weighted
from emulator.models.arrays import Ints, unpack
from emulator.models.network import Network
from emulator.recommenders.base import RECOMMENDER, Engine, Request, Scored, Scorer
from emulator.recommenders.path_scores import PathScores
from emulator.user_code.graph import Fetch, Graph
from emulator.user_code.process import Runner, in_child, in_process
from emulator.user_code.program import Program, explaining

_SCORES_AT_ONCE = 500_000
_EFFORTS = ("steps", "rounds", "rank")
_USUAL_EFFORT = 32


def _in_order(program: Program, frame: Any, users: Ints, graph: Graph) -> Any:
    """Return a frame of scores as an array, with its rows and columns in the users' order.

    Its labels may be ids in any order, or plain positions. Any others are refused.
    """
    result = np.asarray(frame)
    rows = getattr(frame, "index", range(len(users)))
    for axis, labels, wanted in ((0, rows, users), (1, frame.columns, np.arange(graph.size))):
        labels = list(labels)
        places = list(range(len(wanted)))
        if labels in (places, wanted.tolist(), [f"column_{place}" for place in places]):
            continue
        ids = graph.ids[wanted].tolist()
        found = {label: at for at, label in enumerate(labels)}
        if len(found) != len(labels) or not found.keys() >= set(ids):
            raise program.refusal(
                f"returned a frame whose {('rows', 'columns')[axis]} are {listing(labels, 3)}. "
                "Label them with graph.ids, as text, or return an array in the order of the users"
            )
        result = result.take([found[user] for user in ids], axis)
    return result


def _starved(scores: PathScores, best: Scored, users: Ints, limit: int | None) -> int:
    """Count the users who are short of candidates and have a score below 0. −inf is only a mask."""
    short = np.bincount(users.searchsorted(unpack(best.pairs)[0]), minlength=len(users)) < (
        limit or 1
    )
    offsets, _, values = scores.second
    rows = (values[offsets[row] : offsets[row + 1]] for row in np.flatnonzero(short).tolist())
    if not short.any() or not (values < 0).any():
        return 0
    return sum(bool(((row < 0) & (row > -np.inf)).any()) for row in rows)


def _check_scores(program: Program, result: Any, users: Ints, graph: Graph) -> PathScores:
    """Turn whatever `recommend` returned into scores, or refuse it and say why."""
    from scipy import sparse

    if isinstance(result, PathScores):
        return result
    size = graph.size
    if hasattr(type(result), "columns"):
        result = _in_order(program, result, users, graph)
    if not sparse.issparse(result):
        if not hasattr(result, "__array__") and not isinstance(result, list):
            found = "None" if result is None else f"a {type(result).__name__}"
            raise program.refusal(f"returned {found}. Return a NumPy or SciPy array of scores")
        with explaining(program.role, program.name, None):
            result = np.ma.filled(result, 0) if np.ma.isMaskedArray(result) else np.asarray(result)
    if result.shape != (len(users), size):
        raise program.refusal(
            f"returned the shape {result.shape}, and must return {(len(users), size)}: a row for "
            "each of `users`, and a column for every user"
        )
    if result.dtype.kind not in "biuf":
        raise program.refusal(f"returned scores of the type {result.dtype}. Return real numbers")
    if not sparse.issparse(result):
        everyone = np.tile(np.arange(size, dtype=np.int32), len(users))
        rows = weighted(np.arange(len(users) + 1) * size, everyone, result.ravel())
        return PathScores.given(rows, result.size)
    try:
        result = sparse.csr_array(result, dtype=float)
        result.check_format()  # The kernel would write wherever an index told it to.
    except ValueError as error:
        raise program.refusal(f"returned a sparse array that is not valid: {error}") from None
    return PathScores.given(rows_of(result), int(np.count_nonzero(result.data)))


def score_audience(program: Program, network: Network, fetch: Fetch, request: Request) -> Scored:
    """Train a recommender if it trains, and return the audience's best candidates."""
    if not len(request.audience):
        return Scored()
    hidden = request.params.keys() - program.takes(program.main) - program.takes(program.train)
    if hidden:
        name = min(hidden)
        raise program.refusal(
            f"would not get its parameter {name!r}, since a decorator or a later definition hides "
            "it. Let the wrapper take **kwargs, and pass them on"
        )
    kernels.load()  # Before the clock starts.
    streams = request.streams
    until = time.monotonic() + request.time_limit
    seed = streams.integer("recommender")
    graph = Graph(network, fetch, streams.tick, seed, request.limit, request.moment)
    trained = [program.bound(program.train, request.params)(graph)] if program.train else []
    recommend = program.bound(program.main, request.params)
    selection = request.selection(network.size)
    counts: list[int] = []

    def serve(audience: Ints) -> list[Scored]:
        # The first block allows for dense scores, and each later one goes by the last.
        parts = []
        start = 0
        block = max(1, _SCORES_AT_ONCE // network.size)
        while len(users := audience[start : start + block]):
            scores = _check_scores(program, recommend(graph, users.copy(), *trained), users, graph)
            best = scores.best(np.ascontiguousarray(users), network, selection)
            starved = 0 if program.is_ours else _starved(scores, best, users, request.limit)
            parts.append(replace(best, starved=starved))
            counts.append(len(parts[-1]))
            limits.check_scored_pairs(sum(counts))
            if time.monotonic() > until:
                raise program.role.too_slow(program.name, request.time_limit)
            start += block
            cost = max(1, scores.cost, len(parts[-1]))
            block = max(1, min(4 * block, block * _SCORES_AT_ONCE // cost))
        return parts

    threads, shares = request.shares_for_threads(len(network.follows))
    if not program.is_ours or threads == 1:
        return Scored.joined(serve(request.audience))
    with ThreadPoolExecutor(threads) as pool:  # The kernel lets go of the interpreter's lock.
        return Scored.joined([part for share in pool.map(serve, shares) for part in share])


class PythonScorer(Scorer):
    """Scores by calling Python, in this process or in one of its own."""

    def __init__(self, run: Runner, trial_users: int | None, endable: Runner | None = None) -> None:
        """`run` calls the code, and `endable` does so where it can be stopped at the time limit.

        A check serves `trial_users` users. With 0 it only loads the code, and with None not even
        that.
        """
        self._run = run
        self._trial_users = trial_users
        self._endable = endable or run

    @classmethod
    def of_ours(
        cls, name: str, recommend: Callable[..., Any], train: Callable[..., Any] | None
    ) -> "PythonScorer":
        """Make the scorer of a built-in recommender, which needs no check and no process."""
        program = Program(RECOMMENDER, name, recommend, train, is_ours=True)
        return cls(in_process(program), None, in_child(lambda: program))

    @property
    def engine(self) -> Engine:
        return Engine("compiled" if self._trial_users is None else "python")

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        if self._trial_users is not None:
            self.score(graph, replace(request, audience=request.audience[: self._trial_users]))

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        # Only another process can be stopped at the time limit, however long a loop is asked for.
        efforts = (request.params.get(name) for name in _EFFORTS)
        is_long = any(isinstance(each, int) and each > _USUAL_EFFORT for each in efforts)
        run = self._endable if is_long else self._run
        return run(partial(score_audience, request=request), graph, request.time_limit)
