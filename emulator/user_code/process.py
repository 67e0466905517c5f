"""Running a recommender's Python file in a process of its own, which can be ended at any time."""

import atexit
import linecache
import os
import secrets
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from emulator.child import Child, ChildLost, Parent
from emulator.errors import WeaktiesError
from emulator.graphs.working import WorkingGraph
from emulator.recommenders.base import Request, Scored, Scorer, refusal, too_slow
from emulator.recommenders.python.scoring import Program, explaining, scored
from emulator.store.bolt.deadline import OutOfTime, run_jobs
from emulator.user_code.graph import Fetch, fetching

_MOST_IDLE = 8
_MOST_LOADED = 4


@dataclass(frozen=True)
class Script:
    name: str
    text: str
    path: str
    """Where the file is or was, so that it finds the modules and data beside it."""
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    """The file's top level runs once for each."""


# Processes are used again, since starting one takes longer than many a run.
_idle: list[tuple[Path, Child]] = []
_idle_lock = threading.Lock()


def _borrow(folder: Path) -> Child:
    with _idle_lock:
        _idle[:] = [each for each in _idle if each[1].owner == os.getpid() and each[1].is_alive]
        for place in reversed(range(len(_idle))):
            if _idle[place][0] == folder:
                return _idle.pop(place)[1]
    child = Child(_serve)
    child.receive()  # It is ready, so the time limit need not pay for its start.
    return child


def _give_back(folder: Path, child: Child) -> None:
    with _idle_lock:
        _idle.append((folder, child))
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0)[1].end()


@atexit.register
def _end_idle() -> None:
    for _, child in _idle:
        if child.owner == os.getpid():
            child.end()


class InChild(Scorer):
    def __init__(self, permitted: Callable[[], Script], trains: bool) -> None:
        """`permitted` raises unless the text may be run."""
        self._permitted, self._trains = permitted, trains
        self._script: Script | None = None

    def check_on(self, graph: WorkingGraph, request: Request) -> None:
        # Training may take long, so then the file is only loaded.
        self.score(
            graph,
            replace(request, audience=request.audience[:0])
            if self._trains
            else request.for_a_few(),
        )

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        script = self._script = self._script or self._permitted()
        folder = Path(script.path).parent
        try:
            child = _borrow(folder)
            job = Path.cwd(), script, graph.network, request
            (answer,) = run_jobs(
                [lambda: _converse(child, job, fetching(graph))], 1, request.time_limit, child.kill
            )
        except OutOfTime:
            raise too_slow(script.name, request.time_limit) from None
        except ChildLost as lost:
            reason = f"ended its process ({lost}). It may have crashed, or run out of memory"
            raise refusal(script.name, reason) from None
        _give_back(folder, child)
        if isinstance(answer, str):
            raise WeaktiesError(answer)
        return answer


def _converse(child: Child, job: Any, fetch: Fetch) -> Scored | str:
    child.send(job)
    while True:
        wanted, answer = child.receive()
        if wanted is None:
            assert isinstance(answer, Scored | str)
            return answer
        child.send(fetch(wanted))


def _load(script: Script) -> Program:
    module = ModuleType(f"recommender_{script.token}")
    module.__file__ = script.path
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    if (folder := str(Path(script.path).parent)) not in sys.path:
        sys.path.append(folder)
    # Messages must quote the run's own text, whatever the file now holds.
    linecache.cache[script.name] = 0, None, script.text.splitlines(keepends=True), script.name
    with explaining(script.name, script.name):
        exec(compile(script.text, script.name, "exec"), vars(module))
    if not callable(recommend := getattr(module, "recommend", None)):
        raise refusal(script.name, "has no function recommend(graph, users). Define one")
    train = getattr(module, "train", None)
    return Program(script.name, recommend, train if callable(train) else None)


def _serve(parent: Parent) -> None:
    def fetch(wanted: str) -> Any:
        parent.send((wanted, None))
        return parent.receive()

    loaded: dict[str, Program] = {}
    parent.send(None)
    while True:
        folder, script, network, request = parent.receive()
        with suppress(OSError):
            os.chdir(folder)
        try:
            if script.token not in loaded:
                for token in list(loaded)[: 1 - _MOST_LOADED]:
                    del loaded[token], sys.modules[f"recommender_{token}"]
                loaded[script.token] = _load(script)
            program = loaded[script.token]
            answer: Scored | str = (
                scored(program, network, fetch, request) if len(request.audience) else Scored()
            )
        except WeaktiesError as error:
            answer = str(error)
        parent.send((None, answer))
