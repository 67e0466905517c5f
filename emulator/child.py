"""A Python process of our own, which trades pickles with its parent and never outlives it.

It is not made by `multiprocessing`, which would run the user's script again or fork its threads.
Nor does any process that it starts outlive it: all are in one process group.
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
# The child cannot watch its parent while it is in a long C call, so its group's leader does.
_KILL_GROUP_WHEN_INPUT_ENDS = ["/bin/sh", "-c", "read _; kill -s KILL 0"]


class ChildLost(Exception):
    """It ended without an answer."""


class Child:
    """A process that runs `main`, to which messages can be sent."""

    def __init__(
        self, main: "Callable[[Parent], None]", environment: Mapping[str, str] | None = None
    ) -> None:
        self.owner = os.getpid()
        self._ending = threading.Lock()
        self._leader = None
        if os.name == "posix":
            self._leader = subprocess.Popen(
                _KILL_GROUP_WHEN_INPUT_ENDS, stdin=subprocess.PIPE, process_group=0
            )
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, main.__module__, main.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
            process_group=self._leader.pid if self._leader else None,
        )
        self.send(sys.path)

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: Any) -> None:
        """Pickle a message into the pipe, bit by bit. No other thread may change it meanwhile."""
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
        """End it, and return the error that says how it went."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self.end()
        code = self._process.returncode
        return ChildLost(f"signal {-code}" if code < 0 else f"exit code {code}")

    def kill(self) -> None:
        """Kill it and all that it started, from any thread. Whoever waits for it gets ChildLost."""
        with self._ending, suppress(OSError):
            # Until it has been waited for, the leader's id cannot be another's.
            if self._leader and self._leader.returncode is None:
                os.killpg(self._leader.pid, signal.SIGKILL)
            elif not self._leader and self.is_alive:
                subprocess.run(
                    ["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True
                )
        self._process.kill()

    def end(self) -> None:
        """Kill it, wait for it, and close its pipes."""
        self.kill()
        self._process.wait()
        with self._ending:
            if self._leader and self._leader.returncode is None:
                self._leader.communicate()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()


class Parent:
    """The parent process, as the child sees it."""

    def __init__(self) -> None:
        # Whatever the child's code prints goes to standard error, and what it reads is empty.
        self._output = os.fdopen(os.dup(1), "wb")
        if os.name == "posix":  # Its group is not the terminal's, which may stop it for printing.
            signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        os.dup2(2, 1)
        pipe = sys.stdin
        sys.stdin = open(os.devnull)  # noqa: PTH123, SIM115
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
    """In a new child, import its main function and run it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    workers.is_own_process = True
    main = getattr(import_module(module), function)
    main(Parent())
