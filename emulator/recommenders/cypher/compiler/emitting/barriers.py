"""Writing the steps that keep rows in a table: grouping and sorting.

Each is written in three parts: before its rows come, for each row, and after the last.
"""

from collections.abc import Sequence

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.emitting.writer import Writer, width_of
from emulator.recommenders.cypher.compiler.plan import Slot

_FOLDS = {
    "collect": "push(cells, {state}, {value})",
    "max": "extreme({ranks}, {state}, {value}, True)",
    "min": "extreme({ranks}, {state}, {value}, False)",
    "sum": "add_to_sum({state}, {value})",
}
_IF_EMPTY = {"collect": "Value(LIST, 0)", "sum": "Value(INTEGER, 0)"}


def number_keys(out: Writer, numbering: str, keys: Sequence[Slot]) -> str:
    """Return the expression that numbers some keys, which is −1 if there are none."""
    number = "np.int64(-1)"
    for key in keys:
        number = f"number_of({numbering}, {number}, {out.value(key)})"
    return number


class Grouping:
    """Writes a `Group`. Each aggregate has a table, in which a group's number finds its state.

    If the one key is a node, that is the group's number. Other keys are numbered by a hash table.
    """

    def __init__(self, out: Writer, step: plan.Group, in_stretches: Slot | None) -> None:
        """Equal values of `in_stretches` come together, so they are told apart with no hashing."""
        self._out = out
        self._step = step
        self._is_by_node = len(step.keys) == 1 and step.keys[0].sort == "node"
        self._stored = [*([] if self._is_by_node else step.keys), *step.carried]
        self._rows = out.table("rows", width_of(self._stored)) if self._stored else ""
        self._reached = out.table("places")
        self._count = out.fresh("groups")
        out.line(f"{self._count} = 0")
        self._keys = self._numbering() if step.keys and not self._is_by_node else ""

        self._aggregates = list(step.aggregates)
        if not any(map(_takes_every_row, self._aggregates)):
            self._aggregates.append(plan.Aggregate(Slot(), "count", None))
        self._states = {
            each.slot: out.table("rows" if each.function == "count" else "states")
            for each in self._aggregates
        }
        distinct = [each for each in self._aggregates if each.is_distinct]
        self._last = {a.slot: out.table("rows") for a in distinct if a.argument is in_stretches}
        """For each group, one more than the last node that it took in."""
        self._seen = {a.slot: self._numbering() for a in distinct if a.slot not in self._last}

    def _numbering(self) -> str:
        name = self._out.table("numbering")
        self._out.line(f"clear({name})")
        return name

    def _marks(self, aggregate: plan.Aggregate) -> str:
        """Name the array that is 0 for each group that an aggregate has taken nothing into."""
        states = self._states[aggregate.slot]
        return states if aggregate.function == "count" else f"{states}.kinds"

    def take_row(self) -> None:
        out = self._out
        keys = self._step.keys
        group = out.fresh("group")
        if self._is_by_node:
            out.line(f"{group} = {out.name(keys[0])}")
        else:
            out.line(f"{group} = {number_keys(out, self._keys, keys) if keys else 'np.int64(0)'}")
        marks = self._marks(next(filter(_takes_every_row, self._aggregates)))
        # With no branch, which the processor could not predict.
        out.line(f"{self._reached}[np.uint64({self._count})] = {group}")
        out.line(f"{self._count} += {marks}[{group}] == 0")
        out.store(self._rows, f"{group} * {width_of(self._stored)}", 0, self._stored)
        for aggregate in self._aggregates:
            with out.nested():
                self._fold(aggregate, group)

    def _fold(self, aggregate: plan.Aggregate, group: str) -> None:
        """Take the present row into one aggregate's state."""
        out = self._out
        states = self._states[aggregate.slot]
        if not aggregate.argument:
            out.line(f"{states}[{group}] += 1")
            return
        value = out.value(aggregate.argument)
        if aggregate.function in ("count", "collect") and aggregate.argument.may_be_null:
            out.open(f"if not is_true(is_null({value})):")
        if seen := self._seen.get(aggregate.slot):
            out.open(f"if is_new({seen}, np.int64({group}), {value}):")
        if last := self._last.get(aggregate.slot):
            out.open(f"if {last}[{group}] != {out.name(aggregate.argument)} + 1:")
            out.line(f"{last}[{group}] = {out.name(aggregate.argument)} + 1")
        if aggregate.function == "count":
            out.line(f"{states}[{group}] += 1")
        else:
            state = f"value_in({states}, {group})"
            ranks = out.text_ranks() if aggregate.function in ("min", "max") else None
            folded = _FOLDS[aggregate.function].format(state=state, value=value, ranks=ranks)
            out.line(f"store_in({states}, {group}, {folded})")

    def give_rows(self) -> None:
        """Open the loop over the groups. It zeroes each state, so it must run to its end."""
        out = self._out
        place, group = out.fresh("place"), out.fresh("group")
        out.open(f"for {place} in range({1 if self._step.always_gives_a_row else self._count}):")
        out.line(f"{group} = np.int64({self._reached}[{place}])")
        if self._is_by_node:
            out.line(f"{out.name(self._step.keys[0])} = {group}")
        out.load(self._rows, f"{group} * {width_of(self._stored)}", 0, self._stored)
        for each in self._aggregates:
            states = self._states[each.slot]
            if each.function == "count":
                out.assign(each.slot, f"Value(INTEGER, {states}[{group}])")
                out.line(f"{states}[{group}] = 0")
            else:
                empty = _IF_EMPTY.get(each.function, "Value(NULL, 0)")
                out.assign(each.slot, f"coalesce(value_in({states}, {group}), {empty})")
                out.line(f"store_in({states}, {group}, Value(NULL, 0))")
        for last in self._last.values():
            out.line(f"{last}[{group}] = 0")


