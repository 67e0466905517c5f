"""The terms that --taste-by adds to a taste: columns of the users, and the user's own Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from emulator.errors import SettingError, WeaktiesError, listing
from emulator.graphs.column_terms import ColumnTerm, column_term, gap_term, links_term, scale_of
from emulator.graphs.links import Links
from emulator.graphs.partitions import column_named
from emulator.graphs.working import WorkingGraph
from emulator.models.arrays import Floats, Ints, unpack
from emulator.models.measures.opinion_measures import INNER_VIEW, OPINION
from emulator.models.network import Network
from emulator.models.randomness import RandomStreams
from emulator.models.taste.appeal import Scale, Taste
from emulator.models.taste.terms import NAMES, OwnTerms
from emulator.user_code.code import UserCode, given_code, restore_code
from emulator.user_code.graph import Fetch, Graph
from emulator.user_code.program import CodeRole, Program, explaining

TERMS = CodeRole(
    "Terms",
    "terms",
    "graph, users, candidates",
    "--taste-by takes a column, a .py file or a function terms(graph, users, candidates)",
    "It is called as terms(graph, users, candidates)",
    'It returns such as {"name": values}, with a value for each pair',
    "Put it in a .py file, or tick the Run that `create` returned",
)
_LARGEST_VALUE = 1e6


def is_column(term: Any) -> bool:
    """Whether a value of --taste-by names a column of the users, and not Python."""
    return isinstance(term, str) and not term.lower().endswith(".py")


@dataclass(frozen=True)
class TermSources:
    """What --taste-by named: some columns, and some Python."""

    columns: tuple[str, ...] = ()
    code: tuple[UserCode, ...] = ()

    @classmethod
    def of(cls, given: Sequence[Any] | None) -> Self:
        """Sort the values of --taste-by into columns and code, and load the code."""
        columns = [each for each in given or () if is_column(each)]
        code = [given_code(TERMS, each) for each in given or () if not is_column(each)]
        return cls(tuple(dict.fromkeys(columns)), tuple(dict.fromkeys(code)))

    @classmethod
    def stored(cls, options: Mapping[str, Any], functions: Sequence[UserCode]) -> Self:
        """Rebuild them from a run's settings."""
        texts = options.get("taste_code") or ()
        code = tuple(restore_code(TERMS, each["name"], each, functions) for each in texts)
        names = options.get("taste_by") or ()
        return cls(tuple(names[: len(names) - len(code)]), code)

    def __bool__(self) -> bool:
        return bool(self.columns or self.code)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.columns, *(each.name for each in self.code))

    def texts(self) -> list[dict[str, str]]:
        """Return the code as a run's settings hold it."""
        return [{"name": each.name, **each.texts()} for each in self.code]


def _call_terms(
    program: Program, network: Network, fetch: Fetch, pairs: Ints, streams: RandomStreams
) -> dict[str, Floats]:
    """Call the user's `terms` on some pairs, and check what it returns."""
    graph = Graph(network, fetch, streams.tick, streams.integer("terms"), None)
    result = program.bound(program.main, {})(graph, *unpack(pairs))
    if not hasattr(result, "keys") or not len(result.keys()):
        raise program.refusal(f"returned no terms. {TERMS.example}")
    found = {}
    for name in result.keys():  # noqa: SIM118, as a frame has keys too
        with explaining(TERMS, f"{program.name}, with {name!r},", None):
            values = found[str(name)] = np.asarray(result[name], float)
        if values.shape != pairs.shape:
            raise program.refusal(
                f"returned {name!r} in the shape {values.shape}, and must return {pairs.shape}: "
                "a value for each pair"
            )
        if len(wild := np.flatnonzero(~(np.abs(values) <= _LARGEST_VALUE))):
            at = wild[0]
            user, candidate = (graph.ids[end[at]] for end in unpack(pairs))
            fault = "too large" if np.isfinite(values[at]) else "not finite"
            raise program.refusal(
                f"gave {name!r} a value that is {fault}: {values[at]:g}, for user {user!r} and "
                f"candidate {candidate!r}. Give every pair a number, best on a scale of about 1"
            )
    return found


