"""Reading a graph that its owner keeps in Neo4j. It is only ever read."""

from typing import Any

from emulator import limits
from emulator.errors import WeaktiesError, listing, plural, suggestion
from emulator.formats.assembly import rekey
from emulator.formats.raw import RawGraph
from emulator.graphs.values import as_text, clean, folded, storable
from emulator.options.read_options import ReadOptions
from emulator.queries import query
from emulator.store.bolt.connection import Connection, Transaction

_ID_NAMES = ("id", "userid", "uid", "uuid", "did", "username", "screenname", "handle", "name")
_NODES_AT_ONCE = 5_000


def read_own_graph(connection: Connection, named: str, options: ReadOptions) -> RawGraph:
    """Read the nodes and relationships that `named`, which is neo4j:LABEL:TYPE, stands for."""
    raw = RawGraph.begun(named, options)
    with connection.transaction(on_reader=True, fetch_size=1_000) as transaction:
        label, kind = _label_and_type(transaction, named)
        places: dict[int, int] = {}
        for node, properties in transaction.stream(nodes_query(label), {"label": label}):
            place = raw.positions[str(node)]
            places[node] = place
            for name, value in properties.items():
                raw.set(place, name, _plain(value))
        if not places:
            raise WeaktiesError(
                f"No node of your own has the label {label!r}. For a run, use run:NAME."
            )
        outside = _read_links(transaction, raw, places, kind)
    if outside:
        raw.choices.append(f"left out {plural(outside, 'relationship')} to nodes of other labels")
    if not raw.arcs:
        raise WeaktiesError(
            f"No {kind!r} joins two nodes with the label {label!r}. Check the two names."
        )
    if options.id is None:
        _choose_ids(raw)
    return raw


def nodes_query(label: str) -> str:
    """The query for a label's nodes. A label that could end its backticks stays a parameter."""
    is_plain = label.isprintable() and not {"`", "\\"} & set(label)
    return query("own_nodes").replace("$($label)", f"`{label}`" if is_plain else "$($label)")


def _plain(value: Any) -> Any:
    if type(value).__name__ == "Vector":
        value = value.to_native()
    # The driver's durations and points are tuples, and are no vectors.
    return str(value) if isinstance(value, tuple) else storable(value)


def _label_and_type(transaction: Transaction, named: str) -> tuple[str, str]:
    """Split neo4j:LABEL:TYPE, and refuse a name that the database lacks."""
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
    return label, kind


def _read_links(transaction: Transaction, raw: RawGraph, places: dict[int, int], kind: str) -> int:
    """Add the relationships between these nodes. Returns how many lead to other nodes."""
    nodes = list(places)
    outside = 0
    is_detailed = bool(raw.dates or (raw.kinds and raw.kinds.is_asked))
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
                    raw.note_details(details, True)
            limits.check_graph_size(0, len(raw.arcs) // 2)
    return outside


def _choose_ids(raw: RawGraph) -> None:
    """Take the ids from a property with a usual name, if every user has its own value there."""
    usual = [name for wanted in _ID_NAMES for name in raw.attributes if folded(name) == wanted]
    for name in usual:
        ids = {clean(as_text(value)) for value in raw.attributes[name].values()} - {""}
        if len(ids) == len(raw.positions):
            rekey(raw, name)
            return
    raw.choices.append("the ids are Neo4j's own (name a property with --id)")
