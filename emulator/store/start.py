"""The graph that a platform run started from, kept so that a report can tell who has gained."""

import json
import zlib

import numpy as np

from emulator.models.arrays import Ints, pack, unpack
from emulator.models.network import Network
from emulator.store.bolt.connection import Transaction


def keep_start(transaction: Transaction, name: str, ids: list[str], network: Network) -> None:
    numbers = np.append(network.followees, unpack(network.follows)[1]).astype("<i4")
    packed_ids = zlib.compress(json.dumps(ids).encode(), 1)
    transaction.run(
        "keep_start", run=name, ids=packed_ids, follows=zlib.compress(numbers.tobytes(), 1)
    )


def starting_follows(transaction: Transaction, name: str, ids: list[str]) -> Ints | None:
    """Those between users who are still there, by their present indexes. Format 1 kept none."""
    for row in transaction.run("read_start", run=name):
        places = {user: index for index, user in enumerate(ids)}
        now = np.array([places.get(user, -1) for user in json.loads(zlib.decompress(row["ids"]))])
        numbers = np.frombuffer(zlib.decompress(row["follows"]), "<i4")
        users, others = np.repeat(now, numbers[: len(now)]), now[numbers[len(now) :]]
        return np.sort(pack(users, others)[(users >= 0) & (others >= 0)])
    return None
