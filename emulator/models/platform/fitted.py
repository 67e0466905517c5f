"""Users with a taste, learnt from the graph, who decline what does not suit it."""

import numpy as np

from emulator.models.arrays import Floats, Ints, nothing
from emulator.models.base import Turn
from emulator.models.platform.behaviour import Behaviour
from emulator.models.taste import drawing
from emulator.models.taste.appeal import Taste


class Fitted(Behaviour):
    @property
    def known_taste(self) -> Taste:
        assert self.taste
        return self.taste

    def answers(self, turn: Turn, offers: Ints) -> Floats:
        assert self.platform.selectivity is not None
        excess = (
            self.known_taste.appeal(turn.network, offers, turn.own_terms) - self.known_taste.typical
        )
        odds_ratio = np.exp(np.clip(self.platform.selectivity * excess, -600, 600))
        return turn.acceptance * odds_ratio / (1 - turn.acceptance + turn.acceptance * odds_ratio)

    def finds(
        self, turn: Turn, seekers: Ints, accepted: Ints, generator: np.random.Generator
    ) -> Ints:
        if not len(seekers):
            return nothing()
        return drawing.finds(
            turn.network, self.known_taste, turn.own_terms, seekers, accepted, generator
        )

    def drops(self, turn: Turn, follows: Ints, generator: np.random.Generator) -> Floats:
        # The least of these is drawn in proportion to exp(−appeal), and so is each next one.
        appeal = self.known_taste.appeal(turn.network, follows, turn.own_terms)
        return appeal - generator.gumbel(size=len(follows))
