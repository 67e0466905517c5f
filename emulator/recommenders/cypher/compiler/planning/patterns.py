"""Planning the loops that match some paths."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Outside, Slot, Way
from emulator.recommenders.cypher.compiler.planning.rows import Rows
from emulator.recommenders.cypher.syntax import tree, walking

_LONGEST_HOP = 4
_FOLLOWS = ("FOLLOWS",)
_unnamed = itertools.count()


class _Leg(NamedTuple):
    """A hop, with the names of the nodes at its ends."""

    start: str
    hop: tree.Hop
    end: str

    def turned(self) -> "_Leg":
        return _Leg(
            self.end, replace(self.hop, direction=tree.TURNED[self.hop.direction]), self.start
        )


def _new_variable() -> tree.Variable:
    return tree.Variable(f"\0{next(_unnamed)}")  # No query has such a name.


def walk_paths(
    rows: Rows, paths: Sequence[tree.Path], where: tree.Expression | None
) -> list[tree.Expression]:
    """Add the loops that bind the paths' variables. Return the conditions that are left to test."""
    paths = [_named(rows, path) for path in paths]
    nodes = [node for path in paths for node in path.nodes]
    hops = [hop for path in paths for hop in path.hops]
    parts: list[tree.NodePattern | tree.Hop] = [*nodes, *hops]
    conditions = [each for part in parts for each in _conditions_in(part)]
    conditions += walking.conjuncts(where)
    for node in nodes:
        _check_bound(rows, node)
    legs = [leg for path in paths for leg in _legs(path)]
    used: list[plan.Expand] = []
    while legs or any(_name(node) not in rows.names for node in nodes):
        if reachable := [leg for leg in legs if {leg.start, leg.end} & rows.names.keys()]:
            leg = max(reachable, key=lambda each: _promise(rows, each))
            legs.remove(leg)
            _walk(rows, leg if _starts_better(rows, leg) else leg.turned(), used)
        else:
            _scan(rows, [node for node in nodes if _name(node) not in rows.names], conditions)
    of_nodes = {_name(node) for node in nodes}
    return [each for each in conditions if _run_of(each) not in of_nodes]


def _name(part: tree.NodePattern | tree.Hop) -> str:
    assert part.variable
    return part.variable.name


def _named(rows: Rows, path: tree.Path) -> tree.Path:
    """Give a variable to each node and hop. That of a whole path cannot be read."""
    if path.shortest:
        raise Outside(f"{path.shortest}()", path)
    if path.variable:
        rows.bind(path.variable.name, Slot(outside=Outside("a named path", path)).varying())
    for hop in path.hops:
        if hop.variable and hop.variable.name in rows.names:
            raise Outside("a relationship that is matched twice", hop)
        if hop.length and (hop.properties or hop.where):
            raise Outside("a condition on a hop that has a length", hop)
        if hop.length and not hop.length[0] <= (hop.length[1] or -1) <= _LONGEST_HOP:
            raise Outside(f"a hop that may be longer than {_LONGEST_HOP}", hop)
    return replace(
        path,
        nodes=tuple(replace(n, variable=n.variable or _new_variable()) for n in path.nodes),
        hops=tuple(replace(hop, variable=hop.variable or _new_variable()) for hop in path.hops),
    )


def _conditions_in(part: tree.NodePattern | tree.Hop) -> Iterator[tree.Expression]:
    assert part.variable
    if isinstance(part, tree.NodePattern) and part.labels:
        yield tree.HasLabels(part.variable, part.labels, at=part.at)
    for entry in part.properties:
        own = tree.Property(part.variable, entry.key, at=entry.at)
        yield tree.Comparison((own, entry.value), ("=",))
    yield from walking.conjuncts(part.where)


def _check_bound(rows: Rows, node: tree.NodePattern) -> None:
    """If a node's variable has a value already, drop the rows in which that is null."""
    assert node.variable
    if node.variable.name in rows.names:
        slot = rows.slot_of(node.variable)
        if slot.sort != "node":
            raise Outside("a node that comes from an expression", node)
        if slot.may_be_null:
            rows.keep(rows.apply("logical_not", rows.apply("is_null", slot)))


