"""Banisch and Olbrich's opinion model, with ARM as Luo, Nettasinghe and Krishnamurthy add it."""

from dataclasses import dataclass

import numpy as np

from emulator.models.arrays import Floats, Ints, nothing, pack, unpack
from emulator.models.base import Dynamics, State, Turn
from emulator.models.game.expectations import GROUPS
from emulator.models.measures.tick_record import Measured
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams
from emulator.options.models import Opinion


@dataclass(frozen=True)
class OpinionDynamics(Dynamics):
    """Agents on fixed ties, who learn which of two opinions their neighbours reward.

    Each holds a value for either opinion, `q_red` and `q_blue`, and its group is the opinion that
    it values more.
    """

    model: Opinion

    @property
    def traits(self) -> tuple[str, ...]:
        return "q_red", "q_blue"

    def begin(self, streams: RandomStreams, given: Network | None) -> tuple[Network, State]:
        x, y = streams("places").random((2, self.model.size))
        q_red, q_blue = streams("values").uniform(-0.5, 0.5, (2, self.model.size))
        traits = {"q_red": q_red, "q_blue": q_blue, "x": x, "y": y}
        return Network(
            GROUPS, _opinions(q_red, q_blue), _ties(x, y, self.model.radius), traits=traits
        ), {}

    def act(self, turn: Turn) -> tuple[Change, State]:
        """Play as many conversations as there are agents, one after another.

        A speaker voices an opinion to a neighbour, and moves its value of that opinion towards the
        reward: 1 if the listener agrees, else -1 plus C for each of the listener's other neighbours
        who agree.
        """
        network = turn.network
        generator = turn.streams("steps")
        offsets = network.offsets
        neighbours = unpack(network.follows)[1]
        speakers = generator.integers(network.size, size=network.size)
        degrees = np.diff(offsets)[speakers]
        ties = offsets[speakers] + generator.integers(np.maximum(degrees, 1))
        contrary = generator.random(network.size) < self.model.exploration
        heard = degrees > 0
        steps = (speakers[heard], neighbours[ties[heard]], contrary[heard])

        values = [network.traits[name].tolist() for name in self.traits]
        opinions = network.membership.tolist()
        bounds = offsets.tolist()
        for speaker, listener, is_contrary in zip(*(part.tolist() for part in steps), strict=True):
            voiced = 1 - opinions[speaker] if is_contrary else opinions[speaker]
            reward = 1.0
            if opinions[listener] != voiced:
                around = neighbours[bounds[listener] : bounds[listener + 1]].tolist()
                allies = sum(opinions[other] == voiced for other in around if other != speaker)
                reward = turn.acceptance * allies - 1
            values[voiced][speaker] += self.model.learning_rate * (reward - values[voiced][speaker])
            opinions[speaker] = int(values[1][speaker] > values[0][speaker])
        traits = {name: np.array(value) for name, value in zip(self.traits, values, strict=True)}
        return Change(membership=np.array(opinions), traits=traits), turn.state

    def controller_gains(self, measure: str, first: Measured) -> tuple[float, float]:
        # Opinions persist, so this needs damping as the platform does.
        density = max(1, first.follows) / self.model.size**2
        gain = 0.2 * {"segregation": 1 / density, "modularity": 2.0}.get(measure, 1.0)
        return gain, 8 * gain

    def objection(self, network: Network, ids: list[str]) -> str | None:
        q_red, q_blue = (network.traits[name] for name in self.traits)
        if len(blank := np.flatnonzero(~np.isfinite(q_red + q_blue))):
            user = blank[0]
            return f"user {ids[user]!r} lacks a number in q_red or q_blue. Set both, or delete it"
        if len(at_odds := np.flatnonzero(_opinions(q_red, q_blue) != network.membership)):
            user = at_odds[0]
            return (
                f"the group of user {ids[user]!r} is not the larger of its q_red and q_blue. "
                "Change them together"
            )
        return None


def _opinions(q_red: Floats, q_blue: Floats) -> Ints:
    """Each agent's group: 1 (blue) where it values blue more, else 0 (red)."""
    return (q_blue > q_red).astype(np.int64)


def _ties(x: Floats, y: Floats, radius: float) -> Ints:
    """Tie each two agents who are within `radius` of each other, both ways.

    It sweeps from left to right, comparing only those within `radius` along x.
    """
    order = np.argsort(x)
    x = x[order]
    y = y[order]
    ties = [nothing()]
    for gap in range(1, len(x)):
        across = x[gap:] - x[:-gap]
        if across.min() > radius:
            break
        near = np.flatnonzero(np.hypot(across, y[gap:] - y[:-gap]) <= radius)
        ties += [pack(order[near], order[near + gap]), pack(order[near + gap], order[near])]
    return np.sort(np.concatenate(ties))
