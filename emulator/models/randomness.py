"""Randomness as a function of (seed, tick, purpose), so that a retry or a resume repeats it."""

import secrets
import zlib
from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Ints

PRIME = 2**31 - 1
"""The modulus of hashes in Cypher: the square of anything below it fits a 64-bit integer."""


def new_seed() -> int:
    return secrets.randbelow(PRIME)


@dataclass(frozen=True)
class RandomStreams:
    """The randomness of one tick. Call it with a purpose, to get that purpose's generator."""

    seed: int
    tick: int

    def __call__(self, purpose: str) -> np.random.Generator:
        key = (self.tick, zlib.crc32(purpose.encode()))
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def integer(self, purpose: str) -> int:
        """Return one purpose's seed, for code that draws for itself."""
        return int(self(purpose).integers(1, PRIME))


def sample(values: Ints, count: int, generator: np.random.Generator) -> Ints:
    """Draw at most `count` of some sorted values, and return them sorted."""
    if count >= len(values):
        return values
    return np.sort(generator.choice(values, count, replace=False))
