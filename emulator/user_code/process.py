"""Where users' code runs. A file gets a process of its own, which can be ended at any time."""

import atexit
import gc
import hashlib
import linecache
import os
import secrets
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, Protocol, TypeVar, cast

from emulator import kernels
from emulator.child import Child, ChildLost, Parent
from emulator.errors import WeaktiesError
from emulator.graphs.working import WorkingGraph
from emulator.kernels.cache import folder_for
from emulator.models.network import Network
from emulator.store.bolt.deadline import OutOfTime, run_jobs
from emulator.user_code.graph import Fetch, fetching
from emulator.user_code.identity import Source, is_installed, of_modules
from emulator.user_code.program import CodeRole, Program, explaining

T = TypeVar("T")
Task = Callable[[Program, Network, Fetch], T]
"""What to do with the loaded code. It and its result may have to be pickled."""

_MOST_IDLE = 8
_MOST_LOADED = 4
"""Runs that are played side by side take turns in a process."""


@dataclass(frozen=True)
class Script:
    """A file's code, as it is sent to the process that runs it."""

    role: CodeRole
    name: str
    text: str
    path: str
    """Where the file is or was, so that it finds the modules and data beside it."""
    modules: Mapping[str, Source]
    """Those beside it. They come with it, so an edit to one cannot reach a study halfway."""
    declared: Mapping[str, frozenset[str]]
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    """The file's top level runs once for each, and so do those of its modules."""


class Runner(Protocol):
    """Runs a task on some loaded code and a graph, within so many seconds."""

    def __call__(self, task: Task[T], graph: WorkingGraph, seconds: float) -> T: ...


def in_process(program: Program) -> Runner:
    """Return a runner for this process. Nothing can interrupt it, so a task must watch its time."""

    def run(task: Task[T], graph: WorkingGraph, seconds: float) -> T:
        return task(program, graph.network, fetching(graph))

    return run


# Processes are used again, since starting one takes longer than many a run.
# Each keeps to one text, so that what it does to a library cannot reach a rival.
_idle: list[tuple[object, Child]] = []
_idle_lock = threading.Lock()


def _borrow(kind: object) -> Child:
    """Return an idle child that has run code of this kind, or else start one."""
    with _idle_lock:
        _idle[:] = [each for each in _idle if each[1].owner == os.getpid()]
        for place in reversed(range(len(_idle))):
            if _idle[place][0] == kind:
                if (child := _idle.pop(place)[1]).is_alive:
                    return child
                child.end()
    kernels.compile_once()
    child = Child(_serve)
    child.receive()  # It is ready, so the time limit need not pay for its start.
    return child


def _give_back(kind: object, child: Child) -> None:
    """Keep a child for later, and end the one that has been idle longest if there are too many."""
    with _idle_lock:
        _idle.append((kind, child))
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0)[1].end()


@atexit.register
def _end_idle() -> None:
    for _, child in _idle:
        if child.owner == os.getpid():
            child.end()


def in_child(permitted: Callable[[], Script | Program]) -> Runner:
    """Return a runner that uses a process of its own.

    `permitted` gives the code, or raises if it may not be run. It is asked once, when first needed.
    """
    permitted = cache(permitted)

    def run(task: Task[T], graph: WorkingGraph, seconds: float) -> T:
        script = permitted()
        kind = None
        if isinstance(script, Script):
            kind = Path(script.path).parent, script.text, of_modules(script.modules)
        job = Path.cwd(), script, graph.network, task
        try:
            child = _borrow(kind)
            ((failure, answer),) = run_jobs(
                [lambda: _converse(child, job, fetching(graph))], 1, seconds, child.kill
            )
        except OutOfTime:
            child.end()
            raise script.role.too_slow(script.name, seconds) from None
        except ChildLost as lost:
            reason = f"ended its process ({lost}). It may have crashed, or run out of memory"
            raise script.role.refusal(script.name, reason) from None
        _give_back(kind, child)
        if failure:
            raise WeaktiesError(failure)
        return cast(T, answer)

    return run


def _converse(child: Child, job: Any, fetch: Fetch) -> Any:
    """Send a child a job, answer what it asks of the graph, and return its outcome."""
    child.send(job)
    while True:
        wanted, outcome = child.receive()
        if wanted is None:
            return outcome
        child.send(fetch(wanted))


