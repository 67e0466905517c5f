"""The graphs that a study's cells start from, and the tastes that are fitted to them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from emulator.graphs.labelled import LabelledGraph
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.appeal import Taste
from emulator.options.links import Named
from emulator.options.models import Platform
from emulator.options.read_options import ReadOptions
from emulator.progress import note_warnings
from emulator.runs import engine
from emulator.runs.settings import Settings
from emulator.runs.stored.creation import check_friendships
from emulator.studies.planning.scenarios import Scenario

Read = Callable[[Any, ReadOptions], LabelledGraph]
"""Reads a graph from whatever the user gave."""


class Starts:
    """Does each piece of costly work once, however many cells need it."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self._named = Named()
        self._graphs: dict[object, tuple[LabelledGraph, str]] = {}
        self._checked: set[object] = set()
        self._starts: dict[object, tuple[Timeline | None, LabelledGraph]] = {}
        self._tastes: dict[object, Taste | None] = {}

    def bring(self, named: Named) -> None:
        """Have the graphs that are yet to be read bring those links too."""
        self._named |= named

    def read(self, scenario: Scenario) -> tuple[LabelledGraph, str]:
        """Return a scenario's whole graph, and its checksum."""
        reading = scenario.options.reading
        # A frame cannot be a key, so a graph or a node table is known by its place in --vary.
        key = scenario.places.get("graph"), scenario.places.get("nodes"), repr(reading.given())
        if key not in self._graphs:
            graph = self._read(scenario.graph, replace(reading, named=self._named))
            note_warnings(graph.warnings)
            self._graphs[key] = graph, graph.checksum()
        return self._graphs[key]

    def cut(self, whole: LabelledGraph, settings: Settings) -> tuple[Settings, LabelledGraph]:
        """Return the settings with any timeline, and the graph of tick 0. Refuse an unfit one."""
        model = settings.model
        assert isinstance(model, Platform)
        use = whole, model.behaviour, model.mutual
        is_new_use = use not in self._checked
        self._checked.add(use)
        if is_new_use:
            check_friendships(settings, whole)

        key = whole, model.replay, model.tick_length, model.opinion, model.stubbornness
        if key not in self._starts:
            with_timeline, start = settings.starting_on(whole)
            self._starts[key] = with_timeline.timeline, start
        timeline, start = self._starts[key]
        settings = replace(settings, timeline=timeline)
        if is_new_use:
            engine.starting_graph(settings, start)
        return settings, start

    def fit(self, start: LabelledGraph, settings: Settings) -> Settings:
        """Return the settings with a taste, if their users are fitted."""
        key = start, repr(settings.taste), settings.terms
        fitted = settings.fitted_to(start, self._tastes.get(key))
        if fitted.taste:
            self._tastes[key] = fitted.taste
        return fitted
