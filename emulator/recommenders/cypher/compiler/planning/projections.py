"""Planning a WITH or a RETURN: its columns, grouping, order and limit."""

from collections.abc import Iterator, Sequence

from emulator.graphs.links import NUMBER
from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Outside, Slot
from emulator.recommenders.cypher.compiler.planning.expressions import (
    keep_where,
    value_if_needed,
    value_of,
)
from emulator.recommenders.cypher.compiler.planning.rows import Rows
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.ties import SEED, shuffled_node

_AGGREGATES = ("collect", "count", "max", "min", "sum")


def project(rows: Rows, clause: tree.Projection) -> dict[str, Slot]:
    """Add the steps of a WITH or a RETURN, and return its columns."""
    everything = [name for name in rows.names if clause.has_star and not name.startswith("\0")]
    items = [*(tree.Item(tree.Variable(name)) for name in everything), *clause.items]
    _refuse_double_meanings(rows, clause)
    plain = [item.expression for item in items if not walking.has_aggregate(item.expression)]
    keys = {walking.bare(each): value_if_needed(rows, each) for each in plain}
    if walking.aggregates(clause):
        _aggregate(rows, clause, keys)
    slots = [
        keys.get(walking.bare(item.expression)) or value_if_needed(rows, item.expression)
        for item in items
    ]
    if clause.is_distinct and not walking.aggregates(clause):
        _refuse_skipped_distinct(rows, slots, clause)
        keep_distinct(rows, slots)
        _forget_all_but(rows, keys)
    columns = {item.name or f"\0{at}": slots[at] for at, item in enumerate(items)}
    rows.names |= columns
    if clause.order:
        _order(rows, clause)
    if clause.skip or clause.limit:
        cut(rows, clause.skip, clause.limit)
        if not clause.order:
            rows.unsorted_cut = clause.limit or clause.skip
    keep_where(rows, clause.where)
    rows.names = {**rows.lasting, **columns}
    rows.known = {}
    return columns


def _refuse_double_meanings(rows: Rows, clause: tree.Projection) -> None:
    """Refuse such as WITH -x AS x ORDER BY -x, where the second -x may mean either x."""
    hidden = {i.name for i in clause.items if i.name in rows.names and i.expression != i.alias}
    hidden -= {item.name for item in clause.items if not item.alias}
    columns = {walking.bare(item.expression) for item in clause.items}
    for later in (*clause.order, *filter(None, [clause.where])):
        for part in walking.walk(later):
            if part in columns and hidden & walking.variables_in(part):
                raise Outside("a name that means two things in one clause", part)


def _refuse_skipped_distinct(rows: Rows, keys: Sequence[Slot], clause: tree.Projection) -> None:
    """Refuse such as MATCH (user)-[*1..2]->(x) WITH DISTINCT x.city, which Neo4j may get wrong.

    A breadth-first search finds each x once, and Neo4j then takes the cities to be distinct too.
    """
    if rows.may_be_breadth_first and any(key.sort != "node" for key in _deciding(rows, keys)):
        raise Outside("a DISTINCT on values, after a hop whose length varies", clause)


def _aggregates_in(part: tree.Node) -> Iterator[tree.Call]:
    if walking.is_aggregate(part):
        assert isinstance(part, tree.Call)
        yield part
    elif not isinstance(part, tree.Subquery):
        for child in walking.children(part):
            yield from _aggregates_in(child)


def _aggregate(rows: Rows, clause: tree.Projection, keys: dict[tree.Expression, Slot]) -> None:
    """Group the rows by some keys, so that those and the aggregates are all that is known."""
    calls = dict.fromkeys(call for item in clause.items for call in _aggregates_in(item))
    aggregates = {call: _one_aggregate(rows, call) for call in calls}
    possible = [each for each in aggregates.values() if not each.slot.outside]
    group(rows, list(keys.values()), possible)
    for each in aggregates.values():
        each.slot.basis = plan.basis_of(keys.values())
    _forget_all_but(rows, keys | {call: each.slot for call, each in aggregates.items()})


