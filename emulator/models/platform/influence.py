"""How opinions move along follows. docs/opinions.md has both rules and their sources."""

import math
from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Floats, Ints, sparse_matrix
from emulator.models.measures.opinion_measures import INNER_VIEW, OPINION
from emulator.models.network import Network

_TOLERANCE = 1e-9
"""As a share of the opinions' range."""
_VOICES_HEARD = 2
_STEP = 0.2


@dataclass(frozen=True)
class Influence:
    """A rule for opinions: anchored if it has a stubbornness, and otherwise bounded."""

    stubbornness: float | None

    def at_first(self, network: Network) -> Floats:
        """Return the opinions on a graph that no tick has moved."""
        inner = network.traits[INNER_VIEW]
        return inner if self.stubbornness is None else anchored(network, inner, self.stubbornness)


def anchored(network: Network, inner: Floats, stubbornness: float) -> Floats:
    """Solve for Friedkin and Johnsen's opinions.

    It starts afresh, so only the graph decides them.
    """
    heeds = np.where(network.followees > 0, 1 - stubbornness, 0)
    weights = sparse_matrix(network.follows, network.size, network.size, np.float64)
    anchor = (1 - heeds) * inner
    each = heeds / np.maximum(network.followees, 1)
    opinions = inner
    enough = _TOLERANCE * stubbornness * np.ptp(inner)
    for _ in range(math.ceil(math.log(_TOLERANCE) / math.log(max(1 - stubbornness, _TOLERANCE)))):
        opinions, before = anchor + each * (weights @ opinions), opinions
        if np.abs(opinions - before).max() <= enough:
            break
    return opinions


def bounded(network: Network, active: Ints, reach: float, generator: np.random.Generator) -> Floats:
    """Let each active user hear some followees, and move towards those within reach."""
    found = network.traits[OPINION]
    draws = generator.random((network.size, _VOICES_HEARD))  # A row each, whoever is active.
    users = active[network.followees[active] > 0]
    opinions = found.copy()
    for luck in draws[users].T:
        places = network.offsets[users] + (luck * network.followees[users]).astype(np.int64)
        gaps = found[network.follows[places] & 0xFFFFFFFF] - opinions[users]
        opinions[users] += _STEP * gaps * (np.abs(gaps) <= reach)
    return opinions
