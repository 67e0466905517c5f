"""A graph from wherever it is: a file or an object, a stored run, or someone's own Neo4j."""

from array import array
from contextlib import closing, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import SettingError
from emulator.formats.raw import RawGraph
from emulator.formats.read_graph import finished, keeping_warnings, read
from emulator.formats.readers.own_neo4j import read_own_graph
from emulator.graphs.labelled import SIMULATED, LabelledGraph
from emulator.graphs.origin import OwnNames
from emulator.models.arrays import among, pack, unpack
from emulator.options.read_options import ReadOptions, is_in_database
from emulator.progress import log, task, warn
from emulator.runs.stored import viewing
from emulator.store import catalogue
from emulator.store.bolt.address import named_address
from emulator.store.bolt.connection import Connect, Connection

_FOR_A_RUN = {
    "nodes",
    "group",
    "only",
    "detect_groups",
    "detect_sides",
    "no_group",
    "rename",
    "colours",
    "date",
}


def graph_from(given: Any, options: ReadOptions, connect: Connect) -> LabelledGraph:
    """Return the graph that a user names. `connect` is called only if it is in a database."""
    if isinstance(given, LabelledGraph):
        if options.given():
            raise SettingError("That graph has been read. To choose or vary how, pass its path.")
        return given
    if not is_in_database(given):
        return read(given, options)
    return keeping_warnings(lambda: _from_database(given, options, connect))


def _from_database(given: str, options: ReadOptions, connect: Connect) -> LabelledGraph:
    if given.startswith("run:"):
        return _from_run(connect(), given.removeprefix("run:"), options)
    if given.startswith("neo4j://"):
        raise SettingError("A graph is neo4j:LABEL:TYPE, and its server goes in NEO4J_SOURCE_URI.")
    if other := named_address(None, None, None, None, "NEO4J_SOURCE"):
        log.info("Reading from Neo4j at %s.", other)
    with (
        closing(Connection(other)) if other else nullcontext(connect()) as connection,
        task("Reading the graph"),
    ):
        raw = read_own_graph(connection, given, options)
        if raw.names.user_label == "User" and not other:
            warn(
                "Your users have the label User, as those of our runs do. So your app could find a "
                "run's users on this server. Name it in NEO4J_SOURCE_URI, and not NEO4J_URI, to "
                "keep runs off it."
            )
        return finished(raw, options, given)


def _from_run(connection: Connection, name: str, options: ReadOptions) -> LabelledGraph:
    """Read a stored run as a new graph. Follows that it made are marked as simulated."""
    if misplaced := options.given().keys() - _FOR_A_RUN:
        option = min(misplaced)
        raise SettingError(
            f"A stored run has been read already, so {option!r} does not apply. Leave it out."
        )
    with connection.transaction() as transaction:
        header = catalogue.find(transaction, name)
    graph = viewing.whole_graph(connection, name, header.uid, past=True)
    cohort = (header.settings.get("rollout") or {}).get("property")
    graph = replace(
        graph,
        properties={key: values for key, values in graph.properties.items() if key != cohort},
        labels={
            user: [n for n in labels if n != "Treated"] for user, labels in graph.labels.items()
        },
        follow_properties=[(_without_tick(kind), pairs) for kind, pairs in graph.follow_properties],
    )
    if options.given().keys() - {"date"}:
        graph = _regroup(graph, f"run:{name}", replace(options, date=None))
        origin = graph.origin
    else:
        colours = {"colours": graph.origin.colours} if graph.origin.colours else {}
        origin = replace(graph.origin, graph=f"run:{name}", reading=colours)
    return replace(graph, origin=replace(origin, mutual=header.origin.began_mutual))


def _without_tick(kind: dict[str, Any]) -> dict[str, Any]:
    """Return a follow's properties with its tick replaced by the mark of a simulated follow."""
    kept = {key: value for key, value in kind.items() if key != "since"}
    return kept | {SIMULATED: True} if "since" in kind else kept


def _regroup(graph: LabelledGraph, where: str, options: ReadOptions) -> LabelledGraph:
    """Apply options such as --group or --only to a run's graph, keeping its follows' details."""
    raw = RawGraph(where, states_direction=True)
    network = graph.network
    raw.rename(graph.ids)
    raw.arcs = array("i", np.column_stack(unpack(network.follows)).astype(np.int32).tobytes())
    columns = {"group": network.group_names(), **graph.properties}
    raw.attributes = {name: dict(enumerate(values)) for name, values in columns.items()}
    new = finished(raw, options, where)
    old_places = {user: place for place, user in enumerate(graph.ids)}
    old = np.array([old_places.get(user, -1) for user in new.ids])
    before = pack(*(old[end] for end in unpack(new.network.follows)))

    places = np.full(len(graph.ids), -1)
    places[old[old >= 0]] = np.flatnonzero(old >= 0)

    def moved(follows: np.ndarray) -> np.ndarray:
        return new.network.follows[among(before, follows)]

    return replace(
        new,
        network=replace(new.network, recommended=moved(network.recommended)),
        links=graph.links,
        labels={int(places[user]): own for user, own in graph.labels.items() if places[user] >= 0},
        origin=replace(
            new.origin,
            own_names=_regrouped_names(graph, new),
            ended_follows=graph.origin.ended_follows,
            plain_dates=graph.origin.plain_dates,
        ),
        dropped=graph.dropped.moved(places) if graph.dropped else None,
        follow_properties=[(kind, moved(pairs)) for kind, pairs in graph.follow_properties],
        dates=None if graph.dates is None else graph.dates[network.follows.searchsorted(before)],
    )


def _regrouped_names(old: LabelledGraph, new: LabelledGraph) -> OwnNames:
    """Return the names of a run's first source, with the values of its new groups."""
    values = new.origin.own_names.group_values if new.origin.own_names else None
    return replace(old.origin.own_names or OwnNames(), group_values=values)
