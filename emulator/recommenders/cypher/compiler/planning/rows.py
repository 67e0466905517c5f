"""The rows at one point of a query, as far as they have been planned."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.plan import Outside, Slot, basis_of
from emulator.recommenders.cypher.syntax import tree, walking


@dataclass
class Rows:
    """The steps so far of a query or a subquery, and what is known of their rows."""

    names: dict[str, Slot]
    """The variables that can be read."""
    lasting: Mapping[str, Slot]
    """Those from outside, which no WITH drops."""
    outer: frozenset[Slot]
    """The slots that are filled outside, and so do not vary here."""
    steps: list[plan.Step] = field(default_factory=list)
    known: dict[tree.Expression, Slot] = field(default_factory=dict)
    """Expressions that a grouping has worked out, and whose variables may have gone with it."""
    unique_by: frozenset[Slot] | None = frozenset()
    """Some slots in which no two rows agree, if that is known. If it is empty, there is one row."""
    is_ordered: bool = True
    """Whether their order is the same in any engine."""
    unsorted_cut: tree.Node | None = None
    """A SKIP or LIMIT with no ORDER BY of its own. Neo4j may move a later sort before that."""
    may_be_breadth_first: bool = False
    """Whether they come from a hop such as *1..3, which Neo4j may search breadth first."""

    def inner(self, names: Iterable[str] | None = None) -> "Rows":
        """Begin a subquery that is run for each row, and sees those variables or else all."""
        seen = {name: self.names[name] for name in (self.names if names is None else names)}
        filled = [*self.names.values(), *self.known.values()]
        outer = self.outer | basis_of(filled) | set(filled)
        return Rows(seen, dict(seen), outer, known=dict(self.known) if names is None else {})

    def bind(self, name: str, slot: Slot) -> None:
        """Give a variable a new meaning, which what was known under the old one does not have."""
        self.names[name] = slot
        self.known = {e: s for e, s in self.known.items() if name not in walking.variables_in(e)}

    def slot_of(self, variable: tree.Variable) -> Slot:
        """Return the slot of a variable whose value is needed."""
        slot = self.names.get(variable.name)
        if slot is None:
            raise Outside(f"the variable `{variable.name}`", variable)
        if slot.outside:
            raise slot.outside
        return slot

    def free_in(self, slot: Slot) -> frozenset[Slot]:
        """Return the part of a slot's basis that varies among these rows."""
        return slot.basis - self.outer

    def loop(self, step: plan.Loop) -> None:
        self.steps.append(step)
        self.unique_by = None
        self.is_ordered = False

    def compute(self, step: plan.Compute) -> Slot:
        step.slot.basis = basis_of(step.reads())
        self.steps.append(step)
        return step.slot

    def apply(self, function: str, *arguments: Slot, element: plan.Sort | None = None) -> Slot:
        return self.compute(plan.Apply(Slot(element=element), function, arguments))

    def constant(self, value: int | bool | None) -> Slot:
        return self.compute(plan.Given(Slot(), tree.Constant(value, str(value))))

    def keep(self, condition: Slot) -> None:
        self.steps.append(plan.Filter(condition))
