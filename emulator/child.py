"""A Python process of our own, which trades pickles with its parent and never outlives it.

It is not made by `multiprocessing`, which would run the user's script again or fork its threads.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from emulator import workers

_BOOTSTRAP = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from emulator.child import serve; serve(*sys.argv[1:])"
)


class ChildLost(Exception):
    """It ended without an answer."""


class Child:
    def __init__(
        self, main: "Callable[[Parent], None]", environment: Mapping[str, str] | None = None
    ) -> None:
        self.owner = os.getpid()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, main.__module__, main.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
        )
        self.send(sys.path)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        assert self._process.stdin
        try:
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
        except (OSError, ValueError):
            raise self._lost() from None

    def receive(self) -> Any:
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise self._lost() from None

    def _lost(self) -> ChildLost:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self.end()
        code = self._process.returncode
        return ChildLost(f"signal {-code}" if code < 0 else f"exit code {code}")

    def kill(self) -> None:
        """Safe from any thread. Whoever is waiting for it gets ChildLost."""
        self._process.kill()

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()


class Parent:
    """The other end, as the child sees it."""

    def __init__(self) -> None:
        # Whatever the child's code prints goes to standard error, and what it reads is empty.
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        pipe, sys.stdin = sys.stdin, open(os.devnull)  # noqa: PTH123, SIM115
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(pipe,), daemon=True).start()

    def _listen(self, pipe: Any) -> None:
        try:
            while True:
                self._inbox.put(pickle.load(pipe.buffer))
        finally:
            os._exit(0)  # The parent has gone, even if by a kill.

    def receive(self) -> Any:
        return self._inbox.get()

    def send(self, message: Any) -> None:
        sys.stdout.flush()
        try:
            pickle.dump(message, self._output, pickle.HIGHEST_PROTOCOL)
            self._output.flush()
        except OSError:
            os._exit(0)


def serve(module: str, function: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    workers.is_own_process = True
    main = getattr(import_module(module), function)
    main(Parent())
