"""From what a reader found to a labelled graph, with one summary of what was done."""

import shlex
from array import array
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError, listing, plural
from emulator.formats import detection
from emulator.formats import groups as grouping
from emulator.formats.checks.odd_ids import warn_of_odd_ids
from emulator.formats.follow_details import stored_name
from emulator.formats.raw import Positions, RawGraph
from emulator.formats.standing import keep_standing
from emulator.formats.tables.dates import EdgeDates
from emulator.graphs.labelled import OUR_PROPERTIES, SIMULATED, LabelledGraph
from emulator.graphs.links import Links, LinkTable, stored_label
from emulator.graphs.origin import Origin, OwnNames
from emulator.graphs.partitions import groups_by_size
from emulator.graphs.values import as_text, as_vectors, clean, is_number, typed, undefused
from emulator.models.arrays import Bools, Floats, Ints, among, distinct, flipped, pack, unpack
from emulator.models.network import NO_GROUP, Network, membership_of
from emulator.options.read_options import ReadOptions
from emulator.progress import log, warn


def clean_ids(raw: RawGraph, spreadsheet: bool) -> None:
    """Clean each id once. In an edge list two spellings are one user; elsewhere they clash."""
    cleaned = Positions()
    texts = map(undefused, raw.positions) if spreadsheet else raw.positions
    moved = np.array([cleaned[clean(text)] for text in texts], np.int32)
    if len(cleaned) < len(moved):
        if not spreadsheet:
            twice = list(cleaned)[np.argmax(np.bincount(moved))]
            raise WeaktiesError(f"{raw.where}: two nodes have the id {twice!r}. Ids must differ.")
        raw.arcs, raw.ties = (
            array("i", moved[np.array(e, np.int32)].tobytes()) for e in (raw.arcs, raw.ties)
        )
    raw.positions = cleaned


def rekey(raw: RawGraph, name: str) -> None:
    """Replace the users' ids with the values of one of their attributes."""
    values = raw.attributes.pop(name)
    ids = [clean(as_text(values.get(position))) for position in range(len(raw.positions))]
    if "" in ids or len(set(ids)) < len(ids):
        raise WeaktiesError(
            f"{raw.where}: {name!r} is missing or repeated for some nodes, so it cannot be their "
            "id. Choose another with --id."
        )
    raw.rename(ids)
    is_text = name not in raw.untyped and all(type(value) is str for value in values.values())
    raw.names = replace(raw.names, id_column=name, has_text_ids=is_text or None)
    raw.choices.append(f"ids from {name!r}")


def assemble(
    raw: RawGraph, listed: list[int], options: ReadOptions, name: str | None
) -> LabelledGraph:
    """Turn what a reader found into a labelled graph, and log one summary of what was done.

    It drops repeats and self-loops, chooses the groups, and gives the properties their types. The
    users at the `listed` positions, which a node table gave, come first and in that order.
    """
    if not raw.positions:
        raise WeaktiesError(f"{raw.where}: it holds no users. Check that this is the right file.")
    if raw.kinds:
        raw.kinds.finish()
    edge_dates = raw.dates.finish(list(raw.ignored)) if raw.dates else None
    edge_dates, ended = keep_standing(raw, edge_dates, options)
    first = set(listed)
    order = listed + [position for position in range(len(raw.positions)) if position not in first]
    names = list(raw.positions)
    ids = [names[position] for position in order]
    follows, dropped = _follows(raw, np.argsort(order), options)
    dropped.append((ended, "follow that ended"))
    dates = _dates(raw, edge_dates, np.argsort(order), options, follows) if edge_dates else None
    warn_of_odd_ids(ids)

    is_detected = options.detect_groups or options.detect_sides
    column = None if is_detected else grouping.choose_column(raw, options)
    columns = {name: [values.get(at) for at in order] for name, values in raw.attributes.items()}
    groups: list[str | None] = [None] * len(ids)
    written = []
    if options.detect_groups:
        groups = detection.communities(ids, follows)
        raw.choices.append("groups found by Louvain's method")
    elif options.detect_sides:
        groups = detection.sides(ids, follows)
        raw.choices.append("two sides found by the paper's segregation")
    elif column is not None:
        written = columns.pop(column)
        groups = grouping.from_column(written, options)
        raw.choices.append(f"groups from {column!r}")
    properties = _properties(columns, raw.untyped)
    groups = grouping.renamed(groups, options.rename or {})
    own_names = replace(
        raw.names,
        group_values=_group_values(groups, written, column in raw.untyped),
        is_undirected=bool(options.undirected or (raw.ties and not raw.arcs)) or None,
    )

    if options.only is not None:
        wanted = set(grouping.chosen(options.only, groups, "--only"))
        kept = [group in wanted for group in groups]
        dropped.append((len(ids) - sum(kept), "user of other groups"))
        follows, inside = _within(follows, np.array(kept))
        dates = None if dates is None else dates[inside]
        ids = list(compress(ids, kept))
        groups = list(compress(groups, kept))
        properties = {name: list(compress(values, kept)) for name, values in properties.items()}
    ordered = groups_by_size(groups)
    membership = membership_of(groups, ordered)
    asked = options.colours or {}
    colours = dict(zip(grouping.chosen(asked, groups, "--colours"), asked.values(), strict=True))
    graph = LabelledGraph(
        ids,
        Network(ordered, membership, follows, colours=colours),
        properties,
        origin=Origin(
            name,
            options.given() | ({"colours": colours} if colours else {}),
            column,
            own_names=None if own_names == OwnNames() else own_names,
            ended_follows=ended or None,
            plain_dates=True if edge_dates and edge_dates.only_look_like_dates else None,
        ),
        dates=dates,
        labels=_labels(raw, ids),
        links=_links(raw, names, options).among(ids),
    )
    _summarise(raw, graph, dropped)
    return graph