def _takes_every_row(aggregate: plan.Aggregate) -> bool:
    """Whether an aggregate's state shows that its group has had a row, whatever was in that."""
    is_plain_sum = aggregate.function == "sum" and not aggregate.is_distinct
    return is_plain_sum or aggregate.argument is None


class Sorting:
    """Writes an `Order`. A row has two words for each key, and then what is carried."""

    def __init__(self, out: Writer, step: plan.Order, most_read: str | None) -> None:
        """`most_read` is the expression for how many of its rows can matter, if a LIMIT says."""
        self._out = out
        self._step = step
        self._key_words = 2 * len(step.keys)
        self._width = max(1, self._key_words + width_of(step.carried))
        self._rows = out.table("rows", self._width)
        self._order = out.table("places")
        self._table = f"{self._rows}, np.int64({self._key_words}), {self._order}"
        self._count = out.fresh("count")
        out.line(f"{self._count} = 0")
        self._most_read = most_read if step.keys else None
        self._worst = out.fresh("worst")
        self._next_look = out.fresh("next_look")
        if self._most_read:
            out.line(f"{self._worst} = np.int64({2**63 - 1})")
            out.line(f"{self._next_look} = np.int64(0)")

    def _words_of(self, key: plan.OrderKey) -> list[str]:
        out = self._out
        words = out.fresh("words")
        if key.seed:
            out.line(f"{words} = tie_words(user, {out.value(key.slot)}, {out.value(key.seed)})")
        else:
            out.line(f"{words} = order_words({out.text_ranks()}, {out.value(key.slot)})")
        return [f"{'~' if key.is_descending else ''}{words}[{place}]" for place in (0, 1)]

    def take_row(self) -> None:
        """Store a row, unless its first word shows that enough others come before it."""
        out = self._out
        words = [word for key in self._step.keys[:1] for word in self._words_of(key)]
        if self._most_read:
            out.open(f"if {words[0]} <= {self._worst}:")
        words += [word for key in self._step.keys[1:] for word in self._words_of(key)]
        row = out.new_row(self._rows, self._count, self._width)
        out.line(f"{self._order}[{self._count} - 1] = {row}")
        for place, word in enumerate(words):
            out.line(f"{self._rows}[{row} + {place}] = {word}")
        out.store(self._rows, row, self._key_words, self._step.carried)
        if self._most_read:
            rank = out.fresh("rank")
            out.line(f"{rank} = max(1, {self._most_read})")
            out.open(f"if {self._count} > {rank} and {self._count} >= {self._next_look}:")
            count = f"np.int64({self._count})"
            out.line(f"{self._worst} = first_word_at({self._table}, {rank}, {count})")
            out.line(f"{self._next_look} = 2 * {count} + 16")

    def give_rows(self) -> None:
        """Open the loop over the rows, which sorts only as many as are read."""
        out = self._out
        place, done, row = out.fresh("place"), out.fresh("sorted"), out.fresh("row")
        out.line(f"{done} = 0")
        out.open(f"for {place} in range({self._count}):")
        with out.nested(f"if {place} == {done}:"):
            out.line("stop_if_told(stop)")
            out.line(f"{done} = sort_more({self._table}, {place}, np.int64({self._count}))")
        out.line(f"{row} = np.int64({self._order}[{place}])")
        out.load(self._rows, row, self._key_words, self._step.carried)
