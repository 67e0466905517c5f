"""Reading a graph that its owner keeps in Neo4j. It is only ever read."""

from dataclasses import replace
from typing import Any

from emulator import limits
from emulator.errors import WeaktiesError, listing, plural, suggestion
from emulator.formats.assembly import rekey
from emulator.formats.raw import RawGraph, link_types
from emulator.graphs.origin import OwnNames
from emulator.graphs.values import as_text, clean, folded, storable
from emulator.options.read_options import ReadOptions
from emulator.queries import query
from emulator.store.bolt.connection import Connection, Transaction

_ID_NAMES = ("id", "userid", "uid", "uuid", "did", "username", "screenname", "handle", "name")
_NODES_AT_ONCE = 5_000
_TEMPORAL = {"Date": "date", "DateTime": "datetime", "Duration": "duration", "Time": "time"}


def read_own_graph(connection: Connection, named: str, options: ReadOptions) -> RawGraph:
    """Read the nodes and relationships that `named`, which is neo4j:LABEL:TYPE, stands for."""
    raw = RawGraph.begun(named, options)
    values = _Values()
    with connection.transaction(on_reader=True, fetch_size=1_000) as transaction:
        label, kind, types = _label_and_type(transaction, named)
        brought = link_types(options, types, kind, f"Neo4j at {connection.address}")
        raw.names = OwnNames(user_label=label)
        raw.take_follows_from(kind, types, options)
        places: dict[int, int] = {}
        given = {"name": label, "further": sorted(options.named.labels - {label})}
        for node, properties, labels in transaction.stream(_with_name("own_nodes", label), given):
            place = raw.positions[str(node)]
            places[node] = place
            for name, value in values.plain(properties).items():
                raw.set(place, name, value)
            if labels:
                raw.labels[place] = labels
        if not places:
            raise WeaktiesError(
                f"No node of your own has the label {label!r}. For a run, use run:NAME."
            )
        outside = _read_follows(transaction, raw, places, kind, values)
        for link_type in sorted(brought if outside else brought - {kind}):
            _read_links(transaction, raw, places, link_type, values)
    if outside and kind not in brought:
        raw.choices.append(f"left out {plural(outside, 'relationship')} to nodes of other labels")
    raw.names = replace(raw.names, casts=values.casts() or None)
    if not raw.arcs:
        raise WeaktiesError(
            f"No {kind!r} joins two nodes with the label {label!r}. Check the two names."
        )
    if options.id is None:
        _choose_ids(raw)
    return raw


def _with_name(query_name: str, name: str) -> str:
    """Write a label or a type into a query. One that could end its backticks stays a parameter."""
    is_plain = name.isprintable() and not {"`", "\\"} & set(name)
    return query(query_name).replace("$($name)", f"`{name}`" if is_plain else "$($name)")


class _Values:
    """Turns the driver's values into those that any export can hold, and notes which were times."""

    def __init__(self) -> None:
        self._readers: dict[str, set[str | None]] = {}

    def plain(self, properties: dict[str, Any]) -> dict[str, Any]:
        found = {}
        for name, value in properties.items():
            kind = type(value).__name__
            reader = _TEMPORAL.get(kind)
            if kind in ("DateTime", "Time") and value.tzinfo is None:
                reader = f"local{reader}"
            self._readers.setdefault(name, set()).add(reader)
            native = value.to_native() if kind == "Vector" else value
            # The driver's durations and points are tuples, and are no vectors.
            found[name] = str(native) if isinstance(native, tuple) else storable(native)
        return found

    def casts(self) -> dict[str, str]:
        """Return the function that reads each property back, if it held one kind of time."""
        only = {name: next(iter(each)) for name, each in self._readers.items() if len(each) == 1}
        return {name: reader for name, reader in sorted(only.items()) if reader}


def _label_and_type(transaction: Transaction, named: str) -> tuple[str, str, set[str]]:
    """Split neo4j:LABEL:TYPE, and refuse a name that the database lacks. Also list its types."""
    labels, types = transaction.run("own_names")[0]
    labels = sorted(label for label in labels if not label.startswith("Weakties"))
    text = named.removeprefix("neo4j:")
    # Either name may itself hold a colon.
    cuts = [(text[:at], text[at + 1 :]) for at, character in enumerate(text) if character == ":"]
    label, kind = max(
        cuts, key=lambda cut: (cut[0] in labels) + (cut[1] in types), default=(text, "")
    )
    for noun, name, known in (("label", label, labels), ("relationship type", kind, sorted(types))):
        if name not in known:
            there = f"It has {listing(known, 30)}." if known else "It has none."
            raise WeaktiesError(
                f"Neo4j at {transaction.connection.address} has no {noun} {name!r}."
                f"{suggestion(name, known)} {there} Write neo4j:LABEL:TYPE, and name any other "
                "server in NEO4J_SOURCE_URI."
            )
    return (
        label,
        kind,
        {each for each in types if each != "RECORDED" and not each.startswith("Weakties")},
    )


def _read_follows(
    transaction: Transaction, raw: RawGraph, places: dict[int, int], kind: str, values: _Values
) -> int:
    """Add the relationships between these nodes. Returns how many lead to other nodes."""
    nodes = list(places)
    outside = 0
    is_detailed = bool(raw.dates or raw.follow_details or (raw.kinds and raw.kinds.is_asked))
    if raw.follow_details:
        raw.follow_details.are_text = False
    for start in range(0, len(nodes), _NODES_AT_ONCE):
        given = {
            "nodes": nodes[start : start + _NODES_AT_ONCE],
            "type": kind,
            "detailed": is_detailed,
        }
        for node, links in transaction.stream(query("own_links"), given):
            for link in links:
                other, details = link if is_detailed else (link, None)
                if other not in places:
                    outside += 1
                    continue
                raw.arcs.extend((places[node], places[other]))
                if details is not None:
                    if raw.follow_details:
                        values.plain(details)
                    raw.note_details(details, True)
            limits.check_graph_size(0, len(raw.arcs) // 2)
    return outside


def _read_links(
    transaction: Transaction, raw: RawGraph, places: dict[int, int], kind: str, values: _Values
) -> None:
    """Add all the relationships of one type that are no follows, and the things at their ends."""
    are_follows = kind == raw.names.follow_type
    links = []
    for start, end, own in transaction.stream(
        _with_name("own_relationships", kind), {"name": kind}
    ):
        if not (are_follows and start in places and end in places):
            links.append((start, end, values.plain(own) if own else None))
            limits.check_link_count(0, len(links))
    ends = raw.links.ends
    others = {node for link in links for node in link[:2]}
    new = sorted(node for node in others if node not in places and node not in ends)
    limits.check_link_count(len(ends) + len(new), 0)
    for first in range(0, len(new), _NODES_AT_ONCE):
        given = {"nodes": new[first : first + _NODES_AT_ONCE]}
        for node, labels, properties in transaction.stream(query("own_things"), given):
            raw.links.add_thing(node, labels, values.plain(properties))
    raw.links.add_type(kind)
    for start, end, own in links:
        first, second = (places[node] if node in places else ends[node] for node in (start, end))
        raw.links.add_link(kind, first, second, own or {})


def _choose_ids(raw: RawGraph) -> None:
    """Take the ids from a property with a usual name, if every user has its own value there."""
    usual = [name for wanted in _ID_NAMES for name in raw.attributes if folded(name) == wanted]
    for name in usual:
        ids = {clean(as_text(value)) for value in raw.attributes[name].values()} - {""}
        if len(ids) == len(raw.positions):
            rekey(raw, name)
            return
    raw.choices.append("the ids are Neo4j's own (name a property with --id)")
