"""Ctrl-C in the middle of the driver's work."""

import signal
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest

import emulator
from emulator import Game
from tests.support.proxy import Proxy
from tests.support.runs import state, wait_until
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


class Alarm(Exception):
    """What a program's own handler of a signal might raise."""


@contextmanager
def signals_raising(exception):
    """Yields a function that sends the main thread a real signal, and waits until it is handled."""
    handled = threading.Event()

    def handle(*_):
        handled.set()
        raise exception

    def interrupt():
        handled.clear()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        assert handled.wait(60)

    usual = signal.signal(signal.SIGINT, handle)
    try:
        yield interrupt
    finally:
        signal.signal(signal.SIGINT, usual)


@needs_neo4j
@pytest.mark.parametrize(
    ("method", "exception"),
    [("recv_into", KeyboardInterrupt), ("sendall", KeyboardInterrupt), ("recv_into", Alarm)],
)
def test_an_interrupt_at_any_point_of_a_tick_is_raised_and_the_database_goes_on(
    db, monkeypatch, method, exception
):
    """Each signal comes at the worst moment: the bytes have moved, and the driver does not know."""
    usual, calls_left, interrupts = getattr(socket.socket, method), 0, 0

    def then_interrupted(*arguments):
        nonlocal calls_left
        result = usual(*arguments)
        calls_left -= 1
        if calls_left == 0:
            interrupt()
        return result

    monkeypatch.setattr(socket.socket, method, then_interrupted)
    with signals_raising(exception) as interrupt, emulator.connect() as database:
        run = database.create("a", Game(4), seed=1)
        while True:
            calls_left = interrupts + 1
            try:
                run.tick()
            except exception:
                interrupts += 1
            else:
                break
            assert run.last_tick <= interrupts
        assert calls_left > 0, "The interrupt was swallowed."
        calls_left = 0
        assert interrupts > 5
        assert state(run) == state(db.create("twin", Game(4), seed=1, ticks=run.last_tick))


@needs_neo4j
def test_ctrl_c_ends_a_running_query_on_the_server_too(db, cypher):
    endless = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN sum(a % b)"

    def is_running():
        return [endless] in cypher("SHOW TRANSACTIONS YIELD currentQuery")

    with signals_raising(KeyboardInterrupt) as interrupt:
        threading.Thread(target=lambda: wait_until(is_running) and interrupt()).start()
        with pytest.raises(KeyboardInterrupt), db._connection.transaction() as transaction:
            list(transaction.stream(endless, {}))
    wait_until(lambda: not is_running(), 30)


@needs_neo4j
def test_an_interrupt_leaves_other_transactions_of_the_database_alone(db):
    connection = db._connection
    with connection.transaction() as other:
        with pytest.raises(KeyboardInterrupt), connection.transaction():
            raise KeyboardInterrupt
        assert other.run("ping")
        other.commit()


@needs_neo4j
def test_ctrl_c_ends_a_call_to_a_server_that_has_gone_silent(server):
    """The proxy answers again only after the call has ended, unless the test gives up on that."""
    silent, answering = threading.Event(), threading.Event()

    def hold_back(request, earlier):
        if not silent.is_set():
            silent.set()
            interrupt()
        if not answering.wait(30):
            answering.set()

    with Proxy(server.uri) as proxy, emulator.connect(proxy.uri, password=server.password) as db:
        proxy.fate = hold_back
        with signals_raising(KeyboardInterrupt) as interrupt, pytest.raises(KeyboardInterrupt):
            db.runs()
        assert not answering.is_set()
        answering.set()
        assert db.runs() == []