class TermReader:
    """Works out the user's own terms for any pairs. Given a taste, it checks them against that."""

    def __init__(self, sources: TermSources, taste: Taste | None, time_limit: float) -> None:
        self._sources = sources
        self._taste = taste
        self._time_limit = time_limit
        self._runners = [each.runner() for each in sources.code]
        self._sources_of: dict[str, object] = {}
        self._columns: dict[str, ColumnTerm] = {}

    def on(self, graph: WorkingGraph, streams: RandomStreams) -> OwnTerms:
        """Return the function that gives the terms of some pairs, on this graph."""
        return partial(self._values, graph, streams)

    def kinds(self, names: Sequence[str]) -> dict[str, str]:
        """Say how each term compares two users, such as "equal" or "gap"; or that it is "code"."""
        return {n: self._columns[n].kind if n in self._columns else "code" for n in names}

    def scales(self) -> dict[str, Scale]:
        """Return the scale of each column of numbers that it has read."""
        return {name: term.scale for name, term in self._columns.items() if term.scale}

    def _values(
        self, graph: WorkingGraph, streams: RandomStreams, pairs: Ints
    ) -> dict[str, Floats]:
        coded: dict[str, Floats] = {}
        for run in self._runners:
            given = run(partial(_call_terms, pairs=pairs, streams=streams), graph, self._time_limit)
            coded |= _checked_new(given, coded)
        weighed = self._taste.own_names if self._taste else []
        found = {}
        if wanted := [*self._sources.columns, *(name for name in weighed if name not in coded)]:
            found = {name: term.values(pairs) for name, term in self._terms(graph, wanted).items()}
        found = _checked_new(found, {}) | _checked_new(coded, found)
        if self._taste and (unweighed := found.keys() - set(weighed)):
            raise WeaktiesError(
                f"The taste has no weight for {listing(sorted(unweighed))}. Fit it again with the "
                "same --taste-by, or leave out --taste."
            )
        return found

    def _terms(self, graph: WorkingGraph, wanted: Sequence[str]) -> dict[str, ColumnTerm]:
        """Return the term of each wanted column, made anew only if the column has changed."""
        known: dict[str, Any] = dict(graph.user_properties())
        # Links are read only if a name is no column's.
        link_types = {} if set(wanted) <= known.keys() else graph.links().by_type
        known = dict.fromkeys(link_types, graph.links() if link_types else None) | known
        traits = graph.network.traits
        kinds = (self._taste.own_terms if self._taste else None) or {}
        scales = (self._taste.own_scales if self._taste else None) or {}
        if coded := [name for name in wanted if kinds.get(name) == "code"]:
            raise WeaktiesError(
                f"The taste's term {coded[0]!r} comes from Python. Name its file with --taste-by."
            )
        names = dict.fromkeys(column_named(name, known, "--taste-by") for name in wanted)
        for name in (name for name in names if self._sources_of.get(name) is not known[name]):
            self._sources_of[name] = known[name]
            scale = scales.get(name)
            if isinstance(known[name], Links):
                self._columns[name] = links_term(known[name].matrix(name))
            elif name == OPINION and name in traits:
                # By the spread of the inner views, so that opinions which converge matter less.
                spread = float(traits[INNER_VIEW].std()) or 1
                self._columns[name] = gap_term(
                    traits[name], scale or scale_of(traits[name], spread)
                )
            else:
                self._columns[name] = column_term(name, known[name], scale)
        return {name: self._columns[name] for name in names}


def _checked_new(terms: dict[str, Floats], others: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return the terms, unless one has the name of a usual term or of one of the others."""
    if clashes := terms.keys() & {*NAMES, *others}:
        name = min(clashes)
        raise SettingError(f"The taste has a term {name!r} already. Give yours another name.")
    return terms
