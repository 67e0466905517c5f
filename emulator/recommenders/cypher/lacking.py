"""The types, labels and properties that a query names and a graph lacks, with how to bring each."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

from emulator.colours import COLOURS
from emulator.graphs.labelled import OUR_PROPERTIES
from emulator.graphs.links import NUMBER, OURS_ON_FOLLOWS, THING, how_to_bring, own_label, own_type
from emulator.graphs.origin import Brought
from emulator.recommenders.cypher.app.vocabulary import Described
from emulator.recommenders.cypher.syntax import tree
from emulator.recommenders.cypher.syntax.scopes import kind_of, visit

_OUR_LABELS = {"User", THING, "Treated", *COLOURS}


class Lack(NamedTuple):
    """One name that a graph does not have."""

    name: str
    at: int | None
    words: str
    """A sentence that names it, and another that says how to bring it."""


def lacks(query: tree.Query, graph: Described) -> list[Lack]:
    """List what a query, in a run's names, would find nothing for. Each name comes once."""
    found: dict[str, Lack] = {}
    checked = set()
    for sort, name, at in sorted(_names(query), key=lambda each: each[2] or 0):
        if (sort, name) not in checked and at is not None:
            checked.add((sort, name))
            if words := _complaint(sort, name, graph):
                found.setdefault(name, Lack(name, at, words))
    return list(found.values())


def _names(query: tree.Query) -> Iterator[tuple[str, str, int | None]]:
    """Yield each name with its place, after its sort: type, label, or whose property it is."""
    for part, scope in visit(query):
        if isinstance(part, tree.Hop):
            yield from (("type", name, part.at) for name in part.types)
            yield from (("relationship", entry.key, entry.at) for entry in part.properties)
        elif isinstance(part, tree.NodePattern):
            yield from (("label", name, part.at) for each in part.labels for name in each)
            yield from (("node", entry.key, entry.at) for entry in part.properties)
        elif isinstance(part, tree.Property):
            sort = kind_of(part.subject, scope).sort
            if sort in ("node", "relationship"):
                yield sort, part.key, part.at


def _complaint(sort: str, name: str, graph: Described) -> str | None:
    brought = graph.origin.brought or Brought()
    if sort == "type" and name != "FOLLOWS" and not graph.has_links(own_type(name)):
        return f"The graph has no {own_type(name)} links. {how_to_bring(own_type(name))}"
    if sort == "label":
        is_known = own_label(name) in (*brought.thing_labels, *brought.user_labels)
        if not is_known and name not in _OUR_LABELS and not graph.has_label(name):
            return (
                f"The graph has no label {own_label(name)}. Things get theirs from "
                f"--links TYPE:{shlex.quote(own_label(name))}=FILE."
            )
    if sort == "relationship":
        known = {*OURS_ON_FOLLOWS, *brought.follow_properties, *brought.link_properties}
        if name not in known and not graph.has_link_property(name):
            own = graph.origin.own_names
            return (
                f"No follow or link came with the property {name.removeprefix('file_')!r}. If its "
                f"source has that, read the graph with --links "
                f"{shlex.quote((own and own.follow_type) or 'FOLLOWS')}."
            )
    if sort == "node":
        known = {*OUR_PROPERTIES, NUMBER, *brought.thing_properties}
        if name not in known and not graph.has_property(name):
            return f"No user or thing has the property {name!r}. Users get theirs from --nodes."
    return None
