"""Writing the steps that keep rows in a table: grouping and sorting.

Each is written in three parts: before its rows come, for each row, and after the last.
"""

from collections.abc import Sequence

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.emitting.writer import Writer, width_of
from emulator.recommenders.cypher.compiler.plan import Slot

_FOLDS = {
    "collect": "push(cells, {state}, {value})",
    "max": "extreme(text_ranks, {state}, {value}, True)",
    "min": "extreme(text_ranks, {state}, {value}, False)",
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
    """Writes a `Group`. A group's row has its count, each aggregate's state, and then its keys.

    If the one key is a node, that is the group's number. Other keys are numbered by a hash table.
    """

    def __init__(self, out: Writer, step: plan.Group, in_stretches: Slot | None) -> None:
        """Equal values of `in_stretches` come together, so they are told apart with no table."""
        self._out = out
        self._step = step
        self._in_stretches = in_stretches
        self._is_by_node = len(step.keys) == 1 and step.keys[0].sort == "node"
        self._stored = [*([] if self._is_by_node else step.keys), *step.carried]
        self._folded = [each for each in step.aggregates if each.argument]
        self._state_words = 1 + sum(map(self._words_for, self._folded))
        self._width = self._state_words + width_of(self._stored)
        self._rows = out.table("rows", self._width)
        self._reached = out.table("places")
        self._count = out.fresh("groups")
        out.line(f"{self._count} = 0")
        self._keys = self._numbering() if step.keys and not self._is_by_node else ""
        self._seen = {
            each.slot: self._numbering()
            for each in self._folded
            if each.is_distinct and each.argument is not in_stretches
        }

    def _numbering(self) -> str:
        name = self._out.table("numbering")
        self._out.line(f"clear({name})")
        return name

    def _words_for(self, aggregate: plan.Aggregate) -> int:
        remembers_last = aggregate.is_distinct and aggregate.argument is self._in_stretches
        return (1 if aggregate.function == "count" else 2) + remembers_last

    def take_row(self) -> None:
        out = self._out
        rows = self._rows
        keys = self._step.keys
        group = out.fresh("group")
        row = out.fresh("row")
        if self._is_by_node:
            out.line(f"{group} = {out.name(keys[0])}")
        else:
            out.line(f"{group} = {number_keys(out, self._keys, keys) if keys else 0}")
        out.line(f"{row} = {group} * {self._width}")
        # With no branch, which the processor could not predict.
        out.line(f"{self._reached}[np.uint64({self._count})] = {group}")
        out.line(f"{self._count} += {rows}[{row}] == 0")
        out.line(f"{rows}[{row}] += 1")
        out.store(rows, row, self._state_words, self._stored)
        first = 1
        for aggregate in self._folded:
            with out.nested():
                self._fold(aggregate, group, f"{row} + {first}")
            first += self._words_for(aggregate)

    def _fold(self, aggregate: plan.Aggregate, group: str, place: str) -> None:
        """Take the present row into one aggregate's state."""
        out = self._out
        rows = self._rows
        assert aggregate.argument
        value = out.value(aggregate.argument)
        if aggregate.function in ("count", "collect") and aggregate.argument.may_be_null:
            out.open(f"if not is_true(is_null({value})):")
        if aggregate.slot in self._seen:
            out.open(f"if is_new({self._seen[aggregate.slot]}, np.int64({group}), {value}):")
        elif aggregate.is_distinct:
            last = f"{rows}[{place} + {self._words_for(aggregate) - 1}]"
            out.open(f"if {last} != {out.name(aggregate.argument)} + 1:")
            out.line(f"{last} = {out.name(aggregate.argument)} + 1")
        if aggregate.function == "count":
            out.line(f"{rows}[{place}] += 1")
        else:
            state = f"value_at({rows}, {place})"
            folded = _FOLDS[aggregate.function].format(state=state, value=value)
            out.line(f"store({rows}, {place}, {folded})")

    def give_rows(self) -> None:
        """Open the loop over the groups. It zeroes each state, so it must run to its end."""
        out = self._out
        rows = self._rows
        place, group, row = out.fresh("place"), out.fresh("group"), out.fresh("row")
        out.open(f"for {place} in range({1 if self._step.always_gives_a_row else self._count}):")
        out.line(f"{group} = np.int64({self._reached}[{place}])")
        out.line(f"{row} = {group} * {self._width}")
        if self._is_by_node:
            out.line(f"{out.name(self._step.keys[0])} = {group}")
        out.load(rows, row, self._state_words, self._stored)
        first = 1
        for each in self._step.aggregates:
            if each.function == "count":
                result = f"Value(INTEGER, {rows}[{row} + {first if each.argument else 0}])"
            else:
                empty = _IF_EMPTY.get(each.function, "Value(NULL, 0)")
                result = f"coalesce(value_at({rows}, {row} + {first}), {empty})"
            out.assign(each.slot, result)
            first += self._words_for(each) if each.argument else 0
        for word in range(self._state_words):
            out.line(f"{rows}[{row} + {word}] = 0")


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
            out.line(f"{words} = order_words(text_ranks, {out.value(key.slot)})")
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
