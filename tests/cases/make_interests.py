"""Writes follows.csv and users.csv: a dated graph in which a shared interest truly matters.

The weights are 0.4 for followers, 0.7 for paths, 1 for following back, 0.7 for the same language
and 3 for the same interest. `country` is noise. Usage: make_interests.py FOLDER [SEED]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

folder, rng = Path(sys.argv[1]), np.random.default_rng(int(sys.argv[2]) if sys.argv[2:] else 1)
size, start = 800, pd.Timestamp("2025-01-01")
language, interest = rng.integers(2, size=size), rng.integers(10, size=size)
follows, rows = np.zeros((size, size), "f4"), []
for week in range(40):
    # Interests count from the twentieth week, so that the graph's shape does not give them away.
    appeal = 0.4 * np.log1p(follows.sum(0)) + 0.7 * np.log1p(follows @ follows) + follows.T
    appeal += 0.7 * (language[:, None] == language) + 3 * (week >= 20) * (
        interest[:, None] == interest
    )
    for user in rng.integers(size, size=500 if week < 20 else 150):
        odds = np.exp(appeal[user].astype(float)) * (1 - follows[user])
        odds[user] = 0
        followed = rng.choice(size, p=odds / odds.sum())
        follows[user, followed] = 1
        rows.append((user, followed, start + pd.Timedelta(weeks=week)))
pd.DataFrame(rows, columns=["follower", "followed", "date"]).to_csv(
    folder / "follows.csv", index=False
)
users = {
    "id": range(size),
    "language": np.where(language, "es", "en"),
    "interest": [f"topic {number}" for number in interest],
    "country": rng.choice(["north", "east", "south", "west"], size),
}
pd.DataFrame(users).to_csv(folder / "users.csv", index=False)