def _group_values(
    groups: list[str | None], written: list[Any], is_untyped: bool
) -> dict[str, Any] | None:
    """Return the source's own value for each group, or None if those are simply the names."""
    values = {group: value for group, value in zip(groups, written, strict=False) if group}
    if is_untyped:
        texts = [clean(as_text(value)) for value in values.values()]
        is_typed = all(map(is_number, texts)) or {t.lower() for t in texts} <= {"true", "false"}
        values = dict(zip(values, typed("group", [*texts]) if is_typed else texts, strict=True))
    is_plain = all(group == value for group, value in values.items())
    return None if is_plain or len(values) > limits.GROUPS else values


def _labels(raw: RawGraph, ids: list[str]) -> dict[int, list[str]]:
    """Return the users' further labels by their indexes, as they are stored."""
    if not raw.labels:
        return {}
    found = (raw.labels.get(raw.positions[user]) for user in ids)
    return {index: list(map(stored_label, own)) for index, own in enumerate(found) if own}


def _links(raw: RawGraph, names: list[str], options: ReadOptions) -> Links:
    """Return the links and any properties of the follows. `names` are the ids by position."""
    of_follows = LinkTable()
    if raw.follow_details:
        arcs, ties = (np.array(each, np.int64).reshape(-1, 2) for each in (raw.arcs, raw.ties))
        of_follows = raw.follow_details.table(arcs, ties, options)
    links = raw.links.links(names, of_follows)
    if missing := options.own_link_types - {*links.by_type, raw.names.follow_type or "FOLLOWS"}:
        name = min(missing)
        raise WeaktiesError(
            f"{raw.where} has no {name} links to bring, since it is neither Neo4j nor APOC's "
            f"export of it. Give their table, as --links {shlex.quote(name)}:Label=FILE."
        )
    return links if links else Links()


def _follows(
    raw: RawGraph, place: Ints, options: ReadOptions
) -> tuple[Ints, list[tuple[int, str]]]:
    """Turn edges into sorted, distinct follows. Also return how many of each sort were dropped.

    `place` gives each user's final index, by its position in the file.
    """
    arcs, ties = (
        place[np.frombuffer(edges, np.int32)].reshape(-1, 2) for edges in (raw.arcs, raw.ties)
    )
    if options.undirected:
        arcs, ties = arcs[:0], np.concatenate([arcs, ties])
    given = len(arcs) + len(ties)
    arcs, ties = (edges[edges[:, 0] != edges[:, 1]] for edges in (arcs, ties))
    loops = given - len(arcs) - len(ties)
    one_way = distinct(pack(*(arcs[:, ::-1] if options.reverse else arcs).T))
    both_ways = distinct(pack(*np.sort(ties, axis=1).T))
    follows = one_way
    if len(both_ways):
        raw.choices.append("each undirected edge is two follows")
        follows = distinct(np.concatenate([one_way, both_ways, flipped(both_ways)]))
    limits.check_graph_size(len(place), len(follows))
    unstated = len(follows) and not raw.states_direction and not len(both_ways)
    if unstated and not among(np.sort(flipped(follows)), follows).any():
        warn("No pair follows each other. If %s is undirected, pass --undirected.", raw.where)
    repeats = given - loops - len(one_way) - len(both_ways)
    others = raw.kinds.left_out if raw.kinds else 0
    return follows, [(repeats, "repeat"), (loops, "self-loop"), (others, "edge of other kinds")]


def _dates(
    raw: RawGraph, read: EdgeDates, place: Ints, options: ReadOptions, follows: Ints
) -> Floats:
    """For each follow, the earliest date among the edges that make it."""
    raw.choices.append(read.in_words)
    dates = np.full(len(follows), np.nan)
    for edges, given, both in (
        (raw.arcs, read.of_arcs, options.undirected),
        (raw.ties, read.of_ties, True),
    ):
        ends = place[np.frombuffer(edges, np.int32)].reshape(-1, 2).T
        proper = ends[0] != ends[1]
        pairs = pack(ends[0], ends[1])[proper]
        if both or not options.reverse:
            np.fmin.at(dates, follows.searchsorted(pairs), given[proper])
        if both or options.reverse:
            np.fmin.at(dates, follows.searchsorted(flipped(pairs)), given[proper])
    return dates


