"""What is asked of a recommender, whatever language it is written in."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from emulator.errors import WeaktiesError
from emulator.graphs.working import WorkingGraph
from emulator.kernels.inputs import Selection
from emulator.models.arrays import Bools, Floats, Ints, nothing
from emulator.models.randomness import RandomStreams
from emulator.models.replay.calendar import Moment
from emulator.options.links import Named
from emulator.store.bolt.connection import Connect
from emulator.user_code.program import CodeRole, Parameters
from emulator.workers import workers

_FOLLOWS_FOR_THREADS = 200_000

RECOMMENDER = CodeRole(
    "Recommender",
    "recommend",
    "graph, users",
    "A recommender is a name, a path, Cypher or a function recommend(graph, users)",
    "It is called as recommend(graph, users), and with what train(graph) returned, if any",
    "`weakties recommenders embedding` prints one to start from",
    "Pass it again as Policy(recommender=...), or name another recommender",
)

BELOW_ZERO = (
    "%s gives scores below 0, and only those above 0 are offered, so some users lose their best "
    "candidates. If all are meant to be ranked, make them positive, as exp(score) does."
)


@dataclass(frozen=True)
class Scored:
    """Pairs of a user and a candidate, each with a score."""

    pairs: Ints = field(default_factory=nothing)
    scores: Floats = field(default_factory=lambda: np.empty(0))
    starved: int = 0
    """How many users lost candidates to scores below 0, if the scorer can tell."""

    def __getitem__(self, which: Bools | Ints) -> "Scored":
        return Scored(self.pairs[which], self.scores[which])

    def __len__(self) -> int:
        return len(self.pairs)

    @classmethod
    def joined(cls, parts: "Sequence[Scored]") -> "Scored":
        pairs, scores = zip(*((part.pairs, part.scores) for part in parts), strict=True)
        return cls(
            np.concatenate(pairs), np.concatenate(scores), sum(part.starved for part in parts)
        )


@dataclass(frozen=True)
class Request:
    """What a scorer is asked for in one tick."""

    audience: Ints
    streams: RandomStreams
    params: Mapping[str, object]
    """Those that were given, without the defaults."""
    limit: int | None
    """How many of each user's best new candidates are enough; None for all of them."""
    by_side: bool
    """Whether that many are needed both from other groups and from the rest."""
    time_limit: float
    moment: Moment | None = None
    """In a replay."""
    joined: int = 0
    """How many users joined in this tick. They have the last indexes, and are no candidates yet."""

    def selection(self, size: int) -> Selection:
        """Tell the kernels which candidates to keep, in a graph of so many users."""
        limit = size if self.limit is None else min(self.limit, size)
        return Selection(limit, self.by_side, size - self.joined, self.streams.integer("ties"))

    def shares_for_threads(self, follows: int) -> tuple[int, list[Ints]]:
        """Return how many threads are worth using on so many follows, and the audience split."""
        threads = workers() if follows >= _FOLLOWS_FOR_THREADS else 1
        # Several for each, since users differ widely in cost.
        return threads, np.array_split(self.audience, 1 if threads == 1 else 4 * threads)


EngineName = Literal["compiled", "neo4j", "python"]


class Engine(NamedTuple):
    """What works out a recommender's scores."""

    name: EngineName
    cause: str | None = None
    """What in a query kept it from being compiled."""


class Scorer(ABC):
    """A recommender at work: it takes a graph and an audience, and gives scored pairs."""

    reads_store: ClassVar[bool] = False
    """Whether its graph must be in Neo4j."""

    @property
    def engine(self) -> Engine:
        """What works out its scores, as far as it has been tried."""
        return Engine("neo4j" if self.reads_store else "compiled")

    def check_alone(self, connect: Connect, given: Set[str]) -> None:  # noqa: B027
        """Refuse what is wrong whatever the graph. `given` are the parameters that have values."""

    def check_on(self, graph: WorkingGraph, request: Request) -> None:  # noqa: B027
        """Try it on the graph that it is meant for."""

    @abstractmethod
    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        """Score the audience's candidates.

        With no limit, a pair may repeat or be followed already.
        """


class Idle(Scorer):
    """The scorer of `none`, which offers nobody."""

    def score(self, graph: WorkingGraph, request: Request) -> Scored:
        return Scored()


@dataclass(frozen=True)
class Recommender(ABC):
    """A recommender's source, and what can be known of it without running it."""

    name: str
    """A built-in one's name, or the path as the user gave it."""
    text: str

    @property
    @abstractmethod
    def language(self) -> str:
        """The key under which a run's settings hold the text."""

    def texts(self) -> dict[str, str]:
        """Return its source as a run's settings hold it."""
        return {self.language: self.text}

    @property
    def is_all_in_text(self) -> bool:
        """Whether the same text always means the same recommender, in any process."""
        return True

    @property
    @abstractmethod
    def built_in(self) -> bool: ...

    @property
    @abstractmethod
    def parameters(self) -> Parameters: ...

    @property
    @abstractmethod
    def summary(self) -> str:
        """Whom a built-in one recommends, in a line."""

    @abstractmethod
    def scorer(self, by_matrix: bool = False, trusted: bool = False) -> Scorer:
        """Put it to work. `by_matrix` asks for compiled code in place of Neo4j."""

    @property
    @abstractmethod
    def was_trusted(self) -> bool:
        """Whether this user has vouched for its text before."""

    @abstractmethod
    def accept(self) -> None:
        """Note that this user vouches for its text."""

    @abstractmethod
    def lacking(self, parameter: str) -> str:
        """Say that a parameter has no value and how to give one, to follow its name."""

    @property
    @abstractmethod
    def reads_time(self) -> bool:
        """Whether its text seems to read the tick, or what earlier ticks did."""

    def check_policy(self, given: Set[str], needs_scores: str | None) -> None:  # noqa: B027
        """Refuse to run with those parameters, or under a flag that needs real scores."""

    @property
    @abstractmethod
    def named(self) -> Named:
        """The links that its text seems to read, which are brought with a graph that has them."""

    def as_it_runs(self) -> str | None:
        """Return the text that really runs, if that is not its own."""
        return None

    @property
    def sees_audience(self) -> bool:
        """Whether it can tell who else is being served."""
        return True

    @abstractmethod
    def mentions(self, column: str) -> bool:
        """Whether its text seems to read that property of the users."""

    def same_as(self, built_in: str) -> bool:
        """Whether it gives the scores of that built-in Cypher query."""
        return False

    def refusal(self, reason: str) -> WeaktiesError:
        """Return an error that opens with its name."""
        return RECOMMENDER.refusal(self.name, reason)
