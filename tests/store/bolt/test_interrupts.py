"""Ctrl-C in the middle of the driver's work."""

import itertools
import socket
import subprocess
import sys

import emulator
from emulator import Game
from tests.support.runs import state
from tests.support.shared import needs_neo4j

FAILING_CLEAN_UP = """
import signal
from emulator import cli

@cli.weakties.command()
def work():
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        raise BufferError

cli.main()
"""


def test_a_command_whose_clean_up_fails_after_ctrl_c_still_ends_as_stopped():
    command = [sys.executable, "-c", FAILING_CLEAN_UP, "work"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr.split()[0]) == (130, "Stopped.")


@needs_neo4j
def test_ctrl_c_at_any_read_of_a_tick_is_never_lost_to_the_clean_up(db, monkeypatch):
    """What a half-read socket then does depends on the bytes, so here it always fails."""
    db.create("a", Game(4), seed=1)
    receive, reads_left, spoilt = socket.socket.recv_into, 0, []

    def interrupted(self, view, *more):
        nonlocal reads_left
        if self in spoilt:
            raise BufferError
        if (reads_left := reads_left - 1) == 0:
            spoilt.append(self)
            raise KeyboardInterrupt
        return receive(self, view, *more)

    monkeypatch.setattr(socket.socket, "recv_into", interrupted)
    for read in itertools.count(1):
        with emulator.connect() as database:
            run, reads_left = database.open("a"), read
            try:
                run.tick()
            except KeyboardInterrupt:
                pass
            else:
                unread, reads_left = reads_left, 0
                assert unread > 0, "Ctrl-C was swallowed."
                break
    run = db.open("a")
    assert read > 10
    assert state(run) == state(db.create("twin", Game(4), seed=1, ticks=run.last_tick))