def _within(follows: Ints, kept: Bools) -> tuple[Ints, Bools]:
    """Keep the follows between `kept` users, renumbered. Also return which follows those were."""
    users, others = unpack(follows)
    place = np.cumsum(kept) - 1
    inside = kept[users] & kept[others]
    return pack(place[users[inside]], place[others[inside]]), inside


def _properties(columns: dict[str, list[Any]], untyped: set[str]) -> dict[str, list[Any]]:
    """Give the users' other columns their types, and names that clash with none of ours."""
    properties = {}
    for written, values in columns.items():
        if written in untyped:
            values = typed(written, values)
        values = as_vectors(values)
        if any(value is not None for value in values):
            name = clean(written.replace("\0", "")) or "unnamed"
            while (
                name in OUR_PROPERTIES
                or name in properties
                or (name != written and name in columns)
            ):
                name = f"file_{name}"
            properties[name] = values
    return properties


def _examples(graph: LabelledGraph) -> str:
    """A few follows in words, which show at once if they are the wrong way round."""
    network = graph.network

    def named(user: int) -> str:
        group = network.membership[user]
        in_group = "" if group == NO_GROUP else f" ({network.groups[group][:20]})"
        return listing([graph.ids[user]]) + in_group

    some = network.follows[:: len(network.follows) // 3 + 1]
    return "; ".join(f"{named(u)} follows {named(v)}" for u, v in zip(*unpack(some), strict=True))


def _brought(links: Links) -> str:
    """Count the links of each type and the things of each label, and name follows' properties."""
    parts = [f"{len(table):,} {name}" for name, table in links.by_type.items()]
    labels = Counter(":".join(each) or "unlabelled" for each in links.thing_labels)
    things = ", ".join(f"{count:,} {label}" for label, count in labels.most_common(8))
    clauses = [
        f"the links {', '.join(parts)}" if parts else "",
        f"the things {things}" if things else "",
        f"{listing(links.of_follows.properties)} of the follows" if len(links.of_follows) else "",
    ]
    return "; ".join(filter(None, clauses))


def _summarise(raw: RawGraph, graph: LabelledGraph, dropped: Iterable[tuple[int, str]]) -> None:
    """Log what was read, chosen and dropped, and warn of what would spoil the measures."""
    network = graph.network
    sizes = [f"{name} ({size:,})" for name, size in network.group_sizes().items()]
    more = f" and {len(sizes) - 8:,} more" if len(sizes) > 8 else ""
    ungrouped = [graph.ids[user] for user in np.flatnonzero(network.membership == NO_GROUP)]
    losses = (
        f"{plural(count, noun.split()[0])} {noun.partition(' ')[2]}".strip()
        for count, noun in dropped
        if count
    )
    ignored = [n for n in raw.ignored if stored_name(n) not in graph.links.of_follows.properties]
    ignored = [name for name in ignored if not (raw.kinds and raw.kinds.is_read(name))]
    parts = {
        "Groups": ", ".join(sizes[:8]) + more,
        "Chose": "; ".join(raw.choices),
        "Such as": _examples(graph),
        "Dropped": ", ".join(losses),
        "Brought": _brought(graph.links),
        "Ignored": listing(ignored) + (" of the edges" if ignored else ""),
        "Properties": listing(graph.properties),
    }
    counts = [plural(network.size, "user"), plural(len(network.follows), "follow")]
    lines = [f"Read {raw.where}: {', '.join(counts)}, {plural(len(sizes), 'group')}."]
    lines += [f"  {name}: {text}" for name, text in parts.items() if text]
    log.info("\n".join(line.replace("\n", "\\n") for line in lines))
    if not sizes:
        columns = f"--group (one of {listing(graph.properties)}), " if graph.properties else ""
        warn(
            "The graph has no groups, so segregation cannot be measured. "
            "Give them with %s--nodes FILE, or find some with --detect-groups.",
            columns,
        )
    elif ungrouped:
        warn(
            "%s with no group, such as %s: kept, but left out of the group measures.",
            plural(len(ungrouped), "user"),
            listing(ungrouped[:3]),
        )
    if "recommended" in raw.ignored and raw.ignored.keys() & {"since", SIMULATED}:
        warn(
            "Follows that a run made count as real ones here, which flatters a recommender. To "
            "keep them apart, read the run itself, as run:NAME."
        )
    if len(sizes) == 1:
        warn("There is one group only, so segregation is undefined. Try --detect-groups.")
