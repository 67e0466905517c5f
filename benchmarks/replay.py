"""What a replay costs, as whole commands."""

import os
from functools import partial
from unittest.mock import patch

from benchmarks.bench import Bench, row, side_by_side
from benchmarks.commands import weakties

DATED = ["--date", "date", "--seed", 1]


def on_bitcoin(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    plain = partial(
        weakties,
        "compare",
        folder.parent / "bitcoin-otc" / "trust.csv",
        "friends-of-friends",
        *DATED,
    )
    replayed, frozen = side_by_side(partial(plain, "--replay", 1388534399), plain)
    row("Replay of friends-of-friends on bitcoin-otc", replayed[0], "no replay", frozen[0], 1)


def _costs(bench: Bench, follows: int, mutual: bool) -> list[float]:
    """Microseconds and bytes for each follow: one run of 20 ticks, and one of `none`.

    Hubs here follow many back, so the two-hop paths, unlike `trending`, would outgrow the follows.
    """
    path = bench.folder / "dated.csv"
    growing = ["--days", 1000, "--closure", 0.3, "--follow-back", 0.5 * (not mutual), "--seed", 1]
    weakties("generate", path, "--users", follows // (19 if mutual else 14), *growing)
    with path.open() as file:
        made = (sum(1 for _ in file) - 1) * (1 + mutual)
    options = ["--replay", "20%", "--replicates", 1, *["--undirected", "--mutual"] * mutual]
    before = os.times()
    with patch.dict(os.environ, WEAKTIES_WORKERS="1"):  # So that one process holds it all.
        _, peak = weakties("compare", path, "trending", *DATED, *options)
    after = os.times()
    seconds = after.children_user + after.children_system
    seconds -= before.children_user + before.children_system
    return [1e6 * seconds / made, 1024**3 * peak / made]


def at_ten_times(bench: Bench) -> None:
    for mutual in (False, True):
        smaller, larger = (_costs(bench, follows, mutual) for follows in (600_000, 6_000_000))
        work = "Replay" + " with `--mutual`" * mutual
        for what, unit, *figures in zip(
            ("CPU time", "peak"), ("µs", "B"), larger, smaller, strict=True
        ):
            at = f"{work} at 6 million, {what} for each follow"
            row(at, figures[0], "at 600,000", figures[1], 1.5, unit)
