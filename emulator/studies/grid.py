"""A study made ready to play. A cell holds all that its runs need, and a job is one of those."""

import hashlib
import json
import pickle
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from emulator.graphs.labelled import LabelledGraph
from emulator.models.base import State
from emulator.models.measures.outcomes import Partition
from emulator.options.run_options import bearing_on_results
from emulator.options.study import Role
from emulator.recommenders.base import EngineName
from emulator.recommenders.rollout import Rollout
from emulator.runs.settings import Settings
from emulator.runs.stored.creation import checked_name
from emulator.store.catalogue import FORMAT
from emulator.studies.playing.own_measures import OwnMeasures
from emulator.studies.results import Flaw
from emulator.studies.validation.evaluation import HeldOut
from emulator.version import build


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One set of a study's runs, which differ only in their seeds."""

    options: dict[str, Any]
    """The values that were varied, as the results show them."""
    settings: Settings
    graph: LabelledGraph | None = None
    checksum: str | None = None
    """That of the graph as it was read, of which a replay's `graph` is only the start."""
    ticks: int
    average_last: int
    scores_relevance: bool
    """Whether the study's policies rank differently, so that each is tested on hidden follows."""
    baseline: int = 0
    """The cell that its differences are measured from."""
    same_as: int | None = None
    """An earlier cell whose runs it shares, as a baseline that no varied option reaches does."""
    keep: str | None = None
    """If its runs are to be kept, what their names begin with."""
    utility: State = field(default_factory=State)
    own: OwnMeasures = field(default_factory=OwnMeasures)
    engine: EngineName = "compiled"
    """What works out its recommender's scores, as a trial has found."""

    @property
    def all_settings(self) -> Settings:
        """The settings with every policy that it plays, which includes a rollout's old one."""
        return self.settings

    @property
    def has_function(self) -> bool:
        """Whether it uses a Python function, which cannot be sent elsewhere or known again."""
        code = *self.settings.terms.code, *self.own.code
        recommenders = [each.recommender for each in self.all_settings.policies]
        return not all(c.is_all_in_text for c in code) or not all(
            r.is_all_in_text for r in recommenders
        )

    @property
    def needs_server(self) -> bool:
        """Whether its runs are kept, or are read by Cypher."""
        maker = self.all_settings.offer_maker(in_study=True)
        return self.keep is not None or self.engine == "neo4j" or bool(maker and maker.reads_store)

    def kept_name(self, replicate: int) -> str:
        """Return the name under which one of its runs is stored."""
        return checked_name(f"{self.keep}-{replicate + 1}")

    def description(self) -> list[Any]:
        """Return, as JSON, all that decides its results apart from the graph."""
        settings = bearing_on_results(self.settings.options())
        played = self.ticks, self.average_last, self.baseline, self.keep
        return [self.options, settings, *played, self.own.texts()]


@dataclass(frozen=True, kw_only=True)
class ComparisonCell(Cell):
    """One contestant in one scenario of a comparison."""

    scenario: int
    contestant: int
    """The same in every scenario."""
    role: Role
    today: int
    """The cell of the policy that users have now, in this scenario."""
    variant_of: int | None
    """Under --robust, the cell that this repeats with one assumption changed."""
    by: Partition | None
    """The users, split by the column that --by names."""
    newest: HeldOut | None
    """The real follows that precision is tested on, if the graph has dates."""
    share: float | None
    """That of the users whom a rollout treats."""
    rollout: Rollout | None = None
    """If its policy is tested as a replacement for today's."""
    flaw: Flaw | None = None
    """What probing its recommender found, once that has been done."""

    @property
    def all_settings(self) -> Settings:
        return replace(self.settings, rollout=self.rollout)

    @property
    def all_that_decides_runs(self) -> tuple[Any, ...]:
        """A key that two cells of a comparison share only if their runs are the same."""
        assert self.settings.policy
        options = json.dumps(self.settings.options())
        return self.contestant, self.graph, self.ticks, options, self.settings.policy.engine

    def plays_like(self, other: "ComparisonCell") -> bool:
        """Whether two cells have the same code and settings, whatever their recommenders' names."""
        own, theirs = (
            bearing_on_results(each.settings.options()) | {"recommender": None}
            for each in (self, other)
        )
        return own == theirs

    def description(self) -> list[Any]:
        by = self.by and [hashlib.sha256(self.by.codes.tobytes()).hexdigest(), list(self.by.names)]
        return [*super().description(), by, self.share, self.role, self.today]


AnyCell = TypeVar("AnyCell", bound=Cell)


class Job(NamedTuple):
    """One run to be played."""

    cell: int
    replicate: int


@dataclass(frozen=True)
class Grid:
    """All that an executor needs in order to play any job of a study."""

    cells: dict[int, Cell]
    """By their numbers."""
    seed: int
    """The first replicate's."""
    mark: str
    """What the uids of its kept runs begin with."""

    def packed(self) -> bytes:
        """Pickle it for another process, which is never asked to play a cell that has a function.

        No thread may be playing on it meanwhile. The bytes can then be sent from any thread.
        """
        portable = {number: cell for number, cell in self.cells.items() if not cell.has_function}
        return pickle.dumps(replace(self, cells=portable), pickle.HIGHEST_PROTOCOL)


def fingerprint(cells: Sequence[Cell], *more: object) -> str | None:
    """Return a digest that only a study with the same results has, or None if none can be had."""
    if any(cell.has_function for cell in cells):
        return None
    digest = hashlib.sha256(json.dumps([build(), FORMAT, more]).encode())
    for cell in cells:
        digest.update(
            json.dumps([cell.settings.model.name, cell.description(), cell.checksum]).encode()
        )
    return digest.hexdigest()[:16]


def graph_checksum(cells: Sequence[Cell]) -> str | None:
    """Return the checksum of the cells' graph, or one for all of them if it is varied."""
    checksums = list(dict.fromkeys(cell.checksum for cell in cells))
    if len(checksums) == 1:
        return checksums[0]
    return hashlib.sha256(json.dumps(checksums).encode()).hexdigest()[:16]
