"""Writing a series of steps as nested loops. Each step opens the block in which the next goes."""

from collections.abc import Sequence

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.emitting.barriers import Grouping, Sorting, number_keys
from emulator.recommenders.cypher.compiler.emitting.writer import Column, Degrees, Writer, width_of
from emulator.recommenders.cypher.compiler.plan import Slot, Step

_ON_LISTS = {"is_in", "is_node_in", "joined", "push", "size"}
"""The functions whose first argument is the cells."""


def write_steps(out: Writer, steps: Sequence[Step], until: str | None = None) -> None:
    """Write some steps, and leave open the block that is run for each of their rows.

    The loops end early once the variable `until` is not 0.
    """
    depth = out.depth
    barriers: dict[int, Grouping | Sorting] = {}
    counters: dict[int, str] = {}
    for place, step in enumerate(steps):
        if isinstance(step, plan.Group):
            barriers[place] = Grouping(out, step, _in_stretches(steps[:place]))
        elif isinstance(step, plan.Order):
            barriers[place] = Sorting(out, step, _most_read(out, steps[place + 1 :]))
        elif isinstance(step, plan.Cut):
            counters[place] = out.fresh("rank")
            out.line(f"{counters[place]} = 0")
        elif isinstance(step, plan.Distinct):
            counters[place] = out.table("numbering")
            out.line(f"clear({counters[place]})")

    may_break = True
    for place, step in enumerate(steps):
        if place in barriers:
            barriers[place].take_row()
            out.close_to(depth)
            barriers[place].give_rows()
            may_break = isinstance(step, plan.Order)
        elif isinstance(step, plan.Cut):
            _cut(out, step, counters[place], may_break and out.has_loop_below(depth))
        elif isinstance(step, plan.Distinct):
            earlier = number_keys(out, counters[place], step.keys[:-1])
            out.open(f"if is_new({counters[place]}, {earlier}, {out.value(step.keys[-1])}):")
        elif isinstance(step, plan.Filter):
            out.open(f"if is_true({out.value(step.condition)}):")
        elif isinstance(step, plan.Compute):
            _compute(out, step)
        else:
            _loop(out, step)
            if until:
                with out.nested(f"if {until}:"):
                    out.line("break")


def _in_stretches(earlier: Sequence[Step]) -> Slot | None:
    """Find a node whose equal values come together in the rows that some steps give."""
    first: Step | None = None
    for step in earlier:
        if isinstance(step, plan.Barrier) or (first is None and isinstance(step, plan.Loop)):
            first = step
    match first:
        case plan.Expand(is_closing=False, may_stay=False):  # A node's row is sorted.
            return first.end
        case plan.Scan(node) | plan.Group([plan.Slot(sort="node") as node]):
            return node
    return None


def _most_read(out: Writer, later: Sequence[Step]) -> str | None:
    """Return the expression for how many rows some steps read, if they begin with a LIMIT."""
    first = next((step for step in later if not isinstance(step, plan.Compute)), None)
    return _last_kept(out, first) if isinstance(first, plan.Cut) else None


def _last_kept(out: Writer, step: plan.Cut) -> str | None:
    """Return the expression for SKIP plus LIMIT. Hoisting has put their values before any loop."""
    counts = (f"row_count({out.value(bound)})" for bound in step.reads())
    return " + ".join(counts) if step.limit else None


def _cut(out: Writer, step: plan.Cut, rank: str, may_break: bool) -> None:
    out.line(f"{rank} += 1")
    if last := _last_kept(out, step):
        if may_break:
            with out.nested(f"if {rank} > {last}:"):
                out.line("break")
        else:
            out.open(f"if {rank} <= {last}:")
    if step.skip:
        out.open(f"if {rank} > row_count({out.value(step.skip)}):")
    out.assign(step.rank, f"Value(INTEGER, {rank})")


def _compute(out: Writer, step: plan.Compute) -> None:
    match step:
        case plan.Given(slot, expression):
            out.assign(slot, f"value_at(constants, np.int64({2 * len(out.constants)}))")
            out.constants.append(expression)
        case plan.Read(slot, expression, subject):
            column = out.shared(Column(expression, subject.sort))
            out.assign(slot, f"value_in({column}, {out.name(subject)})")
        case plan.Apply(slot, function, arguments):
            first = ["cells"] if function in _ON_LISTS else []
            if function == "less":
                first.append(out.text_ranks())
            if function == "is_node_in":
                first.append(out.table("marks"))
                out.for_each_user.append(f"{first[-1]}[0] = -1")  # The cells are used again.
            out.assign(slot, f"{function}({', '.join([*first, *map(out.value, arguments)])})")
        case plan.Fold(slot, "count", [plan.Expand(is_closing=False, may_stay=False) as only]):
            degrees = out.shared(Degrees(only.way))
            out.assign(slot, f"Value(INTEGER, {degrees}[{out.name(only.start)}])")
        case plan.Fold():
            _fold(out, step)