def _legs(path: tree.Path) -> Iterator[_Leg]:
    for start, hop, end in zip(path.nodes, path.hops, path.nodes[1:], strict=False):
        yield _Leg(_name(start), hop, _name(end))


def _age(rows: Rows, name: str) -> int:
    """Rank a node by how late it was bound. One that is not bound comes first."""
    slots = list(rows.names.values())
    return slots.index(rows.names[name]) if name in rows.names else -1


def _promise(rows: Rows, leg: _Leg) -> tuple[bool, int]:
    """Rank the legs that could be walked next: any that only filters, and then the newest.

    So a path between the user and a known candidate ends at the user, where the test is quickest.
    """
    ages = _age(rows, leg.start), _age(rows, leg.end)
    return min(ages) >= 0, max(ages)


def _starts_better(rows: Rows, leg: _Leg) -> bool:
    """Whether to walk a leg forwards: from its bound end, or from the older of two."""
    start, end = _age(rows, leg.start), _age(rows, leg.end)
    return end < 0 or 0 <= start <= end


def _walk(rows: Rows, leg: _Leg, used: list[plan.Expand]) -> None:
    """Add a loop for each relationship that a leg may have. `used` are the pattern's so far."""
    hop = leg.hop
    way = Way(tuple(sorted(set(hop.types))), hop.direction)
    fewest, most = hop.length or (1, 1)
    assert most
    rows.may_be_breadth_first |= fewest <= 1 < most
    goal = rows.names.get(leg.end)
    start = rows.names[leg.start]
    for number in range(1, most + 1):
        may_stay = number > fewest
        is_user = way.types == _FOLLOWS and (start.is_user or not may_stay)
        closing = goal if number == most and not may_stay else None
        step = plan.Expand(
            start,
            way,
            Slot("relationship", may_be_null=may_stay).varying(),
            closing or Slot("node", may_be_null=False, is_user=is_user).varying(),
            is_closing=closing is not None,
            avoids=[each.relationship for each in used if _may_repeat(each, start, way)],
            may_stay=may_stay,
            only_after=used[-1].relationship if number > fewest + 1 else None,
        )
        rows.loop(step)
        used.append(step)
        start = step.end
    if goal is None:
        rows.bind(leg.end, start)
    elif goal is not start:
        rows.keep(rows.apply("equal", start, goal))
    as_list = Slot(outside=Outside("a list of a hop's relationships", hop)).varying()
    rows.bind(_name(hop), as_list if hop.length else used[-1].relationship)


def _may_repeat(earlier: plan.Expand, start: Slot, way: Way) -> bool:
    """Whether a hop could use the same relationship as an earlier one."""
    if way.types and earlier.way.types and not set(way.types) & set(earlier.way.types):
        return False
    goes_straight_on = earlier.end is start and earlier.way == way and way.direction != "either"
    return not (goes_straight_on and way.types == _FOLLOWS)  # Nobody follows itself.


def _run_of(condition: tree.Expression) -> str | None:
    """Name the variable that a condition keeps in the run, if it is x.run = $run."""
    match walking.bare(condition):
        case tree.Comparison(
            (tree.Property(tree.Variable(name), "run"), tree.Parameter("run")), ("=",)
        ):
            return name
    return None


def _scan(
    rows: Rows, unbound: Sequence[tree.NodePattern], conditions: Sequence[tree.Expression]
) -> None:
    """Loop over all that one node could be. It must keep to the run, which is all that we have."""
    in_the_run = set(map(_run_of, conditions))
    for node in unbound:
        if node.labels and _name(node) in in_the_run:
            is_user = all("User" in each for each in node.labels)
            slot = Slot("node", may_be_null=False, is_user=is_user).varying()
            rows.loop(plan.Scan(slot))
            rows.bind(_name(node), slot)
            return
    raise Outside("a MATCH that starts from no known node, and lacks :User {run: $run}", unbound[0])
