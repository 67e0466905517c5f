"""Calling a Python recommender a block of users at a time, and checking what it returns."""

import copy
import inspect
import linecache
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError
from emulator.graphs.working import WorkingGraph
from emulator.models.network import Ints, Network
from emulator.recommenders.base import Request, Scored, Scorer, refusal, too_slow
from emulator.recommenders.top_candidates import Rows, all_candidates, top_candidates
from emulator.user_code.graph import Fetch, Graph, fetching
from emulator.workers import workers

_SCORES_AT_ONCE = 500_000
_FOLLOWS_FOR_THREADS = 200_000


@dataclass(frozen=True)
class Program:
    name: str
    recommend: Callable[..., Any]
    train: Callable[..., Any] | None = None
    is_ours: bool = False
    """If so it lists no pair twice, and may serve several blocks at once."""


def keyword_parameters(function: Callable[..., Any] | None) -> dict[str, Any]:
    """Each keyword-only argument, with its default or `inspect.Parameter.empty`."""
    parameters = inspect.signature(function).parameters.values() if function else ()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


@contextmanager
def explaining(name: str, file: str | None) -> Iterator[None]:
    """Turn an exception of the user's code into a message with their own file and line."""
    try:
        yield
    except WeaktiesError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        what = f"{type(error).__name__}: {str(error)[:500]}".rstrip(": ")
        for frame in [frame for frame in frames if frame.filename == file][-1:]:
            line = linecache.getline(frame.filename, frame.lineno or 0).strip()
            raise WeaktiesError(
                f"Recommender {name} failed in {frame.filename}, line {frame.lineno}: {what}"
                + f"\n  {line[:200]}" * bool(line)
            ) from error
        usual = (
            "It is called as recommend(graph, users), and with what train(graph) returned, if any"
        )
        raise refusal(name, f"failed: {what}. {usual}") from error


def _call(
    program: Program, function: Callable[..., Any], params: Mapping[str, Any]
) -> Callable[..., Any]:
    wanted = keyword_parameters(function)
    own = copy.deepcopy({name: value for name, value in params.items() if name in wanted})
    code = getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)

    def called(*arguments: Any) -> Any:
        with explaining(program.name, code.co_filename if code else None):
            return function(*arguments, **own)

    return called


def _as_rows(program: Program, result: Any, users: Ints, size: int) -> Rows:
    from scipy import sparse

    if not sparse.issparse(result):
        if not hasattr(result, "__array__") and not isinstance(result, list):
            found = "None" if result is None else f"a {type(result).__name__}"
            raise refusal(
                program.name, f"returned {found}. Return a NumPy or SciPy array of scores"
            )
        with explaining(program.name, None):
            result = np.ma.filled(result, 0) if np.ma.isMaskedArray(result) else np.asarray(result)
    if result.shape != (len(users), size):
        raise refusal(
            program.name,
            f"returned the shape {result.shape}, and must return {(len(users), size)}: a row for "
            "each of `users`, and a column for every user",
        )
    if result.dtype.kind not in "biuf":
        raise refusal(
            program.name, f"returned scores of the type {result.dtype}. Return real numbers"
        )
    if not sparse.issparse(result):
        everyone = np.tile(np.arange(size, dtype=np.int32), len(users))
        scores = np.fmax(result, 0, dtype=float).ravel()
        return Rows(users, np.arange(len(users) + 1) * size, everyone, scores)
    result = sparse.csr_array(result, dtype=float)
    if not program.is_ours:  # This adds up any repeats, and costs less than sorting would.
        result = result + sparse.csr_array(result.shape)
        result.data[np.isnan(result.data)] = 0
    return Rows(users, result.indptr.astype(np.int64), result.indices, result.data)


def scored(program: Program, network: Network, fetch: Fetch, request: Request) -> Scored:
    streams, until = request.streams, time.monotonic() + request.time_limit
    graph = Graph(network, fetch, streams.tick, streams.integer("recommender"), request.limit)
    trained = [_call(program, program.train, request.params)(graph)] if program.train else []
    recommend, tie_seed = _call(program, program.recommend, request.params), streams.integer("ties")
    counts: list[int] = []

    def serve(audience: Ints) -> list[Scored]:
        # The first block allows for dense scores, and each later one goes by the last.
        parts, start, block = [], 0, max(1, _SCORES_AT_ONCE // network.size)
        while len(users := audience[start : start + block]):
            rows = _as_rows(program, recommend(graph, users.copy(), *trained), users, network.size)
            if request.limit is None:
                parts.append(all_candidates(rows))
            else:
                parts.append(
                    top_candidates(rows, network, request.limit, request.by_side, tie_seed)
                )
            counts.append(len(parts[-1]))
            limits.check_scored_pairs(sum(counts))
            if time.monotonic() > until:
                raise too_slow(program.name, request.time_limit)
            start += block
            block = max(1, min(4 * block, block * _SCORES_AT_ONCE // max(1, len(rows.scores))))
        return parts

    if not program.is_ours or len(network.follows) < _FOLLOWS_FOR_THREADS or workers() == 1:
        return Scored.joined(serve(request.audience))
    with ThreadPoolExecutor(workers()) as pool:  # NumPy and SciPy let go of the interpreter's lock.
        shares = pool.map(serve, np.array_split(request.audience, 4 * workers()))
        return Scored.joined([part for share in shares for part in share])


class InProcess(Scorer):
    """For our own code and the caller's functions. The time limit is checked between blocks."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        if not self._program.is_ours and not self._program.train:  # Training may take long.
            self.score(graph, request.for_a_few())

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        return scored(self._program, graph.network, fetching(graph), request)