def _fold(out: Writer, step: plan.Fold) -> None:
    if step.value:
        result = out.name(step.slot)
        out.line(f"{result} = Value({'LIST' if step.how == 'list' else 'BOOLEAN'}, 0)")
        with out.nested():
            write_steps(out, step.steps)
            function = "push(cells, " if step.how == "list" else "logical_or("
            out.line(f"{result} = {function}{result}, {out.value(step.value)})")
        return
    count = out.fresh("count")
    out.line(f"{count} = 0")
    with out.nested():
        write_steps(out, step.steps, count if step.how == "exists" else None)
        out.line(f"{count} += 1")
    is_count = step.how == "count"
    out.assign(step.slot, f"Value(INTEGER, {count})" if is_count else f"of_bool({count} > 0)")


def _loop(out: Writer, step: Step) -> None:
    if not (isinstance(step, plan.Expand) and step.is_closing):
        out.line("stop_if_told(stop)")
    match step:
        case plan.Scan(node):
            out.reads_links |= not node.is_user
            out.open(f"for {out.name(node)} in range({'users' if node.is_user else 'null_node'}):")
        case plan.Expand(is_closing=True):
            _close(out, step)
        case plan.Expand():
            _expand(out, step)
        case plan.Unwind(source, element):
            cell = out.fresh("cell")
            out.line(f"{cell} = first_cell({out.value(source)})")
            out.open(f"while {cell}:")
            out.assign(element, f"value_at(cells, {cell})")
            out.line(f"{cell} = cells[{cell} + 2]")
        case plan.Gather():
            _gather(out, step)


def _row_of(out: Writer, step: plan.Expand) -> tuple[str, str]:
    """Return where the row of an expansion's start begins, and where it ends."""
    offsets = f"{out.shared(step.way)}.offsets"
    start = out.name(step.start)
    return f"np.int64({offsets}[{start}])", f"np.int64({offsets}[{start} + 1])"


def _expand(out: Writer, step: plan.Expand) -> None:
    hops = out.shared(step.way)
    place = out.fresh("place")
    low, high = _row_of(out, step)
    end = f"np.int64({hops}.targets[np.uint64({place})])"
    relationship = f"np.int64({hops}.relationships[np.uint64({place})])"
    if step.may_stay:  # One more round, past the row's end, stays at the start.
        if step.only_after:
            low = f"{high} if {out.name(step.only_after)} == null_relationship else {low}"
        end = f"{end} if {place} < {high} else {out.name(step.start)}"
        relationship = f"{relationship} if {place} < {high} else null_relationship"
        high += " + 1"
    out.open(f"for {place} in range({low}, {high}):")
    out.line(f"{out.name(step.end)} = {end}")
    _take_relationship(out, step, relationship)


def _close(out: Writer, step: plan.Expand) -> None:
    """Loop over the relationships between two known nodes."""
    hops = out.shared(step.way)
    place = out.fresh("place")
    ends = f"{out.name(step.start)}, {out.name(step.end)}"
    if step.start is out.user:
        first = f"marked_hop_to({hops}, {out.marks_of_user(hops)}, {ends})"
    else:
        first = f"first_hop_to({hops}, {ends})"
    out.open(f"for {place} in range({first}, {_row_of(out, step)[1]}):")
    with out.nested(f"if {hops}.targets[{place}] != {out.name(step.end)}:"):
        out.line("break")
    _take_relationship(out, step, f"np.int64({hops}.relationships[{place}])")


def _take_relationship(out: Writer, step: plan.Expand, relationship: str) -> None:
    name = out.name(step.relationship)
    out.line(f"{name} = {relationship}")
    if step.avoids:
        is_unused = " and ".join(f"{name} != {out.name(other)}" for other in step.avoids)
        stays = f"{name} == null_relationship or " if step.may_stay else ""
        out.open(f"if {stays}{is_unused}:")


def _gather(out: Writer, step: plan.Gather) -> None:
    width = max(1, width_of(step.slots))
    table = out.table("rows", width)
    count = out.fresh("count")
    out.line(f"{count} = 0")
    for branch in step.branches:
        with out.nested():
            write_steps(out, branch.steps)
            row = out.new_row(table, count, width)
            for slot, result in zip(step.slots, branch.results, strict=True):
                given = out.value(result) if slot.sort == "value" else out.name(result)
                out.line(f"{out.name(slot)} = {given}")
            out.store(table, row, 0, step.slots)
    if step.is_optional:
        with out.nested(f"if {count} == 0:"):
            out.fill_with_nulls(step.slots)
            out.store(table, out.new_row(table, count, width), 0, step.slots)
    place = out.fresh("place")
    out.open(f"for {place} in range({count}):")
    out.load(table, f"{place} * {width}", 0, step.slots)
