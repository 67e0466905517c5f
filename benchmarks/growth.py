"""How cost grows with size and with time."""

import numpy as np

from benchmarks.bench import Bench, agree, lone_row, own_server, row, side_by_side, stepper
from benchmarks.commands import weakties
from benchmarks.real_graph import ranker
from emulator import Game, limits
from emulator.models.arrays import unpack

MICRO = 1e6


def _game(bench: Bench, size: int) -> float:
    run = bench.db.create("game", Game(size, start=(0.75, 0.75)), seed=1, replace=True)
    ((seconds, record),) = side_by_side(stepper(run), rounds=4, warm=2)
    return MICRO * seconds / record["follows"]


def _generated(bench: Bench, users: int) -> dict[str, float]:
    """Microseconds for each follow or path, and the command's peak memory."""
    name, follows = f"generated-{users}", 10 * users
    path = bench.folder / f"{name}.csv"
    weakties("generate", path, "--users", users, "--seed", 1)
    policy = ["--recommender", "friends-of-friends", "--seed", 1]
    importing, peak = weakties("run", "platform", path, "--name", name, "--ticks", 0, *policy)
    ticking, tick_peak = weakties("tick", name)
    audience = np.sort(np.random.default_rng(0).choice(users, 10_000, replace=False))
    with ranker(bench.db.open(name), audience) as (graph, rank):
        ((ranking, _),) = side_by_side(lambda: rank("friends-of-friends"))
        followers, followed = unpack(graph.network.follows)
        paths = graph.network.followees[followed[np.isin(followers, audience)]].sum()
    return {
        "Import, for each follow": MICRO * importing / follows,
        "`weakties tick`, for each follow": MICRO * ticking / follows,
        "Friends-of-friends, for each path": MICRO * ranking / paths,
        "peak": max(peak, tick_peak),
    }


def at_ten_times(bench: Bench) -> None:
    base = _game(bench, 300)
    row(
        "Game tick at 1,000 a group, for each follow",
        _game(bench, 1000),
        "at 300 a group",
        base,
        1.5,
        "µs",
    )
    smaller, larger = _generated(bench, 60_000), _generated(bench, 600_000)
    row("Python's peak at 6 million follows", larger.pop("peak"), "the limit", 1.5, 1, "GB")
    for work, figure in larger.items():
        row(f"{work}, at 6 million", figure, "at 600,000", smaller[work], 1.5, "µs")
    _small_beside_large(bench)


def _small_beside_large(bench: Bench) -> None:
    with own_server() as empty:
        steps = [stepper(each.db.create("tiny", Game(), seed=1)) for each in (bench, empty)]
        beside, alone = side_by_side(*steps, rounds=500, warm=2000)
    agree("the last tick", beside[1], alone[1])
    work = "Game tick at 20 a group, beside those"
    row(work, 1000 * beside[0], "alone on a second server", 1000 * alone[0], 1.1, "ms")


def store_size(bench: Bench) -> None:
    """The store's files keep freed records for reuse, so this must run on an empty one."""
    run = bench.db.create("lasting", Game(100), seed=1)

    def peaks(rounds: int) -> np.ndarray:
        """The highest follow's record, and the data folder with its log, which rises and falls."""
        seen = []
        for _ in range(rounds):
            run.tick(50)
            with bench.session() as session:
                (highest,) = session.run("MATCH ()-[f:FOLLOWS]->() RETURN max(id(f))").single()
            files = (bench.folder / "neo4j" / "data").rglob("*")
            seen.append((highest / 1e6, sum(file.stat().st_size for file in files) / 1e6))
        return np.max(seen, axis=0)

    early, late = peaks(10), peaks(10)
    row(
        "Follow records in ticks 501 to 1,000, 100 a group",
        late[0],
        "in the first 500",
        early[0],
        1.25,
        "million",
    )
    row("The data folder in the same ticks", late[1], "in the first 500", early[1], 1.25, "MB")


def at_the_limit(bench: Bench) -> None:
    path, users = bench.folder / "largest.csv", limits.USERS
    steps = {
        "generate": [
            "generate",
            path,
            "--users",
            users,
            "--follows-per-user",
            limits.FOLLOWS // users,
            "--seed",
            1,
        ],
        "run platform": [
            "run",
            "platform",
            path,
            "--name",
            "largest",
            "--ticks",
            0,
            "--recommender",
            "friends-of-friends",
        ],
        "tick": ["tick", "largest"],
        "report": ["report", "largest"],
        "drop": ["drop", "largest", "--yes"],
    }
    for name, arguments in steps.items():
        seconds, peak = weakties(*arguments)
        lone_row(
            f"`{name}`, {users:,} users and {limits.FOLLOWS:,} follows",
            f"{seconds:.0f} s, {peak:.2f} GB",
        )
        if name == "tick":
            agree("the follows", bench.db.open("largest").history()[-1]["follows"], limits.FOLLOWS)