class _AsSent(SourceFileLoader):
    """Finds the modules that came with a script, unless one of the name is installed."""

    modules: ClassVar[dict[str, Source]] = {}

    @classmethod
    def find_spec(cls, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if (source := cls.modules.get(name)) is None:
            return None
        found = PathFinder.find_spec(name, path)
        if found and found.origin != source.path and is_installed(found.origin):
            return None
        linecache.cache[source.path] = 0, None, source.text.splitlines(keepends=True), source.path
        return spec_from_file_location(name, source.path, loader=cls(name, source.path))

    @classmethod
    def has_loaded(cls, name: str) -> bool:
        return isinstance(getattr(sys.modules.get(name), "__loader__", None), cls)

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.modules[fullname].text, self.path, "exec")


def _load(script: Script) -> tuple[ModuleType, Program]:
    """Run a script's top level, in a module of its own."""
    from emulator.kernels.locating import keep_compiled

    _AsSent.modules.update(script.modules)
    beside = of_modules(script.modules) or ""
    source = (beside + script.text).encode(errors="surrogatepass")
    # What Numba caches names its module, so the same text must always have the same name.
    module = ModuleType(f"user_code_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = script.path
    sys.modules[module.__name__] = module  # Dataclasses and pickle look their module up.
    keep_compiled(module.__name__, partial(folder_for, source))
    for name in script.modules:
        keep_compiled(name, partial(folder_for, beside.encode()))
    if (folder := str(Path(script.path).parent)) not in sys.path:
        sys.path.append(folder)
    # Messages must quote the run's own text, whatever the file now holds.
    linecache.cache[script.name] = 0, None, script.text.splitlines(keepends=True), script.name
    with explaining(script.role, script.name, script.name):
        exec(compile(script.text, script.name, "exec"), vars(module))
    if not callable(main := getattr(module, script.role.function, None)):
        raise script.role.lacking(script.name, "Define one")
    train = getattr(module, "train", None)
    return module, Program(
        script.role, script.name, main, train if callable(train) else None, script.declared
    )


@dataclass
class _Instance:
    """One loading of a script, with its own copies of the modules beside it."""

    program: Program
    modules: dict[str, ModuleType]


class _Loaded:
    """The scripts that this process has run most lately, by their tokens."""

    def __init__(self) -> None:
        self._instances: dict[str, _Instance] = {}
        self._current: str | None = None

    def program_of(self, script: Script) -> Program:
        """Load a script unless it is loaded, and make its modules the ones that are imported."""
        if script.token != self._current:
            self._put_modules_away()
            if script.token not in self._instances:
                self._make_room()
                module, program = _load(script)
                self._instances[script.token] = _Instance(program, {module.__name__: module})
            sys.modules.update(self._instances[script.token].modules)
            self._current = script.token
        return self._instances[script.token].program

    def _put_modules_away(self) -> None:
        """Take the user's modules out of `sys.modules`, and keep them with their script."""
        names = [name for name in _AsSent.modules if _AsSent.has_loaded(name)]
        beside = {name: sys.modules.pop(name) for name in names}
        if self._current is not None:
            self._instances[self._current].modules.update(beside)
        self._current = None

    def _make_room(self) -> None:
        if len(self._instances) == _MOST_LOADED:
            del self._instances[next(iter(self._instances))]
        gc.collect()  # A module's functions and its globals hold each other.


def _serve(parent: Parent) -> None:
    """In a child, load each script that the parent sends and run its task, for ever."""

    def fetch(wanted: str) -> Any:
        parent.send((wanted, None))
        return parent.receive()

    loaded = _Loaded()
    kernels.load()  # No time limit should pay for that.
    gc.freeze()
    sys.meta_path.insert(0, _AsSent)
    parent.send(None)
    while True:
        folder, script, network, task = parent.receive()
        with suppress(OSError):
            os.chdir(folder)
        try:
            program = loaded.program_of(script) if isinstance(script, Script) else script
            outcome = None, task(program, network, fetch)
        except WeaktiesError as error:
            parent.send((None, (str(error), None)))
        else:
            parent.send((None, outcome))
