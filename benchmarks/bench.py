"""What every benchmark gets, and how it times and reports."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

import neo4j

from emulator import Database, Policy, Run, connect
from emulator.runs.stored.ticking import Ticker
from emulator.server import local
from emulator.store.bolt.connection import Transaction


@dataclass
class Bench:
    db: Database
    driver: neo4j.Driver
    folder: Path
    given_musae: Path | None

    def session(self) -> neo4j.Session:
        return self.driver.session(database="neo4j", fetch_size=-1)

    @property
    def musae(self) -> Path | None:
        graphs = (
            os.environ.get("WEAKTIES_GRAPHS") or Path(__file__).parents[2] / "shared" / "graphs"
        )
        folder = self.given_musae or Path(graphs, "musae-github")
        if not folder.is_dir():
            print("| Skipped: pass --musae FOLDER | | | | | |")
            return None
        return folder


@contextmanager
def own_server(musae: Path | None = None) -> Iterator[Bench]:
    """A new local server in a temporary folder, which commands started meanwhile use too."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, WEAKTIES_HOME=folder):
        os.environ.pop("NEO4J_URI", None)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
        try:
            address = local.start().address()
            auth = (address.username, address.password)
            with (
                connect() as db,
                neo4j.GraphDatabase.driver(
                    address.uri, auth=auth, notifications_min_severity="OFF"
                ) as driver,
            ):
                yield Bench(db, driver, Path(folder), musae)
        finally:
            local.stop()


def agree(what: str, ours: Any, theirs: Any) -> None:
    if ours != theirs:
        raise SystemExit(f"The product and the baseline disagree on {what}.")


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def side_by_side(
    *works: Callable[[], Any], rounds: int = 3, warm: int = 1
) -> list[tuple[float, Any]]:
    """Each one's median time and last result. They take turns, so that drift hits all alike."""
    results = [[timed(work) for work in works] for _ in range(warm + rounds)][warm:]
    return [
        (median(seconds for seconds, _ in own), own[-1][1]) for own in zip(*results, strict=True)
    ]


def stepper(run: Run, policy: Policy | None = None) -> Callable[[], Any]:
    """One tick a call, as within `tick -n`: only the first reads the graph."""
    ticker = Ticker(*run._key, policy=policy)
    return lambda: ticker._tick(ticks_to_go=2)


@contextmanager
def recording(sent: list[tuple[str, dict[str, Any]]]) -> Iterator[None]:
    """Note each query that the product sends."""
    original = Transaction.stream

    def stream(self: Transaction, text: str, parameters: Any) -> Any:
        sent.append((text, parameters))
        return original(self, text, parameters)

    Transaction.stream = stream
    try:
        yield
    finally:
        Transaction.stream = original


def row(
    work: str, ours: float, baseline: str, theirs: float, most: float | None = None, unit: str = "s"
) -> None:
    verdict = (
        "" if most is None else f"≤ {most:.2f}: {'met' if ours / theirs <= most else 'missed'}"
    )
    cells = [
        work,
        f"{ours:.3g} {unit}",
        baseline,
        f"{theirs:.3g} {unit}",
        f"{ours / theirs:.2f}",
        verdict,
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def lone_row(work: str, figure: str) -> None:
    print(f"| {work} | {figure} | | | | |", flush=True)