def _one_aggregate(rows: Rows, call: tree.Call) -> plan.Aggregate:
    if call.function not in _AGGREGATES or len(call.arguments) != 1:
        return plan.Aggregate(Slot(outside=Outside(f"{call.name}()", call)), call.function, None)
    if isinstance(given := call.arguments[0], tree.Star):
        return plan.Aggregate(Slot(), "count", None)
    counted = _user_whose_id(rows, given) if call.function == "count" else None
    argument = counted or value_if_needed(rows, given)
    if call.function == "count" and not call.is_distinct and not argument.may_be_null:
        return plan.Aggregate(Slot(), "count", None)
    slot = Slot(element=argument.sort if call.function == "collect" else None)
    if call.function in ("min", "max") and argument.sort != "value":
        slot.outside = Outside(f"{call.name}() of a {argument.sort}", call)
    return plan.Aggregate(slot, call.function, argument, call.is_distinct)


def _user_whose_id(rows: Rows, expression: tree.Expression) -> Slot | None:
    """Return the user, if an expression is its id. Users and their ids go one to one."""
    match walking.bare(expression):
        case tree.Property(tree.Variable(name), "id" | "index") if name in rows.names:
            return rows.names[name] if rows.names[name].is_user else None
    return None


def _forget_all_but(rows: Rows, kept: dict[tree.Expression, Slot]) -> None:
    variables = {each.name: slot for each, slot in kept.items() if isinstance(each, tree.Variable)}
    rows.names = {**rows.lasting, **variables}
    rows.known = kept


def _deciding(rows: Rows, keys: Sequence[Slot]) -> list[Slot]:
    """Pick the keys that decide the others. Grouping by those alone makes the same groups."""
    varying = {key for key in keys if key in rows.free_in(key)}
    return [key for key in dict.fromkeys(keys) if key in varying or rows.free_in(key) - varying]


def group(rows: Rows, keys: Sequence[Slot], aggregates: Sequence[plan.Aggregate]) -> None:
    deciding = _deciding(rows, keys)
    carried = [key for key in dict.fromkeys(keys) if key not in (*deciding, *rows.outer)]
    rows.steps.append(plan.Group(deciding, carried, aggregates, always_gives_a_row=not keys))
    rows.unique_by = frozenset(deciding)
    rows.is_ordered = not deciding


def keep_distinct(rows: Rows, keys: Sequence[Slot]) -> None:
    if rows.unique_by is not None and rows.unique_by <= set(keys):
        return
    deciding = _deciding(rows, keys)
    if rows.is_ordered and deciding:
        rows.steps.append(plan.Distinct(deciding))
        rows.unique_by = frozenset(deciding)
    else:
        group(rows, keys, [])


def _order(rows: Rows, clause: tree.Projection) -> None:
    """Sort the rows, by each key in which those that are tied so far may still differ."""
    if rows.unsorted_cut:
        raise Outside("a LIMIT with no ORDER BY of its own, before a sort", rows.unsorted_cut)
    keys = []
    settled = set(rows.outer)
    for key in clause.order:
        shuffled = shuffled_node(key)
        slot = value_if_needed(rows, shuffled or key.expression)
        if slot.basis <= settled:
            continue
        if shuffled:
            number = tree.Property(shuffled, NUMBER), tree.Property(shuffled, "index")
            own = value_of(rows, tree.Call("coalesce", number))
            keys.append(plan.OrderKey(own, seed=value_of(rows, SEED)))
        elif slot.sort != "value" or slot.element:
            keys.append(plan.OrderKey(Slot(outside=Outside("ORDER BY a node or a list", key))))
        else:
            keys.append(plan.OrderKey(slot, key.is_descending))
        settled |= {slot, *filter(None, [_user_whose_id(rows, key.expression)])}
    rows.steps.append(plan.Order(keys, frozenset(settled), clause))
    rows.is_ordered = True


def cut(rows: Rows, skip: tree.Expression | None, limit: tree.Expression | None) -> Slot:
    """Apply a SKIP and a LIMIT, and return the slot that numbers the rows."""
    if not rows.is_ordered:
        raise Outside("a LIMIT on rows that are in no certain order", limit or skip)
    step = plan.Cut(
        value_of(rows, skip) if skip else None, value_of(rows, limit) if limit else None
    )
    rows.steps.append(step)
    return step.rank
